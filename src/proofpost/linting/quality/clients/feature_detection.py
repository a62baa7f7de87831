"""Finds which features of the support table a tag, declaration or selector uses."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from proofpost.linting.quality.clients.support_table import clients_lacking, table
from proofpost.linting.quality.markup.css import Declaration, parse_style
from proofpost.linting.quality.markup.elements import Element, word_set
from proofpost.linting.quality.markup.text_cache import cache_by_text


class Feature(NamedTuple):
    """A row of the table, or with `limit`, a case that its notes on partial support rule out."""

    slug: str
    limit: str = ""
    title: str = ""


NEGATIVE_MARGIN = Feature("css-margin", "Negative values", "negative margins")
SPACED_RGB = Feature("css-rgb", "syntax is not supported", "rgb() without commas")
STYLE_IN_BODY = Feature("html-style", "inside the `<body>`", "<style> inside <body>")
MAX_WIDTH = Feature("css-max-width", "Only works on `<table>`", "max-width outside tables")

_PROPERTY_FAMILIES = {
    r"border-(?:top|bottom)-(?:left|right)-radius": "border-radius",
    r"border-(?:start|end)-(?:start|end)-radius": "border-radius-logical",
    r"border-(?:inline|block).*": "border-inline-block",
    r"border-image-.*": "border-image",
    r"margin-(?:inline|block).*": "margin-inline-block",
    r"padding-(?:inline|block).*": "padding-inline-block",
    r"(?:inline|block)-size": "block-inline-size",
    r"animation-.*": "animation",
    r"grid-template.*": "grid-template",
    r"(?:row|column|grid)-gap": "gap",
    r"left|right|top|bottom": "left-right-top-bottom",
    r"columns": "column-count",
    r"mask": "mask-image",
}
_PROPERTY_FAMILY = re.compile("|".join(f"({pattern})" for pattern in _PROPERTY_FAMILIES))
_FUNCTIONS = {
    **{name: f"css-{name}" for name in ("linear-gradient", "radial-gradient", "conic-gradient", "rgba")},
    **{name: f"css-function-{name}" for name in ("clamp", "min", "max", "light-dark")},
    **dict.fromkeys(("lch", "oklch", "lab", "oklab"), "css-modern-color"),
    "calc": "css-unit-calc",
    "var": "css-variables",
}
_VALUE_PART = re.compile(
    r"""url\([^()]*|"[^"]*"|'[^']*'|(?:repeating-)?([a-z-]+)(\(?)|\d(rem|vh|vw|vmin|vmax|ch)\b"""
)
# A function, comment, block, negative number, or a unit or keyword of `_value_features`.
_NOTABLE_VALUE = re.compile(r"[({}*<>]|-[\d.]|\d(?:rem|v|ch)|-content", re.I)
# A pixel or two only closes the gap between inline blocks.
_NEGATIVE = re.compile(r"(?:^|\s)-(?![012]px)[\d.]")
_SPACED_RGB = re.compile(r"rgba?\(\s*[\d.%]+\s+[\d.]")
# A client that drops one of these shows the same thing.
_RESET = re.compile(
    r"0[a-z%]*(?:\s+0[a-z%]*){0,3}|none|normal|auto|inherit|initial|unset|static|visible|transparent"
)
# A client that drops a minimum or maximum size still obeys the plain size beside it.
_FIXED_SIZES = {"min-width": "width", "min-height": "height", "max-height": "height"}
_DEFAULTS = {"opacity": "1", "min-width": "100%", "max-width": "100%", "flex-wrap": "nowrap"}

_OWN_ROW = word_set("audio base dialog form marquee meter object progress ruby select svg textarea video")
_SEMANTIC = word_set("article aside details figure footer header main nav section")
_ATTRIBUTES = {"background": "html-background", "hidden": "html-hidden", "popover": "html-popover"}
_NOTABLE_ATTRIBUTES = frozenset(_ATTRIBUTES)
_NOTABLE_ELEMENTS = _OWN_ROW | _SEMANTIC | word_set("map input button link")
_IMAGE_ALIASES = {"heic": "heif", "jpeg": "jpg", "tif": "tiff"}

_MEDIA_FEATURES = {
    "prefers-color-scheme": "css-at-media-prefers-color-scheme",
    "prefers-reduced-motion": "css-at-media-prefers-reduced-motion",
    "device-pixel-ratio": "css-at-media-device-pixel-ratio",
    "orientation": "css-at-media-orientation",
    "hover": "css-at-media-hover",
}
_COMBINATORS = {">": "child", "+": "adjacent-sibling", "~": "general-sibling", "*": "universal"}
_SELECTOR_PART = re.compile(r"(\[)[^\[\]]*|::?([\w-]+)(?:\([^()]*\))?|([>+~*])|(\.[\w-]+)(?=\.)|[\w-]+")


def declaration_features(
    declarations: Sequence[Declaration],
) -> Iterator[tuple[Declaration, tuple[Feature, ...], tuple[Feature, ...]]]:
    """Each declaration with the features of its property, then those of its value."""
    earlier: set[str] = set()
    written = {declaration.name for declaration in declarations}
    for declaration in declarations:
        name = declaration.name
        own, in_value = _features(f"{name}:{declaration.value}")
        if own and _FIXED_SIZES.get(name) in written:
            own = ()
        # A client that cannot read a value keeps the one before it, unless it drops the whole style.
        if name in earlier:
            in_value = tuple(feature for feature in in_value if feature == SPACED_RGB)
        if own or in_value:
            yield declaration, own, in_value
        earlier.add(name)


def may_use_features(element: Element) -> bool:
    """Whether `element_features` can find anything."""
    attributes = element.attributes
    if element.name == "a" and attributes.get("href", "").startswith("#"):
        return True
    return element.name in _NOTABLE_ELEMENTS or not _NOTABLE_ATTRIBUTES.isdisjoint(attributes)


@cache_by_text
def clients_at_risk(statement: str) -> int:
    """A quick superset of the clients that lack a feature of the text between two semicolons."""
    name, _, value = statement.lower().partition(":")
    if _NOTABLE_VALUE.search(statement) or value.count("'") % 2 or value.count('"') % 2:
        return ~0
    return _clients_lacking_property(statement if "display" in name else f"{name}:x")


@cache_by_text
def _clients_lacking_property(statement: str) -> int:
    clients = 0
    for declaration in parse_style(statement):
        for feature in _property_features(declaration.name, declaration.value):
            clients |= clients_lacking(feature.slug)
        if declaration.name == "max-width":
            clients |= clients_lacking(MAX_WIDTH.slug, MAX_WIDTH.limit)
    return clients


def has_effect(name: str, value: str) -> bool:
    """False for a reset, and for a property that is addressed to one engine."""
    return not (name.startswith(("-", "mso-")) or _DEFAULTS.get(name) == value or _RESET.fullmatch(value))


def element_features(element: Element) -> Iterator[Feature]:
    name = element.name
    slugs = [slug for attribute, slug in _ATTRIBUTES.items() if attribute in element.attributes]
    if name in _OWN_ROW:
        slugs.append(f"html-{name}")
    elif name in _SEMANTIC:
        slugs.append("html-semantics")
    elif name == "map":
        slugs.append("html-image-maps")
    elif name == "input":
        slugs.append(f"html-input-{element.get('type').lower() or 'text'}")
    elif name == "button":
        slugs.append(f"html-button-{element.get('type').lower() or 'submit'}")
    elif name == "link" and "stylesheet" in element.get("rel").lower():
        slugs.append("html-link")
    elif name == "a" and re.match(r"#\w", element.get("href")):
        slugs.append("html-anchor-links")
    return _known(*slugs)


def image_features(address: str) -> Iterator[Feature]:
    address = address.strip().lower()
    if address.startswith("data:"):
        return _known("image-base64")
    extension = address.partition("?")[0].partition("#")[0].rpartition(".")[2]
    return _known(f"image-{_IMAGE_ALIASES.get(extension, extension)}")


def at_rule_features(prelude: str) -> Iterator[Feature]:
    head = re.match(r"@(?:-\w+-)?([\w-]+)", prelude := prelude.lower())
    if not head:
        return _known()
    asked = [slug for word, slug in _MEDIA_FEATURES.items() if head[1] == "media" and word in prelude]
    return _known(*(asked or [f"css-at-{head[1]}"]))


def selector_features(selector: str) -> Iterator[Feature]:
    for attribute, pseudo, combinator, chained in _SELECTOR_PART.findall(selector.lower()):
        if pseudo:
            yield from _known(f"css-pseudo-class-{pseudo}", f"css-pseudo-element-{pseudo}")
        elif attribute or combinator or chained:
            kind = _COMBINATORS.get(combinator, "attribute" if attribute else "chaining")
            yield from _known(f"css-selector-{kind}")


@cache_by_text
def _features(declaration: str) -> tuple[tuple[Feature, ...], tuple[Feature, ...]]:
    name, _, value = declaration.partition(":")
    if not has_effect(name, value):
        return (), ()
    return tuple(_property_features(name, value)), tuple(_value_features(value))


def _property_features(name: str, value: str) -> Iterator[Feature]:
    if name == "display":
        yield from _known(f"css-display-{value.removeprefix('inline-')}")
    elif name in ("background", "background-image"):
        yield from _known("css-background-image" if "url(" in value else "css-background")
    elif family := _PROPERTY_FAMILY.fullmatch(name):
        yield from _known(f"css-{list(_PROPERTY_FAMILIES.values())[(family.lastindex or 1) - 1]}")
    elif name.startswith("margin") and _NEGATIVE.search(value):
        yield NEGATIVE_MARGIN
    else:
        yield from _known(f"css-{name}")


def _value_features(value: str) -> Iterator[Feature]:
    if _SPACED_RGB.search(value):
        yield SPACED_RGB
    for word, is_call, unit in _VALUE_PART.findall(value):
        if unit:
            yield from _known(f"css-unit-{unit}")
        elif is_call and word in _FUNCTIONS:
            yield from _known(_FUNCTIONS[word])
        elif word in ("fit-content", "min-content", "max-content"):
            yield from _known("css-intrinsic-size")


def _known(*slugs: str) -> Iterator[Feature]:
    return (Feature(slug) for slug in slugs if slug in table()["features"])
