"""Finds the least and greatest total, such as a size, over the paths through a template's branches."""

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
    """For each tag, the least and the greatest total on any path, up to the end of the text after it.

    `weight` gives a tag's own share, and `after` that of the text after it, by the tag's index. A loop counts
    as running once, or not at all.
    """
    total, totals = Range(0, 0), []
    blocks: list[_Block] = []
    cases = _ExclusiveCases(template)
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
            paths = [*block.branches, total, *([block.before] if block.may_skip else [])]
            total = Range(min(path.least for path in paths), max(path.most for path in paths))
            cases.close(len(blocks) + 1, total.most - block.before.most)
        own, text = weight(index), after(index)
        total = Range(total.least + own.least + text, total.most + own.most + text)
        totals.append(total)
    return totals


@dataclass
class _CaseRun:
    subject: str
    constants: set[object]
    added: int = 0


class _ExclusiveCases:
    """Blocks in a row that test one value against different constants, and so exclude one another."""

    def __init__(self, template: Template) -> None:
        self._template = template
        self._runs: dict[int, _CaseRun] = {}

    def excluded(self, index: int, depth: int) -> int:
        """How much of the total so far comes from blocks that the one at `index` excludes."""
        run = self._runs.pop(depth, None)
        self._runs.pop(depth + 1, None)
        tag, after = self._template.tags[index], self._template.tags[self._template.following[index]]
        if after.kind != "end" or not (case := self._case(tag)):
            return 0
        subject, constant = case
        if run is None or run.subject != subject or constant in run.constants:
            run = _CaseRun(subject, set())
        run.constants.add(constant)
        self._runs[depth] = run
        return run.added

    def close(self, depth: int, added: int) -> None:
        if depth in self._runs:
            self._runs[depth].added += added

    def _case(self, tag: Tag) -> tuple[str, object] | None:
        test = tag.expression
        if tag.kind != "if" or not isinstance(test, Chain) or len(test.rest) > 1:
            return None
        _, operator, right = test.rest[0]
        if operator != "==" or not isinstance(right, Constant):
            return None
        return self._template.source(tag, test.first), right.value
