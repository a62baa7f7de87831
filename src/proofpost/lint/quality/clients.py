"""Features that the chosen clients lack, where those clients would meet them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.findings import Finding
from proofpost.lint.quality import features, impact, support
from proofpost.lint.quality.addresses import images_of
from proofpost.lint.quality.cascade import traits_of
from proofpost.lint.quality.css import Block, image_urls, parse_sheet
from proofpost.lint.quality.document import Document
from proofpost.lint.quality.elements import Element, hides, parse_tag
from proofpost.lint.quality.features import Feature
from proofpost.lint.quality.mask import VALUE
from proofpost.lint.quality.memo import remembered
from proofpost.lint.quality.outlook import EVERYONE, OTHERS, OUTLOOK
from proofpost.lint.quality.rules import UNSUPPORTED_FEATURE, UNSUPPORTED_STYLE
from proofpost.words import count

# Selectors for markup that one client adds. That no other client matches them is their purpose.
_CLIENT_HACK = re.compile(
    r"\bu\s*[+~]|\[(?:x-apple|data-ogs|data-outlook|owa|style\s*\*=)|#outlook|#messag|\.externalclass|\.moz-"
    r"|\.readmsgbody|\.(?:a6s|abn|im|ii|g-img)\b",
    re.I,
)
_NEEDS = re.compile(r"\[[^\[\]]*|\([^()]*|([.#][\w-]+)(?![\w\\-])")
_CSS_MEDIA = Feature("css-at-media")


class _Use(NamedTuple):
    """`clients` lack the feature and get this far. A stylesheet's rule `needs` some classes and ids to apply."""

    feature: Feature
    start: int
    end: int
    clients: int
    needs: frozenset[str] = frozenset()


def check_clients(document: Document, names: tuple[str, ...]) -> Iterator[Finding]:
    wanted, outlook = support.chosen(names), support.word_based()
    readers = {0: 0, OUTLOOK: wanted & outlook, OTHERS: wanted & ~outlook, EVERYONE: wanted}
    for_outlook = {node.element.name for node in document.tree.nodes if node.token.audience == OUTLOOK}
    places: dict[Feature, dict[tuple[int, int], int]] = {}
    for use, offset, audience in _uses(document):
        clients = use.clients & readers[audience]
        if not for_outlook.isdisjoint(impact.OUTLOOK_FALLBACKS.get(use.feature.slug, ())):
            clients &= ~outlook
        if clients:
            places.setdefault(use.feature, {})[offset + use.start, offset + use.end] = clients
    for feature, found in places.items():
        yield _finding(document, feature, found)


def _uses(document: Document) -> Iterator[tuple[_Use, int, int]]:
    """Each use in the file itself, with the offset that it counts from and who reads it."""
    for node in document.own_nodes:
        token = node.token
        if not node.invisible:
            for use in _tag_uses(node.element.tag):
                yield use, token.start, node.audience
        elif "hidden" in node.element.attributes and not node.element.style:
            yield _use(Feature("html-hidden"), 0, len(node.element.tag)), token.start, node.audience
        if token.value == "style" and any(outer.element.name == "body" for outer in node.lineage()):
            yield _use(features.STYLE_IN_BODY, 0, len(node.element.tag)), token.start, node.audience
    sheets = [sheet for sheet in document.sheets if not sheet.snippet]
    present = _classes_and_ids(document) if sheets else None
    for sheet in sheets:
        yield _use(Feature("html-style"), 0, 0), sheet.start, sheet.audience
        for use in _sheet_uses(sheet.value):
            if present is None or use.needs <= present:
                yield use, sheet.start, sheet.audience


def _classes_and_ids(document: Document) -> set[str] | None:
    """None where the email may have others too."""
    if not document.is_template or document.has_unknown_snippet:
        return None
    present = set[str]().union(*map(traits_of, {node.element.tag for node in document.tree.nodes}))
    return None if VALUE in present else present


def _use(feature: Feature, start: int, end: int, *, blind: int = 0) -> _Use:
    """`blind` clients skip the code that the feature is in."""
    slug = feature.slug
    if slug in impact.DETAIL_OF:
        blind |= support.lacking(impact.DETAIL_OF[slug])
    if feature == _CSS_MEDIA:
        blind |= support.word_based()  # They run on wide screens, which is what a layout's base is for.
    clients = 0 if slug in impact.HARMLESS else support.lacking(slug, feature.limit)
    return _Use(feature, start, end, clients & ~blind)


@remembered
def _tag_uses(tag: str) -> tuple[_Use, ...]:
    element = parse_tag(tag)
    uses = [_use(feature, 0, len(tag)) for feature in features.element_features(element)]
    for address, start in images_of(element):
        uses += (_use(feature, start, start + len(address)) for feature in features.image_features(address))
    for feature, declaration in features.declaration_features(element.style):
        offset = element.attributes["style"].start
        span = offset + declaration.start, offset + declaration.end
        if feature.slug == "css-max-width" and _relies_on_max_width(element):
            uses.append(_use(features.MAX_WIDTH, *span))
        if not (feature.slug == "css-float" and element.says("align")):
            uses.append(_use(feature, *span))
    # A <source> is an offer: the client takes it only if it can.
    return tuple(use for use in uses if use.clients and element.name != "source")


def _relies_on_max_width(element: Element) -> bool:
    fixed = element.says("width") and "%" not in element.get("width")
    return element.name in ("div", "center", "img") and not fixed


@remembered
def _sheet_uses(css: str) -> tuple[_Use, ...]:
    return tuple(use for block in parse_sheet(css) for use in _block_uses(css, block) if use.clients)


def _block_uses(css: str, block: Block) -> Iterator[_Use]:
    blind = support.lacking("html-style")
    for outer in block.within:
        blind |= _blind_to(outer[:200])
    span = block.start, block.start + len(block.prelude)
    if block.prelude.startswith("@"):
        yield from (_use(feature, *span, blind=blind) for feature in features.at_rule_features(block.prelude))
    selectors = [selector for selector in block.selectors if not _CLIENT_HACK.search(selector)]
    is_hiding = hides({declaration.name: declaration.value for declaration in block.declarations})
    if not selectors or not (is_hiding or any(map(features.has_effect, block.declarations))):
        return
    blind_to_all, needed_by_all = -1, None
    for selector in selectors:
        needs, unmatched = frozenset(filter(None, _NEEDS.findall(selector))), blind
        for feature in features.selector_features(selector):
            yield _use(feature, *span, blind=blind)._replace(needs=needs)
            unmatched |= support.lacking(feature.slug)
        blind_to_all &= unmatched
        needed_by_all = needs if needed_by_all is None else needed_by_all & needs
    found = [] if is_hiding else list(features.declaration_features(block.declarations))
    for declaration in block.declarations:
        for address, _ in image_urls(css, declaration):
            found += ((feature, declaration) for feature in features.image_features(address))
    for feature, declaration in found:
        use = _use(feature, declaration.start, declaration.end, blind=blind_to_all)
        yield use._replace(needs=needed_by_all or frozenset())


@remembered
def _blind_to(at_rule: str) -> int:
    """The clients that skip an at-rule and all that is in it."""
    blind = support.lacking(_CSS_MEDIA.slug) if at_rule.lower().startswith("@media") else 0
    for feature in features.at_rule_features(at_rule):
        blind |= support.lacking(feature.slug)
    return blind


def _finding(document: Document, feature: Feature, places: dict[tuple[int, int], int]) -> Finding:
    clients = 0
    for lacking in places.values():
        clients |= lacking
    slug = feature.slug
    title = feature.title or support.table()["features"][slug]["title"].removesuffix(" property")
    times = f"It is used {count(len(places), 'time')} in this file." if len(places) > 1 else ""
    hint = filter(None, (impact.ADVICE.get(slug), times, f"See https://www.caniemail.com/features/{slug}/"))
    rule = UNSUPPORTED_FEATURE if slug in impact.BREAKING else UNSUPPORTED_STYLE
    message = f"{title}: not supported in {support.described(clients)}"
    return rule.at(document.text, *min(places), message, " ".join(hint))
