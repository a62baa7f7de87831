"""Applies the repairs that findings carry, and leaves every other byte as it was."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from proofpost.linting.engine import LintReport
from proofpost.model.findings import Finding
from proofpost.model.source import Edit
from proofpost.project.decode import encoding_of
from proofpost.project.project import Project
from proofpost.util.storage import write_atomically

# One repair can uncover another, and a file reports a limited number of findings in a round.
_MOST_ROUNDS = 200


def fix_until_settled(project: Project, lint: Callable[[], LintReport]) -> tuple[LintReport, dict[str, int]]:
    """Repairs and lints until nothing changes. Returns the last report, and the repairs counted by path."""
    repairs: Counter[str] = Counter()
    report = lint()
    for _ in range(_MOST_ROUNDS):
        by_file: dict[str, list[Finding]] = defaultdict(list)
        for finding in report.findings:
            if finding.fixable:
                by_file[finding.path].append(finding)
        made = Counter({path: _fix_file(project, path, group) for path, group in by_file.items()})
        if not made.total():
            break
        repairs += made
        report = lint()
    return report, dict(repairs)


def compatible_edits(findings: Iterable[Finding]) -> tuple[list[Edit], int]:
    """The edits of one file's findings that can be made together, and the number of those findings."""
    edits: list[Edit] = []
    repairs = 0
    for finding in findings:
        # An overlapping repair waits for the next round, which sees the text as it is by then.
        if not any(new.start <= old.end and old.start <= new.end for new in finding._edits for old in edits):
            edits += finding._edits
            repairs += 1
    return edits, repairs


def _fix_file(project: Project, path: str, findings: Iterable[Finding]) -> int:
    edits, repairs = compatible_edits(findings)
    file = project.real_path(path)
    raw = file.read_bytes()
    fixed = apply_edits(path, raw, edits)
    if fixed == raw:
        return 0
    write_atomically(file, fixed)
    return repairs


def apply_edits(name: str, raw: bytes, edits: Iterable[Edit]) -> bytes:
    """Edits a file's bytes. Returns `raw` if its encoding cannot hold an edit, or would alter the rest."""
    encoding = encoding_of(name, raw)
    text = raw.decode(encoding)
    bom_length = len(text) - len(text.lstrip("\ufeff"))
    # Edits count in text without the BOM, and with one character for each CRLF.
    crlfs = [match.start() - bom_length - index for index, match in enumerate(re.finditer("\r\n", text))]
    newline = match[0] if (match := re.search("\r\n|\r|\n", text)) else "\n"
    chunks, done = [], 0
    for edit in sorted(edits):
        start, end = (offset + bom_length + bisect_left(crlfs, offset) for offset in (edit.start, edit.end))
        chunks += [text[done:start], edit.text.replace("\n", newline)]
        done = end
    try:
        return "".join([*chunks, text[done:]]).encode(encoding) if text.encode(encoding) == raw else raw
    except UnicodeEncodeError:
        return raw
