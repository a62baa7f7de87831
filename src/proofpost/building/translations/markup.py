"""Finds a translation whose HTML would spoil the email around it."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from proofpost.building.html.mask import SILENT
from proofpost.building.html.tokens import Token, attributes, tokenize
from proofpost.providers.base import Provider
from proofpost.util.wording import shorten

# Elements that need their end tag. Other words in angle brackets may be plain text.
_PAIRED = {
    *("a", "abbr", "b", "bdi", "bdo", "big", "blockquote", "center", "code", "div", "em", "font", "h1", "h2"),
    *("h3", "h4", "h5", "h6", "i", "mark", "ol", "pre", "s", "script", "small", "span", "strong", "style"),
    *("sub", "sup", "table", "td", "textarea", "th", "title", "tr", "u", "ul"),
}
# Word processors and translation tools write these for straight quotes. In HTML they are part of the value.
_TYPOGRAPHIC_QUOTE = re.compile("[\\u2018-\\u201f\\u00ab\\u00bb\\u2039\\u203a\\u300c\\uff02]")
_HINT = "Give the translation the start and end tags that msgid has."


class MarkupFault(NamedTuple):
    start: int
    end: int
    message: str
    hint: str


class _Markup(NamedTuple):
    """`depths` says, by element, how many more are opened than closed."""

    tokens: list[Token]
    depths: Counter[str]
    unfinished: Token | None
    misquoted: Token | None


def markup_fault(original: str, translation: str, provider: Provider) -> MarkupFault | None:
    """A translator may add or drop whole elements, such as emphasis, but not half of one."""
    wanted, found = _read(original, provider), _read(translation, provider)
    if (token := found.unfinished) and not wanted.unfinished:
        opening = shorten(translation[token.start : token.end], 20)
        message = f"this translation never closes {opening}, which would hide the text after it"
        return MarkupFault(token.start, token.end, message, 'Close it, or write "<" as &lt; if it is text.')
    if (token := found.misquoted) and not wanted.misquoted:
        message = f"this translation has typographic quotes in <{token.name}>, which break its attributes"
        return MarkupFault(token.start, token.end, message, "Use straight quotes there, as msgid does.")
    for name in sorted(wanted.depths.keys() | found.depths.keys()):
        if surplus := found.depths[name] - wanted.depths[name]:
            kind, lacking = ("open", f"</{name}>") if surplus > 0 else ("close", f"<{name}>")
            spans = [(each.start, each.end) for each in found.tokens if each[:2] == (kind, name)]
            start, end = spans[-1] if spans else (0, len(translation))
            return MarkupFault(start, end, f"this translation lacks a {lacking}", _HINT)
    return None


def _read(text: str, provider: Provider) -> _Markup:
    for tag in provider.tags(text):
        text = text[: tag.start] + SILENT * (tag.end - tag.start) + text[tag.end :]
    tokens = tokenize(text)
    depths: Counter[str] = Counter()
    for token in tokens:
        if token.name in _PAIRED and token.kind != "raw":
            depths[token.name] += 1 if token.kind == "open" else -1
    last = tokens[-1] if tokens and tokens[-1].kind == "comment" else None
    written = text[last.start : last.end] if last else ">"
    # A start tag with a quote that is left open runs to the end too, and may end in ">" by chance.
    is_closed = written.endswith("-->" if written.startswith("<!--") else ">") and not written[1:2].isalpha()
    misquoted = (token for token in tokens if token.kind == "open" and _is_misquoted(text, token))
    return _Markup(tokens, depths, None if is_closed else last, next(misquoted, None))


def _is_misquoted(text: str, tag: Token) -> bool:
    return any(
        _TYPOGRAPHIC_QUOTE.match(each.value) and text[each.value_start - 1] not in "\"'"
        for each in attributes(text, tag)
    )
