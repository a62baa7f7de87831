"""Splits masked HTML into tags, text and comments, with their offsets. It moves and repairs nothing."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from proofpost.building.html.mask import PRINTS, SILENT

# Whatever is opened may run to the end of the text, so no long match fails and is tried again further on.
MARKUP = re.compile(
    rf"""<(?:
        (?P<slash>/?)(?P<name>[a-zA-Z{PRINTS}][^\s/>{SILENT}]*)
        [^>=]* (?:=+\s*(?:"[^"]*"?|'[^']*'?)?[^>=]*)* >?
      | !--(?:-?>|[^-]*(?:-(?!-!?>)[^-]*)*(?:--!?>)?)
      | [!?][^>]*>?
    )""",
    re.X | re.A,
)
_ATTRIBUTE = re.compile(rf"""([^\s/>={SILENT}]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?""", re.A)
_RAW_TEXT_ENDS = {
    name: re.compile(rf"</{name}[\s/>]|\Z", re.I) for name in ("style", "title", "script", "textarea")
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
    tokens: list[Token] = []
    done = 0
    while match := MARKUP.search(filled, done):
        start, end = match.span()
        if done < start:
            tokens.append(Token("text", "", done, start))
        done = end
        slash, name = match.groups()
        if not name or filled[end - 1] != ">":
            tokens.append(Token("comment", "!", start, end))
            continue
        name = name.lower()
        tokens.append(Token("close" if slash else "open", name, start, end))
        if name in _RAW_TEXT_ENDS and not slash and (closing := _RAW_TEXT_ENDS[name].search(filled, end)):
            done = closing.start()
            tokens.append(Token("raw", name, end, done))
    if done < len(filled):
        tokens.append(Token("text", "", done, len(filled)))
    return tokens


def attributes(filled: str, token: Token) -> list[Attribute]:
    """A start tag's attributes. A name can repeat, as when each branch of a block has its own."""
    found = []
    for match in _ATTRIBUTE.finditer(filled, token.start + 1 + len(token.name), token.end - 1):
        group = match.lastindex or 1
        value, value_start = (match[group], match.start(group)) if group > 1 else ("", match.end())
        quote = ("", '"', "'", "")[group - 1]
        found.append(Attribute(match[1].lower(), value, quote, match.start(), value_start, match.end()))
    return found
