"""Lining up two lists of text. difflib alone takes quadratic time on markup, which repeats itself."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import Match, SequenceMatcher

_CONTEXT = 2
# A stretch without anchors that has more pairs than this is shown as one block.
_MOST_PAIRS = 250_000

_Block = tuple[int, int, int]


def hunks(before: list[str], after: list[str]) -> Iterator[list[tuple[str, int, int, int, int]]]:
    """difflib's grouped opcodes."""
    yield from map(list, _Patience(before, after).get_grouped_opcodes(_CONTEXT))


class _Patience(SequenceMatcher[str]):
    def __init__(self, before: list[str], after: list[str]) -> None:
        super().__init__(None, before, after)
        self._blocks = [*_joined(_matches(before, after)), (len(before), len(after), 0)]

    def get_matching_blocks(self) -> list[Match]:
        return [Match(*block) for block in self._blocks]


def _matches(before: list[str], after: list[str]) -> Iterator[_Block]:
    """Pieces that each side has once are anchors, as in patience diff. What lies between them is small."""
    i = j = 0
    for anchor_i, anchor_j in (*_anchors(before, after), (len(before), len(after))):
        old, new = before[i:anchor_i], after[j:anchor_j]
        head = _shared_start(old, new)
        tail = _shared_start(old[head:][::-1], new[head:][::-1])
        old, new = old[head : len(old) - tail], new[head : len(new) - tail]
        yield i, j, head
        if 0 < len(old) * len(new) <= _MOST_PAIRS:
            blocks = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
            yield from ((i + head + a, j + head + b, size) for a, b, size in blocks)
        yield anchor_i - tail, anchor_j - tail, tail + (anchor_i < len(before))
        i, j = anchor_i + 1, anchor_j + 1


def _anchors(before: list[str], after: list[str]) -> list[tuple[int, int]]:
    """The longest run of unique pieces that is in the same order on both sides."""
    old_counts, new_counts = Counter(before), Counter(after)
    places = {piece: j for j, piece in enumerate(after) if new_counts[piece] == old_counts[piece] == 1}
    ends: list[int] = []
    ranked = []
    for i, piece in enumerate(before):
        if (j := places.get(piece)) is not None:
            rank = bisect_left(ends, j)
            ends[rank : rank + 1] = [j]
            ranked.append((rank, i, j))
    run: list[tuple[int, int]] = []
    for rank, i, j in reversed(ranked):
        if rank == len(ends) - len(run) - 1:
            run.append((i, j))
    return run[::-1]


def _joined(blocks: Iterable[_Block]) -> list[_Block]:
    joined: list[_Block] = []
    for i, j, size in blocks:
        if joined and (joined[-1][0] + joined[-1][2], joined[-1][1] + joined[-1][2]) == (i, j):
            joined[-1] = (*joined[-1][:2], joined[-1][2] + size)
        elif size:
            joined.append((i, j, size))
    return joined


def _shared_start(one: Sequence[str], other: Sequence[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))
