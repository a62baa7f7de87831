"""Lays out words, gaps and template tags as plain text that is spaced well whichever branches run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, final

from proofpost.building.html.mask import OPENING, Masked
from proofpost.building.html.problems import Problem, TransformError
from proofpost.providers.base import Provider


@final
class Gap(IntEnum):
    """White space. Where several gaps meet, the widest counts."""

    NONE = 0
    SPACE = 1
    CELL = 2
    LINE = 3
    PARAGRAPH = 4


class Statement(NamedTuple):
    """A tag that prints nothing itself, such as `if` or `end`, by its index."""

    tag: int


# Words hold each tag that prints as its index between two NUL characters.
Piece = str | Gap | Statement
# Follows a link's address. A provider may take a word or tag that touches the address for a part of it.
LINK_END = "\x02"
PLACEHOLDER = re.compile(r"\0(\d+)\0")

# The white space that widens one gap to another.
_WIDENING = [["\n" * (new - max(old, Gap.CELL)) or " " * (new - old) for new in Gap] for old in Gap]
_LONGEST_CELL = 80
# A longer row is part of the layout, and no row of data.
_MOST_ROW_PIECES = 100
# A literal brace that would start a tag together with what follows it.
_LOOSE_BRACE = re.compile(r"\{(?=[{%\0])")


def lay_out(pieces: Sequence[Piece], masked: Masked, provider: Provider) -> str:
    chunks = _write(_without_empty_blocks(pieces, masked), masked)
    text = _join(chunks, masked, provider.text_syntax.drops_statement_lines)
    brace = provider.text_syntax.opening_brace
    for attempt in (text, _LOOSE_BRACE.sub("\0brace\0", text)):
        parts = attempt.split("\0")
        parts[1::2] = [brace if name == "brace" else masked.tag_text(int(name)) for name in parts[1::2]]
        result = "".join(parts)
        if [result[tag.start : tag.end] for tag in provider.tags(result)] == parts[1::2]:
            return result
    message = "the text part would not have the same template tags as the HTML"
    raise TransformError(Problem(0, 0, message, "Repair any tag that is not closed, or write source.txt."))


def shape_row(pieces: list[Piece], start: int, cells: Sequence[tuple[int, int]]) -> None:
    """Make one line of a row of short cells, and a paragraph of a row that is one long cell.

    The row is `pieces[start:]`, and `cells` has the range of each cell.
    """
    if len(pieces) - start > _MOST_ROW_PIECES:
        return
    lengths = []
    for first, last in cells:
        length, is_broken = 0, False
        for piece in pieces[first:last]:
            if type(piece) is str:
                if is_broken:
                    return
                length += len(piece)
            elif length and type(piece) is Gap and piece >= Gap.CELL:
                is_broken = True
        if length:
            lengths.append(length)
    if len(lengths) > 1 and max(lengths) <= _LONGEST_CELL:
        cell = Gap.CELL
        pieces[start:] = [cell if type(piece) is Gap and piece > cell else piece for piece in pieces[start:]]
    elif lengths and max(lengths) > _LONGEST_CELL:
        for first, _ in cells:
            pieces[first - 1] = Gap.PARAGRAPH if type(pieces[first - 1]) is Gap else pieces[first - 1]
        pieces.append(Gap.PARAGRAPH)


def _without_empty_blocks(pieces: Sequence[Piece], masked: Masked) -> list[Piece]:
    """Drop all the tags of each block that has nothing to print in a text part."""
    kept: list[Piece] = []
    starts: list[int] = []
    last_content = -1
    for piece in pieces:
        if type(piece) is str:
            last_content = len(kept)
        elif type(piece) is Statement:
            role = masked.tags[piece.tag].role
            if role in OPENING:
                starts.append(len(kept))
            elif role == "silent":
                last_content = len(kept)
            elif role == "end" and (start := starts.pop()) > last_content:
                piece = max((gap for gap in kept[start:] if type(gap) is Gap), default=Gap.NONE)
                del kept[start:]
        if type(piece) is not Gap or not kept or type(last := kept[-1]) is not Gap:
            kept.append(piece)
        elif piece > last:
            kept[-1] = piece
    return kept


def _write(pieces: Sequence[Piece], masked: Masked) -> list[str | Statement]:
    """Turn gaps into white space, given the narrowest gap that any path to them has already printed."""
    # The widest gap between each statement and the next words.
    gap_after: dict[int, Gap] = {}
    widest, no_gap = Gap.PARAGRAPH, Gap.NONE
    for piece in reversed(pieces) if masked.blocks else ():
        if isinstance(piece, str):
            widest = no_gap
        elif type(piece) is Gap:
            widest = piece if piece > widest else widest
        else:
            gap_after[piece.tag] = widest

    chunks: list[str | Statement] = []
    printed, after_link = Gap.PARAGRAPH, False
    # For each open block: its tags, the gap printed before it, and those printed at its branches' ends.
    blocks: list[tuple[list[int], Gap, list[Gap]]] = []

    def widen(gap: Gap) -> None:
        nonlocal printed
        if gap > printed:
            chunks.append(_WIDENING[printed][gap])
            printed = gap

    for piece in pieces:
        if type(piece) is Gap:
            widen(piece)
            continue
        if piece == LINK_END:
            after_link = True
            continue
        if after_link and (printed or isinstance(piece, Statement) or piece.strip(".,;:!?)")):
            widen(Gap.SPACE)
            after_link = False
        if isinstance(piece, str):
            printed = no_gap
        elif (role := masked.tags[piece.tag].role) in OPENING:
            block = masked.blocks[piece.tag]
            has_else = masked.tags[block[-2]].role == "else"
            # A gap that every path would print goes before the block, where it is printed once.
            shared = min(gap_after[tag] for tag in (block[:-1] if has_else else block))
            widen(shared if shared >= Gap.LINE else Gap.NONE)
            blocks.append((block, printed, [] if has_else else [printed]))
        elif role != "silent":
            block, before, endings = blocks[-1]
            if masked.tags[block[0]].role == "loop":
                widen(min(gap_after[block[0]], before))
            elif min(before, printed) >= Gap.LINE:
                # Each branch ends with the gap that follows the block, so that none is added to it.
                widen(min(gap_after[block[-1]], before))
            endings.append(printed)
            printed = min(blocks.pop()[2]) if role == "end" else before
        chunks.append(piece)
    return chunks


def _join(chunks: Sequence[str | Statement], masked: Masked, drops_statement_lines: bool) -> str:
    """The text, with statements on lines of their own where that prints the same and reads better."""
    runs: list[list[str]] = [[]]
    tags = []
    for chunk in chunks:
        if isinstance(chunk, str):
            runs[-1].append(chunk)
        else:
            tags.append(chunk.tag)
            runs.append([])
    first, *rest = ("".join(run) for run in runs)
    parts, starts_line = [first], not first or first.endswith("\n")
    for tag, after in zip(tags, rest, strict=True):
        is_inline = after.strip() and "\n" not in after and masked.tags[tag].role != "end"
        parts.append(f"\0{tag}\0")
        if starts_line and drops_statement_lines and not is_inline:
            after = "\n" + after
        parts.append(after)
        starts_line = after.endswith("\n")
    return "\n".join(line.rstrip(" ") for line in "".join(parts).split("\n")).strip("\n")
