"""One finding for one fault, where the source suggests it and a sample proves it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.providers.sparkpost.rules import (
    HYPHENATED_KEY,
    LOOP_SCOPE,
    MISPLACED_MACRO,
    SNIPPET_LIMIT,
    SUSPICIOUS_EXPRESSION,
    UNGUARDED_PATH,
    ZERO_INDEX,
)

# These know why an expression fails, where rendering knows only that it does.
_CAUSES = {rule.name for rule in (HYPHENATED_KEY, LOOP_SCOPE, SUSPICIOUS_EXPRESSION, ZERO_INDEX)}
_PREDICTIONS = {
    rule.name
    for rule in (
        MISPLACED_MACRO,
        UNGUARDED_PATH,
        SNIPPET_LIMIT,
        common_rules.UNKNOWN_VARIABLE,
        common_rules.MISSING_SNIPPET,
    )
}
_MOST_IN_ONE_EXPRESSION = 10


def merge_findings(suspicions: Sequence[Finding], seen: Sequence[Finding]) -> Iterator[Finding]:
    """An error in the source stands for the failures it causes; a failure, for the warnings it proves."""
    related = sorted((f for f in suspicions if f.rule in _CAUSES | _PREDICTIONS), key=_start)
    proved: set[Finding] = set()
    for finding in seen:
        same = _overlapping(finding, related) if finding.severity == "error" else []
        if any(other.severity == "error" for other in same):
            continue
        proved.update(same)
        if cause := next((other for other in same if other.rule in _CAUSES), None):
            yield replace(finding, hint=f"The cause: {cause.message}. {cause.hint}")
        elif guess := next((other.hint for other in same if other.hint.startswith("Did you mean")), None):
            yield replace(finding, hint=f"{guess} {finding.hint}")
        else:
            yield finding
    misread = [finding for finding in related if finding.rule in _CAUSES - {ZERO_INDEX.name}]
    for finding in suspicions:
        is_effect = finding.rule == common_rules.UNKNOWN_VARIABLE.name and _overlapping(finding, misread)
        if finding not in proved and not is_effect:
            yield finding


def _overlapping(finding: Finding, ordered: Sequence[Finding]) -> list[Finding]:
    after = bisect_left(ordered, _end(finding), key=_start)
    nearby = ordered[max(after - _MOST_IN_ONE_EXPRESSION, 0) : after]
    # An index cannot be the cause of a failure that comes before it.
    nearby = [other for other in nearby if other.rule != ZERO_INDEX.name or _end(other) <= _end(finding)]
    return [other for other in nearby if _end(other) > _start(finding)]


def _start(finding: Finding) -> tuple[str, int, int]:
    return finding.path, finding.line, finding.column


def _end(finding: Finding) -> tuple[str, int, int]:
    return finding.path, finding.end_line, finding.end_column
