"""Formats lint's findings as text and as JSON."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from click import style

from proofpost.linting.engine import LintReport
from proofpost.model.findings import SEVERITIES, Finding
from proofpost.util.wording import count, listed, printable

# Turns a path from the project root into the one to show.
ShowPath = Callable[[str], str]

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def finding_text(finding: Finding, show: ShowPath) -> str:
    colour = _COLOURS[finding.severity]
    where = style(f"{printable(show(finding.path))}:{finding.line}:{finding.column}:", bold=True)
    label = style(f"{finding.severity}[{finding.rule}]", fg=colour, bold=True)
    lines = [f"{where} {label} {printable(finding.message)}"]
    if finding._excerpt and finding._excerpt.text.strip():
        text, start, end = finding._excerpt
        text = text.replace("\t", " ")
        before, marked, after = map(printable, (text[:start], text[start:end], text[end:]))
        number = f"{finding.line:>5}"
        carets = style("^" * max(_terminal_width(marked), 1), fg=colour)
        lines.append(style(f"{number} | ", dim=True) + before + marked + after)
        lines.append(style(f"{' ' * len(number)} | ", dim=True) + " " * _terminal_width(before) + carets)
    if finding.hint:
        lines.append(f"   {printable(finding.hint)}")
    return "\n".join(lines)


def lint_summary(report: LintReport) -> str:
    if report_is_empty(report):
        return "No items were checked."
    kinds = ((report.templates, "template"), (report.snippets, "snippet"))
    checked = listed(count(number, noun) for number, noun in kinds if number) or "no items"
    levels = [finding.severity for finding in report.findings]
    found = ", ".join(count(levels.count(level), level) for level in SEVERITIES if level in levels)
    fixable = sum(finding.fixable for finding in report.findings)
    repair = f" `proofpost lint --fix` repairs {fixable:,}." if fixable else ""
    return f"Checked {checked}: {found or 'no problems'}.{repair}"


def report_is_empty(report: LintReport) -> bool:
    """Whether nothing was looked at, which must not read as "no problems"."""
    return not (report.templates or report.snippets or report.findings)


def unchecked_text(path: str) -> str:
    return f"{path} was not checked: it is not part of any template or snippet."


def lint_text(report: LintReport, show: ShowPath, unchecked: Sequence[str] = ()) -> str:
    """`unchecked` holds the paths that were named but lead to no item, from the project root."""
    notes = [unchecked_text(printable(show(path))) for path in unchecked]
    ending = "\n".join([*notes, lint_summary(report)])
    return "\n\n".join([*(finding_text(finding, show) for finding in report.findings), ending])


def finding_json(finding: Finding, show: ShowPath) -> dict[str, Any]:
    public = {name: value for name, value in vars(finding).items() if not name.startswith("_")}
    return {**public, "path": show(finding.path), "fixable": finding.fixable}


def lint_json(report: LintReport, show: ShowPath, unchecked: Sequence[str] = ()) -> dict[str, Any]:
    return {
        "format": 1,
        "checked": {"templates": report.templates, "snippets": report.snippets},
        "findings": [finding_json(finding, show) for finding in report.findings],
        **({"not_checked": [show(path) for path in unchecked]} if unchecked else {}),
    }


def _terminal_width(text: str) -> int:
    """The width in terminal cells, so that the carets stand under the right characters."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)
