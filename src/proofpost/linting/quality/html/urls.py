"""Checks the addresses of links, images and stylesheets for placeholders, relative paths and plain http."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.linting.quality import rules
from proofpost.linting.quality.faults import Fault
from proofpost.linting.quality.markup.css import image_urls, parse_sheet
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.elements import Element, word_set
from proofpost.linting.quality.markup.mask import CONTROL, FILLER, unescaped
from proofpost.linting.quality.markup.text_cache import cache_by_text, cache_derived
from proofpost.model.findings import Rule
from proofpost.util.wording import quoted

_IMAGE_ATTRIBUTES = word_set("src background poster srcset")
_SCHEME = re.compile(r"[a-z][a-z0-9+-]+:", re.I)
_LOCAL = re.compile(r"file:|https?://(?:localhost|127\.0\.0\.1)(?![\w.-])", re.I)
_PLACEHOLDER = re.compile(
    r"""(?:https?:/*|mailto:|tel:)?
    (?: [#!?.]* | x{3,} | todo | tbd | tbc | fixme | url | link | href | placeholder | changeme
      | (?:insert|your|add|replace)[\s_-][\w\s-]* | [\w\s-]*[\s_-]here )
    | \#(?:todo|tbd|placeholder) | javascript:.* | about:blank""",
    re.I | re.S | re.X,
)
_MERGE_TAG = re.compile(r"(?:https?://)?(?:\*\||%%|%\w+%$|\[[a-z\[_ ]+\]|\$\{|<%|\{)", re.I)
# Most links are sound and each is different, so one quick match passes them.
_ORDINARY = re.compile(r"https?://(?!localhost)[a-z][a-z0-9-]*\.[a-z]")
_BARE_HOST = re.compile(r"(?:www\.[\w.-]+|[\w.-]+\.(?:com|org|net|io))(?:[/?#]|$)", re.I)
_IMPORT = re.compile(r"""@import\s*(?:url\(\s*["']?|["'])([^\s"'()]+)""", re.I)
_EMAIL = re.compile(r"[^/@\s]+@[\w.-]+\.(?!png|jpe?g|gif|svg|webp|pdf|html?)[a-z]+(?:\?.*)?", re.I)
# No scheme or placeholder is longer, so a huge `data:` address is not read to its end.
_PREFIX_LENGTH = 200


class _Verdict(NamedTuple):
    """`message` has a `{}` for the address."""

    rule: Rule
    message: str
    hint: str


_Span = tuple[int, int, _Verdict]


def check_urls(document: Document) -> Iterator[Fault]:
    has_base = _has_base(document)
    faulty = set(filter(_element_faults, document.elements))
    found = [(node.token, _element_faults(node.element)) for node in document.own_nodes(faulty)]
    found += [(sheet, _sheet_faults(sheet.value)) for sheet in document.sheets if not sheet.snippet]
    for token, faults in found:
        for start, end, (rule, message, hint) in faults:
            start, end = token.start + start, token.start + end
            address = document.text.text[start:end].strip()
            if not (has_base and address and rule in (rules.RELATIVE_LINK, rules.RELATIVE_IMAGE)):
                yield Fault(start, end, rule, message.format(quoted(address)), hint, subject=address)


def check_stylesheets(document: Document) -> Iterator[Fault]:
    found = [
        (node.token.start + node.element.offset("href"), node.element.get("href"))
        for node in document.tree.named("link")
        if "stylesheet" in node.element.get("rel").lower()
        and node.element.get("href")
        and not node.token.snippet
    ]
    for sheet in document.sheets:
        if not sheet.snippet:
            found += ((sheet.start + start, address) for start, address in _imports(sheet.value))
    for offset, address in found:
        start, whole = _literal_start(address)
        if _LOCAL.match(start) or (_is_relative(start, whole) and not _has_base(document)):
            written = quoted(document.text.text[offset : offset + len(address)])
            message = f"the stylesheet {written} will not load in an inbox"
            hint = "Copy its rules into a <style> in <head>, or inline them. Many clients load no stylesheet."
            hint = "Put https: before it." if start.startswith("//") else hint
            yield Fault(offset, offset + len(address), rules.RELATIVE_STYLESHEET, message, hint)


@cache_by_text
def _imports(css: str) -> list[tuple[int, str]]:
    matches = ((block.start, _IMPORT.match(block.prelude)) for block in parse_sheet(css))
    return [(start + match.start(1), match[1]) for start, match in matches if match]


def _has_base(document: Document) -> bool:
    return any(node.element.may_have("href") for node in document.tree.named("base"))


def may_load_images(element: Element) -> bool:
    attributes = element.attributes
    return not _IMAGE_ATTRIBUTES.isdisjoint(attributes) or "(" in attributes.get("style", "")


def images_of(element: Element) -> Iterator[tuple[str, str, int]]:
    """The address of each image that an element loads, the attribute that has it, and its offset there."""
    attributes = element.attributes
    # A VML fill without an image is a plain colour.
    is_colour = element.name == "v:fill" and re.fullmatch(r"\s*(?:#\w+|none)?", element.get("src"))
    loads_src = element.name in ("img", "image", "input") or element.name.startswith("v:")
    if "src" in attributes and loads_src and not is_colour:
        yield attributes["src"], "src", 0
    for name in ("background", "poster"):
        # A colour in `background` is a slip for `bgcolor`, and loads nothing.
        if name in attributes and not re.fullmatch(r"#?\w*", attributes[name]):
            yield attributes[name], name, 0
    if "srcset" in attributes and "data:" not in attributes["srcset"]:
        for candidate in re.finditer(r"(?:^\s*|,\s+)([^\s,]\S*)", attributes["srcset"]):
            yield candidate[1].rstrip(","), "srcset", candidate.start(1)
    if "url(" in (css := element.get("style")).lower():
        for declaration in element.style:
            for address, start in image_urls(css, declaration):
                yield address, "style", start


@cache_derived
def _element_faults(element: Element) -> tuple[_Span, ...]:
    faults: tuple[_Span, ...] = ()
    if may_load_images(element):
        faults = tuple(
            _span(element.offset(attribute) + start, address, fault)
            for address, attribute, start in images_of(element)
            if (fault := _image_fault(address))
        )
    link = element.attributes.get("href")
    if link is None or _ORDINARY.match(link):
        return faults
    if (element.name in ("a", "area") or element.name.startswith("v:")) and (fault := _link_fault(link)):
        faults += (_span(element.offset("href"), link, fault),)
    return faults


def _span(start: int, address: str, fault: _Verdict) -> _Span:
    return start, start + len(address), fault


@cache_by_text
def _sheet_faults(css: str) -> tuple[_Span, ...]:
    return tuple(
        _span(start, address, fault)
        for block in parse_sheet(css)
        for declaration in block.declarations
        for address, start in image_urls(css, declaration)
        if (fault := _image_fault(address))
    )


def _literal_start(address: str) -> tuple[str, bool]:
    """The text before any data or second branch, and whether that is the whole address."""
    start, *rest = FILLER.split(address.lstrip(f" \t\n{CONTROL}")[:_PREFIX_LENGTH], maxsplit=1)
    return unescaped(start).strip(), not rest


def _is_relative(start: str, whole: bool) -> bool:
    may_become_a_scheme = not whole and re.fullmatch(r"[a-zA-Z]*", start)
    return not _SCHEME.match(start) and not may_become_a_scheme


def _completion(start: str) -> str:
    """A hint for a relative address that lacks only a little."""
    if start.startswith(tuple("\u201c\u201d\u201e\u2018\u2019")):
        return 'Replace the curly quotes around it with straight ones (").'
    if start.startswith("//"):
        return "Put https: before it."
    return "Put https:// before it." if _BARE_HOST.match(start) else ""


def _link_fault(address: str) -> _Verdict | None:
    start, whole = _literal_start(address)
    if whole and not start:
        return _Verdict(rules.PLACEHOLDER_LINK, "this link is empty", "Give it an address, or remove it.")
    if _MERGE_TAG.match(start):
        hint = "Nothing fills it in here. Use a template tag, or the address itself."
        return _Verdict(rules.PLACEHOLDER_LINK, "the link {} is a placeholder or another service's tag", hint)
    if (whole and _PLACEHOLDER.fullmatch(start)) or _LOCAL.match(start):
        return _Verdict(
            rules.PLACEHOLDER_LINK, "the link {} leads nowhere", "Replace it with the real address."
        )
    if start.startswith("#") or not _is_relative(start, whole):
        return None
    hint = _completion(start) or "Write the whole address, starting with https://."
    if _EMAIL.fullmatch(start):
        hint = "Put mailto: before it."
    elif re.fullmatch(r"\+[\d ().-]{7,}", start):
        hint = "Put tel: before it."
    return _Verdict(rules.RELATIVE_LINK, "the link {} is relative, so it leads nowhere from an inbox", hint)


def _image_fault(address: str) -> _Verdict | None:
    if address.startswith("https:") and _ORDINARY.match(address) and CONTROL not in address:
        return None
    start, whole = _literal_start(address)
    hint = "Put the image on a web server, and write its whole address, starting with https://."
    if whole and not start:
        return _Verdict(rules.RELATIVE_IMAGE, "this image has no address", hint)
    if _LOCAL.match(start):
        return _Verdict(rules.RELATIVE_IMAGE, "the image {} is on your own machine", hint)
    if start.lower().startswith("http:") or f"{CONTROL}http://" in address[:_PREFIX_LENGTH]:
        hint = (
            "Some clients block it or warn the reader. Use https:, and check that the image loads from there."
        )
        return _Verdict(rules.INSECURE_IMAGE, "the image {} is loaded over http:", hint)
    if _is_relative(start, whole):
        hint = _completion(start) or hint
        return _Verdict(
            rules.RELATIVE_IMAGE, "the image {} is relative, so it will not load in an inbox", hint
        )
    return None
