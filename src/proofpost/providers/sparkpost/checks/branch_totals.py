"""Adding something up along the ways through a template's branches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from proofpost.providers.sparkpost.language.nodes import Chain, Constant, Tag, Template


class Range(NamedTuple):
    least: int
    most: int


@dataclass
class _Block:
    """The totals on entering a block, and at the end of each of its branches so far."""

    before: Range
    branches: list[Range] = field(default_factory=list)
    may_skip: bool = True


def running_totals(
    template: Template, weight: Callable[[int], Range], after: Callable[[int], int]
) -> list[Range]:
    """The least and the most that any way has gathered, once each tag and the text after it are passed.

    `weight` gives a tag's own share, and `after` that of the text after it, by the tag's index. A loop counts
    as running once, or not at all.
    """
    total, totals = Range(0, 0), []
    blocks: list[_Block] = []
    cases = _Cases(template)
    for index, tag in enumerate(template.tags):
        if tag.kind in ("if", "each"):
            blocks.append(_Block(total))
            total = Range(total.least, total.most - cases.excluded(index, len(blocks)))
        elif tag.kind in ("elseif", "else"):
            blocks[-1].branches.append(total)
            blocks[-1].may_skip = tag.kind != "else"
            total = blocks[-1].before
        elif tag.kind == "end":
            block = blocks.pop()
            ways = [*block.branches, total, *([block.before] if block.may_skip else [])]
            total = Range(min(way.least for way in ways), max(way.most for way in ways))
            cases.close(len(blocks) + 1, total.most - block.before.most)
        own, text = weight(index), after(index)
        total = Range(total.least + own.least + text, total.most + own.most + text)
        totals.append(total)
    return totals


@dataclass
class _Run:
    subject: str
    constants: set[object]
    gathered: int = 0


class _Cases:
    """Blocks in a row that test one value against different constants, and so exclude one another."""

    def __init__(self, template: Template) -> None:
        self._template = template
        self._runs: dict[int, _Run] = {}

    def excluded(self, index: int, depth: int) -> int:
        """How much of the total so far cannot have been gathered, if the block at `index` is entered."""
        run = self._runs.pop(depth, None)
        self._runs.pop(depth + 1, None)
        tag, after = self._template.tags[index], self._template.tags[self._template.following[index]]
        if after.kind != "end" or not (case := self._case(tag)):
            return 0
        subject, constant = case
        if run is None or run.subject != subject or constant in run.constants:
            run = _Run(subject, set())
        run.constants.add(constant)
        self._runs[depth] = run
        return run.gathered

    def close(self, depth: int, gathered: int) -> None:
        if depth in self._runs:
            self._runs[depth].gathered += gathered

    def _case(self, tag: Tag) -> tuple[str, object] | None:
        test = tag.expression
        if tag.kind != "if" or not isinstance(test, Chain) or len(test.rest) > 1:
            return None
        _, operator, right = test.rest[0]
        if operator != "==" or not isinstance(right, Constant):
            return None
        return self._template.source(tag, test.first), right.value
