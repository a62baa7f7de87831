"""Finds the variables and filters that a tag names, as Ruby Liquid reads them.

Ruby takes any run of letters, digits and hyphens as a key. python-liquid refuses one that starts with a digit
or is one of its keywords, so such names are masked before it sees them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from proofpost.providers.kit.language.blocks import LOOPS
from proofpost.providers.kit.language.scanner import OUTPUT, Tag
from proofpost.util import limits

_TOKEN = re.compile(
    r"""(?P<string>"[^"]*"|'[^']*')
    |(?P<number>-?\d+(?:\.\d+)?(?![\w-]))
    |\.\.
    |\.\s*(?P<key>[\w-]+\??)
    |(?P<word>\w[\w-]*\??)
    |[=!<>]+|&&|\|\||\S""",
    re.X,
)
_LITERALS = frozenset({"true", "false", "nil", "null", "empty", "blank"})
_OPERATORS = frozenset({"and", "or", "contains"})
_LOOP_WORDS = frozenset({"in", "reversed", "continue"})
_LOOP_OPTIONS = frozenset({"limit", "offset", "cols"})
_PYTHON_ONLY = frozenset({"not", "with", "for", "as", "if", "else", "required"})
_RESERVED = _LITERALS | _OPERATORS | _LOOP_WORDS | _LOOP_OPTIONS | _PYTHON_ONLY

_DEFINING = frozenset({"assign", "capture", "increment", "decrement", *LOOPS})
EXPRESSION_TAGS = _DEFINING | {OUTPUT, "echo", "if", "unless", "elsif", "case", "when", "cycle"}

# A mask moves a name's first character into a block of letters that no one starts a Liquid name with.
_MASK_SHIFT = 0xA000
_LONGEST_CACHED = 500


class Token(NamedTuple):
    """A token's `kind` is string, number, key (after a dot), variable, defined, filter, option or syntax."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class Path(NamedTuple):
    """A variable and its first key, which is None where there is none or it is computed."""

    root: str
    key: str | None
    start: int
    end: int


def tokens(tag: Tag) -> Sequence[Token]:
    """The tokens of a tag's expression, up to one more than the limit."""
    if tag.name not in EXPRESSION_TAGS:
        return ()
    return (_cached_tokens if len(tag.markup) <= _LONGEST_CACHED else _tokens)(tag.name, _unquoted(tag))


def _tokens(tag_name: str, markup: str) -> Sequence[Token]:
    found = [
        Token(match.lastgroup or "syntax", match[match.lastgroup or 0], match.start(match.lastgroup or 0))
        for match in islice(_TOKEN.finditer(markup), limits.TOKENS_PER_TAG + 1)
    ]
    return [
        token._replace(kind=_word_kind(tag_name, found, index)) if token.kind == "word" else token
        for index, token in enumerate(found)
    ]


_cached_tokens = lru_cache(maxsize=1024)(_tokens)


def _unquoted(tag: Tag) -> str:
    """Ruby lets the name after `capture` stand in quotes."""
    return re.sub("['\"]", " ", tag.markup) if tag.name == "capture" else tag.markup


def _word_kind(tag_name: str, found: list[Token], index: int) -> str:
    word = found[index].text
    before_colon = index + 1 < len(found) and found[index + 1].text == ":"
    if index == 0 and tag_name in _DEFINING:
        return "defined"
    if index and found[index - 1].text == "|":
        return "filter"
    if tag_name in LOOPS and (word in _LOOP_WORDS or (before_colon and word in _LOOP_OPTIONS)):
        return "syntax"
    if before_colon:
        return "option"
    return "syntax" if word in _LITERALS or word in _OPERATORS else "variable"


def paths(found: Sequence[Token]) -> Iterator[Path]:
    for index, token in enumerate(found):
        if token.kind != "variable":
            continue
        after = found[index + 1 : index + 4]
        shape = [part.text if part.kind == "syntax" else part.kind for part in after]
        if shape[:1] == ["key"]:
            yield Path(token.text, after[0].text, token.start, after[0].end)
        elif shape == ["[", "string", "]"]:
            yield Path(token.text, after[1].text[1:-1], token.start, after[2].end)
        else:
            yield Path(token.text, None, token.start, token.end)


def masked_markup(tag: Tag) -> str:
    """The tag's markup, at the same length, in a spelling that python-liquid accepts."""
    markup, parts, done = _unquoted(tag), [], 0
    for token in tokens(tag):
        # The library refuses these two as a filter's argument. As unset variables they print the same.
        is_nothing = token.text in ("blank", "empty") and tag.name in (OUTPUT, "echo", "assign")
        if is_nothing or token.kind not in ("string", "number", "syntax"):
            parts += [markup[done : token.start], mask_name(token.text)]
            done = token.end
    return "".join(parts) + markup[done:]


def mask_name(name: str) -> str:
    needed = name in _RESERVED or name.startswith(tuple("-0123456789"))
    return chr(ord(name[0]) + _MASK_SHIFT) + name[1:] if needed else name


def unmask_name(name: str) -> str:
    shifted = name and 0 <= ord(name[0]) - _MASK_SHIFT < 128
    return chr(ord(name[0]) - _MASK_SHIFT) + name[1:] if shifted else name
