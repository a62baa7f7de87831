"""Parses masked CSS into rules and declarations, with their offsets.

tinycss2 is used only for colours. It is slow on whole stylesheets, and the checks need only their outline.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.linting.quality.markup.mask import CONTROL, FILLERS
from proofpost.linting.quality.markup.text_cache import cache_by_text

# A failed try at brackets ends at the next bracket, and nothing else can fail, so both take linear time.
_STRING_OR_BRACKETS = r""""[^"\n]*"?|'[^'\n]*'?|\([^(){}]*\)"""
_COMMENT = re.compile(rf"""(/\*.*?(?:\*/|\Z)|<!--|-->)|{_STRING_OR_BRACKETS}""", re.S)
_STATEMENT = re.compile(
    rf"""[\s{CONTROL}]*([^{{}};"'(]*(?:(?:{_STRING_OR_BRACKETS}|\()[^{{}};"'(]*)*)([{{}};]?)"""
)
_PROPERTY = re.compile(r"([\w-]+)\s*:\s*")
_IMPORTANT = re.compile(r"!\s*important$", re.I)
_URL = re.compile(r"""url\(\s*(?:["']|&quot;|&#0?3[49];)?([^()"']*)""", re.I)
# Selectors for markup that one client adds. That no other client matches them is their purpose.
_CLIENT_HACK = re.compile(
    r"\bu\s*[+~]|\[(?:x-apple|data-ogs|data-outlook|owa|style\s*\*=)|#outlook|#message(?:web)?view"
    r"|\.(?:externalclass|readmsgbody|moz-text-html|a6s|abn|im|ii|g-img)(?![\w-])",
    re.I,
)
_SELECTOR = re.compile(r"(?![\s,])(?:\[[^\[\]]*\]|\([^()]*\)|[^,])+")
_PADDING = f" \t\n\f{CONTROL}"
_MOST_NESTING = 16


class Declaration(NamedTuple):
    """`name: value` in lower case, less `!important`. A `conditional` one may be in a template branch."""

    name: str
    value: str
    important: bool
    conditional: bool
    start: int
    value_start: int
    end: int


class Block(NamedTuple):
    """A rule, an at-rule or a statement such as `@import`. `within` has the preludes around it."""

    prelude: str
    start: int
    within: tuple[str, ...]
    declarations: list[Declaration]

    @property
    def selectors(self) -> list[tuple[str, int]]:
        """Each selector with its offset. At-rules, animation steps and hacks for one client have none."""
        if self.prelude.startswith("@") or any("keyframes" in outer[:30].lower() for outer in self.within):
            return []
        found = _SELECTOR.finditer(self.prelude)
        return [(s[0].rstrip(), self.start + s.start()) for s in found if not _CLIENT_HACK.search(s[0])]


@cache_by_text
def parse_style(css: str) -> tuple[Declaration, ...]:
    """The declarations of a `style` attribute."""
    found = (_declaration(*statement[:3]) for statement in _statements(css))
    return tuple(filter(None, found))


@cache_by_text
def parse_sheet(css: str) -> tuple[Block, ...]:
    blocks: list[Block] = []
    nest: list[Block] = []
    for text, start, conditional, ending in _statements(css):
        if ending == "{" or text.startswith("@"):
            blocks.append(Block(text, start, tuple(block.prelude for block in nest[:_MOST_NESTING]), []))
            nest += blocks[-1:] if ending == "{" else ()
        elif nest and (declaration := _declaration(text, start, conditional)):
            nest[-1].declarations.append(declaration)
        if ending == "}" and nest:
            nest.pop()
    return tuple(blocks)


def image_urls(css: str, declaration: Declaration) -> Iterator[tuple[str, int]]:
    """The address and offset of each image that a declaration loads."""
    if "url(" in declaration.value and declaration.name.startswith(("background", "list-style", "border")):
        for url in _URL.finditer(css, declaration.value_start, declaration.end):
            # Editors write `url('')` for a background that is only a colour.
            if address := re.sub(r"&(?:quot|#0?3[49]);$", "", url[1].rstrip()):
                yield address, url.start(1)


def _statements(css: str) -> Iterator[tuple[str, int, bool, str]]:
    """Each statement's text and offset, whether it lies among template tags, and what ends it."""
    if "/*" in css or "<!--" in css:
        css = _COMMENT.sub(lambda match: " " * len(match[0]) if match[1] else match[0], css)
    first_tag, last_tag = css.find(CONTROL), css.rfind(CONTROL)
    for match in _STATEMENT.finditer(css):
        start, end = match.span(1)
        if match[0]:
            yield match[1].rstrip(_PADDING), start, first_tag < end and start < last_tag, match[2]


def _declaration(text: str, start: int, conditional: bool) -> Declaration | None:
    if not (parts := _split(text)):
        return None
    name, value, important, offset = parts
    return Declaration(name, value, important, conditional, start, start + offset, start + len(text))


@cache_by_text
def _split(text: str) -> tuple[str, str, bool, int] | None:
    if not (head := _PROPERTY.match(text)):
        # What a template tag prints in place of a declaration may set anything.
        return ("all", text, False, 0) if text and text[0] in FILLERS else None
    value, important = _IMPORTANT.subn("", text[head.end() :])
    return head[1].lower(), value.rstrip().lower(), bool(important), head.end()
