"""Holds a file's text, or a part of it, and turns offsets into lines, columns, excerpts and edits."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, repeat
from operator import add
from typing import NamedTuple

_EXCERPT_WIDTH = 100
_BLOCK = 2048


class Place(NamedTuple):
    """A range in a file. Lines and columns count characters from 1; the end is exclusive."""

    path: str
    line: int = 1
    column: int = 1
    end_line: int = 1
    end_column: int = 1


class Excerpt(NamedTuple):
    """The line around a range, and the part of it to underline."""

    text: str
    start: int
    end: int


class Edit(NamedTuple):
    """Replace `Source.text[start:end]` with `text`."""

    start: int
    end: int
    text: str


def edited(text: str, edits: Iterable[Edit]) -> str:
    """`text` with edits that do not overlap."""
    pieces, done = [], 0
    for start, end, new in sorted(edits):
        pieces += [text[done:start], new]
        done = end
    return "".join(pieces) + text[done:]


@dataclass(frozen=True)
class Source:
    """A decoded file: no BOM and LF line ends. `path` is relative to the project root, with slashes."""

    path: str
    text: str

    @cached_property
    def _line_starts(self) -> list[int]:
        lengths = map(len, self.text.split("\n")[:-1])
        return list(accumulate(map(add, lengths, repeat(1)), initial=0))

    @cached_property
    def trimmed(self) -> str:
        """The text without the line breaks at its end. Many checks ask for it, and each copy takes time."""
        return self.text.rstrip("\n")

    @cached_property
    def _blocks(self) -> list[tuple[int, int]]:
        """The line in which each block of text starts, and that line's offset. It grows as it is needed."""
        return [(1, 0)]

    def line(self, offset: int) -> int:
        return self._line_at(offset)[0]

    def position(self, offset: int) -> tuple[int, int]:
        line, line_start = self._line_at(offset)
        return line, offset - line_start + 1

    def _line_at(self, offset: int) -> tuple[int, int]:
        """The offset's line, and where that starts. Counting in blocks is quicker than listing all lines."""
        blocks, text, wanted = self._blocks, self.text, offset // _BLOCK
        while True:
            index = min(wanted, len(blocks) - 1)
            start, (line, line_start) = index * _BLOCK, blocks[index]
            end = offset if index == wanted else start + _BLOCK
            found = line + text.count("\n", start, end), text.rfind("\n", start, end) + 1 or line_start
            if index == wanted:
                return found
            # Two threads may get here together, and a slice cannot add the block twice.
            blocks[index + 1 : index + 2] = [found]

    def line_span(self, line: int) -> tuple[int, int]:
        """The offsets of a line without its line break. A line past the end gives the last one."""
        starts = self._line_starts
        line = min(max(line, 1), len(starts))
        return starts[line - 1], starts[line] - 1 if line < len(starts) else len(self.text)

    def place(self, start: int, end: int) -> Place:
        return Place(self.path, *self.position(start), *self.position(max(start, end)))

    def excerpt(self, start: int, end: int) -> Excerpt:
        line_start, reach = self._line_at(start)[1], start + _EXCERPT_WIDTH + 1
        # The excerpt is the same for any line that goes on past `reach`.
        if (line_end := self.text.find("\n", start, reach)) < 0:
            line_end = min(reach, len(self.text))
        fits = line_end - line_start <= _EXCERPT_WIDTH
        left = line_start if fits else max(line_start, start - _EXCERPT_WIDTH // 3)
        right = min(line_end, left + _EXCERPT_WIDTH)
        before = self.text[left:start].lstrip(" \t")
        if left > line_start:
            before = "…" + before
        text = before + self.text[start:right] + ("…" if right < line_end else "")
        return Excerpt(text, len(before), len(before) + max(min(end, right) - start, 0))

    def edit(self, start: int, end: int, text: str) -> Edit | None:
        return Edit(start, end, text)


@dataclass(frozen=True)
class Fragment:
    """Text that a file holds in some encoding, such as a JSON string or a MIME part.

    It has the methods of `Source`, with offsets into its own `text`. `locate` maps such an offset, up to
    and including `len(text)`, to one in the file. `encode` spells a replacement as the file would; where
    it is None, the fragment cannot be edited in place.
    """

    source: Source
    text: str
    locate: Callable[[int], int]
    encode: Callable[[str], str] | None = None

    @property
    def path(self) -> str:
        return self.source.path

    def line(self, offset: int) -> int:
        return self.source.line(self.locate(offset))

    def place(self, start: int, end: int) -> Place:
        return self.source.place(self.locate(start), self.locate(end))

    def excerpt(self, start: int, end: int) -> Excerpt:
        return self.source.excerpt(self.locate(start), self.locate(end))

    def edit(self, start: int, end: int, text: str) -> Edit | None:
        return Edit(self.locate(start), self.locate(end), self.encode(text)) if self.encode else None


Text = Source | Fragment
