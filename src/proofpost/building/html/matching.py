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
from typing import NamedTuple

import css_inline

from proofpost.building.html.mask import PRINTING, PRINTS, SILENT, Masked
from proofpost.building.html.problems import Problem, TransformError
from proofpost.building.html.tokens import CACHED_TAGS, Token, attributes_in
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
    inliner = css_inline.CSSInliner(inline_style_tags=False, load_remote_stylesheets=False, extra_css=sheet)
    copy = _numbered_copy(masked, tokens)
    seen: dict[int, set[str]] = {}
    if possible_classes or _depends_on_data(masked, tokens, selectors):
        trials = range(min(max([4, *map(len, masked.blocks.values())]), _MOST_TRIALS))
        for page in {_trial_page(masked, copy, trial, possible_classes) for trial in trials}:
            for number, style in _RESULT.findall(inliner.inline(_require_shallow(page))):
                seen.setdefault(int(number), set()).add(style)
    # A page with every branch reaches the elements that no trial did.
    if len(seen) < (page := "".join(copy[::2])).count(_NUMBER):
        for number, style in _RESULT.findall(inliner.inline(_require_shallow(page))):
            seen.setdefault(int(number), {style})
    known: dict[frozenset[str], Matches] = {}
    matches = {}
    for number, styles in seen.items():
        if styles != {""}:
            if (key := frozenset(styles)) not in known:
                sets = [frozenset(map(int, re.findall(r"s(\d+)", style))) for style in styles]
                always = frozenset.intersection(*sets)
                known[key] = Matches(always, frozenset.union(*sets) - always)
            matches[number] = known[key]
    return matches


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


def _numbered_copy(masked: Masked, tokens: Sequence[Token]) -> list[str]:
    """HTML without styles or comments, in turn with the index of each template tag that trials act on.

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
        if kind != "open":
            chunks.append(chunk + filled[start:end] if kind in ("close", "text") else chunk)
            continue
        chunk = chunk + _without_styles(kind, filled[start:end]) if chunk else _bare_tag(filled[start:end])
        if name == "link":
            chunk = "<meta" + chunk[len("<link") :]
        elif name not in _NOT_SHOWN and PRINTS not in name:
            closing = "/>" if chunk[-2] == "/" else ">"
            chunk = f"{chunk[: -len(closing)]}{_NUMBER}{number} {closing}"
        chunks.append(chunk)
    return "".join(chunks).split("\0")


def _without_styles(kind: str, text: str) -> str:
    if kind == "open":
        return _OWN_STYLE.sub("data-style", text)
    return text if kind in ("close", "text") else ""


@lru_cache(maxsize=CACHED_TAGS)
def _bare_tag(tag: str) -> str:
    for found in reversed(attributes_in(tag)):
        if found.name == "style":
            tag = tag[: found.start] + tag[found.end :]
    return tag


def _depends_on_data(masked: Masked, tokens: Sequence[Token], selectors: Sequence[str]) -> bool:
    """Whether some data could change what a selector matches. Most templates need no trials."""
    if all(tag.role in ("value", "silent") for tag in masked.tags):
        return False
    if any(_BY_POSITION.search(selector) for selector in selectors):
        return True
    if not masked.blocks:
        return False
    depths: dict[object, int] = {}
    for kind, name, start, end in tokens:
        if kind == "open" and masked.filled.find(SILENT, start, end) >= 0:
            return True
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
