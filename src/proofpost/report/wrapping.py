"""Fits output to a terminal. In a pipe or a log, sentences stay on one line and lists stay whole."""

from __future__ import annotations

import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import TextIO

from click import unstyle

_WIDEST = 100
_NARROWEST = 40
_MOST_ROWS = 30
# A command in backticks counts as one word, so that it can be copied in one piece.
_WORD = re.compile(r"( *)((?:`[^`]*`|[^ ])+)")


def line_width(stream: TextIO | None = None) -> int | None:
    """The columns that `stream`, or stdout, has room for. None means that lines are not wrapped."""
    stream = stream or sys.stdout
    if os.environ.get("COLUMNS", "").isdecimal():
        columns = int(os.environ["COLUMNS"][:6])
    elif stream.isatty():
        try:
            columns = os.get_terminal_size(stream.fileno()).columns
        except (OSError, ValueError):
            columns = 0
    else:
        return None
    return min(max(columns or 80, _NARROWEST), _WIDEST)


def wrap(line: str, indent: int | None = None, stream: TextIO | None = None) -> str:
    """Breaks one line, which may hold colours. The added lines start at `indent`, or under its first word."""
    width = line_width(stream)
    if width is None or terminal_width(unstyle(line)) <= width:
        return line
    margin = " " * (len(line) - len(line.lstrip(" ")) if indent is None else indent)
    lines, used = [""], 0
    for spaces, word in _WORD.findall(line):
        size = terminal_width(unstyle(word))
        if lines[-1] and used + len(spaces) + size > width:
            lines.append(margin + word)
            used = len(margin) + size
        else:
            lines[-1] += spaces + word
            used += len(spaces) + size
    return "\n".join(lines)


def cut_short(
    rows: Iterable[str], see_all: str = "add `| more` to see them all", indent: int = 0
) -> list[str]:
    """On a terminal, the first rows of a long list. `see_all` says where the rest can be found."""
    shown = list(rows)
    if len(shown) > _MOST_ROWS + 1 and sys.stdout.isatty():
        rest = f"and {len(shown) - _MOST_ROWS:,} more; {see_all}"
        shown[_MOST_ROWS:] = [wrap(" " * indent + rest)]
    return shown


def terminal_width(text: str) -> int:
    """The width in terminal cells: an accent takes none, and an East Asian character two."""
    if text.isascii():
        return len(text)
    others = re.findall(r"[^\0-\x7f]", text)
    visible = (char for char in others if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return len(text) - len(others) + sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in visible)
