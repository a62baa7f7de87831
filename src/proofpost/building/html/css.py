"""Reads masked CSS: its rules and declarations, how specific a selector is, and what a shorthand sets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from proofpost.building.html.mask import SILENT

_STRING = r""""(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?"""
_COMMENT = re.compile(rf"(/\*.*?(?:\*/|\Z)|<!--|-->)|{_STRING}|url\([^()\"']*\)", re.S)
_STATEMENT = re.compile(
    rf"""[\s{SILENT}]*((?:[^{{}};"'(\\]+|\\.?|{_STRING}|\((?:[^()"'{{}}]|"[^"]*"|'[^']*')*\)|\()*)([{{}};]?)""",
    re.S,
)
# Without these, every semicolon ends a declaration.
_NOT_PLAIN = re.compile(rf"""[{{}}"'(\\*{SILENT}]""")
_DECLARATION = re.compile(r"([\w-]+)\s*:(.*)", re.S)
_IMPORTANT = re.compile(r"!\s*important$", re.I)
_SELECTOR = re.compile(r"(?:\\.|\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)|[^,])+", re.S)
_SIMPLE_SELECTOR = re.compile(
    r"(?P<none>:where\([^()]*\)|:(?:not|is|has)\()|(?P<id>#(?:\\.|[\w-])+)"
    r"|(?P<class>\[[^\[\]]*\]|\.(?:\\.|[\w-])+|:[\w-]+(?:\([^()]*\))?)|(?P<type>[\w-]+)"
)

_WIDTH = re.compile(r"\(\s*(min|max)-(?:device-)?width\s*:\s*(\d{1,9})px\s*\)")

_SIDES = ("top", "right", "bottom", "left")
_BORDER_PARTS = ("width", "style", "color")
_SHORTHANDS = {
    **{box: [f"{box}-{side}" for side in _SIDES] for box in ("margin", "padding")},
    **{f"border-{side}": [f"border-{side}-{part}" for part in _BORDER_PARTS] for side in _SIDES},
    **{f"border-{part}": [f"border-{side}-{part}" for side in _SIDES] for part in _BORDER_PARTS},
    "border": [f"border-{side}-{part}" for side in _SIDES for part in _BORDER_PARTS],
    "border-radius": [f"border-{y}-{x}-radius" for y in ("top", "bottom") for x in ("left", "right")],
    "background": [f"background-{part}" for part in ("color", "image", "position", "repeat", "size")],
    "font": [*(f"font-{part}" for part in ("family", "size", "style", "variant", "weight")), "line-height"],
    "list-style": ["list-style-type", "list-style-position", "list-style-image"],
    "overflow": ["overflow-x", "overflow-y"],
    "text-decoration": ["text-decoration-line", "text-decoration-color", "text-decoration-style"],
}


class Declaration(NamedTuple):
    """`name: value`, less `!important`, at `start:end` of the CSS."""

    name: str
    value: str
    important: bool
    start: int
    end: int


class StyleRule(NamedTuple):
    """`condition` is the at-rule around it, such as `@media (max-width: 600px)`, if there is one."""

    selectors: tuple[str, ...]
    declarations: list[Declaration]
    condition: str
    start: int


def parse_sheet(css: str) -> list[StyleRule]:
    rules: list[StyleRule] = []
    # The open blocks: a rule, an at-rule's first line, or None where the content styles no element.
    around: list[StyleRule | str | None] = [""]
    for text, start, ending in _statements(css):
        parent = around[-1]
        if ending != "{":
            if isinstance(parent, StyleRule) and (declaration := _declaration(text, start)):
                parent.declarations.append(declaration)
            if ending == "}" and len(around) > 1:
                around.pop()
        elif not isinstance(parent, str):
            around.append(None)
        elif text.startswith("@"):
            is_conditional = text.lower().startswith(("@media", "@supports", "@container"))
            around.append(" ".join(text.split()) if is_conditional else None)
        else:
            selectors = tuple(" ".join(selector.split()) for selector in _SELECTOR.findall(text))
            rules.append(StyleRule(selectors, [], parent, start))
            around.append(rules[-1])
    return rules


@lru_cache(maxsize=4096)
def parse_style(css: str) -> list[Declaration]:
    """The declarations of a `style` attribute."""
    return [found for text, start, _ in _statements(css) if (found := _declaration(text, start))]


@lru_cache(maxsize=4096)
def properties_in(css: str) -> frozenset[str]:
    """The longhands that a `style` attribute sets."""
    if "--" in css or _NOT_PLAIN.search(css):
        return frozenset().union(*[longhands(each.name) for each in parse_style(css)])
    return frozenset().union(*map(_plain_properties, css.split(";")))


@lru_cache(maxsize=4096)
def _plain_properties(text: str) -> frozenset[str]:
    found = _name_and_value(text.strip())
    return longhands(found[0]) if found else frozenset()


def _statements(css: str) -> Iterator[tuple[str, int, str]]:
    if "/*" in css or "--" in css:
        css = _COMMENT.sub(lambda match: " " * len(match[0]) if match[1] else match[0], css)
    for match in _STATEMENT.finditer(css):
        yield match[1].rstrip(f" \t\r\n{SILENT}"), match.start(1), match[2]


def _declaration(text: str, start: int) -> Declaration | None:
    found = _name_and_value(text)
    return tuple.__new__(Declaration, (*found, start, start + len(text))) if found else None


@lru_cache(maxsize=4096)
def _name_and_value(text: str) -> tuple[str, str, bool] | None:
    """Styles that differ still share most of their declarations."""
    if not (match := _DECLARATION.match(text)):
        return None
    name = match[1] if match[1].startswith("--") else match[1].lower()
    value, important = _IMPORTANT.subn("", match[2])
    value = " ".join(line.strip() for line in value.strip().split("\n"))
    return (name, value, bool(important)) if value else None


@lru_cache(maxsize=4096)
def specificity(selector: str) -> tuple[int, int, int]:
    kinds = [match.lastgroup for match in _SIMPLE_SELECTOR.finditer(selector)]
    return kinds.count("id"), kinds.count("class"), kinds.count("type")


@lru_cache(maxsize=1024)
def longhands(name: str) -> frozenset[str]:
    return frozenset(_SHORTHANDS.get(name, [name]))


def implies(condition: str, other: str) -> bool:
    """Whether the media query `other` holds on every screen that `condition` holds on."""
    if condition == other:
        return True
    own, wider = _widths(condition), _widths(other)
    return own is not None and wider is not None and wider[0] <= own[0] and own[1] <= wider[1]


def _widths(condition: str) -> tuple[int, float] | None:
    """The least and greatest width of a media query that tests nothing else."""
    if not condition or set(_WIDTH.sub(" ", condition).split()) - {"@media", "only", "screen", "all", "and"}:
        return None
    bounds = {side: int(number) for side, number in _WIDTH.findall(condition)}
    return bounds.get("min", 0), bounds.get("max", float("inf"))
