"""Formats lint's findings as text and as JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from click import style, unstyle

from proofpost.linting.engine import LintReport
from proofpost.model.findings import SEVERITIES, Finding, Severity
from proofpost.report.wrapping import terminal_width, wrap
from proofpost.util.wording import count, listed, printable

# Turns a path from the project root into the one to show.
ShowPath = Callable[[str], str]

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
# A report with this many findings does not fit on a screen, so it ends with counts by rule.
_LONG_REPORT = 10
_PAGE = 200


@cache
def _layout(severity: str, plain: bool) -> tuple[str, str]:
    """The format strings of a finding's first line and its excerpt. Styling each finding anew is slow."""
    colour = _COLOURS[severity]
    heading = f"{style('{}:{}:{}:', bold=True)} {style(severity + '[{}]', fg=colour, bold=True)} {{}}"
    margin = style("{} | ", dim=True)
    excerpt = f"\n{margin}{{}}\n{margin}{{}}{style('{}', fg=colour)}"
    return (unstyle(heading), unstyle(excerpt)) if plain else (heading, excerpt)


def finding_text(finding: Finding, show: ShowPath, *, plain: bool = False) -> str:
    """A `plain` text has no colours and is not wrapped."""
    heading, excerpt = _layout(finding.severity, plain)
    path, message = printable(show(finding.path)), printable(finding.message)
    text = heading.format(path, finding.line, finding.column, finding.rule, message)
    text = text if plain else wrap(text, 3)
    if finding._excerpt and finding._excerpt.text.strip():
        line, start, end = finding._excerpt
        line = line.replace("\t", " ")
        before, marked, after = printable(line[:start]), printable(line[start:end]), printable(line[end:])
        number, indent = f"{finding.line:>5}", " " * terminal_width(before)
        carets = "^" * max(terminal_width(marked), 1)
        text += excerpt.format(number, before + marked + after, " " * len(number), indent, carets)
    hint = f"   {printable(finding.hint)}"
    return f"{text}\n{hint if plain else wrap(hint)}" if finding.hint else text


def counts_by_rule(findings: Sequence[Finding]) -> str:
    """A table of how often each rule was broken, and in how many files. The gravest come first."""
    paths: dict[tuple[Severity, str], list[str]] = defaultdict(list)
    for finding in findings:
        paths[finding.severity, finding.rule].append(finding.path)
    lines = ["By rule:"]
    for severity, rule in sorted(paths, key=lambda key: (SEVERITIES.index(key[0]), -len(paths[key]), key)):
        found, label = paths[severity, rule], style(f"{severity:<7}", fg=_COLOURS[severity])
        lines.append(f"{len(found):>7,}  {label}  {rule}, in {count(len(set(found)), 'file')}")
    return "\n".join(lines)


def lint_summary(report: LintReport) -> str:
    if report_is_empty(report):
        return "No items were checked."
    kinds = ((report.templates, "template"), (report.snippets, "snippet"))
    checked = listed(count(number, noun) for number, noun in kinds if number) or "no items"
    levels = [finding.severity for finding in report.findings]
    found = ", ".join(count(levels.count(level), level) for level in SEVERITIES if level in levels)
    fixable = sum(finding.fixable for finding in report.findings)
    repair = f" `proofpost lint --fix{report._arguments}` repairs {fixable:,}." if fixable else ""
    return f"Checked {checked}: {found or 'no problems'}.{repair}"


def report_is_empty(report: LintReport) -> bool:
    """Whether nothing was looked at, which must not read as "no problems"."""
    return not (report.templates or report.snippets or report.findings)


def unchecked_text(path: str) -> str:
    return f"{path} was not checked: it is not part of any template or snippet."


def lint_text(report: LintReport, show: ShowPath, unchecked: Sequence[str] = ()) -> str:
    """`unchecked` holds the paths that were named but lead to no item, from the project root."""
    return "\n".join(lint_pages(report, show, unchecked))


def lint_pages(
    report: LintReport, show: ShowPath, unchecked: Sequence[str], *, plain: bool = False
) -> Iterator[str]:
    """The text in pieces that each lack their last line break, so that a long one is never held whole."""
    for start in range(0, len(report.findings), _PAGE):
        page = report.findings[start : start + _PAGE]
        yield "\n\n".join([finding_text(finding, show, plain=plain) for finding in page]) + "\n"
    notes = [unchecked_text(printable(show(path))) for path in unchecked]
    ending = "\n".join(map(wrap, [*notes, lint_summary(report)]))
    counts = [counts_by_rule(report.findings)] if len(report.findings) >= _LONG_REPORT else []
    yield "\n\n".join([*counts, ending])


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
