"""Splits a tag into tokens, by Lua's lexical rules."""

from __future__ import annotations

import re
from itertools import islice
from typing import NamedTuple

from proofpost.providers.sparkpost.language.lua_values import to_bytes
from proofpost.util import limits

KEYWORDS = frozenset(
    {"and", "break", "do", "each", "else", "elseif", "end", "false", "for", "function", "if"}
    | {"in", "local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while"}
)
STRING = r""""[^"\\\r\n]*(?:\\(?:\r\n|[\s\S])[^"\\\r\n]*)*"|'[^'\\\r\n]*(?:\\(?:\r\n|[\s\S])[^'\\\r\n]*)*'"""

# Like Lua, take all that could belong to a number, and only then see whether it is one.
_TOKEN = re.compile(
    rf"""(?P<name>[A-Za-z_]\w*)
    |(?P<number>\.?\d[\d.]*(?:[eE][-+]?)?\w*)
    |(?P<string>{STRING})
    |(?P<unclosed>["'].*)
    |(?P<symbol>[=!~<>]=|\.\.|--(?=\s)|\S)""",
    re.X | re.A | re.S,
)
_ESCAPE = re.compile(rb"\\(\d{1,3}|\r\n|.)", re.S)
_ESCAPED = {b"a": b"\a", b"b": b"\b", b"f": b"\f", b"n": b"\n", b"r": b"\r", b"t": b"\t", b"v": b"\v"}
_ESCAPED |= {b"\r": b"\n", b"\r\n": b"\n"}


class Token(NamedTuple):
    """`kind` is name, keyword, number, string, unclosed (a string), symbol or close (the tag's braces)."""

    kind: str
    text: str
    start: int
    end: int


def tokenize(source: str, start: int, end: int) -> list[Token]:
    """At most one token past the limit, and then the closing braces."""
    tokens = [
        Token("keyword" if match[0] in KEYWORDS else match.lastgroup or "", match[0], *match.span())
        for match in islice(_TOKEN.finditer(source, start, end), limits.TOKENS_PER_TAG + 1)
    ]
    return [*tokens, Token("close", source[end:], end, len(source))]


def string_value(literal: str) -> str | None:
    """What a quoted string stands for, or None if it has an escape above \\255."""
    if "\\" not in literal:
        return literal[1:-1]
    try:
        unescaped = _ESCAPE.sub(
            lambda match: bytes([int(match[1])]) if match[1].isdigit() else _ESCAPED.get(match[1], match[1]),
            to_bytes(literal[1:-1]),
        )
    except ValueError:
        return None
    return unescaped.decode(errors="surrogateescape")
