"""Collects the rules of a page's `<style>` elements, and notes which of them cannot be inlined."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from proofpost.building.html.css import Declaration, parse_sheet, specificity
from proofpost.building.html.mask import FILLER, Masked
from proofpost.building.html.tokens import Token, attributes

# What to do with the style sheet at an offset: inline it, leave it to the mail client, or not even read it.
Treatment = Callable[[int], Literal["inline", "keep", "ignore"]]

_STATE = re.compile(r":(?:hover|active|focus(?:-within|-visible)?|visited|checked|target)(?![\w-])", re.I)
_PSEUDO_ELEMENT = re.compile(r"::|:(?:before|after|first-line|first-letter)\b", re.I)
_WITHOUT_CONDITION = re.compile(r"\s*(?:(?:only\s+)?(?:all|screen)\s*)?", re.I)
_COMMENTED_SHEET = re.compile(r"<style\b[^<>]*>([^<]*)", re.I)
_CONDITION_START = re.compile(r"<!(?:--\s*)?\[if\b", re.I)
_CONDITION_END = re.compile(r"\[endif\]", re.I)
_OPT_OUTS = ("data-embed", "data-css-inline", "data-premailer")


class Selector(NamedTuple):
    """One selector of a rule, in a style sheet that starts at the offset `sheet`.

    `pattern` matches the elements that it could ever style. `kept` says why it is left to the mail client,
    as in `@media print`. Of two selectors, the one with the higher `rank` wins.
    """

    text: str
    pattern: str
    declarations: Sequence[Declaration]
    sheet: int
    kept: str
    rank: tuple[tuple[int, int, int], int]


def collect_selectors(masked: Masked, tokens: Sequence[Token], treatment: Treatment) -> list[Selector]:
    selectors: list[Selector] = []
    for start, end, why_kept in _sheets(masked.filled, tokens):
        if (wanted := treatment(start)) == "ignore":
            continue
        why_kept = why_kept or ("a style sheet that is not inlined" if wanted == "keep" else "")
        for text, pattern, declarations, _, kept, rank in _selectors_in(masked.filled[start:end], why_kept):
            moved = text, pattern, declarations, start, kept, (rank[0], start + rank[1])
            selectors.append(tuple.__new__(Selector, moved))
    return selectors


@lru_cache(maxsize=64)
def _selectors_in(css: str, why_kept: str) -> list[Selector]:
    """Those of one style sheet, as if it started the page. Emails share their sheets through layouts."""
    selectors = []
    for rule in parse_sheet(css):
        # A client drops the whole rule if it does not know one vendor's selector.
        for_one_vendor = "a rule for one client" if any(":-" in text for text in rule.selectors) else ""
        for text in rule.selectors if rule.declarations else ():
            if pattern := _pattern(text):
                kept = rule.condition or why_kept or for_one_vendor or (text if pattern != text else "")
                rank = specificity(text), rule.start
                selectors.append(Selector(text, pattern, rule.declarations, 0, kept, rank))
    return selectors


@lru_cache(maxsize=4096)
def _pattern(selector: str) -> str | None:
    if _PSEUDO_ELEMENT.search(selector) or FILLER.search(selector):
        return None
    # A quote or bracket left open would take in the selectors after it.
    if any(selector.count(a) != selector.count(b) for a, b in ("()", "[]")) or selector.count('"') % 2:
        return None
    return _STATE.sub("[data-proofpost]", selector)


def _sheets(filled: str, tokens: Sequence[Token]) -> Iterator[tuple[int, int, str]]:
    """The range of each style sheet, and why it is left to the mail client, if it is."""
    in_condition = False
    for number in [number for number, token in enumerate(tokens) if token.name in ("!", "style")]:
        kind, name, start, end = tokens[number]
        if kind == "comment":
            if _CONDITION_START.match(filled, start, end):
                in_condition = True
                for sheet in _COMMENTED_SHEET.finditer(filled, start, end):
                    yield *sheet.span(1), "a conditional comment"
            in_condition &= not _CONDITION_END.search(filled, start, end)
        elif kind == "raw" and name == "style":
            values = {found.name: found.value for found in attributes(filled, tokens[number - 1])}
            if in_condition:
                yield start, end, "a conditional comment"
            elif not _WITHOUT_CONDITION.fullmatch(values.get("media", "")):
                yield start, end, "a style sheet with a media attribute"
            elif any(name in values for name in _OPT_OUTS):
                yield start, end, "a style sheet that is not inlined"
            else:
                yield start, end, ""
