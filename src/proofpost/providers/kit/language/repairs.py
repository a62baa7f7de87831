"""Finds and undoes the damage that rich-text editors and word processors do inside a tag."""

from __future__ import annotations

import html
import re
import unicodedata
from typing import NamedTuple

from proofpost.util.wording import quoted

_DOUBLE = r'(?:["“”„‟″«»]|&(?:amp;)?(?:quot|[lrb]dquo|\#0*34|\#x0*22|\#822[012]|\#x201[cde]);)'
_SINGLE = r"(?:['‘’‚‛′]|&(?:amp;)?(?:apos|[lrs][sb]quo|\#0*39|\#x0*27|\#821[678]|\#x201[89a]);)"
HTML_TAG = r"""</?[a-z][\w:]*(?:\s+[\w:-]+=(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))*\s*/?>"""
_STRING_OR_DAMAGE = re.compile(
    rf"""(?P<string>"[^"]*"|'[^']*')
    |{_DOUBLE}(?P<double>.*?){_DOUBLE}
    |{_SINGLE}(?P<single>(?:(?!{_SINGLE}).|(?<=\w){_SINGLE}(?=\w))*){_SINGLE}
    |(?P<markup>{HTML_TAG})
    |(?P<entity>&(?:amp;)?\#?\w{{1,32}};)
    |(?P<character>[^\x00-\x7f])""",
    re.I | re.S | re.X,
)
_LOOKALIKES = {**dict.fromkeys("‐‑‒–—−", "-"), "≥": ">=", "≤": "<=", "≠": "!=", "…": ".."}


class Damage(NamedTuple):
    """`start` and `end` mark the first damaged spot. `certain` is whether `repaired` can be written back."""

    start: int
    end: int
    what: str
    repaired: str
    certain: bool


def find_damage(text: str) -> Damage | None:
    """The damage to the text between a tag's braces. Whatever is in straight quotes is the author's."""
    if text.isascii() and "&" not in text and "<" not in text:
        return None
    spots: list[tuple[int, int, str]] = []
    elements: list[str] = []
    certain = True

    def repair(match: re.Match[str]) -> str:
        nonlocal certain
        found = match[0]
        if match.lastgroup in ("double", "single"):
            body = match[match.lastgroup]
            own, other = ('"', "'") if match.lastgroup == "double" else ("'", '"')
            quote = other if own in body else own
            fixed, what = quote + body + quote, "curly quotes"
            if found.startswith("&") or found.endswith(";"):
                what = "quotes written as HTML entities"
        elif match.lastgroup == "markup":
            name = re.split(r"[\s/>]", found[1:].lstrip("/").lower(), maxsplit=1)[0]
            fixed, what = " " if name == "br" else "", f"the HTML tag {quoted(found)}"
            if found.startswith("</"):
                certain = certain and bool(elements) and elements.pop() == name
            elif name not in ("br", "wbr"):
                elements.append(name)
        elif match.lastgroup == "entity":
            decoded = html.unescape(html.unescape(found))
            fixed, what = "".join(map(_plain, decoded)), f"the HTML entity {found}"
        elif match.lastgroup == "character":
            fixed, what = _plain(found), f"U+{ord(found):04X} {unicodedata.name(found, '').lower()}".strip()
        else:
            return found
        if fixed != found and not spots:
            spots.append((*match.span(), what))
        return fixed

    repaired = _STRING_OR_DAMAGE.sub(repair, text)
    # Removing half of an element would change the markup around the tag.
    return Damage(*spots[0], repaired, certain and not elements) if spots else None


def _plain(character: str) -> str:
    if character.isspace() and not character.isascii():
        return " "
    return "" if unicodedata.category(character) == "Cf" else _LOOKALIKES.get(character, character)
