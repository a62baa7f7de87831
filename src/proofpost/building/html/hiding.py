"""Decides how an element is displayed, and whether it is hidden from readers, as a preheader is."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from proofpost.building.html.cascade import Style
from proofpost.building.html.css import Declaration, parse_style
from proofpost.building.html.mask import SILENT, Masked
from proofpost.building.html.tokens import CACHED_TAGS, attributes_in

# The properties that can hide an element.
HIDING = frozenset({"display", "visibility", "opacity", "max-height", "height", "overflow"})

_ZERO = re.compile(r"0+(?:\.0+)?[a-z%]*")
_NO_STYLE = Style((), ())


def hiding_of(
    masked: Masked, at: int, tag: str, style: Style | None
) -> Literal["always", "sometimes", "never"]:
    """When the element is hidden whose masked start tag is `tag`, at the offset `at`."""
    if SILENT not in tag:
        return "always" if _is_hidden(tag, style or _NO_STYLE) else "never"
    own = _own_declarations(tag)
    certain = [
        each for each in own if masked.has_whole_blocks(at + 1, at + each.start) and SILENT not in each.value
    ]
    if len(certain) == len(own):
        return "always" if _is_hidden(tag, style or _NO_STYLE) else "never"
    # In `display:{{if a}}none{{else}}block{{end}}`, each branch has a value.
    choices = [each._replace(value=value.strip()) for each in own for value in each.value.split(SILENT)]
    return (
        "sometimes" if _is_hidden(tag, style or _NO_STYLE) or any(_hides([c]) for c in choices) else "never"
    )


@lru_cache(maxsize=CACHED_TAGS)
def display_of(tag: str, style: Style | None) -> str:
    """The value of `display` that the styles give the element, or nothing."""
    style = style or _NO_STYLE
    own = _own_declarations(tag) if "display" in tag.lower() else []
    return _winning_values([*style.before, *own, *style.after]).get("display", "")


@lru_cache(maxsize=CACHED_TAGS)
def _is_hidden(tag: str, style: Style) -> bool:
    words = tag.lower()
    may_hide = "hidden" in words or "opacity" in words or ("none" in words and "display" in words)
    return (may_hide or _can_hide(style)) and _hides([*style.before, *_own_declarations(tag), *style.after])


@lru_cache(maxsize=CACHED_TAGS)
def _can_hide(style: Style) -> bool:
    return any(each.name in HIDING for each in (*style.before, *style.after))


def _own_declarations(tag: str) -> list[Declaration]:
    """Those that matter here, with offsets into the start tag."""
    found = []
    for attribute in attributes_in(tag):
        if attribute.name == "hidden":
            found.append(Declaration("display", "none", False, attribute.start, attribute.end))
        elif attribute.name == "style":
            style = (each for each in parse_style(attribute.value) if each.name in HIDING)
            found += (each._replace(start=attribute.value_start + each.start) for each in style)
    return found


def _winning_values(declarations: Iterable[Declaration]) -> dict[str, str]:
    return {each.name: each.value.lower() for each in sorted(declarations, key=lambda each: each.important)}


def _hides(declarations: Iterable[Declaration]) -> bool:
    values = _winning_values(declarations)
    is_flat = any(_ZERO.fullmatch(values.get(name, "")) for name in ("max-height", "height"))
    return (
        values.get("display") == "none"
        or values.get("visibility") == "hidden"
        or _ZERO.fullmatch(values.get("opacity", "")) is not None
        or (is_flat and values.get("overflow") == "hidden")
    )
