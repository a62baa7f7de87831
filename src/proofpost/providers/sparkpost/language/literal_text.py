"""Reads the text between tags: which of its white space is printed, and where its links are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proofpost.model.version import unix_lines

_LINK_ENDS = " \t\r\n\"'<>"


class Link(NamedTuple):
    """Where a link starts, and whether its query string has begun by the tag in question."""

    start: int
    in_query: bool


def trim_lines(gaps: Sequence[str], kinds: Sequence[str]) -> list[str]:
    """The text around tags of the given kinds, less the lines that hold only a statement."""
    texts = [unix_lines(gap) for gap in gaps]
    starts, ends = [0] * len(texts), [len(text) for text in texts]
    for index, kind in enumerate(kinds):
        if kind == "value":
            continue
        before, after = texts[index].rstrip(" \t"), texts[index + 1].lstrip(" \t")
        starts_line = before.endswith("\n") or (index == 0 and not before)
        ends_line = after.startswith("\n") or (index == len(kinds) - 1 and not after)
        if starts_line and ends_line:
            ends[index] = len(before)
            starts[index + 1] = len(texts[index + 1]) - len(after) + 1
        elif kind == "end" and texts[index].endswith("\n"):
            ends[index] -= 1
    return [text[start:end] for text, start, end in zip(texts, starts, ends, strict=True)]


def find_links(text: str, gaps: Iterable[tuple[int, int]]) -> dict[int, Link]:
    """The link that is still open at the end of each gap, by that offset."""
    links: dict[int, Link] = {}
    link = None
    for start, end in gaps:
        if start < end and text[end - 1] in _LINK_ENDS:
            link = None
            continue
        word = start
        for character in _LINK_ENDS:
            word = text.rfind(character, word, end) + 1 or word
        if word > start or link is None:
            found = [at for scheme in ("http://", "https://") if (at := text.find(scheme, word, end)) >= 0]
            link = Link(min(found), False) if found else None
        if link:
            link = links[end] = Link(link.start, link.in_query or "?" in text[max(start, link.start) : end])
    return links
