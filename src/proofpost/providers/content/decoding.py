"""Undoes what editors do to a placeholder (escapes, percent-encoding, markup), and keeps track of offsets."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple

from proofpost.providers.content.texts import compiled, unescape

INVISIBLE = "\u00ad\u200b-\u200d\u2060\ufeff"
INLINE_TAG = (
    r"<(?:/?(?i:span|font|strong|em|mark|small|su[bp]|wbr|o:p|[abiu])(?:\s[^<>]{0,500})?/?|!--[^<>]{0,80}--)>"
)
# Only ASCII is decoded, so that %DATE% keeps its first letters. The set at the start makes the search quick.
_ESCAPE = (
    rf"[%&\\+\u00a0{INVISIBLE}｛｝](?:(?:(?<=%)(?:25){{0,2}}|(?<=\\)u00)(?P<hex>[2-7][0-9A-Fa-f])"
    r"|(?<=&)(?:amp;){0,2}(?P<entity>#?\w{2,8};)|(?<=\\)(?P<escaped>[{}|*$])"
    r"|(?<=7[Bb]\+)|(?<=\+)(?=%(?:25)?7[Dd])|(?<![%&\\+]))"
)
# Forms write a space as +, and East Asian keyboards type wide braces.
_STANDS_FOR = {"\u00a0": " ", "+": " ", "｛": "{", "｝": "}"}


class View(NamedTuple):
    """A reading of a text from `start` to `end`. `locate` maps a character's offset to its range there."""

    text: str
    change: str
    start: int
    end: int
    locate: Callable[[int], tuple[int, int]]

    def span(self, start: int, end: int) -> tuple[int, int]:
        return self.locate(start)[0], self.locate(end - 1)[1]


def views(whole: str, start: int, end: int, *, is_html: bool) -> Iterator[View]:
    """A range as written, then decoded, then also without inline markup, whose attributes go with it."""
    text = whole[start:end]
    written = View(text, "", start, end, lambda offset: (start + offset, start + offset + 1))
    yield written
    decoded = _replaced(written, _ESCAPE, _decode, "escaped")
    if decoded.text != text:
        yield decoded
    if is_html and (joined := _replaced(decoded, INLINE_TAG, lambda _: "", "split")).text != decoded.text:
        yield joined


def _decode(match: re.Match[str]) -> str:
    if match["hex"]:
        return chr(int(match["hex"], 16))
    character = unescape("&" + match["entity"]) if match["entity"] else match["escaped"] or match[0]
    if len(character) > 1:
        return match[0]
    return "" if compiled(f"[{INVISIBLE}]").match(character) else _STANDS_FOR.get(character, character)


def _replaced(view: View, pattern: str, replacement: Callable[[re.Match[str]], str], change: str) -> View:
    """`replacement` gives one character, none, or the match itself."""
    # For each change: where it ends in the new text, whether it left a character, and its old range.
    changes: list[tuple[int, bool, int, int]] = [(0, False, 0, 0)]

    def replace(match: re.Match[str]) -> str:
        if (new := replacement(match)) != match[0]:
            new_end, _, _, old_end = changes[-1]
            changes.append((new_end + match.start() - old_end + len(new), bool(new), *match.span()))
        return new

    def locate(offset: int) -> tuple[int, int]:
        index = bisect_right(changes, offset, key=lambda each: each[0])
        if index < len(changes) and changes[index][:2] == (offset + 1, True):
            return view.span(*changes[index][2:])
        new_end, _, _, old_end = changes[index - 1]
        return view.locate(old_end + offset - new_end)

    return View(compiled(pattern).sub(replace, view.text), change, view.start, view.end, locate)
