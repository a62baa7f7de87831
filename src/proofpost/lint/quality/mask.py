"""Template tags replaced by filler of the same length, so that what is left can be read as HTML and CSS."""

import re

from proofpost.providers.base import Markup

VALUE = "\x01"
INCLUDE = "\x02"
# Stands for a tag that prints nothing itself, such as `if` or `end`.
CONTROL = "\x03"
FILLERS = VALUE + INCLUDE + CONTROL
FILLER = re.compile(f"[{FILLERS}]")

_BY_ROLE = {"value": VALUE, "include": INCLUDE}


def masked(markup: Markup) -> str:
    text, pieces, done = markup.text.text, [], 0
    for start, end, role, _ in markup.tags:
        pieces += (text[done:start], _BY_ROLE.get(role, CONTROL) * (end - start))
        done = end
    return "".join(pieces) + text[done:]


def is_literal(text: str) -> bool:
    return not FILLER.search(text)


def is_blank(text: str) -> bool:
    """Whether `text` prints only white space, whatever the data."""
    return not text.replace(CONTROL, "").strip()
