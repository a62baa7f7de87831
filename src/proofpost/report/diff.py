"""Unified diffs that stay readable, and quick, for minified HTML."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from click import style

from proofpost.words import printable

_LONG_LINE = 160
_CONTEXT = 2
_MOST_LINES = 400
# difflib is quadratic in repeated lines. Past this many pairs, the changed middle is shown as one block.
_MOST_PAIRS = 200_000
_MOST_REPEATS = 100
# A long line is cut by its content and not by width, so that an insertion moves no later cut.
_PIECE = re.compile(
    rf".{{1,{_LONG_LINE}}}?(?:>|[;}}]|[.!?] |$)|.{{1,{_LONG_LINE}}} |.{{1,{_LONG_LINE}}}", re.S
)


class DiffLine(NamedTuple):
    """`mark` is "@" for the head of a hunk."""

    mark: Literal[" ", "-", "+", "@"]
    text: str


def text_diff(old: str, new: str) -> list[DiffLine]:
    """Long lines are broken at tags and sentences. Hunk heads still count the lines of the files."""
    if old == new:
        return []
    (before, old_numbers), (after, new_numbers) = _pieces(old), _pieces(new)
    lines = []
    for hunk in _hunks(before, after):
        old_start, new_start = hunk[0][1], hunk[0][3]
        spans = _span(old_numbers[old_start : hunk[-1][2]]), _span(new_numbers[new_start : hunk[-1][4]])
        lines.append(DiffLine("@", "@@ -{} +{} @@".format(*spans)))
        for tag, i, i_end, j, j_end in hunk:
            lines += [DiffLine(" " if tag == "equal" else "-", text.rstrip("\n")) for text in before[i:i_end]]
            lines += [DiffLine("+", text.rstrip("\n")) for text in after[j:j_end] if tag != "equal"]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [DiffLine("@", f"@@ {len(lines) - _MOST_LINES:,} more lines not shown @@")]
    return lines


def diff_text(lines: Sequence[DiffLine], indent: str = "") -> str:
    colours = {"-": "red", "+": "green", "@": "cyan", " ": None}
    return "\n".join(indent + style(_plain(line), fg=colours[line.mark]) for line in lines)


def plain_diff(lines: Sequence[DiffLine]) -> str:
    return "\n".join(map(_plain, lines))


def _plain(line: DiffLine) -> str:
    return line.text if line.mark == "@" else line.mark + printable(line.text)


def _pieces(text: str) -> tuple[list[str], list[int]]:
    """A piece that ends a line keeps a line break, so that joining two lines is a difference too."""
    pieces: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(text.split("\n") if text else (), 1):
        parts = _PIECE.findall(line) if len(line) > _LONG_LINE else [line]
        pieces += [*parts[:-1], parts[-1] + "\n"]
        numbers += [number] * len(parts)
    return pieces, numbers


def _span(numbers: Sequence[int]) -> str:
    return f"{numbers[0]},{numbers[-1] - numbers[0] + 1}" if numbers else "0,0"


def _shared_start(one: Sequence[str], other: Sequence[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))


_Opcode = tuple[str, int, int, int, int]


def _hunks(before: list[str], after: list[str]) -> Iterator[list[_Opcode]]:
    head = _shared_start(before, after)
    tail = _shared_start(before[head:][::-1], after[head:][::-1])
    start, kept = max(head - _CONTEXT, 0), min(tail, _CONTEXT)
    old_end, new_end = len(before) - tail, len(after) - tail
    old, new = before[start : old_end + kept], after[start : new_end + kept]
    counts = Counter(new)
    # Pieces that repeat this often cannot start a match, but still extend one.
    often = {piece for piece, n in counts.items() if n > _MOST_REPEATS}
    if sum(counts[piece] for piece in old if piece not in often) > _MOST_PAIRS:
        yield [("replace", head, old_end, head, new_end)]
        return
    matcher = SequenceMatcher(often.__contains__, old, new, autojunk=False)
    for hunk in matcher.get_grouped_opcodes(_CONTEXT):
        yield [(tag, i + start, i_end + start, j + start, j_end + start) for tag, i, i_end, j, j_end in hunk]
