"""Writes computed styles into a page's `style` attributes, and changes nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from proofpost.building.html import rules
from proofpost.building.html.cascade import Style
from proofpost.building.html.mask import FILLER, SILENT, Masked
from proofpost.building.html.problems import Problem
from proofpost.building.html.tokens import CACHED_TAGS, Token, attributes, attributes_in
from proofpost.util.wording import quoted

_IMPORT = re.compile(r"""/\*.*?(?:\*/|\Z)|@import\s*(?:url\(\s*)?["']?([^\s"'();]+)""", re.I | re.S)
_REMOTE = re.compile(r"\s*(?:[a-z][a-z0-9+.-]*:|//)", re.I)

# A range, and the text that replaces it.
_Edit = tuple[int, int, str]


def write_styles(masked: Masked, tokens: Sequence[Token], styles: Mapping[int, Style]) -> str:
    chunks: list[str] = []
    done = 0
    for number, style in sorted(styles.items()):
        _, _, at, end = tokens[number]
        tag = masked.filled[at:end]
        certain = None
        if SILENT in tag:
            starts = (found.start for found in attributes_in(tag))
            certain = tuple(start for start in starts if masked.has_whole_blocks(at, at + start))
        for start, end, text in _edits(tag, style, certain):
            chunks += masked.text[done : at + start], text
            done = at + end
    return "".join(chunks) + masked.text[done:]


@lru_cache(maxsize=CACHED_TAGS)
def _edits(tag: str, style: Style, certain: tuple[int, ...] | None) -> list[_Edit]:
    """The edits to a start tag. If it holds blocks, `certain` has the offsets of the attributes in none."""
    edits: list[_Edit] = []
    found = attributes_in(tag)
    for own in found:
        if own.name != "style":
            continue
        before, after = _css(style, own.quote or '"')
        # The space ends any address in the CSS, so that a tag after it is not taken for part of a link.
        before += " " if before and own.value[:1].strip() else ""
        if after:
            after = f" {after}" if own.value.rstrip().endswith(";") else f"; {after}"
        if own.quote:
            edits.append((own.value_start, own.value_start, before))
            edits += [(own.value_end, own.value_end, after)] if after else []
        else:
            edits += (own.start, own.value_start, f'style="{before}'), (own.end, own.end, f'{after}"')
        if certain is None or own.start in certain:
            return edits
    # Last, so that a style attribute which a tag prints comes first, and is the one that counts.
    end = max(len(tag[:-1].rstrip("/ \t\n")), found[-1].end if found else 0)
    css = " ".join(_css(style, '"')).strip(" ")
    return [*edits, (end, end, f' style="{css}"')]


@lru_cache(maxsize=CACHED_TAGS)
def _css(style: Style, quote: str) -> list[str]:
    """What goes before and after an element's own style."""
    parts = style.before, style.after
    return [" ".join(f"{each.name}: {_escaped(each.value, quote)};" for each in part) for part in parts]


def _escaped(value: str, quote: str) -> str:
    value = value.replace("&", "&amp;").replace("<", "&lt;")
    if quote not in value:
        return value
    # Some mail clients misread an entity in CSS, so a font's name gets the other kind of quote.
    other, entity = ("'", "&quot;") if quote == '"' else ('"', "&#39;")
    return value.replace(quote, entity if other in value else other)


def local_sheets(masked: Masked, tokens: Sequence[Token]) -> Iterator[Problem]:
    """Warn of each `<link>` or `@import` that names a file, which no recipient has."""
    for token in (token for token in tokens if token.name in ("link", "style")):
        named: list[tuple[str, int]] = []
        if token.name == "link" and token.kind == "open":
            found = {attribute.name: attribute for attribute in attributes(masked.filled, token)}
            if "href" in found and "rel" in found and "stylesheet" in found["rel"].value.lower():
                named = [(found["href"].value, found["href"].value_start)]
        elif token.name == "style" and token.kind == "raw" and "@import" in masked.filled:
            imports = _IMPORT.finditer(masked.filled, token.start, token.end)
            named = [(match[1], match.start(1)) for match in imports if match[1]]
        for address, start in named:
            if address and not _REMOTE.match(address) and not FILLER.match(address):
                shown = quoted(masked.text[start : start + len(address)])
                message = f"the style sheet {shown} is not inlined, and recipients cannot load it"
                hint = 'Write <style>[% include "PATH" %]</style>, with the path from the project root.'
                yield Problem(start, start + len(address), message, hint, rules.LOCAL_STYLE_SHEET)
