"""Keeps one report where a default rule and an optional rule find the same fault in an address."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from proofpost.linting.quality import rules
from proofpost.linting.quality.faults import Fault
from proofpost.model.findings import Finding
from proofpost.model.source import Place, Text

# These say why an address is no address, and often how to rewrite it.
_MORE_EXACT = ("foreign-syntax", "stray-braces", "editor-damage")
# The optional rules say the same as this one, and list all the places in one finding.
_LESS_EXACT = "malformed-url"
_ADDRESS_RULES = (
    rules.PLACEHOLDER_LINK,
    rules.RELATIVE_LINK,
    rules.RELATIVE_IMAGE,
    rules.RELATIVE_STYLESHEET,
)


def without_overlaps(
    text: Text, reported: Sequence[Finding], faults: Sequence[Fault], graded: Collection[str]
) -> tuple[list[Finding], list[Fault]]:
    """Returns the default findings and the optional faults to keep.

    `graded` has the rules and groups with a configured severity. What they find is always kept.
    """
    rivals = [f for f in reported if f.path == text.path and f.rule in (*_MORE_EXACT, _LESS_EXACT)]
    explained: set[str] = set()
    repeated: set[Finding] = set()
    for fault in faults if rivals else ():
        is_address = fault.rule in _ADDRESS_RULES
        if not is_address and fault.rule is not rules.BROKEN_MARKUP:
            continue
        place = text.place(fault.start, fault.end)
        for rival in (rival for rival in rivals if _touch(rival, place)):
            if rival.rule != _LESS_EXACT:
                explained.update([fault.subject] if is_address else ())
            elif _LESS_EXACT not in graded:
                repeated.add(rival)

    def is_explained(fault: Fault) -> bool:
        is_graded = fault.rule.name in graded or fault.rule.group in graded
        return fault.subject in explained and fault.rule in _ADDRESS_RULES and not is_graded

    return [f for f in reported if f not in repeated], [f for f in faults if not is_explained(f)]


def _touch(finding: Finding, place: Place) -> bool:
    starts_in_time = (finding.line, finding.column) <= (place.end_line, place.end_column)
    return starts_in_time and (place.line, place.column) < (finding.end_line, finding.end_column)
