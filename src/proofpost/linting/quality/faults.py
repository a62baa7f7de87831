"""Turns what the optional checks find into findings, one for each cause in a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proofpost.model.findings import Finding, Rule, Severity
from proofpost.model.source import Text
from proofpost.util.wording import count, listed

_MOST_LINES = 20


class Fault(NamedTuple):
    """A broken rule at one place. Faults that differ only in `start` and `end` have one cause.

    `subject` tells causes apart where the message does not, as when it shortens an address.
    """

    start: int
    end: int
    rule: Rule
    message: str
    hint: str = ""
    severity: Severity | None = None
    subject: str = ""


def findings_by_cause(text: Text, faults: Iterable[Fault]) -> Iterator[Finding]:
    """Gives each cause a finding at its first place, with a hint that lists the other places."""
    causes: dict[tuple[object, ...], dict[int, Fault]] = {}
    for fault in faults:
        cause = fault.rule.name, fault.message, fault.hint, fault.severity, fault.subject
        causes.setdefault(cause, {}).setdefault(fault.start, fault)
    for places in causes.values():
        first, *others = sorted(places)
        start, end, rule, message, hint, severity, _ = places[first]
        if others:
            hint = f"{hint} {same_goes_for(text, others, 'place')}".strip()
        yield rule.at(text, start, end, message, hint, severity=severity)


def same_goes_for(text: Text, offsets: list[int], noun: str) -> str:
    """A sentence that counts the further places with a fault, and gives their lines."""
    lines = [str(line) for line in dict.fromkeys(map(text.line, offsets))]
    where = f"line {lines[0]}" if len(lines) == 1 else f"lines {listed(lines, most=_MOST_LINES)}"
    return f"The same goes for {count(len(offsets), f'more {noun}')}, on {where}."
