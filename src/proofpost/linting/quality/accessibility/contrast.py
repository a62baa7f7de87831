"""Checks the contrast between text and its background, as WCAG 2 defines it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from proofpost.linting.quality.faults import Fault
from proofpost.linting.quality.markup.css_cascade import OBSCURED, Cascade, Values
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.mask import CONTROL, INCLUDE, VALUE, is_literal, unescaped
from proofpost.linting.quality.markup.outlook_conditions import OTHERS
from proofpost.linting.quality.markup.scanner import NESTING
from proofpost.linting.quality.markup.text_cache import cache_by_text
from proofpost.linting.quality.markup.tree import HtmlNode
from proofpost.linting.quality.rules import LOW_CONTRAST
from proofpost.model.findings import Severity
from proofpost.util.wording import count, listed

_LARGE_PIXELS = 24
_LARGE_BOLD_PIXELS = 18.66
# Smaller text is a spacer or a hidden preheader.
_LEGIBLE_PIXELS = 4
# For each contrast that WCAG asks for, the lowest that people with ordinary sight still read with ease.
_TOLERABLE = {4.5: 3, 3: 2.7}
# The luminance that is as far from white as from black.
_MID_TONE = 0.18
_LENGTH = re.compile(r"(\d{1,4}(?:\.\d{1,9})?|\.\d{1,9})(px|pt|rem|em|%|)")
_PIXELS = {"": 1, "px": 1, "pt": 4 / 3, "rem": 16}
_SHARES = {"em": 1, "%": 0.01}
_NAMED_SIZES = {"x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24}
_LIGHT = frozenset({"normal", "lighter", "100", "200", "300", "400", "500"})
_INHERITED = frozenset({"", "inherit", "unset", "currentcolor"})
_LIGHT_OR_INHERITED = _LIGHT | _INHERITED
_SEE_THROUGH = frozenset({"", "none", "transparent", "inherit", "initial", "unset"})
# Separators and ornaments need no contrast.
_READABLE = re.compile(rf"[^\W_]|{VALUE}")
# Rules that a snippet or the data brings may change any colour.
_PRINTED_RULES = re.compile(rf"(?:^|[{{}};/{CONTROL}])\s*{INCLUDE}")
_BACKGROUND = re.compile("background|bgcolor", re.I)
_HEX = re.compile("#(?:[0-9a-f]{3}){1,2}")
_RGB = re.compile(r"rgb\((\d{1,3}), ?(\d{1,3}), ?(\d{1,3})\)", re.A)
_USUAL_NAMES = {"white": "#fff", "black": "#000"}
_MOST_COLOUR_LENGTH = 60


class _Colour(NamedTuple):
    """Channels from 0 to 1."""

    red: float
    green: float
    blue: float
    alpha: float = 1

    def over(self, below: _Colour) -> _Colour:
        pairs = zip(self[:3], below[:3], strict=True)
        return _Colour(*(top * self.alpha + bottom * (1 - self.alpha) for top, bottom in pairs))

    def luminance(self) -> float:
        red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in self[:3])
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    def __str__(self) -> str:
        return f"#{round(self.red * 255):02x}{round(self.green * 255):02x}{round(self.blue * 255):02x}"


# A colour, and the element that sets it.
_SetColour = tuple[_Colour, HtmlNode]
# How an element's text looks: its colour and background (None where uncertain), upper bounds for its size in
# pixels and for whether it is bold, and whether it is obscured. A plain tuple is much the quickest to make.
_TextStyle = tuple[_SetColour | None, _SetColour | None, float, bool, bool]


class _Shortfall(NamedTuple):
    """Text with too little contrast. `source` sets its colour."""

    ratio: float
    needed: float
    foreground: _Colour
    background: _Colour
    source: HtmlNode

    @property
    def is_tolerable(self) -> bool:
        return self.ratio >= _TOLERABLE[self.needed]


def check_contrast(document: Document) -> Iterator[Fault]:
    by_colour: dict[str, list[_Shortfall]] = {}
    for shortfall in _shortfalls(document):
        by_colour.setdefault(_colour_at_fault(shortfall.foreground, shortfall.background), []).append(
            shortfall
        )
    for colour, places in by_colour.items():
        places.sort(key=lambda place: (place.is_tolerable, place.ratio))
        worst = places[0]
        # Rounding up could show a ratio that passes.
        pairs = {(p.foreground, p.background): math.floor(p.ratio * 100) / 100 for p in places}
        (first, ratio), *others = {
            f"{text} on {back}": ratio for (text, back), ratio in pairs.items()
        }.items()
        message = listed([f"{first} has a contrast of {ratio:g}:1", *(f"{p} has {r:g}:1" for p, r in others)])
        hint = f"Text of this size needs {worst.needed:g}:1 to be easy to read. Darken or lighten one colour."
        if len(places) > 1:
            hint += f" {colour} falls short in {count(len(places), 'place')} in this file."
        severity: Severity | None = "note" if worst.is_tolerable else None
        yield document.fault(LOW_CONTRAST, worst.source.token, message, hint, severity)


@lru_cache(maxsize=1024)
def _colour_at_fault(*pair: _Colour) -> str:
    """The colour nearer a mid-tone, so that green on white and white on green have the same cause."""
    return str(min(pair, key=lambda colour: abs(math.log((colour.luminance() + 0.05) / (_MID_TONE + 0.05)))))


def _shortfalls(document: Document) -> Iterator[_Shortfall]:
    # Without a background of the email's own, no pair of colours is certain.
    sources = (markup.text.text for markup in document.markups)
    if not any(
        "background" in source or "bgcolor" in source or _BACKGROUND.search(source) for source in sources
    ):
        return
    css = "\n".join(_stylesheets(document))
    if INCLUDE in css and _PRINTED_RULES.search(css):
        return
    cascade = Cascade(css)
    styles: dict[HtmlNode | None, _TextStyle] = {None: (None, None, 16, False, False)}
    texts = [
        parent
        for token, parent in document.tree.texts
        if token.value.lstrip()[:1].isalnum() or _is_readable(token.value)
    ]
    for node in dict.fromkeys(texts):
        if node is None or node.invisible or node.aria_hidden:
            continue
        text, back, pixels, bold, obscured = _style_of(node, styles, cascade)
        if not text or not back or obscured or pixels < _LEGIBLE_PIXELS:
            continue
        (foreground, source), (background, background_source) = text, back
        if source.token.snippet and source.token.start == background_source.token.start:
            continue  # The snippet sets both, and has the finding itself.
        needed = 3 if pixels >= (_LARGE_BOLD_PIXELS if bold else _LARGE_PIXELS) else 4.5
        if (ratio := _contrast(foreground, background)) < needed:
            seen = foreground if foreground.alpha == 1 else foreground.over(background)
            yield _Shortfall(ratio, needed, seen, background, source)


@cache_by_text
def _is_readable(text: str) -> bool:
    return bool(_READABLE.search(unescaped(text)))


def _stylesheets(document: Document) -> Iterator[str]:
    """Yields each stylesheet's text, wrapped in the media query and template branch that it is under."""
    depth, media = 0, ""
    for token in document.tree.skeleton if document.sheets else ():
        if token.element:
            media = token.element.get("media").strip() if token.value == "style" else ""
        elif token.kind in NESTING:
            depth += NESTING[token.kind]
        elif token.kind == "style" and token.audience & OTHERS:
            css = token.value if media in ("", "all", "screen") else f"@media {media} {{{token.value}}}"
            yield f"{CONTROL}{css}{CONTROL}" if depth else css


@lru_cache(maxsize=1024)
def _contrast(foreground: _Colour, background: _Colour) -> float:
    darker, lighter = sorted((foreground.over(background).luminance(), background.luminance()))
    return (lighter + 0.05) / (darker + 0.05)


def _style_of(node: HtmlNode, styles: dict[HtmlNode | None, _TextStyle], cascade: Cascade) -> _TextStyle:
    unseen: list[HtmlNode] = []
    ancestor: HtmlNode | None = node
    while ancestor and ancestor not in styles:
        unseen.append(ancestor)
        ancestor = ancestor.parent
    style = styles[ancestor]
    for inner in reversed(unseen):
        if values := cascade.values(inner):
            style = _apply_values(style, inner, values)
        styles[inner] = style
    return style


def _apply_values(outer: _TextStyle, node: HtmlNode, values: Values) -> _TextStyle:
    foreground, background, pixels, bold, obscured = outer
    if node.conditional:
        values = {name: possible | {""} for name, possible in values.items()}
    if "color" in values and not values["color"] <= _INHERITED:
        colour = _only_colour(values["color"])
        foreground = (colour, node) if colour and colour.alpha else None
    if "background-image" in values and not values["background-image"] <= _SEE_THROUGH:
        background = None
    elif "background-color" in values and not values["background-color"] <= _SEE_THROUGH:
        colour = _only_colour(values["background-color"])
        if colour and colour.alpha < 1:
            colour = colour.over(background[0]) if background else None
        background = (colour, node) if colour else None
    if "font-size" in values:
        pixels = _most_pixels(values["font-size"], pixels)
    if "font-weight" in values:
        bold = not values["font-weight"] <= (_LIGHT if bold else _LIGHT_OR_INHERITED)
    return foreground, background, pixels, bold, obscured or OBSCURED in values


@lru_cache(maxsize=1024)
def _most_pixels(sizes: frozenset[str], inherited: float) -> float:
    return max(_pixels(size, inherited) for size in sizes)


def _pixels(size: str, inherited: float) -> float:
    if size in _INHERITED:
        return inherited
    if not (length := _LENGTH.fullmatch(size)):
        return _NAMED_SIZES.get(size, math.inf)
    number, unit = float(length[1]), length[2]
    share = number * _SHARES.get(unit, 0)
    return inherited * share if share else number * _PIXELS.get(unit, 0)


@lru_cache(maxsize=1024)
def _only_colour(values: frozenset[str]) -> _Colour | None:
    first, *others = map(_parse_colour, values)
    return first if others.count(first) == len(others) else None


def _parse_colour(value: str) -> _Colour | None:
    # tinycss2 is slow to import, so the usual spellings do without it.
    value = _USUAL_NAMES.get(value, value)
    if rgb := _RGB.fullmatch(value):
        return _Colour(*(min(int(channel) / 255, 1) for channel in rgb.groups()))
    if not is_literal(value) or value in _INHERITED:
        return None
    if _HEX.fullmatch(value):
        red, green, blue = bytes.fromhex(value[1:] if len(value) == 7 else "".join(2 * d for d in value[1:]))
        return _Colour(red / 255, green / 255, blue / 255)
    from tinycss2.color4 import parse_color

    try:
        parsed = parse_color(value) if len(value) <= _MOST_COLOUR_LENGTH else None
        if parsed is None or isinstance(parsed, str):
            return None
        return _Colour(*(min(max(channel, 0), 1) for channel in parsed.to("srgb")))
    # tinycss2 converts only some colour spaces, and trips over a function without arguments.
    except (NotImplementedError, ValueError, IndexError, OverflowError):
        return None
