"""Applying the repairs that findings carry, leaving every other byte as it was."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from proofpost.linting.engine import LintReport
from proofpost.model.findings import Finding
from proofpost.model.source import Edit
from proofpost.project.decode import encoding_of
from proofpost.project.project import Project
from proofpost.util.storage import write_atomically

# One repair can uncover another, and a file reports a limited number of findings in a round.
_MOST_ROUNDS = 200


def fix_until_settled(project: Project, lint: Callable[[], LintReport]) -> tuple[LintReport, dict[str, int]]:
    """The findings that remain, and the number of repairs by path."""
    repairs: dict[str, int] = defaultdict(int)
    report = lint()
    for _ in range(_MOST_ROUNDS):
        by_file: dict[str, list[Finding]] = defaultdict(list)
        for finding in report.findings:
            if finding.fixable:
                by_file[finding.path].append(finding)
        fixed = {path: _fix_file(project.real_path(path), path, group) for path, group in by_file.items()}
        made = {path: number for path, number in fixed.items() if number}
        if not made:
            break
        for path, number in made.items():
            repairs[path] += number
        report = lint()
    return report, dict(repairs)


def _fix_file(path: Path, name: str, findings: Iterable[Finding]) -> int:
    edits: list[Edit] = []
    repairs = 0
    for finding in findings:
        # An overlapping repair waits for the next round, which sees the text as it is by then.
        if not any(new.start <= old.end and old.start <= new.end for new in finding._edits for old in edits):
            edits += finding._edits
            repairs += 1
    raw = path.read_bytes()
    fixed = apply_edits(name, raw, edits)
    if fixed == raw:
        return 0
    write_atomically(path, fixed)
    return repairs


def apply_edits(name: str, raw: bytes, edits: Iterable[Edit]) -> bytes:
    """`raw` unchanged where its encoding cannot hold a repair, or would not give the other bytes back."""
    encoding = encoding_of(name, raw)
    text = raw.decode(encoding)
    marks = len(text) - len(text.lstrip("\ufeff"))
    # Edits count in text without the BOM, and with one character for each CRLF.
    doubled = [match.start() - marks - index for index, match in enumerate(re.finditer("\r\n", text))]
    newline = match[0] if (match := re.search("\r\n|\r|\n", text)) else "\n"
    pieces, done = [], 0
    for edit in sorted(edits):
        start, end = (offset + marks + bisect_left(doubled, offset) for offset in (edit.start, edit.end))
        pieces += [text[done:start], edit.text.replace("\n", newline)]
        done = end
    try:
        return "".join([*pieces, text[done:]]).encode(encoding) if text.encode(encoding) == raw else raw
    except UnicodeEncodeError:
        return raw
