"""Reads HTML in source order into the words, gaps and template tags of its text part."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from proofpost.building.html import rules
from proofpost.building.html.cascade import Style
from proofpost.building.html.css import Declaration, parse_style
from proofpost.building.html.mask import FILLER, PRINTING, SILENT, Masked
from proofpost.building.html.matching import VOID
from proofpost.building.html.problems import Problem
from proofpost.building.html.text_layout import (
    LINK_END,
    PLACEHOLDER,
    Gap,
    Piece,
    Statement,
    lay_out,
    shape_row,
)
from proofpost.building.html.tokens import Attribute, Token, attributes
from proofpost.model.version import Version
from proofpost.providers.base import Provider
from proofpost.util.wording import quoted, shorten

# The properties that can hide an element.
HIDING = frozenset({"display", "visibility", "opacity", "max-height", "height", "overflow"})

_GAPS = {
    **dict.fromkeys(("td", "th"), Gap.CELL),
    **dict.fromkeys(("div", "tr", "li", "dt", "dd", "center", "caption", "figcaption", "summary"), Gap.LINE),
    **dict.fromkeys(
        ("p", "h1", "h2", "h3", "h4", "h5", "h6", "table", "ul", "ol", "dl", "hr"), Gap.PARAGRAPH
    ),
    **dict.fromkeys(("blockquote", "pre", "address", "figure", "form", "fieldset", "details"), Gap.PARAGRAPH),
    **dict.fromkeys(("header", "footer", "main", "nav", "section", "article", "aside"), Gap.PARAGRAPH),
}
_NEVER_SHOWN = frozenset({"template", "svg", "xml", "select"})
# The open elements that a start tag ends, where their end tags were left out.
_ENDS = {
    **dict.fromkeys(_GAPS, ("p",)),
    **dict.fromkeys(("td", "th"), ("p", "td", "th")),
    **dict.fromkeys(("dt", "dd"), ("p", "dt", "dd")),
    "tr": ("p", "td", "th", "tr"),
    "li": ("p", "li"),
}
_MAY_HIDE = re.compile(r"none|hidden|opacity|preheader|preview")
_PREHEADER = re.compile(r"(?<!\S)(?:preheader|preview)-text(?!\S)", re.I)
_ZERO = re.compile(r"0+(?:\.0+)?[a-z%]*")
_SPACE = re.compile(r"\s+")
# These pad a preheader. Between letters, some of them are part of the spelling.
_INVISIBLE = " \u00ad\u034f\u200b\u200c\u200d\u2060\ufeff"
_ENTITY = re.compile(r"&(?:#\d{1,8}(?!\d);?|#[xX][0-9a-fA-F]{1,8};?|\w{1,32};?)")
_CONTACT = re.compile(r"^(?:mailto|tel):", re.I)
# How far up an end tag looks for its element.
_DEEPEST_SEARCH = 200


@dataclass
class _Element:
    """An open element, whose content starts at `first_piece`. `items` counts those of a list."""

    token: Token
    first_piece: int
    hidden: bool
    gap: Gap = Gap.NONE
    address: str = ""
    link_option: str = ""
    items: int = 0
    cells: list[tuple[int, int]] = field(default_factory=list)


def make_text(
    masked: Masked,
    tokens: Sequence[Token],
    styles: Mapping[int, Style],
    provider: Provider,
    has_text: Callable[[str], bool],
) -> tuple[str, list[Problem]]:
    """The text part and the warnings. `styles` has what the style sheets add to each start tag."""
    reader = _Reader(masked, provider, has_text)
    for number, token in enumerate(tokens):
        if token.kind == "text":
            reader.text(token.start, token.end)
            continue
        if token.kind == "open":
            reader.open(token, styles.get(number))
        elif token.kind == "close":
            reader.close(token.name)
        if token.kind != "open":
            reader.statements(token.start, token.end)
    reader.close_from(0)
    return lay_out(reader.pieces, masked, provider), reader.warnings


def _decode(text: str, *, in_attribute: bool = False) -> str:
    if "&" not in text:
        return text
    # In an address, `&copy=1` is a parameter.
    return _ENTITY.sub(lambda m: m[0] if in_attribute and m[0][-1] != ";" else html.unescape(m[0]), text)


def _hides(declarations: Iterable[Declaration]) -> bool:
    values = {each.name: each.value.lower() for each in sorted(declarations, key=lambda each: each.important)}
    is_flat = any(_ZERO.fullmatch(values.get(name, "")) for name in ("max-height", "height"))
    return (
        values.get("display") == "none"
        or values.get("visibility") == "hidden"
        or _ZERO.fullmatch(values.get("opacity", "")) is not None
        or (is_flat and values.get("overflow") == "hidden")
    )


class _Reader:
    """Every statement becomes a piece, even in what is hidden, so that a block keeps all of its tags."""

    def __init__(self, masked: Masked, provider: Provider, has_text: Callable[[str], bool]) -> None:
        self.pieces: list[Piece] = []
        self.warnings: list[Problem] = []
        self._masked, self._provider, self._has_text = masked, provider, has_text
        self._open: list[_Element] = []
        self._preformatted = 0
        # How many elements were open at the start of each open block.
        self._depths: list[int] = []
        # What starts the current list item. It waits for the item's first words.
        self._bullet = ""
        self._after_line_break = False

    @property
    def _hidden(self) -> bool:
        return bool(self._open) and self._open[-1].hidden

    def text(self, start: int, end: int) -> None:
        masked = self._masked
        if masked.filled[start:end].isspace() and not self._preformatted:
            self._gap(Gap.SPACE)
            return
        for index in masked.between(start, end):
            tag = masked.tags[index]
            if tag.role not in PRINTING:
                self._words(self._with_placeholders(start, tag.start))
                self._statement(index)
                start = tag.end
        self._words(self._with_placeholders(start, end))

    def statements(self, start: int, end: int) -> None:
        if self._masked.filled.find(SILENT, start, end) >= 0:
            for index in self._masked.between(start, end):
                if self._masked.tags[index].role not in PRINTING:
                    self._statement(index)

    def open(self, token: Token, style: Style | None) -> None:
        name = token.name
        while self._open and self._open[-1].token.name in _ENDS.get(name, ()):
            self.close_from(len(self._open) - 1)
        parent = self._open[-1].token.name if self._open else ""
        hidden = self._hidden or name in _NEVER_SHOWN or self._is_hidden(token, style)
        gap = _GAPS.get(name, Gap.NONE)
        if name == "div" and parent == "td":
            gap = Gap.PARAGRAPH
        elif name in ("ul", "ol") and parent == "li":
            gap = Gap.LINE
        elif name == "a" and "block" in self._masked.filled[token.start : token.end]:
            # Buttons stand apart, even with no space between them.
            gap = Gap.SPACE
        if not hidden:
            self._gap(gap)
        element = _Element(token, len(self.pieces), hidden, gap)
        done = token.start
        if not hidden and name in ("a", "img"):
            done = self._link_or_image(element)
        elif not hidden and name == "br":
            self._gap(Gap.PARAGRAPH if self._after_line_break else Gap.LINE)
            self._after_line_break = True
        elif not hidden and name == "li":
            self._bullet = self._next_bullet(token)
        self.statements(done, token.end)
        is_closed = (name in _NEVER_SHOWN or ":" in name) and self._masked.filled[token.end - 2] == "/"
        if name not in VOID and not is_closed:
            self._open.append(element)
            self._preformatted += name == "pre"

    def close(self, name: str) -> None:
        for depth in range(len(self._open) - 1, max(len(self._open) - _DEEPEST_SEARCH, -1), -1):
            if self._open[depth].token.name == name:
                self.close_from(depth)
                return
        self._gap(_GAPS.get(name, Gap.NONE))

    def close_from(self, depth: int) -> None:
        while len(self._open) > depth:
            element = self._open.pop()
            name = element.token.name
            self._preformatted -= name == "pre"
            if element.hidden:
                continue
            self._write_address(element)
            if name == "li":
                self._bullet = ""
            elif name in ("td", "th") and self._open:
                self._open[-1].cells.append((element.first_piece, len(self.pieces)))
            elif name == "tr":
                shape_row(self.pieces, element.first_piece, element.cells)
            self._gap(element.gap)

    def _statement(self, index: int) -> None:
        tag = self._masked.tags[index]
        if index in self._masked.blocks:
            self._write_bullet()
            self._depths.append(len(self._open))
        elif tag.role != "silent":
            depth = self._depths.pop() if tag.role == "end" else self._depths[-1]
            # These elements were opened in a branch that ends here, so they exist only with some data.
            for element in self._open[depth:]:
                if element.address:
                    self._write_address(element)
                    self._gap(Gap.SPACE)
                if element.hidden and not (depth and self._open[depth - 1].hidden):
                    element.hidden = False
                    self._warn_of_hiding(element.token)
            if tag.role != "end":
                self._preformatted -= sum(element.token.name == "pre" for element in self._open[depth:])
                del self._open[depth:]
        self.pieces.append(Statement(index))

    def _gap(self, gap: Gap) -> None:
        if gap and not self._hidden and not self._bullet:
            self.pieces.append(gap)

    def _words(self, text: str) -> None:
        if self._hidden or not text:
            return
        text = _decode(text) if self._preformatted else _SPACE.sub(" ", _decode(text))
        words = text.strip("\n" if self._preformatted else " ")
        if not words.strip(_INVISIBLE):
            self._gap(Gap.SPACE if " " in text else Gap.NONE)
            return
        edges = {" ": Gap.NONE if self._preformatted else Gap.SPACE, "\n": Gap.LINE}
        self._gap(edges.get(text[0], Gap.NONE))
        self._write_bullet()
        self.pieces.append(words)
        self._after_line_break = False
        self._gap(edges.get(text[-1], Gap.NONE))

    def _with_placeholders(self, start: int, end: int, *, is_address: bool = False) -> str:
        masked, chunks = self._masked, []
        for index in () if self._hidden else masked.between(start, end):
            tag = masked.tags[index]
            chunks.append(masked.filled[start : tag.start])
            if tag.role != "include" or self._works_in_text(index, is_address):
                chunks.append(f"\0{index}\0")
            start = tag.end
        return "".join(chunks) + masked.filled[start:end]

    def _works_in_text(self, index: int, is_address: bool) -> bool:
        """Whether to keep a tag that may print markup. Warns where the text part suffers either way."""
        text, html_only = self._masked.tag_text(index), self._provider.text_syntax.html_only
        uses = self._provider.uses(Version.of({"html": text}))
        if html_only and re.search(html_only, text):
            self._warn(index, "works only in HTML, so the text part leaves it out", "Write source.txt.")
            return False
        if lacking := sorted(name for name in uses.ids if not self._has_text(name)):
            hint = "Give the snippet a content.txt, or rename its content.html to source.html."
            self._warn(index, f"is left out of the text part, since {quoted(lacking[0])} has none", hint)
            return False
        links = (element.address for element in self._open[-_DEEPEST_SEARCH:] if element.address)
        if not (uses.ids or uses.computed or is_address or any(text in self._shown(link) for link in links)):
            hint = "If the value is plain text, print it escaped. If it holds HTML, write source.txt."
            self._warn(index, "can print HTML, which the text part would show as it is", hint)
        return True

    def _warn(self, index: int, fault: str, hint: str) -> None:
        message = f"{shorten(self._masked.tag_text(index))} {fault}"
        self.warnings.append(Problem(*self._masked.tags[index][:2], message, hint, rules.TEXT_PART_DIFFERS))

    def _warn_of_hiding(self, token: Token) -> None:
        message = "the data decides whether this element is hidden, but the text part always shows it"
        hint = "Put the whole element in a condition."
        self.warnings.append(Problem(token.start, token.end, message, hint, rules.TEXT_PART_DIFFERS))

    def _is_hidden(self, token: Token, style: Style | None) -> bool:
        masked = self._masked
        sheet = [each for each in (*style.before, *style.after) if each.name in HIDING] if style else []
        if not _MAY_HIDE.search(masked.filled[token.start : token.end].lower()):
            return bool(sheet) and _hides(sheet)
        # Each declaration, and whether it holds with any data.
        own: list[tuple[Declaration, bool]] = []
        for found in attributes(masked.filled, token):
            is_preheader = found.name == "class" and _PREHEADER.search(found.value)
            css = "display:none" if found.name == "hidden" or is_preheader else ""
            for each in parse_style(found.value if found.name == "style" else css):
                start = found.start if css else found.value_start + each.start
                own.append((each, masked.has_whole_blocks(token.start, start)))
                if each.name == "display" and FILLER.search(each.value):
                    own += [(each._replace(value="none"), False)] if "none" in each.value else []
        if _hides([*sheet, *(each for each, always in own if always)]) and all(
            always or each.name not in HIDING for each, always in own
        ):
            return True
        if any(_hides([each]) for each, _ in own) and not all(always for _, always in own):
            self._warn_of_hiding(token)
        return False

    def _link_or_image(self, element: _Element) -> int:
        """Write an image's `alt`, or note a link's address. Returns how far the tag's statements are read."""
        masked, token = self._masked, element.token
        done, found = token.start, attributes(masked.filled, token)
        for attribute in found:
            if attribute.name != ("alt" if token.name == "img" else "href"):
                continue
            if token.name == "a" and masked.has_whole_blocks(token.start, attribute.start):
                element.address = self._address(attribute)
                syntax = self._provider.text_syntax
                values = {a.name: a.value for a in found if not FILLER.search(a.value)}
                if name := next((name for name in syntax.link_attributes if name in values), None):
                    element.link_option = syntax.link_format.format(f'{name}="{values[name]}"')
                break
            self.statements(done, attribute.value_start)
            self._gap(Gap.SPACE if attribute.value else Gap.NONE)
            self.text(attribute.value_start, attribute.value_end)
            self._gap(Gap.SPACE if attribute.value else Gap.NONE)
            done = attribute.value_end
        return done

    def _address(self, href: Attribute) -> str:
        value = href.value.strip().lower()
        if value.startswith(("#", "javascript:")) or value in ("mailto:", "tel:"):
            return ""
        if not self._masked.has_whole_blocks(href.value_start, href.value_end):
            return ""
        address = self._with_placeholders(href.value_start, href.value_end, is_address=True)
        return re.sub(r"\s*\n\s*", "", _decode(address, in_attribute=True)).strip()

    def _write_address(self, link: _Element) -> None:
        """Add `(address)` after a link's words, unless they already say it."""
        address, link.address = link.address, ""
        if not address:
            return
        content = self.pieces[link.first_piece :]
        label = "".join(piece for piece in content if isinstance(piece, str))
        trailing = []
        while label and isinstance(self.pieces[-1], Gap):
            trailing.append(self.pieces.pop())
        shown, target = self._shown(label), self._shown(address)
        if not label:
            self._gap(Gap.SPACE)
            self._write_bullet()
            self.pieces.append(address + link.link_option)
        elif shown == target or shown == _CONTACT.sub("", target):
            self.pieces += [link.link_option] if link.link_option else []
        else:
            self.pieces += Gap.SPACE, f"({address}{link.link_option})"
        self.pieces += LINK_END, *trailing

    def _shown(self, words: str) -> str:
        return PLACEHOLDER.sub(lambda match: self._masked.tag_text(int(match[1])), words).rstrip("/")

    def _next_bullet(self, item: Token) -> str:
        lists = [element for element in self._open[-_DEEPEST_SEARCH:] if element.token.name in ("ul", "ol")]
        indent = "  " * (len(lists) - 1)
        if not lists or lists[-1].token.name == "ul":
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
