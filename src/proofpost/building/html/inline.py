"""Writes computed styles into a page's `style` attributes, and changes nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from proofpost.building.html import rules
from proofpost.building.html.cascade import Style
from proofpost.building.html.css import Declaration
from proofpost.building.html.mask import FILLER, Masked
from proofpost.building.html.problems import Problem
from proofpost.building.html.tokens import Token, attributes
from proofpost.model.source import Edit
from proofpost.util.wording import quoted

_IMPORT = re.compile(r"""/\*.*?(?:\*/|\Z)|@import\s*(?:url\(\s*)?["']?([^\s"'();]+)""", re.I | re.S)
_REMOTE = re.compile(r"\s*(?:[a-z][a-z0-9+.-]*:|//)", re.I)


def write_styles(masked: Masked, tokens: Sequence[Token], styles: Mapping[int, Style]) -> str:
    chunks: list[str] = []
    done = 0
    for number in sorted(styles):
        for start, end, text in _edits(masked, tokens[number], styles[number]):
            chunks += masked.text[done:start], text
            done = end
    return "".join(chunks) + masked.text[done:]


def _edits(masked: Masked, token: Token, style: Style) -> Iterator[Edit]:
    found = attributes(masked.filled, token)
    for own in (attribute for attribute in found if attribute.name == "style"):
        quote = own.quote or '"'
        before, after = _css(style.before, quote), _css(style.after, quote)
        # The space ends any address in the CSS, so that a tag after it is not taken for part of a link.
        before += " " if before and own.value[:1].strip() else ""
        if after:
            after = f" {after}" if own.value.rstrip().endswith(";") else f"; {after}"
        if own.quote:
            yield Edit(own.value_start, own.value_start, before)
            yield Edit(own.value_end, own.value_end, after)
        else:
            yield Edit(own.start, own.value_start, f'style="{before}')
            yield Edit(own.value_end, own.value_end, f'{after}"')
        if masked.has_whole_blocks(token.start, own.start):
            return
    # Last, so that a style attribute which a tag prints comes first, and is the one that counts.
    end = token.start + len(masked.filled[token.start : token.end - 1].rstrip("/ \t\r\n"))
    end = max(end, found[-1].end) if found else end
    css = _css([*style.before, *style.after], '"')
    yield Edit(end, end, f' style="{css}"')


def _css(declarations: Sequence[Declaration], quote: str) -> str:
    return " ".join(f"{each.name}: {_escaped(each.value, quote)};" for each in declarations)


def _escaped(value: str, quote: str) -> str:
    value = value.replace("&", "&amp;").replace("<", "&lt;")
    if quote not in value:
        return value
    # Some mail clients misread an entity in CSS, so a font's name gets the other kind of quote.
    other, entity = ("'", "&quot;") if quote == '"' else ('"', "&#39;")
    return value.replace(quote, entity if other in value else other)


def local_sheets(masked: Masked, tokens: Sequence[Token]) -> Iterator[Problem]:
    """Warn of each `<link>` or `@import` that names a file, which no recipient has."""
    for token in tokens:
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
