"""Finds unbalanced tags, on each way through a template's branches.

A way is the stack of open elements and the outcomes of the conditions that led to it. Ways that can no longer
differ are merged, and only so many are followed at once. Dropping one can hide a fault, but never invent one.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proofpost.linting.quality.faults import Fault
from proofpost.linting.quality.html.imbalance_messages import Imbalance, describe_imbalances
from proofpost.linting.quality.html.unpaired_tokens import (
    Choice,
    Condition,
    Outline,
    build_outline,
    choices,
    undecidable_elements,
)
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.elements import OPTIONAL_END, OPTIONAL_START, PHRASING
from proofpost.linting.quality.markup.outlook_conditions import OTHERS, OUTLOOK
from proofpost.linting.quality.markup.scanner import Token
from proofpost.linting.quality.markup.tree import MOST_ANCESTORS
from proofpost.linting.quality.rules import BROKEN_MARKUP, UNBALANCED_TAG

_MOST_WAYS = 32
# Counts only the branches that leave something open or close something from outside.
_MOST_BRANCHES = 500
_MOST_FAULTS = 1_000
_MOST_STEPS = 300_000


class _OpenTag(NamedTuple):
    """The top of a stack. Stacks with the same names have the same `shape`."""

    tag: Token
    below: _OpenTag | None
    shape: int


class _Way(NamedTuple):
    top: _OpenTag | None = None
    taken: frozenset[Condition] = frozenset()


def check_slips(document: Document) -> Iterator[Fault]:
    # Each piece of broken markup gets a finding of its own.
    for start, end, message, hint, _ in document.slips:
        yield Fault(start, end, BROKEN_MARKUP, message, hint, subject=str(start))


def check_balance(document: Document) -> Iterator[Fault]:
    for start, end, message, hint, _ in document.unfinished:
        yield Fault(start, end, UNBALANCED_TAG, message, hint)
    if document.blocks_cross_tags:
        return
    common = _faults(document, OTHERS)
    outlook = _faults(document, OUTLOOK) if document.has_conditional_comments else common
    if common or outlook:
        yield from describe_imbalances(document, common, outlook)


def _faults(document: Document, audience: int) -> dict[Token, Imbalance]:
    steps = build_outline(document.tree.skeleton, audience, frozenset())
    if not steps or sum(len(choice.branches) for choice in choices(steps)) > _MOST_BRANCHES:
        return {}
    if ignored := undecidable_elements(choices(steps)):
        steps = build_outline(document.tree.skeleton, audience, ignored) or []
    walk = _Walk(document, audience, steps)
    for way in walk.follow(steps, [_Way()]):
        walk.finish(way)
    return walk.faults


class _Walk:
    def __init__(self, document: Document, audience: int, steps: Outline) -> None:
        self._is_part = document.is_part
        self._shapes: dict[tuple[int, str], int] = {}
        self._conditions_ahead = Counter(subject for choice in choices(steps) for subject in choice.subjects)
        self._unknown = [token.start for token in document.tree.skeleton if token.kind == "unknown"]
        # Start tags minus end tags, by name. It tells a missing end tag from an extra one.
        tags = [t for t in document.tree.skeleton if t.audience & audience and t.kind in ("open", "close")]
        self._surplus = Counter(tag.value for tag in tags if tag.element)
        self._surplus.subtract(Counter(tag.value for tag in tags if not tag.element))
        self._steps = 0
        self._cut_short: set[str] = set()
        # The rows and cells that ended with a table that was cut short. Their end tags may still come.
        self._cut_with: Counter[str] = Counter()
        self.faults: dict[Token, Imbalance] = {}

    def follow(self, steps: Outline, ways: list[_Way]) -> list[_Way]:
        for step in steps:
            self._steps += len(ways)
            if len(self.faults) >= _MOST_FAULTS or self._steps > _MOST_STEPS:
                return []
            if isinstance(step, Choice):
                ways = self._choose(step, ways)
            elif step.element:
                ways = [self._open(step, way) for way in ways]
            else:
                ways = [self._close(step, way) for way in ways]
        return ways

    def finish(self, way: _Way) -> None:
        top = None if self._is_part else way.top
        while top and len(self.faults) < _MOST_FAULTS:
            if top.tag.value not in OPTIONAL_END:
                self._left_open(top.tag, None, way)
            top = top.below

    def _choose(self, choice: Choice, ways: list[_Way]) -> list[_Way]:
        after: list[_Way] = []
        for condition, steps in choice.branches:
            after += self.follow(steps, _assuming(condition, ways) if condition else ways)
            ways = _assuming(condition.opposite(), ways) if condition else []
        self._conditions_ahead.subtract(choice.subjects)
        return self._merged([*after, *ways])

    def _merged(self, ways: Iterable[_Way]) -> list[_Way]:
        by_shape: dict[int, dict[frozenset[Condition], _Way]] = {}
        for way in ways:
            alike = by_shape.setdefault(way.top.shape if way.top else 0, {})
            ahead = frozenset(taken for taken in way.taken if self._conditions_ahead[taken.subject])
            twin = alike.get(ahead, way)
            alike[ahead] = _Way(twin.top, twin.taken & way.taken)
        # One of each shape comes first, so that those dropped are the most like those kept.
        ranked = [(rank, way) for alike in by_shape.values() for rank, way in enumerate(alike.values())]
        return [way for _, way in sorted(ranked, key=lambda pair: pair[0])[:_MOST_WAYS]]

    def _open(self, tag: Token, way: _Way) -> _Way:
        key = (way.top.shape if way.top else 0, tag.value)
        return _Way(_OpenTag(tag, way.top, self._shapes.setdefault(key, len(self._shapes) + 1)), way.taken)

    def _close(self, end_tag: Token, way: _Way) -> _Way:
        match, passed = way.top, list[Token]()
        while match and match.tag.value != end_tag.value:
            if len(passed) == MOST_ANCESTORS:
                return way
            passed.append(match.tag)
            match = match.below
        crossed = [tag for tag in passed if tag.value not in OPTIONAL_END]
        if match is None or (crossed and self._is_extra(end_tag, match.tag, crossed)):
            self._stray(end_tag, way, may_close_outside=not crossed)
            return way
        if crossed:
            self._cut_with.update(tag.value for tag in passed if tag.value in OPTIONAL_END)
        for tag in crossed:
            self._cut_short.add(tag.value)
            # A fault that lies wholly in a snippet is reported there.
            if not (tag.snippet and tag.start == end_tag.start == match.tag.start):
                self._left_open(tag, end_tag, way)
        return _Way(match.below, way.taken)

    def _is_extra(self, end_tag: Token, start_tag: Token, crossed: list[Token]) -> bool:
        """Whether the end tag is at fault, and not the elements that are still open inside its match."""
        suspect = self._surplus[end_tag.value] < 0 or end_tag.audience != start_tag.audience
        return suspect and all(self._surplus[tag.value] <= 0 for tag in crossed)

    def _left_open(self, tag: Token, cut_by: Token | None, way: _Way) -> None:
        later = bisect_left(self._unknown, tag.start)
        may_be_closed = later < len(self._unknown) and (not cut_by or self._unknown[later] < cut_by.start)
        if tag.value in PHRASING or not may_be_closed:
            self._record(tag, cut_by, way)

    def _stray(self, end_tag: Token, way: _Way, *, may_close_outside: bool) -> None:
        name = end_tag.value
        may_be_open = name not in PHRASING and bool(self._unknown) and self._unknown[0] < end_tag.start
        excused = may_be_open or (self._is_part and may_close_outside)
        if self._cut_with[name]:
            self._cut_with[name] -= 1
        elif not excused and name not in OPTIONAL_START and name not in self._cut_short:
            self._record(end_tag, None, way)

    def _record(self, tag: Token, cut_by: Token | None, way: _Way) -> None:
        earlier = self.faults.get(tag, Imbalance(cut_by, way.taken, self._surplus[tag.value]))
        self.faults[tag] = earlier._replace(taken=earlier.taken & way.taken)


def _assuming(holds: Condition, ways: Iterable[_Way]) -> list[_Way]:
    return [_Way(way.top, way.taken | {holds}) for way in ways if holds.opposite() not in way.taken]
