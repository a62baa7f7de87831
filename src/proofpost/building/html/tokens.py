"""Splits masked HTML into tags, text and comments, with their offsets. It moves and repairs nothing."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Literal, NamedTuple

from proofpost.building.html.mask import PRINTS, SILENT

# Emails repeat their start tags, and share them through layouts, so what is read from one is cached.
CACHED_TAGS = 4096

# Whatever is opened may run to the end of the text, so no long match fails and is tried again further on.
MARKUP = re.compile(
    rf"""<(?:
        (?P<slash>/?)(?P<name>[a-zA-Z{PRINTS}][^\s/>{SILENT}]*)
        [^>=]* (?:=+\s*(?:"[^"]*"?|'[^']*'?)?[^>=]*)* (?P<bracket>>?)
      | !--(?:-?>|[^-]*(?:-(?!-!?>)[^-]*)*(?:--!?>)?)
      | [!?][^>]*>?
    )""",
    re.X | re.A,
)
_ATTRIBUTE = re.compile(rf"""([^\s/>={SILENT}]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?""", re.A)
_QUOTES = {2: '"', 3: "'", 4: ""}
_RAW_TEXT_ENDS = {
    name: re.compile(rf"</{name}[\s/>]", re.I) for name in ("style", "title", "script", "textarea")
}


class Token(NamedTuple):
    """`raw` is the content of an element that holds no markup, such as `style`. Only text has no `name`.

    A doctype counts as a comment, whose name is "!".
    """

    kind: Literal["open", "close", "text", "raw", "comment"]
    name: str
    start: int
    end: int


class Attribute(NamedTuple):
    """An attribute from `start` to `end`, whose masked `value` starts at `value_start`, inside any quote."""

    name: str
    value: str
    quote: str
    start: int
    value_start: int
    end: int

    @property
    def value_end(self) -> int:
        return self.value_start + len(self.value)


def tokenize(filled: str) -> list[Token]:
    """Text that is only white space gets no token, since there is much of it."""
    tokens: list[Token] = []
    done = 0
    while (after_raw_text := _add_tokens(tokens, filled, done)) is not None:
        done = after_raw_text
    return tokens


def _add_tokens(tokens: list[Token], filled: str, done: int) -> int | None:
    """Reads to the end of the next raw text, and returns that offset, or else to the end."""
    # This is twice as fast as calling the class.
    add, new = tokens.append, tuple.__new__
    for match in MARKUP.finditer(filled, done):
        start, end = match.span()
        if done < start and not filled[done:start].isspace():
            add(new(Token, ("text", "", done, start)))
        done = end
        slash, name, bracket = match.groups()
        if not bracket:
            add(new(Token, ("comment", "!", start, end)))
        elif slash:
            add(new(Token, ("close", name.lower(), start, end)))
        else:
            add(new(Token, ("open", name := name.lower(), start, end)))
            if name in _RAW_TEXT_ENDS:
                closing = _RAW_TEXT_ENDS[name].search(filled, end)
                add(Token("raw", name, end, closing.start() if closing else len(filled)))
                return tokens[-1].end
    if done < len(filled):
        add(Token("text", "", done, len(filled)))
    return None


def token_at(tokens: Sequence[Token], offset: int) -> int:
    """The index of the last token that starts at or before an offset."""
    return bisect_right(tokens, offset, key=itemgetter(2)) - 1


def attributes(filled: str, token: Token) -> list[Attribute]:
    """A start tag's attributes. A name can repeat, as when each branch of a block has its own."""
    at = token.start
    return [
        tuple.__new__(Attribute, (name, value, quote, at + start, at + value_start, at + end))
        for name, value, quote, start, value_start, end in attributes_in(filled[at : token.end])
    ]


@lru_cache(maxsize=CACHED_TAGS)
def attributes_in(tag: str) -> list[Attribute]:
    """The attributes of a masked start tag, with offsets into it."""
    found: list[Attribute] = []
    matches = _ATTRIBUTE.finditer(tag, 1, len(tag) - 1)
    next(matches, None)  # This is the element's name.
    for match in matches:
        start, end = match.span()
        if (group := match.lastindex or 1) > 1:
            parts = match[1].lower(), match[group], _QUOTES[group], start, match.start(group), end
        else:
            parts = match[1].lower(), "", "", start, end, end
        found.append(tuple.__new__(Attribute, parts))
    return found
