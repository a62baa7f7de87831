"""Formats the result of a build as text and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from click import style

from proofpost.building.run import BuildReport
from proofpost.building.write import FileChange
from proofpost.linting.check_items import ignored_rules
from proofpost.linting.registry import apply_severities, check_config
from proofpost.model.build_rules import EDITED_OUTPUT
from proofpost.model.findings import Finding, has_errors
from proofpost.project.project import Project
from proofpost.providers.target_items import items_by_target
from proofpost.report.findings import ShowPath, finding_json, finding_text
from proofpost.util.wording import count, printable

_MOST_LISTED = 20
_RESULTS = {
    "built": "built",
    "removed": "removed",
    "stale": "stale",
    "edited": "edited",
    "failed": "failed",
    "unchanged": "up to date",
}


def build_findings(report: BuildReport, project: Project) -> list[Finding]:
    """Each finding once. What stopped an item is always among them; the rest follow the lint settings."""
    check_config(project.config)
    owners = {
        folder.path: (items, key)
        for items in items_by_target(project)
        for key, folder in items.folders.items()
    }
    findings: set[Finding] = set()
    for item in report.items:
        if item.result in ("stale", "edited", "failed") or has_errors(item.findings):
            causes = {f for f in item.findings if f.severity == "error" or f.rule == EDITED_OUTPUT.name}
            findings.update(causes, apply_severities(set(item.findings) - causes, project.config))
        elif new := set(item.findings) - findings:
            target_items, key = owners.get(item.path) or owners[item.path.rpartition("-")[0]]
            ignored = ignored_rules(target_items.load(key, samples=False))
            findings.update(apply_severities(new, project.config, ignored))
    return sorted(
        findings, key=lambda found: (found.path, found.line, found.column, found.rule, found.message)
    )


def build_text(report: BuildReport, findings: Sequence[Finding], show: ShowPath) -> str:
    edits = {edit.path: edit for item in report.items for edit in item.edits}
    # A new locale has a warning for every string, which would bury all else.
    warnings = [found for found in findings if found.severity != "error"]
    hidden = set(warnings[_MOST_LISTED:])
    blocks = []
    for finding in findings:
        if finding not in hidden:
            edit = edits.pop(finding.path, None) if finding.severity == "error" else None
            blocks.append(finding_text(finding, show) + (_edit_text(edit) if edit else ""))
    lines = [f"{count(len(hidden), 'more warning')} not shown; see `proofpost lint`."] if hidden else []
    written = [(item.result, item.path) for item in report.items if item.result in ("built", "removed")]
    written = written if len(written) <= _MOST_LISTED else []
    # A fault in a layout does not say which emails it stopped.
    stopped = [(item.result, item.path) for item in report.items if item.result in ("failed", "edited")]
    updated = [("updated", path) for path in report.catalogues]
    for colour, rows in (("green", [*written, *updated]), ("red", stopped[:_MOST_LISTED])):
        lines += (
            style(f"{result:<8}", fg=colour, bold=True) + printable(show(path)) for result, path in rows
        )
    tally: Counter[str] = Counter(item.result for item in report.items)
    results = ", ".join(f"{tally[result]:,} {words}" for result, words in _RESULTS.items() if tally[result])
    lines.append(f"{count(len(report.items), 'item')}: {results}.")
    return "\n\n".join([*blocks, "\n".join(lines)])


def _edit_text(edit: FileChange) -> str:
    from proofpost.report.diff import diff_text, text_diff

    heading = "   Lines with - are what a build would write. Lines with + are in the file now."
    return f"\n{heading}\n{diff_text(text_diff(edit.new or '', edit.old or ''), '   ')}"


def build_json(report: BuildReport, findings: Sequence[Finding], show: ShowPath) -> dict[str, Any]:
    return {
        "format": 1,
        "items": [{"path": show(item.path), "result": item.result} for item in sorted(report.items)],
        "catalogues": list(map(show, report.catalogues)),
        "findings": [finding_json(finding, show) for finding in findings],
    }
