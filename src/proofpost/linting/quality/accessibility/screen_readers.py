"""Checks what a screen reader needs: alt text, a language, a title, table roles and link text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from proofpost.linting.quality import rules
from proofpost.linting.quality.faults import Fault, same_goes_for
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.elements import Element
from proofpost.linting.quality.markup.mask import CONTROL, is_blank, unescaped
from proofpost.linting.quality.markup.outlook_conditions import OTHERS
from proofpost.linting.quality.markup.scanner import Token
from proofpost.linting.quality.markup.text_cache import cache_derived
from proofpost.linting.quality.markup.tree import HtmlNode

_LABELS = ("aria-label", "aria-labelledby")
# Anything but white space and the invisible characters that pad a preheader.
_SPOKEN = re.compile(f"[^\\s{CONTROL}\u00ad\u034f\u200b-\u200f\u2060\ufeff]")


def check_alt(document: Document) -> Iterator[Fault]:
    for node in document.tree.named("img", "image", "input", "area"):
        element = node.element
        if "alt" in element.attributes or node.token.snippet:
            continue
        if _needs_alt(element) and not _has_alt_substitute(node):
            hint = 'Add alt="…" to say what it shows, or alt="" if it is only decoration.'
            yield document.fault(rules.MISSING_ALT, node.token, f"<{element.name}> has no alt", hint)


def check_lang(document: Document) -> Iterator[Fault]:
    if not (root := _root(document)):
        return
    if root.value == "html" and root.element and _has_lang(root.element):
        return
    covered: set[HtmlNode | None] = set()
    for node in document.tree.nodes if any(map(_has_lang, document.elements)) else ():
        if node.parent in covered or _has_lang(node.element):
            if node.element.name in ("html", "body"):
                return
            covered.add(node)
    # One foreign phrase does not name the language of the rest.
    lengths = ((parent in covered, len(token.value.strip())) for token, parent in document.tree.texts)
    if not covered or sum(length if is_covered else -length for is_covered, length in lengths) < 0:
        hint = 'Name the language of the text, as in <html lang="en">.'
        if root.value != "html":
            hint = 'Put the content in an <html> element that names its language, as in <html lang="en">.'
        yield document.fault(rules.MISSING_LANG, root, "the document does not name its language", hint)


def check_title(document: Document) -> Iterator[Fault]:
    if not (root := _root(document)):
        return
    if any(token.kind == "title" and not is_blank(token.value) for token in document.tree.skeleton):
        return
    empty = next((node.token for node in document.tree.named("title")), None)
    message = "<title> is empty" if empty else "the document has no <title>"
    yield document.fault(
        rules.MISSING_TITLE,
        empty or root,
        message,
        "Screen readers announce the title. The email's subject makes a good one.",
    )


def check_table_roles(document: Document) -> Iterator[Fault]:
    rows = {node.parent for node in document.tree.named("th", "thead", "caption")}
    with_headers = {_table_of(row) for row in rows if row}
    tables = [
        node.token
        for node in document.tree.named("table")
        if not node.token.snippet
        and node.audience & OTHERS
        and not (node in with_headers or node.aria_hidden or node.invisible or node.element.may_have("role"))
    ]
    if not tables:
        return
    message = "this table has no role, so a screen reader announces its rows and columns"
    hint = 'Add role="presentation" if it is for layout, or <th> headers if it holds data.'
    if others := tables[1:]:
        hint += " " + same_goes_for(document.text, [table.start for table in others], "table")
    yield document.fault(rules.MISSING_TABLE_ROLE, tables[0], message, hint)


def check_link_text(document: Document) -> Iterator[Fault]:
    tree = document.tree
    # Most links hold their text or image directly.
    named = {
        parent for token, parent in tree.texts if token.kind == "text" and token.value.lstrip()[:1].isalnum()
    }
    named.update(
        node.parent for node in tree.named("img") if not node.aria_hidden and _gives_a_name(node.element)
    )
    if named.issuperset(tree.named("a")):
        return
    # The link that each node is in.
    links: dict[HtmlNode | None, HtmlNode] = {}
    for node in tree.nodes:
        if link := node if node.element.name == "a" else links.get(node.parent):
            links[node] = link
            if link not in named and not node.aria_hidden and _gives_a_name(node.element):
                named.add(link)
    for token, parent in tree.texts:
        if token.kind == "unknown" and parent:
            parent = parent.parent
        link = links.get(parent)
        if parent and link and link not in named and not parent.aria_hidden:
            named.update([link] if _SPOKEN.search(unescaped(token.value)) else ())
    for link in tree.named("a"):
        # A link that is opened in a branch may get its text in another.
        if link in named or link.conditional or link.aria_hidden or link.invisible or link.token.snippet:
            continue
        # A snippet may end with the link's start tag, and leave the text to the template.
        continues_outside = document.is_part and document.tokens[-1] is link.token
        if "href" in link.element.attributes and link.audience & OTHERS and not continues_outside:
            hint = "Give it text, an image with alt text, or an aria-label."
            yield document.fault(
                rules.EMPTY_LINK_TEXT, link.token, "this link has no text for a screen reader to say", hint
            )


@cache_derived
def _has_lang(element: Element) -> bool:
    return element.may_have("lang", "xml:lang")


def _needs_alt(element: Element) -> bool:
    if element.name == "input":
        return element.get("type").lower() == "image"
    # With `src`, <image> is an old spelling of <img>. In an SVG it has `href`.
    return element.name == "img" or ("href" if element.name == "area" else "src") in element.attributes


def _has_alt_substitute(node: HtmlNode) -> bool:
    decorative = node.element.get("role").lower() in ("presentation", "none")
    return decorative or node.aria_hidden or node.element.may_have(*_LABELS)


@cache_derived
def _gives_a_name(element: Element) -> bool:
    # An image without `alt` has its own finding, and an SVG may carry a title.
    reported = element.name in ("img", "image") and "alt" not in element.attributes
    return reported or element.name == "title" or element.may_have("alt", "title", *_LABELS)


def _table_of(node: HtmlNode) -> HtmlNode | None:
    return next((ancestor for ancestor in node.ancestry() if ancestor.element.name == "table"), None)


def _root(document: Document) -> Token | None:
    """The tag that makes a template a whole document, if all of that document can be read."""
    if not document.is_template or document.has_unknown_snippet:
        return None
    tags = (node.token for node in document.tree.nodes if node.element.name in ("html", "head", "body"))
    return next(tags, None) or next((token for token in document.tokens if token.kind == "doctype"), None)
