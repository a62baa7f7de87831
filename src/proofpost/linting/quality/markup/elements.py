"""Parses start tags, and lists what HTML says about each kind of element."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from proofpost.linting.quality.markup.css import Declaration, parse_style
from proofpost.linting.quality.markup.mask import CONTROL, FILLERS, VALUE, is_blank, is_literal
from proofpost.linting.quality.markup.text_cache import cache_by_text


def word_set(spaced: str) -> frozenset[str]:
    return frozenset(spaced.split())


VOID = word_set(
    "area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr"
)
OPTIONAL_END = word_set(
    "body caption colgroup dd dt head html li optgroup option p rp rt tbody td tfoot th thead tr"
)
OPTIONAL_START = word_set("body colgroup head html tbody")
PHRASING = word_set("a abbr b big button code em i label mark s small span strike strong sub sup u")
BLOCKS = word_set(
    """address article aside blockquote center div dl figure footer form h1 h2 h3 h4 h5 h6 header hr main nav
    ol p pre section table ul"""
)
# `/>` ends an element of VML or SVG, but means nothing on these.
_NEVER_SELF_CLOSING = PHRASING | BLOCKS | OPTIONAL_END | {"font"}

_NAME = re.compile(rf"<([^\s/>{CONTROL}]+)")
_ATTRIBUTE = re.compile(rf"""([^\s/>={CONTROL}]+)(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|([^\s>]*)))?""")
_ZERO = re.compile(r"0+(?:\.0+)?[a-z%]*")
_CLIPPING = ("max-height", "height", "max-width", "width")


class Attribute(NamedTuple):
    """An attribute's value, and the offset of that value in the tag."""

    value: str
    start: int


@dataclass(eq=False, slots=True)
class Element:
    """A masked start tag, shared by all the places that spell it alike.

    `open_ended` says that a template tag prints attributes, so none can be called missing. `varying` names
    the attributes that depend on a branch.
    """

    tag: str
    name: str
    attributes: Mapping[str, Attribute]
    varying: frozenset[str]
    open_ended: bool
    is_empty: bool
    style: tuple[Declaration, ...]
    invisible: bool
    hidden_from_outlook: bool

    def get(self, name: str) -> str:
        return self.attributes[name].value if name in self.attributes else ""

    def may_have(self, *attributes: str) -> bool:
        """Whether one of the attributes may hold some text."""
        return self.open_ended or not is_blank("".join(map(self.get, attributes)))


@cache_by_text
def element_name(written: str) -> str:
    """Returns the name in lower case, or VALUE for a name that a template tag computes."""
    return written.lower() if is_literal(written) else VALUE


@cache_by_text
def parse_tag(tag: str) -> Element:
    head = _NAME.match(tag)
    assert head
    name, attributes, varying = element_name(head[1]), {}, set()
    in_branches = False
    done = head.end()
    for match in _ATTRIBUTE.finditer(tag, done):
        key, group = match[1].lower(), match.lastindex or 1
        in_branches = in_branches or CONTROL in tag[done : match.start()]
        done = match.end()
        if in_branches:
            varying.add(key)
        if key not in attributes:
            value, start = (match[group], match.start(group)) if group > 1 else ("", done)
            attributes[key] = Attribute(value, start)
    style = parse_style(attributes["style"].value) if "style" in attributes else ()
    values = {declaration.name: declaration.value for declaration in style}
    return Element(
        tag,
        name,
        attributes,
        frozenset(varying),
        open_ended=any(key[0] in FILLERS for key in attributes) or name == VALUE,
        is_empty=name in VOID or (tag.endswith("/>") and name not in _NEVER_SELF_CLOSING),
        style=style,
        invisible="hidden" in attributes or hides(values),
        hidden_from_outlook=values.get("mso-hide") == "all",
    )


def hides(style: Mapping[str, str]) -> bool:
    """Whether declarations, by name, keep an element from being seen, as those of a preheader do."""
    if style.get("display") == "none" or style.get("visibility") == "hidden":
        return True
    zeroed = ("opacity", *_CLIPPING) if style.get("overflow") == "hidden" else ("opacity", "max-height")
    return any(name in style and _ZERO.fullmatch(style[name]) for name in zeroed)
