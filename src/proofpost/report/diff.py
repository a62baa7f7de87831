"""Makes unified diffs that stay readable, and quick, for minified HTML."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from click import style

from proofpost.report.diff_alignment import hunks
from proofpost.util.wording import printable

_LONG_LINE = 160
_MOST_LINES = 400
# A long line is cut by its content and not by width, so that an insertion moves no later cut.
_SEGMENT = re.compile(
    rf".{{1,{_LONG_LINE}}}?(?:>|;|}}(?!}})|[.!?] |$)|.{{1,{_LONG_LINE}}} |.{{1,{_LONG_LINE}}}", re.S
)


class DiffLine(NamedTuple):
    """`mark` is "@" for the head of a hunk."""

    mark: Literal[" ", "-", "+", "@"]
    text: str


def text_diff(old: str, new: str) -> list[DiffLine]:
    """Diff two texts, breaking long lines at tags and sentences. Hunk heads count the files' own lines."""
    if old == new:
        return []
    (before, old_numbers), (after, new_numbers) = _segments(old), _segments(new)
    lines = []
    for hunk in hunks(before, after):
        (_, old_start, _, new_start, _), (_, _, old_end, _, new_end) = hunk[0], hunk[-1]
        old_span, new_span = _span(old_numbers[old_start:old_end]), _span(new_numbers[new_start:new_end])
        lines.append(DiffLine("@", f"@@ -{old_span} +{new_span} @@"))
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


def _segments(text: str) -> tuple[list[str], list[int]]:
    """The text's segments and their line numbers. Line breaks are kept, so joining lines is a change."""
    segments: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(text.split("\n") if text else (), 1):
        parts = _SEGMENT.findall(line) if len(line) > _LONG_LINE else [line]
        segments += [*parts[:-1], parts[-1] + "\n"]
        numbers += [number] * len(parts)
    return segments, numbers


def _span(numbers: Sequence[int]) -> str:
    return f"{numbers[0]},{numbers[-1] - numbers[0] + 1}" if numbers else "0,0"
