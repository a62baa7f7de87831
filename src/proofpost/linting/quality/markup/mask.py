"""Replaces template tags with filler of the same length, so that the rest can be read as HTML and CSS."""

import html
import re

from proofpost.providers.base import Markup

VALUE = "\x01"
INCLUDE = "\x02"
# Stands for a tag that prints nothing itself, such as `if` or `end`.
CONTROL = "\x03"
FILLERS = VALUE + INCLUDE + CONTROL
FILLER = re.compile(f"[{FILLERS}]")

_ENDLESS_NUMBER = re.compile(r"&#\d{10,}")
_BY_ROLE = {"value": VALUE, "include": INCLUDE}


def masked(markup: Markup) -> str:
    text, done = markup.text.text, 0
    chunks: list[str] = []
    for start, end, role, _ in markup.tags:
        chunks += (text[done:start], _BY_ROLE.get(role, CONTROL) * (end - start))
        done = end
    return "".join(chunks) + text[done:]


def unescaped(text: str) -> str:
    # Python refuses to convert a number of thousands of digits.
    return html.unescape(_ENDLESS_NUMBER.sub("\ufffd", text)) if "&" in text else text


def is_literal(text: str) -> bool:
    return not FILLER.search(text)


def is_blank(text: str) -> bool:
    """Whether `text` prints only white space, whatever the data."""
    return not text.replace(CONTROL, "").strip()
