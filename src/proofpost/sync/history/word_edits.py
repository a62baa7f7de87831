"""Compares versions word by word, to tell whether two edits of one version concern the same words."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from proofpost.model.version import Version

_TOKEN = re.compile(r"\w+(?:[.,]\d+)*|\s+|.")
_WORD = re.compile(r"\w")


class WordEdit(NamedTuple):
    """Replaces the tokens from `start` to `end` of a field. A token is a word, a sign or white space."""

    field: str
    start: int
    end: int
    tokens: tuple[str, ...]

    def overlaps(self, other: WordEdit) -> bool:
        if self.field != other.field:
            return False
        if self.start == self.end or other.start == other.end:
            # Text that is inserted beside the other's text leaves it whole, unless both insert the same word.
            meet = self.start <= other.end and other.start <= self.end
            return meet and self.agrees_with(other)
        return self.start < other.end and other.start < self.end

    def agrees_with(self, other: WordEdit) -> bool:
        """Whether two edits in one place do the same, at least in part."""
        if not other.tokens:
            # A difference can often be aligned in several ways, so the lengths are compared, not the ends.
            return self.end - self.start - len(self.tokens) >= other.end - other.start
        return self.tokens == other.tokens or any(map(_WORD.match, set(self.tokens) & set(other.tokens)))


def edits_between(old: Version, new: Version) -> list[WordEdit]:
    before, after = _texts(old), _texts(new)
    return [
        edit
        for field in {**before, **after}
        for edit in _edits(field, before.get(field, ""), after.get(field, ""))
    ]


def count_words(version: Version) -> Counter[str]:
    texts = (value if isinstance(value, str) else json.dumps(value) for value in version.fields.values())
    return Counter(word for text in texts for word in re.findall(r"[^\s<>]+", text))


def _texts(version: Version) -> dict[str, str]:
    """Each header, option and part of the sender is a field of its own."""
    texts = {}
    for name, value in version.fields.items():
        for key, inner in value.items() if isinstance(value, Mapping) else [("", value)]:
            texts[f"{name}/{key}"] = str(inner)
    return texts


def _edits(field: str, old: str, new: str) -> Iterator[WordEdit]:
    """Lines are compared first, because comparing all words at once is slow."""
    before, after = ([(*_TOKEN.findall(line), "\n") for line in text.splitlines()] for text in (old, new))
    offset = 0
    for tag, i, i_end, j, j_end in SequenceMatcher(None, before, after).get_opcodes():
        removed = [token for line in before[i:i_end] for token in line]
        if tag != "equal":
            added = [token for line in after[j:j_end] for token in line]
            yield from _token_edits(field, offset, removed, added)
        offset += len(removed)


def _token_edits(field: str, offset: int, old: list[str], new: list[str]) -> Iterator[WordEdit]:
    # Minified HTML is one long line, most of which is the same at both ends.
    head = _shared_start(old, new)
    old, new = old[head:], new[head:]
    tail = _shared_start(old[::-1], new[::-1])
    old, new = old[: len(old) - tail], new[: len(new) - tail]
    for tag, i, i_end, j, j_end in SequenceMatcher(None, old, new).get_opcodes():
        if tag != "equal":
            yield WordEdit(field, offset + head + i, offset + head + i_end, tuple(new[j:j_end]))


def _shared_start(one: list[str], other: list[str]) -> int:
    return sum(takewhile(bool, map(eq, one, other)))
