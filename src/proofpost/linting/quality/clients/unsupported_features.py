"""Reports the HTML and CSS features that the chosen clients lack, in code that those clients read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from proofpost.linting.quality.clients import fallbacks, feature_detection, support_table
from proofpost.linting.quality.clients.feature_detection import Feature, clients_at_risk, may_use_features
from proofpost.linting.quality.clients.support_table import clients_lacking
from proofpost.linting.quality.html.urls import images_of, may_load_images
from proofpost.linting.quality.markup.css import Block, Declaration, image_urls, parse_sheet
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.elements import Element, hides
from proofpost.linting.quality.markup.outlook_conditions import EVERYONE, OTHERS, OUTLOOK
from proofpost.linting.quality.markup.text_cache import cache_by_text, cache_derived
from proofpost.linting.quality.markup.tree import HtmlNode
from proofpost.linting.quality.rules import UNSUPPORTED_FEATURE, UNSUPPORTED_STYLE
from proofpost.model.findings import Finding
from proofpost.util.wording import count

_NEEDS = re.compile(r"\[[^\[\]]*|\([^()]*|([.#][\w-]+)(?![\w\\-])")
_FIXED_WIDTH = re.compile(r"[\d.]+(?:px)?")


class _Use(NamedTuple):
    """A use of a feature that `clients` read but lack. `needs` has the classes and ids that it applies to."""

    feature: Feature
    start: int
    end: int
    clients: int
    needs: frozenset[str] = frozenset()


def check_clients(document: Document, names: tuple[str, ...]) -> Iterator[Finding]:
    wanted, outlook = support_table.chosen_clients(names), support_table.word_outlooks()
    readers = {0: 0, OUTLOOK: wanted & outlook, OTHERS: wanted & ~outlook, EVERYONE: wanted}
    places: dict[Feature, dict[tuple[int, int], int]] = {}
    for use, offset, audience in _uses(document, wanted):
        clients = use.clients & readers[audience]
        if clients & outlook and _has_outlook_fallback(document, use.feature.slug):
            clients &= ~outlook
        if clients:
            places.setdefault(use.feature, {})[offset + use.start, offset + use.end] = clients
    # `display: flex` and its `align-items` are reported together, since one change repairs both.
    details: dict[Feature, list[str]] = {}
    for feature in list(places):
        if (main := Feature(fallbacks.DETAIL_OF.get(feature.slug, ""))) in places:
            details.setdefault(main, []).append(_message(feature, places.pop(feature)))
    for feature, found in places.items():
        yield _finding(document, feature, found, details.get(feature, []))


def _has_outlook_fallback(document: Document, slug: str) -> bool:
    stand_ins = fallbacks.OUTLOOK_FALLBACKS.get(slug) if document.has_conditional_comments else None
    return bool(stand_ins and stand_ins & document.outlook_elements)


def _uses(document: Document, wanted: int) -> Iterator[tuple[_Use, int, int]]:
    """Each use in the file itself, with the offset that it counts from and who reads it."""
    notable = {element for element in document.elements if _clients_at_risk(element) & wanted}
    for node in document.own_nodes(notable):
        token = node.token
        if not node.invisible:
            for use in _element_uses(node.element):
                if use.feature != feature_detection.MAX_WIDTH or not _has_fixed_width(node):
                    yield use, token.start, node.audience
        elif "hidden" in node.element.attributes and not node.element.style:
            yield _use(Feature("html-hidden"), 0, len(node.element.tag)), token.start, node.audience
        if token.value == "style" and any(outer.element.name == "body" for outer in node.ancestry()):
            yield _use(feature_detection.STYLE_IN_BODY, 0, len(node.element.tag)), token.start, node.audience
    sheets = [sheet for sheet in document.sheets if not sheet.snippet]
    for sheet in sheets:
        yield _use(Feature("html-style"), 0, 0), sheet.start, sheet.audience
        for use in _sheet_uses(sheet.value):
            # The usual way to give Outlook a fallback font.
            if use.feature.slug == "css-selector-universal" and sheet.audience == OUTLOOK:
                continue
            if use.clients & wanted and (
                not use.needs or (keys := document.selector_keys) is None or use.needs <= keys
            ):
                yield use, sheet.start, sheet.audience


@cache_derived
def _clients_at_risk(element: Element) -> int:
    """A quick superset of the clients that lack a feature of the element. It is usually empty."""
    if element.name == "style" or may_use_features(element) or may_load_images(element):
        return ~0
    return reduce(or_, map(clients_at_risk, element.get("style").split(";")))


def _use(feature: Feature, start: int, end: int, *, skipping: int = 0) -> _Use:
    """Works out which clients lack a feature. Those in `skipping` never read the code that it is in."""
    slug = feature.slug
    if slug in fallbacks.DETAIL_OF:
        skipping |= clients_lacking(fallbacks.DETAIL_OF[slug])
    if slug == "css-at-media":
        # These run on wide screens, which is what a layout's base is for.
        skipping |= support_table.word_outlooks()
    if slug == "css-pseudo-class-hover":
        skipping |= support_table.phone_clients()
    clients = 0 if slug in fallbacks.HARMLESS else clients_lacking(slug, feature.limit)
    return _Use(feature, start, end, clients & ~skipping)


@cache_derived
def _element_uses(element: Element) -> tuple[_Use, ...]:
    # A client takes a <source> only if it can, and VML has styles of its own.
    if element.name == "source" or ":" in element.name:
        return ()
    uses = [_use(feature, 0, len(element.tag)) for feature in feature_detection.element_features(element)]
    uses += _image_uses(((url, element.offset(name) + start) for url, name, start in images_of(element)), 0)
    offset = element.offset("style") if element.style else 0
    for use in _declaration_uses(element.style, 0):
        slug = use.feature.slug
        span = offset + use.start, offset + use.end
        if slug == "css-max-width" and element.name in ("div", "center", "img"):
            uses.append(_use(feature_detection.MAX_WIDTH, *span))
        if use.clients and not element.get(fallbacks.ATTRIBUTE_FALLBACKS.get(slug, "")):
            uses.append(_Use(use.feature, *span, use.clients))
    return tuple(use for use in uses if use.clients)


def _image_uses(images: Iterable[tuple[str, int]], skipping: int) -> Iterator[_Use]:
    for address, start in images:
        for feature in feature_detection.image_features(address):
            yield _use(feature, start, start + len(address), skipping=skipping)


def _declaration_uses(declarations: Sequence[Declaration], skipping: int) -> Iterator[_Use]:
    for declaration, of_property, of_value in feature_detection.declaration_features(declarations):
        dropped = skipping
        for feature in of_property:
            yield _use(feature, declaration.start, declaration.end, skipping=skipping)
            dropped |= clients_lacking(feature.slug, feature.limit)
        for feature in of_value:
            yield _use(feature, declaration.start, declaration.end, skipping=dropped)


def _has_fixed_width(node: HtmlNode) -> bool:
    """Whether something other than `max-width` keeps the element narrow."""
    return any(_fixes_width(outer.element) for outer in node.ancestry())


@cache_derived
def _fixes_width(element: Element) -> bool:
    widths = [element.get("width")]
    if element.name in ("table", "td", "th"):
        widths += (declaration.value for declaration in element.style if declaration.name == "width")
    return any(map(_FIXED_WIDTH.fullmatch, widths))


@cache_by_text
def _sheet_uses(css: str) -> tuple[_Use, ...]:
    return tuple(use for block in parse_sheet(css) for use in _block_uses(css, block) if use.clients)


def _block_uses(css: str, block: Block) -> Iterator[_Use]:
    skipping = clients_lacking("html-style")
    for outer in block.within:
        skipping |= _clients_skipping(outer[:200])
    for feature in feature_detection.at_rule_features(block.prelude):
        yield _use(feature, block.start, block.start + len(block.prelude), skipping=skipping)
    written = {declaration.name: declaration.value for declaration in block.declarations}
    if not (hides(written) or any(feature_detection.has_effect(*declared) for declared in written.items())):
        return
    # The declarations count for a client that can match any of the selectors.
    skipping_all, needed_by_all = ~0, None
    for selector, start in block.selectors:
        needs, unmatched = frozenset(filter(None, _NEEDS.findall(selector))), skipping
        for feature in feature_detection.selector_features(selector):
            yield _use(feature, start, start + len(selector), skipping=skipping)._replace(needs=needs)
            unmatched |= clients_lacking(feature.slug)
        skipping_all &= unmatched
        needed_by_all = needs if needed_by_all is None else needed_by_all & needs
    if needed_by_all is None or hides(written):
        return
    uses = list(_declaration_uses(block.declarations, skipping_all))
    for declaration in block.declarations:
        uses += _image_uses(image_urls(css, declaration), skipping_all)
    yield from (use._replace(needs=needed_by_all) for use in uses if use.clients)


@cache_by_text
def _clients_skipping(at_rule: str) -> int:
    """The clients that skip an at-rule and all that is in it."""
    skipping = clients_lacking("css-at-media") if at_rule.lower().startswith("@media") else 0
    for feature in feature_detection.at_rule_features(at_rule):
        skipping |= clients_lacking(feature.slug)
    return skipping


def _message(feature: Feature, places: dict[tuple[int, int], int]) -> str:
    title = feature.title or support_table.table()["features"][feature.slug]["title"].removesuffix(
        " property"
    )
    return f"{title}: not supported in {support_table.describe_clients(reduce(or_, places.values()))}"


def _finding(
    document: Document, feature: Feature, places: dict[tuple[int, int], int], details: list[str]
) -> Finding:
    slug = feature.slug
    times = f"It is used {count(len(places), 'time')} in this file." if len(places) > 1 else ""
    hint = (fallbacks.ADVICE.get(slug), times, f"See https://www.caniemail.com/features/{slug}/")
    rule = UNSUPPORTED_FEATURE if slug in fallbacks.BREAKING else UNSUPPORTED_STYLE
    message = "; ".join([_message(feature, places), *details])
    return rule.at(document.text, *min(places), message, " ".join(filter(None, hint)))
