"""Parses start tags, and lists what HTML says about each kind of element."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from proofpost.linting.quality.markup.css import Declaration, parse_style
from proofpost.linting.quality.markup.mask import CONTROL, FILLERS, VALUE, is_blank, is_literal
from proofpost.linting.quality.markup.text_cache import cache_by_text


def word_set(spaced: str) -> frozenset[str]:
    return frozenset(spaced.split())


VOID = word_set(
    """area base basefont bgsound br col embed frame hr image img input keygen link meta param source track
    wbr"""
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
# These hold text in which `<` starts no tag.
RAW_TEXT = word_set("script style textarea title")
# `/>` ends an element of VML or SVG, but means nothing on these.
_NEVER_SELF_CLOSING = PHRASING | BLOCKS | OPTIONAL_END | {"font"}

_NAME = re.compile(rf"<([^\s/>{CONTROL}]+)")
_ATTRIBUTE = re.compile(rf"""([^\s/>={CONTROL}]+)(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|([^\s>]*)))?""")
# A usual tag without its values: each attribute has a name, and a value in double quotes.
_USUAL_SHAPE = re.compile(r"""<([a-zA-Z][\w:-]*)((?:\s+[\w:-]+="")*)\s*/?>""", re.A)
_END_TAG = re.compile(r"</([a-zA-Z][\w:-]*)>", re.A)
_PLAIN_COMMENT = re.compile(r"<!--[^\[]*-->")
COMMENT = "!--"
_ZERO = re.compile(r"0+(?:\.0+)?[a-z%]*")
_CLIPPING = ("max-height", "height", "max-width", "width")
_NONE: frozenset[str] = frozenset()


@dataclass(eq=False, slots=True)
class Element:
    """A masked start tag, shared by all the places that spell it alike.

    `open_ended` says that a template tag prints attributes, so none can be called missing. `varying` names
    the attributes that depend on a branch.
    """

    tag: str
    name: str
    attributes: Mapping[str, str]
    is_empty: bool
    varying: frozenset[str] = _NONE
    open_ended: bool = False
    invisible: bool = False
    hidden_from_outlook: bool = False
    aria_hidden: bool = False
    is_hidden: bool = False

    def __post_init__(self) -> None:
        attributes = self.attributes
        if "style" in attributes and _may_hide(attributes["style"].lower()):
            values = {declaration.name: declaration.value for declaration in self.style}
            self.invisible, self.hidden_from_outlook = hides(values), values.get("mso-hide") == "all"
        if "hidden" in attributes:
            self.invisible = True
        if "aria-hidden" in attributes:
            self.aria_hidden = attributes["aria-hidden"].lower() != "false"
        self.is_hidden = self.invisible or self.hidden_from_outlook or self.aria_hidden

    @property
    def style(self) -> tuple[Declaration, ...]:
        return parse_style(self.attributes.get("style", ""))

    def get(self, name: str) -> str:
        return self.attributes.get(name, "")

    def offset(self, name: str) -> int:
        """Where the value of an attribute that the element has starts in the tag."""
        match = next(match for match in attribute_matches(self.tag) if match[1].lower() == name)
        return match.end() if match.lastindex == 1 else match.start(match.lastindex or 0)

    def may_have(self, *attributes: str) -> bool:
        """Whether one of the attributes may hold some text."""
        for name in attributes:
            if name in self.attributes and not is_blank(self.attributes[name]):
                return True
        return self.open_ended


@cache_by_text
def element_name(written: str) -> str:
    """Returns the name in lower case, or VALUE for a name that a template tag computes."""
    return written.lower() if is_literal(written) else VALUE


@cache_by_text
def parse_usual_tag(inside: str) -> Element | str | None:
    """Quickly reads the inside of a usual tag: a start tag as its element, an end tag as its name.

    A plain comment gives COMMENT. Anything else gives None, as does a tag that starts raw text.
    """
    tag = f"<{inside}>"
    pieces = tag.split('"')
    if len(pieces) % 2 and (shape := _parse_shape('""'.join(pieces[::2]))):
        name, keys, is_empty = shape
        return Element(tag, name, dict(zip(keys, pieces[1::2])), is_empty)  # noqa: B905  # `strict` is slow.
    if _PLAIN_COMMENT.fullmatch(tag):
        return COMMENT
    end_tag = _END_TAG.fullmatch(tag)
    return end_tag[1].lower() if end_tag else None


@cache_by_text
def _parse_shape(shape: str) -> tuple[str, list[str], bool] | None:
    """The element's name, its attributes' names, and whether it is empty."""
    if not (match := _USUAL_SHAPE.fullmatch(shape.lower() if shape.isascii() else "")):
        return None
    name, keys = match[1], match[2].replace('=""', "").split()
    return None if name in RAW_TEXT or len(set(keys)) < len(keys) else (name, keys, _is_empty(name, shape))


@cache_by_text
def parse_tag(tag: str) -> Element:
    """Reads a start tag of any shape."""
    head = _NAME.match(tag)
    assert head
    name, varying = element_name(head[1]), set()
    attributes: dict[str, str] = {}
    in_branches = False
    done = head.end()
    for match in attribute_matches(tag):
        key = match[1].lower()
        in_branches = in_branches or CONTROL in tag[done : match.start()]
        done = match.end()
        if in_branches:
            varying.add(key)
        attributes.setdefault(key, match[2] or match[3] or match[4] or "")
    open_ended = any(key[0] in FILLERS for key in attributes) or name == VALUE
    return Element(tag, name, attributes, _is_empty(name, tag), frozenset(varying), open_ended)


def attribute_matches(tag: str) -> Iterator[re.Match[str]]:
    """Matches each attribute. The groups are its name, then a value in double, single or no quotes."""
    head = _NAME.match(tag)
    return _ATTRIBUTE.finditer(tag, head.end() if head else 0)


def _is_empty(name: str, tag: str) -> bool:
    return name in VOID or (tag.endswith("/>") and name not in _NEVER_SELF_CLOSING)


def _may_hide(css: str) -> bool:
    """A quick test that spares most styles from being parsed. "hid" is in `hidden` and `mso-hide`."""
    return "hid" in css or "opacity" in css or "max-height" in css or ("none" in css and "display" in css)


def hides(style: Mapping[str, str]) -> bool:
    """Whether declarations, by name, keep an element from being seen, as those of a preheader do."""
    if style.get("display") == "none" or style.get("visibility") == "hidden":
        return True
    zeroed = ("opacity", *_CLIPPING) if style.get("overflow") == "hidden" else ("opacity", "max-height")
    return any(name in style and _ZERO.fullmatch(style[name]) for name in zeroed)
