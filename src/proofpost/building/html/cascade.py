"""Works out which declarations go into each element's `style`, and warns of what inlining would lose."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from proofpost.building.html import rules
from proofpost.building.html.css import Declaration, implies, longhands, parse_style, properties_in
from proofpost.building.html.mask import FILLER, PRINTS, SILENT, Branches, Masked
from proofpost.building.html.matching import Matches, match_selectors
from proofpost.building.html.problems import Problem
from proofpost.building.html.sheets import Selector
from proofpost.building.html.tokens import CACHED_TAGS, Token, attributes, attributes_in, token_at
from proofpost.util.wording import quoted, shorten

_NONE: frozenset[str] = frozenset()
_CLASS = re.compile(r"\.((?:\\.|[\w-])+)")
_CLASS_WORD = re.compile(rf"[^\s{SILENT}]+")


@dataclass(frozen=True, eq=False, slots=True)
class Style:
    """What to write before and after an element's own style. What comes after was `!important`."""

    before: tuple[Declaration, ...]
    after: tuple[Declaration, ...]


# Styles are cache keys for every element. They hash by identity, which is fast, so equal ones are shared.
_shared_style = lru_cache(maxsize=CACHED_TAGS)(Style)


class _Applied(NamedTuple):
    """A declaration that can style an element. `doubt` is "tag" or "match" where the data decides that."""

    declaration: Declaration
    selector: Selector
    doubt: str


def compute_styles(
    masked: Masked, tokens: Sequence[Token], selectors: Sequence[Selector]
) -> tuple[dict[int, Style], list[Problem]]:
    """The style of each start tag that gets one, by its index among `tokens`, and the warnings."""
    if all(selector.kept for selector in selectors):
        return {}, []
    warnings: list[Problem] = []
    possible_classes = _chosen_classes(masked, tokens, selectors, warnings)
    patterns = [selector.pattern for selector in selectors]
    sheets_have_tags = bool(masked.tags) and any(
        masked.branches_at(token.start) or masked.between(token.start, token.end)
        for token in tokens
        if token.kind in ("raw", "comment") and token.name != "title"
    )

    # Many elements of an email are styled alike.
    @cache
    def applied_to(matches: Matches, branches: Branches | None) -> tuple[list[_Applied], frozenset[str]]:
        applied = sorted(_applied(masked, selectors, matches, branches), key=_precedence)
        return applied, _NONE.union(*[longhands(each.declaration.name) for each in applied])

    @cache
    def resolve(
        matches: Matches, branches: Branches | None, own: frozenset[str]
    ) -> tuple[Style, list[Problem]]:
        found: list[Problem] = []
        return _resolve(applied_to(matches, branches)[0], own, found), found

    known: dict[object, Style] = {}
    styles = {}
    for number, matches in match_selectors(masked, tokens, patterns, possible_classes).items():
        token = tokens[number]
        branches = masked.branches_at(token.start) if sheets_have_tags else None
        tag = masked.filled[token.start : token.end]
        own = _certain_properties(masked, token.start, tag) if SILENT in tag else _properties_of(tag)
        if not (style := known.get(key := (matches, branches, own))):
            style, found = resolve(matches, branches, own & applied_to(matches, branches)[1])
            known[key] = style
            warnings += found
        if style.before or style.after:
            styles[number] = style
    return styles, list({found.start: found for found in warnings}.values())


def _certain_properties(masked: Masked, at: int, tag: str) -> frozenset[str]:
    """What the own `style` of a start tag that holds blocks sets with any data."""
    return frozenset(
        name
        for start, declaration in _own_declarations(tag)
        if masked.has_whole_blocks(at, at + start)
        for name in longhands(declaration.name)
    )


@lru_cache(maxsize=CACHED_TAGS)
def _properties_of(tag: str) -> frozenset[str]:
    for found in attributes_in(tag):
        if found.name == "style":
            return properties_in(found.value)
    return _NONE


def _own_declarations(tag: str) -> list[tuple[int, Declaration]]:
    styles = [found for found in attributes_in(tag) if found.name == "style"]
    return [(own.value_start + each.start, each) for own in styles[:1] for each in parse_style(own.value)]


def _applied(
    masked: Masked, selectors: Sequence[Selector], matches: Matches, branches: Branches | None
) -> Iterator[_Applied]:
    for index in matches.always | matches.sometimes:
        selector = selectors[index]
        for declaration in selector.declarations:
            doubt = "match" if index in matches.sometimes else ""
            if branches is not None:
                around = masked.branches_at(selector.sheet + declaration.start)
                if any(a[0] == b[0] and a != b for a, b in zip(around, branches, strict=False)):
                    # The element is in another branch of the same block.
                    continue
                if around != branches[: len(around)] or FILLER.search(declaration.value):
                    doubt = "tag"
            yield tuple.__new__(_Applied, (declaration, selector, doubt))


def _precedence(applied: _Applied) -> tuple[object, ...]:
    return applied.declaration.important, applied.selector.rank, applied.declaration.start


def _resolve(applied: Sequence[_Applied], own: frozenset[str], warnings: list[Problem]) -> Style:
    """Go from the strongest declaration to the weakest, and keep each that still sets something.

    `!important` is dropped, since inline it would beat the `!important` of a media query. The style sheet
    stays in the page and still enforces it.
    """
    chosen: list[_Applied] = []
    settled: set[str] = set()
    # The stronger declarations that stay in the style sheet, with the properties that they would win.
    rivals: list[tuple[_Applied, frozenset[str]]] = []
    # The conditions under which an `!important` declaration in the style sheet wins, with its properties.
    enforced: list[tuple[str, frozenset[str]]] = []
    for current in reversed(applied):
        declaration, selector, doubt = current
        wins = longhands(declaration.name).difference(settled, _NONE if declaration.important else own)
        if not wins:
            # A rule that sets a property twice has a fallback for older clients.
            if chosen and chosen[-1].selector is selector and chosen[-1].declaration.name == declaration.name:
                chosen += [] if doubt else [current]
            continue
        if doubt == "tag" and not selector.kept:
            warnings.append(_tag_in_sheet(current))
        if doubt or selector.kept:
            if declaration.important:
                enforced += [] if doubt else [(selector.kept, wins)]
            elif not any(
                wins <= names and implies(selector.kept, condition) for condition, names in enforced
            ):
                rivals.append((current, wins))
            continue
        if rivals:
            beaten = [
                rival for rival, names in rivals if names & wins and rival.declaration[:2] != declaration[:2]
            ]
            warnings += (
                _conflict(rival, current) for rival in beaten if rival.selector.kept or rival.doubt == "match"
            )
            # Where the data decides, the page stays right only if the style sheet decides too.
            if not all(rival.selector.kept for rival in beaten):
                rivals.append((current._replace(doubt="withheld"), wins))
                continue
        chosen.append(current)
        settled |= wins
    ordered = tuple(each.declaration for each in reversed(chosen))
    after = [each for each in ordered if each.important and longhands(each.name) & own]
    # What outranks a declaration that moves must move with it.
    split = ordered.index(after[0]) if after else len(ordered)
    return _shared_style(ordered[:split], ordered[split:])


def _span(applied: _Applied) -> tuple[int, int]:
    return (
        applied.selector.sheet + applied.declaration.start,
        applied.selector.sheet + applied.declaration.end,
    )


def _tag_in_sheet(applied: _Applied) -> Problem:
    message = f"{applied.declaration.name} is not inlined, because a template tag decides it"
    hint = "Clients that drop <style> will not apply it. Move it, with its tag, into a style attribute."
    return Problem(*_span(applied), message, hint, rules.TAG_IN_STYLE_SHEET)


def _conflict(rival: _Applied, inlined: _Applied) -> Problem:
    name, other = rival.declaration.name, f"{inlined.declaration.name} of {quoted(inlined.selector.text)}"
    if rival.selector.kept:
        message = f"this {name}, in {shorten(rival.selector.kept)}, loses to the inlined {other}"
    else:
        message = (
            f"the data decides where this {name} applies, so neither it nor the {other} is inlined there"
        )
    return Problem(*_span(rival), message, "Add !important to this declaration.", rules.INLINING_CONFLICT)


def _chosen_classes(
    masked: Masked, tokens: Sequence[Token], selectors: Sequence[Selector], warnings: list[Problem]
) -> dict[int, str]:
    """Warn of each styled class that a tag chooses. Returns those that each value could print, by its tag."""
    filled = masked.filled
    holders = dict.fromkeys(tokens[token_at(tokens, tag.start)] for tag in masked.tags)
    tagged = [token for token in holders if token.kind == "open"]
    classes = [(t, found) for t in tagged for found in attributes(filled, t) if found.name == "class"]
    possible: dict[int, str] = {}
    styled: list[str] = []
    for token, attribute in classes:
        around = masked.branches_at(token.start)
        for word in _CLASS_WORD.finditer(filled, attribute.value_start, attribute.value_end):
            if PRINTS not in word[0] and masked.branches_at(word.start()) == around:
                continue
            styled = styled or sorted({n for s in selectors if not s.kept for n in _CLASS.findall(s.text)})
            if not (names := _fitting_classes(masked, word, styled)):
                continue
            if PRINTS in word[0]:
                possible[masked.between(*word.span())[0]] = " ".join(names)
            message = f"a template tag chooses this class, so the rules for .{names[0]} are not inlined"
            hint = (
                "Clients that drop <style> will not apply them. Write the whole start tag in each branch of "
                "a condition, or let the tag choose the style attribute."
            )
            warnings.append(Problem(*word.span(), message, hint, rules.CLASS_CHOSEN_BY_TAG))
    return possible


def _fitting_classes(masked: Masked, word: re.Match[str], styled: Sequence[str]) -> list[str]:
    """The classes among `styled` that a word of a `class` attribute could turn out to be."""
    if PRINTS not in word[0]:
        # In `btn-{{if a}}big{{end}}`, the word continues what is before the block.
        stem = masked.filled[max(word.start() - 500, 0) : word.start()].rpartition('"')[2]
        stem = re.split(r"[\s']", stem)[-1].partition(SILENT)[0]
        return [name for name in styled if name in (word[0], stem + word[0])]
    prefix, suffix = word[0].partition(PRINTS)[0], word[0].rpartition(PRINTS)[2]
    return [name for name in styled if name.startswith(prefix) and name.endswith(suffix)]
