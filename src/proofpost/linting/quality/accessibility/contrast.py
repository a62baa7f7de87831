"""Contrast between text and its background, as WCAG 2 defines it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from proofpost.linting.quality.markup.css_cascade import VEIL, Cascade
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.mask import CONTROL, INCLUDE, VALUE, unescaped
from proofpost.linting.quality.markup.outlook_conditions import OTHERS
from proofpost.linting.quality.markup.scanner import NESTING
from proofpost.linting.quality.markup.text_cache import cache_by_text
from proofpost.linting.quality.markup.tree import Node
from proofpost.linting.quality.rules import LOW_CONTRAST
from proofpost.model.findings import Finding
from proofpost.util.wording import count

_LARGE_PIXELS = 24
_LARGE_BOLD_PIXELS = 18.66
# Smaller text is a spacer or a hidden preheader.
_LEGIBLE_PIXELS = 4
_LENGTH = re.compile(r"(\d{1,4}(?:\.\d{1,9})?|\.\d{1,9})(px|pt|rem|em|%|)")
_PIXELS = {"": 1, "px": 1, "pt": 4 / 3, "rem": 16}
_SHARES = {"em": 1, "%": 0.01}
_NAMED_SIZES = {"x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24}
_LIGHT = frozenset({"normal", "lighter", "100", "200", "300", "400", "500"})
_INHERITED = frozenset({"", "inherit", "unset", "currentcolor"})
_SEE_THROUGH = frozenset({"", "none", "transparent", "inherit", "initial", "unset"})
# Separators and ornaments need no contrast.
_READABLE = re.compile(rf"[^\W_]|{VALUE}")
# Rules that a snippet or the data brings may change any colour.
_PRINTED_RULES = re.compile(rf"(?:^|[{{}};/{CONTROL}])\s*{INCLUDE}")
_BACKGROUND = re.compile("background|bgcolor", re.I)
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
        return "#" + "".join(f"{round(channel * 255):02x}" for channel in self[:3])


class _Paint(NamedTuple):
    """A colour, and the element that sets it."""

    colour: _Colour
    source: Node


class _Look(NamedTuple):
    """A colour that is not certain is None. Size and weight are the greatest that are possible."""

    ink: _Paint | None = None
    paper: _Paint | None = None
    pixels: float = 16
    bold: bool = False
    veiled: bool = False

    @property
    def needed_ratio(self) -> float:
        return 3 if self.pixels >= (_LARGE_BOLD_PIXELS if self.bold else _LARGE_PIXELS) else 4.5


def check_contrast(document: Document) -> Iterator[Finding]:
    # Without a background of the email's own, no pair of colours is certain.
    if not any(_BACKGROUND.search(markup.text.text) for markup in document.markups):
        return
    css = "\n".join(_stylesheets(document))
    if INCLUDE in css and _PRINTED_RULES.search(css):
        return
    cascade = Cascade(css)
    looks: dict[Node | None, _Look] = {None: _Look()}
    failing: dict[tuple[str, str], list[tuple[Node, float, float]]] = {}
    texts = (parent for token, parent in document.tree.texts if _READABLE.search(unescaped(token.value)))
    for node in dict.fromkeys(texts):
        if node is None or node.invisible or node.unspoken:
            continue
        look = _look_of(node, looks, cascade)
        if not look.ink or not look.paper or look.veiled or look.pixels < _LEGIBLE_PIXELS:
            continue
        (ink, source), (paper, holder) = look.ink, look.paper
        if source.token.snippet and source.token.start == holder.token.start:
            continue  # The snippet sets both, and has the finding itself.
        if (ratio := _contrast(ink, paper)) < look.needed_ratio:
            failing.setdefault((str(ink.over(paper)), str(paper)), []).append(
                (source, ratio, look.needed_ratio)
            )
    for (ink_name, paper_name), places in failing.items():
        source, ratio, needed = places[0]
        # Rounding up could show a ratio that passes.
        message = f"{ink_name} on {paper_name} has a contrast of {math.floor(ratio * 100) / 100:g}:1"
        hint = f"Text of this size needs {needed:g}:1."
        if len(places) > 1:
            hint += f" The pair falls short in {count(len(places), 'place')} in this file."
        yield document.finding(LOW_CONTRAST, source.token, message, hint)


def _stylesheets(document: Document) -> Iterator[str]:
    """Each one's text, with the conditions around it written into it."""
    depth, media = 0, ""
    for token in document.tokens if document.sheets else ():
        if token.element:
            media = token.element.get("media").strip() if token.value == "style" else ""
        elif token.kind in NESTING:
            depth += NESTING[token.kind]
        elif token.kind == "style" and token.audience & OTHERS:
            css = token.value if media in ("", "all", "screen") else f"@media {media} {{{token.value}}}"
            yield f"{CONTROL}{css}{CONTROL}" if depth else css


@lru_cache(maxsize=1024)
def _contrast(ink: _Colour, paper: _Colour) -> float:
    darker, lighter = sorted((ink.over(paper).luminance(), paper.luminance()))
    return (lighter + 0.05) / (darker + 0.05)


def _look_of(node: Node, looks: dict[Node | None, _Look], cascade: Cascade) -> _Look:
    unseen: list[Node] = []
    ancestor: Node | None = node
    while ancestor and ancestor not in looks:
        unseen.append(ancestor)
        ancestor = ancestor.parent
    look = looks[ancestor]
    for inner in reversed(unseen):
        if values := cascade.values(inner):
            look = _styled(look, inner, values)
        looks[inner] = look
    return look


def _styled(outer: _Look, node: Node, values: dict[str, set[str]]) -> _Look:
    ink, paper, pixels, bold, veiled = outer
    if node.doubtful:
        values = {name: {"", *possible} for name, possible in values.items()}
    if "color" in values and not values["color"] <= _INHERITED:
        colour = _only_colour(values["color"])
        ink = _Paint(colour, node) if colour and colour.alpha else None
    if "background-image" in values and not values["background-image"] <= _SEE_THROUGH:
        paper = None
    elif "background-color" in values and not values["background-color"] <= _SEE_THROUGH:
        colour = _only_colour(values["background-color"])
        if colour and colour.alpha < 1:
            colour = colour.over(paper.colour) if paper else None
        paper = _Paint(colour, node) if colour else None
    if "font-size" in values:
        pixels = max(_pixels(size, pixels) for size in values["font-size"])
    if "font-weight" in values:
        bold = any(bold if weight in _INHERITED else weight not in _LIGHT for weight in values["font-weight"])
    return _Look(ink, paper, pixels, bold, veiled or VEIL in values)


def _pixels(size: str, inherited: float) -> float:
    pixels, share = _parse_size(size)
    return inherited * share if share else pixels


@cache_by_text
def _parse_size(size: str) -> tuple[float, float]:
    """A size in pixels, or else as a share of the inherited one."""
    if size in _INHERITED:
        return 0, 1
    if not (length := _LENGTH.fullmatch(size)):
        return _NAMED_SIZES.get(size, math.inf), 0
    return float(length[1]) * _PIXELS.get(length[2], 0), float(length[1]) * _SHARES.get(length[2], 0)


def _only_colour(values: set[str]) -> _Colour | None:
    colours = {_parse_colour(value) for value in values}
    return colours.pop() if len(colours) == 1 else None


@cache_by_text
def _parse_colour(value: str) -> _Colour | None:
    from tinycss2.color4 import parse_color

    try:
        parsed = parse_color(value) if len(value) <= _MOST_COLOUR_LENGTH else None
        if parsed is None or isinstance(parsed, str):
            return None
        return _Colour(*(min(max(channel, 0), 1) for channel in parsed.to("srgb")))
    # tinycss2 converts only some colour spaces, and trips over a function without arguments.
    except (NotImplementedError, ValueError, IndexError, OverflowError):
        return None
