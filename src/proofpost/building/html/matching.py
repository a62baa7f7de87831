"""Finds the elements that each CSS selector matches, and whether that depends on the template's data.

css-inline does the matching, on a copy in which every start tag has its number, with a style sheet in which
each selector sets a property named after it. Only those names are read back: an HTML parser moves template
tags out of tables, so what it writes is never used.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from proofpost.building.html.mask import PRINTING, PRINTS, Masked
from proofpost.building.html.problems import Problem, TransformError
from proofpost.building.html.tokens import CACHED_TAGS, Token, attributes_in, token_at
from proofpost.util import limits

_NOT_SHOWN = frozenset({"head", "title", "base", "link", "meta", "style", "script", "noscript"})
VOID = frozenset(
    {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr"}
)
_NEEDS_NO_END = VOID | {"p", "li", "dt", "dd", "tr", "td", "th", "option"}
_TAG_NAME = re.compile(r"<(/?)([a-z][^\s/>]*)")
_TABLE_PARTS = ("table", "tbody", "thead", "tfoot", "tr", "td", "th")
_BY_POSITION = re.compile(r"[+~](?!=)|:(?:first|last|only|nth|empty|has)")
_OWN_STYLE = re.compile(r"(?<![\w-])style(?=\s*=)", re.I)
_TESTED_ATTRIBUTE = re.compile(r"\[\s*(?:\*?\|)?([^\s=~|^$*\]]+)")
# Selectors test these without brackets, or they change where the parser puts an element.
_ALWAYS_KEPT = frozenset({"class", "id", "lang", "type", "color", "face", "size", "encoding"})
_NUMBER = " data-proofpost="
# css-inline reorders attributes, but writes the style last.
_RESULT = re.compile(r' data-proofpost="(\d+)"(?: (?!style=)[^ >][^ =>]*="[^"]*")*(?: style="([^"]*)")?')
# A block can be repeated only while it is this short, or nested loops would grow without bound.
_LONGEST_REPEATED = 50_000
_MOST_TRIALS = 12


class Matches(NamedTuple):
    """The indexes of the selectors that match an element with any data, and with only some."""

    always: frozenset[int]
    sometimes: frozenset[int] = frozenset()


def match_selectors(
    masked: Masked, tokens: Sequence[Token], selectors: Sequence[str], possible_classes: Mapping[int, str]
) -> dict[int, Matches]:
    """The matches of each start tag, by its index among `tokens`.

    `possible_classes` has the classes that a value in a `class` attribute could print, by the tag's index.
    """
    sheet = "".join(f"{selector}{{s{index}:1}}\n" for index, selector in enumerate(selectors))
    copy = _numbered_copy(masked, tokens, _needed_attributes(sheet))
    seen: dict[int, frozenset[str]] = {}
    if possible_classes or _depends_on_data(masked, tokens, selectors):
        trials = range(min(max([4, *map(len, masked.blocks.values())]), _MOST_TRIALS))
        for page in {_trial_page(masked, copy, trial, possible_classes) for trial in trials}:
            for number, style in _styles_in(page, sheet):
                seen[number] = seen[number] | style if number in seen else style
    # A page with every branch reaches the elements that no trial did.
    if len(seen) < (page := "".join(copy[::2])).count(_NUMBER):
        for number, style in _styles_in(page, sheet):
            seen.setdefault(number, style)
    known = {styles: _matches(styles) for styles in set(seen.values()) if styles != {""}}
    return {number: known[styles] for number, styles in seen.items() if styles in known}


@lru_cache(maxsize=_MOST_TRIALS + 1)
def _styles_in(page: str, sheet: str) -> list[tuple[int, frozenset[str]]]:
    """Each element's number, with a set of its one style. An email's translations share their copies."""
    import css_inline

    inliner = css_inline.CSSInliner(inline_style_tags=False, load_remote_stylesheets=False, extra_css=sheet)
    found = _RESULT.findall(inliner.inline(_require_shallow(page)))
    sets = {style: frozenset([style]) for style in {style for _, style in found}}
    return [(int(number), sets[style]) for number, style in found]


@lru_cache(maxsize=CACHED_TAGS)
def _matches(styles: frozenset[str]) -> Matches:
    sets = [frozenset(map(int, re.findall(r"s(\d+)", style))) for style in styles]
    always = frozenset.intersection(*sets)
    return Matches(always, frozenset.union(*sets) - always)


@lru_cache(maxsize=64)
def _needed_attributes(sheet: str) -> frozenset[str]:
    """The attributes that can decide a match. The parser is much faster without the others."""
    sheet = sheet.lower().replace("\\", "")
    for_links = ["href"] if ":link" in sheet or ":any-link" in sheet else []
    return _ALWAYS_KEPT.union(_TESTED_ATTRIBUTE.findall(sheet), for_links) - {"style"}


def _require_shallow(page: str) -> str:
    """css-inline ends the whole process if elements nest many thousands deep."""
    unclosed: Counter[str] = Counter()
    depth = 0
    for slash, name in _TAG_NAME.findall(page.lower()) if page.count("<") > limits.HTML_DEPTH else ():
        if name not in _NEEDS_NO_END and (unclosed[name] or not slash):
            unclosed[name] += -1 if slash else 1
            depth += -1 if slash else 1
        if depth > limits.HTML_DEPTH:
            message = f"elements are nested more than {limits.HTML_DEPTH:,} deep"
            raise TransformError(Problem(0, 0, message, f"Close each <{unclosed.most_common(1)[0][0]}>."))
    return page


def _numbered_copy(masked: Masked, tokens: Sequence[Token], needed: frozenset[str]) -> list[str]:
    """HTML without styles, words or comments, in turn with the index of each template tag that trials act on.

    The index of a value in a start tag is inverted.
    """
    filled, tags = masked.filled, masked.tags
    # The parser drops rows and cells that are in no table, as those of a snippet may be.
    first = next((token.name for token in tokens if token.name in _TABLE_PARTS), "table")
    chunks = [] if first == "table" else ["<table>"]
    starts, upcoming = [*(tag.start for tag in tags), len(filled)], 0
    for number, (kind, name, start, end) in enumerate(tokens):
        chunk = ""
        while starts[upcoming] < end:
            tag = tags[upcoming]
            chunk += _without_styles(kind, filled[start : tag.start])
            if tag.role not in PRINTING or (kind == "text" and tag.role == "include"):
                chunk += f"\0{upcoming}\0"
            elif kind == "open":
                chunk += f"x\0{~upcoming}\0"
            else:
                chunk += _without_styles(kind, "x")
            start, upcoming = tag.end, upcoming + 1
        if kind == "close":
            chunks.append(chunk + filled[start:end])
        elif kind != "open":
            chunks.append(chunk + _without_styles(kind, filled[start:end]))
        else:
            rest = filled[start:end]
            closing = "/>" if rest[-2:] == "/>" else ">"
            if chunk:
                chunk += _without_styles(kind, rest[: -len(closing)])
            else:
                chunk = _bare_tag(rest, name, needed)
            if name == "link":
                chunks.append(f"<meta{chunk[len('<link') :]}{closing}")
            elif name in _NOT_SHOWN or PRINTS in name:
                chunks.append(chunk + closing)
            else:
                chunks.append(f"{chunk}{_NUMBER}{number} {closing}")
    return "".join(chunks).split("\0")


def _without_styles(kind: str, text: str) -> str:
    if kind == "text":
        return text if not text or text.isspace() or "<" in text else "x"
    if kind == "open":
        return _OWN_STYLE.sub("data-style", text)
    return text if kind == "close" else ""


@lru_cache(maxsize=CACHED_TAGS)
def _bare_tag(tag: str, name: str, needed: frozenset[str]) -> str:
    """A start tag with only the needed attributes, up to its closing bracket."""
    bare, inside = f"<{name}", tag[:-1].removesuffix("/")
    for found in attributes_in(tag):
        if found.name in needed:
            bare += f" {inside[found.start : found.end]}"
    return bare


def _depends_on_data(masked: Masked, tokens: Sequence[Token], selectors: Sequence[str]) -> bool:
    """Whether some data could change what a selector matches. Most templates need no trials."""
    if all(tag.role in ("value", "silent") for tag in masked.tags):
        return False
    if any(_BY_POSITION.search(selector) for selector in selectors):
        return True
    if not masked.blocks:
        return False
    statements = (tag for tag in masked.tags if tag.role not in PRINTING)
    if any(tokens[token_at(tokens, tag.start)].kind == "open" for tag in statements):
        return True
    spans = ([masked.tags[index].start for index in (b[0], b[-1])] for b in masked.blocks.values())
    outermost = [(start, end) for start, end in spans if not masked.branches_at(start)]
    in_blocks = (tokens[token_at(tokens, start) + 1 : token_at(tokens, end) + 1] for start, end in outermost)
    depths: dict[object, int] = {}
    for kind, name, start, _ in chain.from_iterable(in_blocks):
        if kind in ("open", "close") and name not in VOID and (branches := masked.branches_at(start)):
            depths[branches] = depths.get(branches, 0) + (1 if kind == "open" else -1)
    return any(depths.values())


def _trial_page(masked: Masked, copy: Sequence[str], trial: int, possible_classes: Mapping[int, str]) -> str:
    """The page as some data would make it. Trials differ in their branches, and in how often loops run."""
    places = {int(index): 2 * at + 1 for at, index in enumerate(copy[1::2])}
    numbers = {first: number for number, first in enumerate(masked.blocks)}

    def pieces(at: int, end: int) -> Iterator[str]:
        yield copy[at]
        while at + 1 < end:
            index, at = int(copy[at + 1]), at + 2
            if block := masked.blocks.get(index):
                # Neighbouring blocks go the same way in the first two trials, and different ways after.
                yield branch(block, trial + (trial > 1) * numbers[index])
                at = places[block[-1]] + 1
            elif trial == 0 and index < 0:
                yield f" {possible_classes[~index]} " if ~index in possible_classes else ""
            elif trial == 0 and masked.tags[index].role == "include":
                # It may print elements, and the parser allows this one anywhere.
                yield "<template></template>"
            yield copy[at]

    def branch(block: Sequence[int], choice: int) -> str:
        is_loop = masked.tags[block[0]].role == "loop"
        can_skip = masked.tags[block[-2]].role != "else"
        taken = choice % (len(block) - 1 + can_skip)
        if taken == len(block) - 1:
            return ""
        text = "".join(pieces(places[block[taken]] + 1, places[block[taken + 1]]))
        return text * 3 if is_loop and trial == taken == 0 and len(text) < _LONGEST_REPEATED else text

    return "".join(pieces(0, len(copy)))
