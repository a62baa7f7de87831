"""Hides a provider's tags so that the rest can be read as HTML, and checks that they come out unchanged."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from proofpost.building.html.problems import Problem, TransformError
from proofpost.providers.base import Provider, TagSpan
from proofpost.util import limits
from proofpost.util.wording import shorten

# Each tag is replaced by as many fillers as it has characters, so offsets stay the same.
PRINTS = "\x01"
SILENT = "\x02"
FILLER = re.compile(f"[{PRINTS}{SILENT}]")
PRINTING = ("value", "include")
OPENING = ("if", "loop")

# The fillers, and the character that the transforms use as a separator.
_RESERVED = re.compile("[\x00-\x02]")

# The branches around a place, outermost first: the indexes of each block's first tag and of the branch's.
Branches = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Masked:
    """A text and its tags. `filled` is the text with fillers in place of the tags.

    `blocks` has the indexes of each block's tags, by that of the first. A tag of a block that is not whole
    has the role `silent`; lint reports it.
    """

    text: str
    filled: str
    tags: Sequence[TagSpan]
    blocks: dict[int, list[int]]
    _starts: Sequence[int]
    _branches: Sequence[Branches]

    def tag_text(self, index: int) -> str:
        return self.text[self.tags[index].start : self.tags[index].end]

    def between(self, start: int, end: int) -> range:
        """The indexes of the tags that start in this range."""
        return range(bisect_left(self._starts, start), bisect_left(self._starts, end))

    def branches_at(self, offset: int) -> Branches:
        return self._branches[bisect_right(self._starts, offset - 1)]

    def has_whole_blocks(self, start: int, end: int) -> bool:
        return self.branches_at(start) == self.branches_at(end)


def mask(text: str, provider: Provider) -> Masked:
    tags = list(provider.tags(text))
    blocks = _pair_blocks(tags)
    owners = {index: first for first, block in blocks.items() for index in block}
    plain = _RESERVED.sub(" ", text) if any(char in text for char in "\x00\x01\x02") else text
    chunks: list[str] = []
    branches: list[Branches] = [()]
    done = 0
    for index, tag in enumerate(tags):
        around = branches[-1]
        if index in owners:
            around = around if tag.role in OPENING else around[:-1]
            around += () if tag.role == "end" else ((owners[index], index),)
        elif tag.role not in PRINTING:
            tags[index] = tag._replace(role="silent")
        if len(around) > limits.BLOCK_DEPTH:
            message = f"blocks are nested more than {limits.BLOCK_DEPTH} deep"
            raise TransformError(Problem(tag.start, tag.end, message, "Flatten them."))
        branches.append(around)
        chunks += (
            plain[done : tag.start],
            (PRINTS if tag.role in PRINTING else SILENT) * (tag.end - tag.start),
        )
        done = tag.end
    filled = "".join(chunks) + plain[done:]
    return Masked(text, filled, tags, blocks, [tag.start for tag in tags], branches)


def _pair_blocks(tags: Sequence[TagSpan]) -> dict[int, list[int]]:
    blocks: dict[int, list[int]] = {}
    unclosed: list[list[int]] = []
    for index, tag in enumerate(tags):
        if tag.role in OPENING:
            unclosed.append([index])
        elif unclosed and tag.role in ("elseif", "else", "end"):
            unclosed[-1].append(index)
            if tag.role == "end":
                block = unclosed.pop()
                blocks[block[0]] = block
    return blocks


def require_same_tags(before: Masked, after: str, provider: Provider, step: str) -> None:
    """Fail unless `after` has the same tags in the same order, with as many HTML tags between them."""
    old, new = _tags_and_places(before.text, before.tags), _tags_and_places(after, provider.tags(after))
    for index, (was, now) in enumerate(zip_longest(old, new)):
        if was != now:
            start, end = before.tags[index][:2] if was else (0, 0)
            message = f"{step} would {'move or change' if was else 'add'} the tag {shorten((was or now)[0])}"
            raise TransformError(Problem(start, end, message, "Look for stray braces in the styles."))


def _tags_and_places(text: str, tags: Sequence[TagSpan]) -> list[tuple[str, int]]:
    gap_starts = [0, *(tag.end for tag in tags)]
    return [
        (text[tag.start : tag.end], text.count("<", gap, tag.start))
        for gap, tag in zip(gap_starts, tags, strict=False)
    ]
