"""Finds the tags in a text, in linear time, and goes on after one that is not closed.

python-liquid's own lexer is quadratic on unclosed braces and stops at the first fault.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.providers.kit.language.repairs import Damage, find_damage

OUTPUT = "{{"
# The name given to whatever does nothing: comments, and the two ends of a `liquid` tag.
INERT = "#"

_CLOSERS = {"{{": "}}", "{%": "%}"}
_OPENER = re.compile(r"\{[{%]")
_STRING_OR_OPENER = re.compile(r""""[^"]*"|'[^']*'|(?P<opener>\{[{%])""")
_NAME = re.compile(r"\s*(#|\w*)\s*", re.A)
_LIQUID = re.compile(r"-?\s*liquid\b")
_LINE = re.compile(r"\S(?:.*\S)?")
_ENDRAW = re.compile(r"\{%-?\s*endraw\s*-?%\}")
_COMMENT_EDGES = {name: re.compile(rf"\{{%-?\s*(end)?{name}\b[^%{{]*%\}}") for name in ("comment", "doc")}


class Tag(NamedTuple):
    """A Liquid tag. `markup` follows the name, with any `damage` repaired, and starts at `markup_start`.

    `missing_end` is the closing braces or the end tag that was not found. `trims` says whether the white
    space before and after is dropped.
    """

    start: int
    end: int
    name: str
    markup: str = ""
    markup_start: int = 0
    trims: tuple[bool, bool] = (False, False)
    damage: Damage | None = None
    missing_end: str = ""

    def span(self, start: int, end: int) -> tuple[int, int]:
        """Where a part of `markup` is in the text. A repair moves things, so it is then the whole tag."""
        offset = self.markup_start
        return (self.start, self.end) if self.damage else (offset + start, offset + end)


def scan(text: str) -> Iterator[Tag]:
    # Where each closer is next, remembered so that no stretch of the text is searched twice.
    closers = dict.fromkeys(_CLOSERS, 0)
    position = 0
    while opener := _OPENER.search(text, position):
        (start, inside), braces = opener.span(), opener[0]
        if 0 <= closers[braces] < inside:
            closers[braces] = text.find(_CLOSERS[braces], inside)
        close = closers[braces]
        if braces == "{%" and close >= 0 and (keyword := _LIQUID.match(text, inside, close)):
            yield from _liquid_lines(text, start, keyword.end(), close)
            position = close + 2
            continue
        if close < 0 or _meets_opener(text, inside, close):
            tag = _unclosed(text, start)
        else:
            tag = _with_comment_body(text, _tag(text, start, close + 2, inside, close, braces == OUTPUT))
        yield tag
        position = tag.end
        if tag.name == "raw" and not tag.missing_end:
            endraw = _ENDRAW.search(text, position)
            position = endraw.start() if endraw else len(text)


def _meets_opener(text: str, inside: int, close: int) -> bool:
    if text[inside : inside + 20].lstrip("- \t\n").startswith("#") and text[inside - 1] == "%":
        return False
    return any(found["opener"] for found in _STRING_OR_OPENER.finditer(text, inside, close))


def _unclosed(text: str, start: int) -> Tag:
    """A tag without closing braces. It keeps its name, so that its end tag is not reported as well."""
    braces = text[start : start + 2]
    name = OUTPUT if braces == OUTPUT else _split_name(text[start + 2 : start + 42].lstrip("-"))[0]
    return Tag(start, start + 2, name, missing_end=_CLOSERS[braces])


def _split_name(inner: str) -> tuple[str, int]:
    """A tag's name, and the offset of what follows it."""
    named = _NAME.match(inner)
    assert named, "the pattern matches the empty text"
    return named[1], named.end()


def _tag(text: str, start: int, end: int, inside: int, close: int, is_output: bool) -> Tag:
    inner = text[inside:close]
    is_comment = not is_output and _split_name(inner.removeprefix("-"))[0] == INERT
    if damage := None if is_comment else find_damage(inner):
        inner = damage.repaired
        whole = text[start:inside] + inner + text[close:end]
        damage = damage._replace(start=inside + damage.start, end=inside + damage.end, repaired=whole)
    trims = inner.startswith("-"), inner.endswith("-")
    inner = inner[trims[0] : len(inner) - trims[1]]
    name, offset = (OUTPUT, len(inner) - len(inner.lstrip())) if is_output else _split_name(inner)
    markup = "" if name == INERT else inner[offset:].rstrip()
    return Tag(start, end, name, markup, inside + trims[0] + offset, trims, damage)


def _with_comment_body(text: str, tag: Tag) -> Tag:
    """Extend a tag that opens a comment to the whole comment, since nothing inside it counts."""
    if tag.name not in _COMMENT_EDGES:
        return tag
    depth = 1
    for edge in _COMMENT_EDGES[tag.name].finditer(text, tag.end):
        depth += -1 if edge[1] else 1
        if depth == 0:
            body = text[tag.end : edge.end()]
            damage = tag.damage and tag.damage._replace(repaired=tag.damage.repaired + body)
            trims = tag.trims[0], edge[0].endswith("-%}")
            return Tag(tag.start, edge.end(), INERT, trims=trims, damage=damage)
    return Tag(tag.start, len(text), tag.name, missing_end=f"{{% end{tag.name} %}}")


def _liquid_lines(text: str, start: int, inside: int, close: int) -> Iterator[Tag]:
    """The tags inside `{% liquid %}`, which has one on each line, without braces."""
    last = close - (text[close - 1] == "-")
    yield Tag(start, inside, INERT, trims=(text[start + 2] == "-", True))
    comments = 0
    for line in _LINE.finditer(text, inside, last):
        tag = _tag(text, *line.span(), *line.span(), False)._replace(trims=(True, True))
        comments += tag.name == "comment"
        yield Tag(*line.span(), INERT, trims=(True, True)) if comments else tag
        comments -= comments > 0 and tag.name == "endcomment"
    name, missing_end = ("comment", "endcomment") if comments else (INERT, "")
    yield Tag(last, close + 2, name, trims=(True, last < close), missing_end=missing_end)
