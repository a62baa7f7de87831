"""Aligns two lists of text for a diff. difflib alone takes quadratic time on repetitive markup."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import Match, SequenceMatcher

_CONTEXT = 2
# A stretch without anchors that has more pairs than this is shown as one block.
_MOST_PAIRS = 250_000


def hunks(before: list[str], after: list[str]) -> Iterator[list[tuple[str, int, int, int, int]]]:
    """difflib's grouped opcodes."""
    yield from map(list, _Patience(before, after).get_grouped_opcodes(_CONTEXT))


class _Patience(SequenceMatcher[str]):
    def __init__(self, before: list[str], after: list[str]) -> None:
        super().__init__(None, before, after)
        self._blocks = [*_joined(_matches(before, after)), Match(len(before), len(after), 0)]

    def get_matching_blocks(self) -> list[Match]:
        return self._blocks


def _matches(before: list[str], after: list[str]) -> Iterator[Match]:
    """Match the texts that each side has once, as patience diff does, then the small gaps between them."""
    i = j = 0
    for anchor_i, anchor_j in (*_anchors(before, after), (len(before), len(after))):
        old, new = before[i:anchor_i], after[j:anchor_j]
        head, tail = shared_ends(old, new)
        old, new = old[head : len(old) - tail], new[head : len(new) - tail]
        yield Match(i, j, head)
        if 0 < len(old) * len(new) <= _MOST_PAIRS:
            blocks = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
            yield from (Match(i + head + a, j + head + b, size) for a, b, size in blocks)
        yield Match(anchor_i - tail, anchor_j - tail, tail + (anchor_i < len(before)))
        i, j = anchor_i + 1, anchor_j + 1


def _anchors(before: list[str], after: list[str]) -> list[tuple[int, int]]:
    """The longest run of unique texts that is in the same order on both sides."""
    old_counts, new_counts = Counter(before), Counter(after)
    places = {text: j for j, text in enumerate(after) if new_counts[text] == old_counts[text] == 1}
    ends: list[int] = []
    ranked = []
    for i, text in enumerate(before):
        if (j := places.get(text)) is not None:
            rank = bisect_left(ends, j)
            ends[rank : rank + 1] = [j]
            ranked.append((rank, i, j))
    run: list[tuple[int, int]] = []
    for rank, i, j in reversed(ranked):
        if rank == len(ends) - len(run) - 1:
            run.append((i, j))
    return run[::-1]


def _joined(matches: Iterable[Match]) -> list[Match]:
    joined: list[Match] = []
    for match in matches:
        last = joined[-1] if joined else None
        if last and (last.a + last.size, last.b + last.size) == (match.a, match.b):
            joined[-1] = Match(last.a, last.b, last.size + match.size)
        elif match.size:
            joined.append(match)
    return joined


def shared_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """How many entries the two have in common at the start and, of the rest, at the end."""
    shortest = min(len(old), len(new))
    head = next((i for i in range(shortest) if old[i] != new[i]), shortest)
    return head, next((i for i in range(shortest - head) if old[-1 - i] != new[-1 - i]), shortest - head)
