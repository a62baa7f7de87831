"""Finds where in the sources a piece of a built text was written.

It looks for the same characters, and tells repeats apart by the words around them. So it needs no compiler
and no map in the record, and inlined styles or compiled MJML do not mislead it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from os.path import commonprefix
from typing import NamedTuple

from proofpost.building.jinja.outline import COMMENT_START
from proofpost.model.source import Text
from proofpost.providers.base import Provider

# Plain markup that is shorter than this could be found in a source by chance.
SHORTEST_MARKUP = 8
START_TAG = re.compile(r"""(<[a-zA-Z][\w:-]*)(?=[\s/>])(?:[^<>"']|"[^"]*"|'[^']*')*>""")
STYLE_ATTRIBUTE = re.compile(r"""\sstyle=(?:"[^"]*"|'[^']*')""")
_AROUND = 400
_BLANK = "\ue000"
_MOST_CANDIDATES = 200
_BUILD_TAG = re.compile(
    r"\[%.{0,5000}?%\]|\[\[.{0,5000}?\]\]|" + COMMENT_START.pattern + r".{0,5000}?#\]", re.S
)
# Build tags and markup are what a build changes, so the words between them are compared first.
_NOT_WORDS = re.compile(rf"{_BUILD_TAG.pattern}|<[a-zA-Z/!][^<>{{]*>|\s+", re.S)


class Origin(NamedTuple):
    """A range of a source's `text`. `is_whole` is False if only the start of the piece was found."""

    text: Text
    start: int
    end: int
    is_whole: bool


class Origins:
    """The texts that an item is built from. Of equally good places, the one in the earliest text counts."""

    def __init__(self, texts: Sequence[Text]) -> None:
        self._texts = texts

    def find(self, built: str, start: int, end: int) -> Origin | None:
        """Where `built[start:end]` comes from. If a source has only its first line or word, where that is."""
        piece = built[start:end] or built[start : start + 80]
        starts = (piece, piece.split("\n")[0], *re.findall(r"^\W*[\w-]+", piece))
        for needle in dict.fromkeys(each for each in starts if each.strip()):
            if candidates := list(islice(self._occurrences(needle), _MOST_CANDIDATES)):
                text, offset = _likeliest(candidates, built, start, needle)
                return Origin(text, offset, offset + len(needle), needle == built[start:end])
        return None

    def find_composed(self, tag: str, provider: Provider) -> Origin | None:
        """Where a tag was written with build tags in it, such as `{{user.[[ field ]]}}`."""
        best, most_shared = None, 0
        for text in self._texts:
            blanked = _BUILD_TAG.sub(lambda match: _BLANK * len(match[0]), text.text)
            for span in provider.tags(blanked) if blanked != text.text else ():
                pieces = re.split(f"{_BLANK}+", blanked[span.start : span.end])
                if len(pieces) > 1 and (shared := sum(map(len, pieces))) > most_shared and _fits(pieces, tag):
                    best, most_shared = Origin(text, span.start, span.end, False), shared
        return best

    def find_start_tag(self, built: str, start: int) -> Origin | None:
        """Where the HTML start tag at `start` was written, if only its style has changed since."""
        if not (tag := START_TAG.match(built, start)):
            return None
        bare, ends = STYLE_ATTRIBUTE.sub("", tag[0]), {}
        for text, offset in islice(self._occurrences(tag[1]), _MOST_CANDIDATES):
            if (own := START_TAG.match(text.text, offset)) and STYLE_ATTRIBUTE.sub("", own[0]) == bare:
                ends[text, offset] = own.end()
        # MJML makes plain tags of its own, which a source could have by chance.
        if not ends or len(bare) < SHORTEST_MARKUP:
            return None
        text, offset = _likeliest(list(ends), built, start, tag[1])
        return Origin(text, offset, ends[text, offset], False)

    def _occurrences(self, needle: str) -> Iterator[tuple[Text, int]]:
        for text in self._texts:
            offset = -1
            while (offset := text.text.find(needle, offset + 1)) >= 0:
                opening = text.text.rfind("[#", 0, offset)
                is_open = opening > text.text.rfind("#]", 0, offset)
                if not (is_open and COMMENT_START.match(text.text, opening) and "#]" in text.text[offset:]):
                    yield text, offset


def is_in_build_tag(text: str, offset: int) -> bool:
    return any(match.start() < offset < match.end() for match in _BUILD_TAG.finditer(text))


def _fits(pieces: Sequence[str], text: str) -> bool:
    """Whether the text is these pieces in order, with anything between them."""
    position = 0
    for piece in pieces[:-1]:
        if (position := text.find(piece, position)) < 0:
            return False
        position += len(piece)
    return text.startswith(pieces[0]) and text.endswith(pieces[-1], position)


def _likeliest(candidates: list[tuple[Text, int]], built: str, start: int, needle: str) -> tuple[Text, int]:
    if len(candidates) == 1:
        return candidates[0]
    wanted = _surroundings(built, start, len(needle))
    scores = []
    for text, offset in candidates:
        found = _surroundings(text.text, offset, len(needle))
        shared = [len(commonprefix(pair)) for pair in zip(wanted, found, strict=True)]  # noqa: RUF071
        scores.append((shared[0] + shared[1], shared[2] + shared[3]))
    top = max(scores)
    best = [candidate for candidate, score in zip(candidates, scores, strict=True) if score == top]
    # Where even the surroundings repeat, the order decides.
    return best[built.count(needle, 0, start) if len(best) == built.count(needle) else 0]


def _surroundings(text: str, start: int, length: int) -> tuple[str, str, str, str]:
    """The words before and after a range, then the characters. Each is read away from the range."""
    before, after = (
        text[max(start - _AROUND * 5, 0) : start],
        text[start + length : start + length + _AROUND * 5],
    )
    words_before, words_after = (_NOT_WORDS.sub("", side) for side in (before, after))
    return words_before[::-1][:_AROUND], words_after[:_AROUND], before[::-1][:_AROUND], after[:_AROUND]
