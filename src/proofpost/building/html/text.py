"""Reads HTML in source order into the words, gaps and template tags of its text part."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from proofpost.building.html import rules
from proofpost.building.html.cascade import Style
from proofpost.building.html.hiding import display_of, hiding_of
from proofpost.building.html.mask import PRINTING, PRINTS, SILENT, Masked
from proofpost.building.html.matching import VOID
from proofpost.building.html.problems import Problem
from proofpost.building.html.text_layout import (
    Gap,
    Piece,
    Statement,
    lay_out,
    shape_row,
)
from proofpost.building.html.text_links import Link, leads_somewhere, link_option, write_address
from proofpost.building.html.text_tags import TagFilter
from proofpost.building.html.tokens import Token, attributes, attributes_in
from proofpost.providers.base import Provider

_GAPS = {
    **dict.fromkeys(("td", "th"), Gap.CELL),
    **dict.fromkeys(("div", "tr", "li", "dt", "dd", "center", "caption", "figcaption", "summary"), Gap.LINE),
    **dict.fromkeys(
        ("p", "h1", "h2", "h3", "h4", "h5", "h6", "table", "ul", "ol", "dl", "hr"), Gap.PARAGRAPH
    ),
    **dict.fromkeys(("blockquote", "pre", "address", "figure", "form", "fieldset", "details"), Gap.PARAGRAPH),
    **dict.fromkeys(("header", "footer", "main", "nav", "section", "article", "aside"), Gap.PARAGRAPH),
}
# These run on with the words beside them, unless their `display` sets them apart.
_INLINE = frozenset({"a", "span", "b", "strong", "i", "em", "small", "font", "label"})
_DISPLAY_GAPS = {
    **dict.fromkeys(("block", "flex", "table", "table-row", "list-item"), Gap.LINE),
    **dict.fromkeys(("inline-block", "inline-flex", "inline-table", "table-cell"), Gap.SPACE),
}
_GAP_VARIES = frozenset({"div", "ul", "ol", *_INLINE})
_NEVER_SHOWN = frozenset({"template", "svg", "xml", "select"})
# The open elements that a start tag ends, where their end tags were left out.
_ENDS = {
    **dict.fromkeys(_GAPS, ("p",)),
    **dict.fromkeys(("td", "th"), ("p", "td", "th")),
    **dict.fromkeys(("dt", "dd"), ("p", "dt", "dd")),
    "tr": ("p", "td", "th", "tr"),
    "li": ("p", "li"),
}
_NUMBER = re.compile(rf"[\d{PRINTS}]")
_LINE_BREAK = re.compile(r"\s*\n\s*")
# These pad a preheader. Between letters, some of them are part of the spelling.
_INVISIBLE = " \u00ad\u034f\u200b\u200c\u200d\u2060\ufeff"
_ENTITY = re.compile(r"&(?:#\d{1,8}(?!\d);?|#[xX][0-9a-fA-F]{1,8};?|\w{1,32};?)")
# How far up an end tag looks for its element.
_DEEPEST_SEARCH = 200


@dataclass(slots=True)
class _Element:
    """An open element, whose content starts at `first_piece`. `items` counts those of a list."""

    name: str
    token: Token
    first_piece: int
    hidden: bool
    gap: Gap | None
    link: Link | None = None
    items: int = 0
    cells: tuple[tuple[int, int], ...] = ()


def make_text(
    masked: Masked,
    tokens: Sequence[Token],
    styles: Mapping[int, Style],
    provider: Provider,
    has_text: Callable[[str], bool],
) -> tuple[str, list[Problem]]:
    """The text part and the warnings. `styles` has what the style sheets add to each start tag."""
    reader = _Reader(masked, provider, has_text)
    filled, done = masked.filled, 0
    for number, token in enumerate(tokens):
        kind, name, start, end = token
        if done < start:
            reader.white_space(done, start)
        done, written = end, filled[start:end]
        if kind == "open":
            reader.open(token, written, styles.get(number))
        elif kind == "text":
            if PRINTS in written or SILENT in written:
                reader.text(start, end)
            else:
                reader.words(written)
        else:
            if kind == "close":
                reader.close(name)
            if SILENT in written:
                reader.statements(start, end)
    reader.close_from(0)
    return lay_out(reader.pieces, masked, provider), reader.warnings


def _decode(text: str, *, in_attribute: bool = False) -> str:
    if "&" not in text:
        return text
    # In an address, `&copy=1` is a parameter.
    return _ENTITY.sub(lambda m: m[0] if in_attribute and m[0][-1] != ";" else html.unescape(m[0]), text)


def _gap_around(name: str, parent: str, tag: str, style: Style | None) -> Gap | None:
    """The gap of an element that is among `_GAP_VARIES`."""
    if name == "div" and parent == "td":
        return Gap.PARAGRAPH
    if parent == "li" and name in ("ul", "ol"):
        return Gap.LINE
    if name not in _INLINE:
        return _GAPS[name]
    # Buttons stand apart, even with no space between them.
    if name == "a" and "block" in tag:
        return Gap.SPACE
    return _DISPLAY_GAPS.get(display_of(tag, style))


class _Reader:
    """Every statement becomes a piece, even in what is hidden, so that a block keeps all of its tags."""

    def __init__(self, masked: Masked, provider: Provider, has_text: Callable[[str], bool]) -> None:
        self.pieces: list[Piece] = []
        self._masked, self._syntax = masked, provider.text_syntax
        self._tags = TagFilter(masked, provider, has_text)
        self.warnings = self._tags.warnings
        self._open: list[_Element] = []
        self._in_link: _Element | None = None
        self._hidden = False
        self._preformatted = 0
        # How many elements were open at the start of each open block.
        self._depths: list[int] = []
        # What starts the current list item. It waits for the item's first words.
        self._bullet = ""
        self._after_line_break = False

    def white_space(self, start: int, end: int) -> None:
        if self._preformatted:
            self.text(start, end)
        elif self.pieces and type(self.pieces[-1]) is not Gap:
            self._gap(Gap.SPACE)

    def text(self, start: int, end: int) -> None:
        masked = self._masked
        for index in masked.between(start, end):
            tag = masked.tags[index]
            if tag.role not in PRINTING:
                self._printed(start, tag.start)
                self._statement(index)
                start = tag.end
        self._printed(start, end)

    def statements(self, start: int, end: int) -> None:
        for index in self._masked.between(start, end):
            if self._masked.tags[index].role not in PRINTING:
                self._statement(index)

    def open(self, token: Token, tag: str, style: Style | None) -> None:
        _, name, done, end = token
        elements = self._open
        while elements and elements[-1].name in _ENDS.get(name, ()):
            self._close_last()
        if not (hidden := self._hidden or name in _NEVER_SHOWN):
            verdict = hiding_of(self._masked, done, tag, style)
            if verdict == "sometimes":
                self._warn_of_hiding(token)
            hidden = verdict == "always"
        if hidden:
            gap = None
        elif name == "sup":
            gap = None
            self._part_numbers(end)
        elif name in _GAP_VARIES:
            gap = _gap_around(name, elements[-1].name if elements else "", tag, style)
        else:
            gap = _GAPS.get(name)
        if gap and not self._bullet:
            self.pieces.append(gap)
        if name == "a" and self._in_link:
            # Links do not nest, so this one ends any that is still open.
            self._end_link(self._in_link)
        element = _Element(name, token, len(self.pieces), hidden, gap)
        if hidden:
            pass
        elif name in ("a", "img"):
            done = self._link_or_image(element)
        elif name == "br":
            self._gap(Gap.PARAGRAPH if self._after_line_break else Gap.LINE)
            self._after_line_break = True
        elif name == "li":
            self._bullet = self._next_bullet(token)
        if SILENT in tag:
            self.statements(done, end)
        closes_itself = tag[-2] == "/" and (name in _NEVER_SHOWN or ":" in name)
        if name not in VOID and not closes_itself:
            elements.append(element)
            self._hidden = hidden
            self._preformatted += name == "pre"

    def close(self, name: str) -> None:
        elements = self._open
        if elements and elements[-1].name == name:
            self._close_last()
            return
        for depth in range(len(elements) - 1, max(len(elements) - _DEEPEST_SEARCH, -1), -1):
            if elements[depth].name == name:
                self.close_from(depth)
                return
            if elements[depth].name == "table":
                # As in a browser, a stray end tag closes nothing outside its table.
                break
        self._gap(_GAPS[name] if name == "p" else None)

    def close_from(self, depth: int) -> None:
        while len(self._open) > depth:
            self._close_last()

    def _close_last(self) -> None:
        elements = self._open
        element = elements.pop()
        name = element.name
        if name == "pre":
            self._preformatted -= 1
        if element.hidden:
            self._hidden = bool(elements) and elements[-1].hidden
            return
        if element.link:
            self._end_link(element)
        elif name == "li":
            self._bullet = ""
        elif name in ("td", "th") and elements:
            elements[-1].cells += ((element.first_piece, len(self.pieces)),)
        elif name == "tr":
            shape_row(self.pieces, element.first_piece, element.cells)
        if element.gap and not self._hidden and not self._bullet:
            self.pieces.append(element.gap)

    def _statement(self, index: int) -> None:
        tag = self._masked.tags[index]
        if index in self._masked.blocks:
            self._write_bullet()
            self._depths.append(len(self._open))
        elif tag.role != "silent":
            depth = self._depths.pop() if tag.role == "end" else self._depths[-1]
            # These elements were opened in a branch that ends here, so they exist only with some data.
            for element in self._open[depth:]:
                if element.link:
                    self._end_link(element)
                    self._gap(Gap.SPACE)
                if element.hidden and not (depth and self._open[depth - 1].hidden):
                    element.hidden = False
                    self._warn_of_hiding(element.token)
            if tag.role != "end":
                self._preformatted -= sum(element.name == "pre" for element in self._open[depth:])
                del self._open[depth:]
            self._hidden = bool(self._open) and self._open[-1].hidden
        self.pieces.append(Statement(index))

    def _part_numbers(self, at: int) -> None:
        """Keeps a raised number, which starts `at`, from the one before it: $19⁹⁹ is not $1999."""
        before = self.pieces[-1] if self.pieces else None
        if (
            type(before) is str
            and re.match(r"[\d\0]", before[-1:])
            and _NUMBER.match(self._masked.filled, at)
        ):
            self._gap(Gap.SPACE)

    def _gap(self, gap: Gap | None) -> None:
        if gap and not self._hidden and not self._bullet:
            self.pieces.append(gap)

    def words(self, text: str) -> None:
        if not text or self._hidden:
            return
        if "&" in text:
            text = _decode(text)
        if self._preformatted:
            words = text.strip("\n")
            before, after = text[:1] == "\n", text[-1:] == "\n"
        else:
            words = " ".join(text.split())
            before, after = text[:1].isspace(), text[-1:].isspace()
        if not words.strip(_INVISIBLE):
            has_space = " " in words or (not self._preformatted and (before or after))
            self._gap(Gap.SPACE if has_space else None)
            return
        edge = Gap.LINE if self._preformatted else Gap.SPACE
        if self._bullet:
            self._write_bullet()
        elif before:
            self.pieces.append(edge)
        self.pieces += (words, edge) if after else (words,)
        self._after_line_break = False

    def _printed(self, start: int, end: int) -> None:
        if not self._hidden:
            link = self._in_link and self._in_link.link
            self.words(self._tags.with_placeholders(start, end, link.written if link else ""))

    def _warn_of_hiding(self, token: Token) -> None:
        message = "the data decides whether this element is hidden, but the text part always shows it"
        hint = "Put the whole element in a condition."
        self.warnings.append(Problem(token.start, token.end, message, hint, rules.TEXT_PART_DIFFERS))

    def _link_or_image(self, element: _Element) -> int:
        """Write an image's `alt`, or note a link's address. Returns how far the tag's statements are read."""
        masked, token = self._masked, element.token
        done = at = token.start
        tag = masked.filled[at : token.end]
        found, wanted = attributes_in(tag), "alt" if token.name == "img" else "href"
        for attribute in found:
            if attribute.name != wanted:
                continue
            start, end = at + attribute.value_start, at + attribute.value_end
            if wanted == "href" and (SILENT not in tag or masked.has_whole_blocks(at, at + attribute.start)):
                if leads_somewhere(attribute):
                    self._start_link(element, start, end, link_option(found, self._syntax))
                break
            self.statements(done, start)
            self._gap(Gap.SPACE if attribute.value else Gap.NONE)
            self.text(start, end)
            self._gap(Gap.SPACE if attribute.value else Gap.NONE)
            done = end
        return done

    def _start_link(self, element: _Element, start: int, end: int, option: str) -> None:
        written, address = self._masked.text[start:end], self._masked.filled[start:end]
        if address != written:
            if not self._masked.has_whole_blocks(start, end):
                return
            address = self._tags.with_placeholders(start, end, written)
        address = _decode(address, in_attribute=True)
        if address := (_LINE_BREAK.sub("", address) if "\n" in address else address).strip():
            element.link, self._in_link = Link(address, written, option, len(self.pieces)), element

    def _end_link(self, element: _Element) -> None:
        if element.link:
            self._write_bullet()
            write_address(self.pieces, element.link, self._masked)
            element.link = None

    def _next_bullet(self, item: Token) -> str:
        lists = [element for element in self._open[-_DEEPEST_SEARCH:] if element.name in ("ul", "ol")]
        indent = "  " * (len(lists) - 1)
        if not lists or lists[-1].name == "ul":
            return f"{indent}-"
        numbered = lists[-1]
        # Once the data decides how many items there are, their numbers are unknown.
        if numbered.items < 0 or not self._masked.has_whole_blocks(numbered.token.end, item.start):
            numbered.items = -1
            return f"{indent}-"
        numbered.items += 1
        values = {found.name: found.value for found in attributes(self._masked.filled, numbered.token)}
        first = int(values["start"]) if re.fullmatch(r"[0-9]{1,9}", values.get("start", "")) else 1
        return f"{indent}{first + numbered.items - 1}."

    def _write_bullet(self) -> None:
        if self._bullet:
            self.pieces += self._bullet, Gap.SPACE
            self._bullet = ""
