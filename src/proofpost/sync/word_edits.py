"""Compares versions word by word, to tell whether two edits of one version concern the same words."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from proofpost.canonical import Version

_TOKEN = re.compile(r"\w+(?:[.,]\d+)*|\s+|.")
_WORD = re.compile(r"\w")


class Edit(NamedTuple):
    """Replaces the tokens from `start` to `end` of a field. A token is a word, a sign or white space."""

    field: str
    start: int
    end: int
    tokens: tuple[str, ...]

    def overlaps(self, other: Edit) -> bool:
        if self.field != other.field:
            return False
        if self.start == self.end or other.start == other.end:
            # Text that is inserted beside the other's text leaves it whole, unless both insert the same word.
            meet = self.start <= other.end and other.start <= self.end
            return meet and self.agrees_with(other)
        return self.start < other.end and other.start < self.end

    def agrees_with(self, other: Edit) -> bool:
        """Whether two edits in one place do the same, at least in part."""
        if not other.tokens:
            # A difference can often be aligned in several ways, so the lengths are compared, not the ends.
            return self.end - self.start - len(self.tokens) >= other.end - other.start
        return self.tokens == other.tokens or any(map(_WORD.match, set(self.tokens) & set(other.tokens)))


def edits_between(old: Version, new: Version) -> list[Edit]:
    before, after = _texts(old), _texts(new)
    return [
        edit
        for field in {**before, **after}
        for edit in _edits(field, before.get(field, ""), after.get(field, ""))
    ]


def words_of(version: Version) -> Counter[str]:
    texts = (value if isinstance(value, str) else json.dumps(value) for value in version.fields.values())
    return Counter(word for text in texts for word in re.findall(r"[^\s<>]+", text))


def _texts(version: Version) -> dict[str, str]:
    """Each header, option and part of the sender is a field of its own."""
    texts = {}
    for name, value in version.fields.items():
        for key, inner in value.items() if isinstance(value, Mapping) else [("", value)]:
            texts[f"{name}/{key}"] = str(inner)
    return texts


def _edits(field: str, old: str, new: str) -> Iterator[Edit]:
    """Lines are compared first, because comparing all words at once is slow."""
    before, after = ([(*_TOKEN.findall(line), "\n") for line in text.splitlines()] for text in (old, new))
    offset = 0
    for tag, i, i_end, j, j_end in SequenceMatcher(None, before, after).get_opcodes():
        removed = [token for line in before[i:i_end] for token in line]
        if tag != "equal":
            added = [token for line in after[j:j_end] for token in line]
            for kind, start, end, k, k_end in SequenceMatcher(None, removed, added).get_opcodes():
                if kind != "equal":
                    yield Edit(field, offset + start, offset + end, tuple(added[k:k_end]))
        offset += len(removed)
