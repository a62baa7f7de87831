"""Merges the findings from the source and from the samples, so that one fault is reported once."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.providers.sparkpost import rules

# After these, a name that no sample supplies is only a side effect.
_MISREADINGS = {rules.HYPHENATED_KEY.name, rules.LOOP_SCOPE.name, rules.SUSPICIOUS_EXPRESSION.name}
# These know why an expression fails, where rendering knows only that it does.
_CAUSES = {*_MISREADINGS, rules.ZERO_INDEX.name}
_PREDICTIONS = {rules.MISPLACED_MACRO.name, rules.UNGUARDED_PATH.name, rules.SNIPPET_LIMIT.name}
_PREDICTIONS |= {common_rules.UNKNOWN_VARIABLE.name, common_rules.MISSING_SNIPPET.name}
_MOST_IN_ONE_EXPRESSION = 10


def merge_findings(from_source: Sequence[Finding], from_samples: Sequence[Finding]) -> Iterator[Finding]:
    """An error in the source hides the failures that it causes. A failure hides the warnings it proves."""
    if not from_source and not from_samples:
        return
    related = sorted((f for f in from_source if f.rule in _CAUSES | _PREDICTIONS), key=_start)
    proved: set[Finding] = set()
    explained = {f.path for f in (*from_source, *from_samples) if f.rule != common_rules.BLANK_MESSAGE.name}
    for finding in from_samples:
        # Any other fault in the file, such as a misspelt name, is the likely reason why it prints nothing.
        if finding.rule == common_rules.BLANK_MESSAGE.name and finding.path in explained:
            continue
        same = _overlapping(finding, related) if finding.severity == "error" else []
        if any(other.severity == "error" for other in same):
            continue
        proved.update(same)
        if cause := next((other for other in same if other.rule in _CAUSES), None):
            yield replace(finding, hint=f"The cause: {cause.message}. {cause.hint}", _edits=cause._edits)
        elif guess := next((other.hint for other in same if other.hint.startswith("Did you mean")), None):
            yield replace(finding, hint=f"{guess} {finding.hint}")
        else:
            yield finding
    misread = [finding for finding in related if finding.rule in _MISREADINGS]
    for finding in from_source:
        is_effect = finding.rule == common_rules.UNKNOWN_VARIABLE.name and _overlapping(finding, misread)
        if finding not in proved and not is_effect:
            yield finding


def _overlapping(finding: Finding, ordered: Sequence[Finding]) -> list[Finding]:
    after = bisect_left(ordered, _end(finding), key=_start)
    nearby = ordered[max(after - _MOST_IN_ONE_EXPRESSION, 0) : after]
    # An index cannot be the cause of a failure that comes before it.
    nearby = [f for f in nearby if f.rule != rules.ZERO_INDEX.name or _end(f) <= _end(finding)]
    return [other for other in nearby if _end(other) > _start(finding)]


def _start(finding: Finding) -> tuple[str, int, int]:
    return finding.path, finding.line, finding.column


def _end(finding: Finding) -> tuple[str, int, int]:
    return finding.path, finding.end_line, finding.end_column
