"""Describes what is being written at a place in a template, for an editor's completion and hover."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

# The steps to a value in the data: a key, an index from 0, or None for any element.
DataPath = tuple[str | int | None, ...]
WordKind = Literal["keyword", "macro", "filter", "variable"]

# An opening that lies further before the cursor is taken to be a stray one.
LONGEST_TAG = 500
_STEP = re.compile(r"""\[\s*(?:["']([^"']*)["']|(\d+)|[^\[\]]*)\s*\]|([\w-]+)""")


class Word(NamedTuple):
    """A name that the language or the template defines. `path` is the data that it stands for."""

    name: str
    kind: WordKind
    meaning: str
    path: DataPath | None = None


class Cursor(NamedTuple):
    """The name at a place in a tag, which may be half typed or empty, and what may stand there.

    Those are the `words`, the keys of the data at `keys_of` that match `key_pattern`, and, if there is a
    `snippet_format` to write them in, snippet ids.
    """

    start: int
    end: int
    words: Sequence[Word] = ()
    keys_of: DataPath | None = None
    key_pattern: str = r"""[^"'\\\n]*"""
    snippet_format: str = ""


def words(kind: WordKind, meanings: Mapping[str, str]) -> list[Word]:
    return [Word(name, kind, meaning) for name, meaning in meanings.items()]


def span_around(text: str, offset: int, character: str) -> tuple[int, int]:
    """The run of characters that match the pattern `character` on both sides of an offset."""
    sides = text[max(offset - LONGEST_TAG, 0) : offset][::-1], text[offset : offset + LONGEST_TAG]
    before, after = (len(re.findall(f"^{character}*", side)[0]) for side in sides)
    return offset - before, offset + after


def path_steps(source: str, first_index: int) -> DataPath:
    """The steps of a path such as `a.b[1]['c']`, in a language whose arrays start at `first_index`."""
    return tuple(
        int(index[:18]) - first_index if index else quoted or name or None
        for quoted, index, name in _STEP.findall(source)
    )


def open_quote(inside: str) -> int | None:
    """Where the string starts in which this start of a tag ends, if it ends in one."""
    strings = re.finditer(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(["'])""", inside)
    return next((string.start() for string in strings if string[1]), None)


def is_left(inside: str, closing: str) -> bool:
    """Whether the text after a tag's opening has left the tag: by its `closing`, or by going on as HTML."""
    bare = re.sub(r""""[^"\n]*"|'[^'\n]*'""", "", inside)
    return closing in bare or re.search(r"</|<[a-zA-Z]+(?:>| [\w-]+=)", bare) is not None
