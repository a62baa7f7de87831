"""Splits a file's HTML, in one pass, into the tokens that every optional rule group reads.

Python's `html.parser` is not used: it is slow on real emails, and worse than linear on unclosed tags.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

from proofpost.linting.quality.markup.elements import (
    RAW_TEXT,
    Element,
    element_name,
    parse_tag,
    parse_usual_tag,
)
from proofpost.linting.quality.markup.mask import CONTROL, masked
from proofpost.linting.quality.markup.outlook_conditions import EVERYONE, OTHERS, OUTLOOK, holds_in_outlook
from proofpost.providers.base import Markup

# Whatever is opened may run to the end of the file. So no long match fails and is tried again further on.
_MARKUP = re.compile(
    rf"""<(?:
        (?P<tag>
            (?:/(?P<closed>[a-zA-Z][^\s/>{CONTROL}]*)|[a-zA-Z])
            [^>=]* (?:=+\s*(?:"[^"]*"?|'[^']*'?)?[^>=]*)*
            (?P<bracket>>?)
        )
      | (?P<if>!(?:--\s{{0,9}})?\[(?i:if)[\s(!][^\]>]{{0,200}}\]\s{{0,9}}>)
      | (?P<endif>(?:!--\s{{0,99}}<)?!\s?\[(?i:endif)\]\s{{0,9}}(?:--)?>)
      | (?P<comment>!--(?:-?>|[^-]*(?:-(?!-!?>)[^-]*)*(?:--!?>)?))
      | (?P<other>[!?][^>]*>?)
    )""",
    re.S | re.X | re.A,
)
# Every `<` starts a piece. Most pieces are whole tags, and only the others need the pattern above.
_PIECE = re.compile("(<[^<>]*>?)")
_RAW_TEXT_END = {name: re.compile(rf"</{name}[\s/>]", re.I | re.A) for name in RAW_TEXT}
NESTING = {"if": 1, "loop": 1, "end": -1}

_TemplateKind = Literal["value", "silent", "include", "if", "elseif", "else", "loop", "end"]
Kind = Literal["open", "close", "text", "style", "title", "doctype", "unknown"] | _TemplateKind


@dataclass(eq=False, slots=True)
class Token:
    """A tag or run of text. `value` is an element's name, masked text, or a template tag's expression.

    `unknown` stands for a snippet that cannot be read. A token that comes from a snippet has its id in
    `snippet`, and the place of the tag that includes it.
    """

    kind: Kind
    start: int
    end: int
    value: str
    audience: int = EVERYONE
    element: Element | None = None
    snippet: str = ""


class Scan(NamedTuple):
    """A file's tokens. `unfinished` has the place and description of markup that lacks its other end.

    With `blocks_cross_tags`, a template block begins or ends in an HTML tag, so branches cannot be followed.
    """

    tokens: list[Token]
    unfinished: list[tuple[int, int, str]]
    blocks_cross_tags: bool
    has_conditional_comments: bool


class Scanner:
    def __init__(self, markup: Markup) -> None:
        self._text = masked(markup)
        self._template_tags = [tag for tag in reversed(markup.tags) if tag.role not in ("value", "silent")]
        self._tokens: list[Token] = []
        self._unfinished: list[tuple[int, int, str]] = []
        self._blocks_cross_tags = False
        # The open conditional comments, each with whether Outlook reads what is in it.
        self._conditions: list[tuple[re.Match[str], bool]] = []
        self._has_conditions = False
        self._in_comment = False
        self._audience = EVERYONE

    def scan(self) -> Scan:
        text, waiting, tokens, done = self._text, self._template_tags, self._tokens, 0
        pieces = _PIECE.split(text)
        ends = list(accumulate(map(len, pieces)))
        for tag, start, end in zip(map(parse_usual_tag, pieces[1::2]), ends[::2], ends[1::2], strict=False):
            if start < done:
                continue
            if tag is None or (waiting and waiting[-1].start < end):
                done = self._any_markup(done, start)
                continue
            if done < start and not text[done:start].isspace():
                self._add_text(done, start)
            if isinstance(tag, str):
                tokens.append(Token("close", start, end, tag, self._audience))
            else:
                tokens.append(Token("open", start, end, tag.name, self._audience, tag))
            done = end
        self._content(done, len(text))
        for opening, _ in self._conditions:
            self._unfinished.append((*opening.span(), "this conditional comment has no <![endif]>"))
        return Scan(tokens, self._unfinished, self._blocks_cross_tags, self._has_conditions)

    def _any_markup(self, done: int, start: int) -> int:
        """Reads the text from `done` and the markup at `start`, if it is any. Returns how far it has read."""
        if not (match := _MARKUP.match(self._text, start)):
            return done
        self._content(done, start)
        end = match.end()
        tag, closed, bracket = match.group("tag", "closed", "bracket")
        if not self._take_block_tags(end) and tag:
            self._blocks_cross_tags = True
        if not tag:
            self._declaration(match)
        elif not bracket:
            self._record_unclosed(start, start + 1, "this tag lacks a closing quote or >")
        elif closed:
            self._tokens.append(Token("close", start, end, element_name(closed), self._audience))
        else:
            element = parse_tag(match[0])
            self._tokens.append(Token("open", start, end, element.name, self._audience, element))
            if element.name in RAW_TEXT and not element.is_empty:
                return self._raw_text(element.name, start, end)
        return end

    def _raw_text(self, name: str, tag_start: int, start: int) -> int:
        """Reads the content of an element that holds no markup, and returns where it ends."""
        if not (closing := _RAW_TEXT_END[name].search(self._text, start)):
            self._record_unclosed(tag_start, start, f"<{name}> is never closed")
            return len(self._text)
        end = closing.start()
        if name in ("style", "title"):
            kind: Kind = "style" if name == "style" else "title"
            self._tokens.append(Token(kind, start, end, self._text[start:end], self._audience))
        self._take_block_tags(end)
        return end

    def _declaration(self, match: re.Match[str]) -> None:
        source, kind = match[0], match.lastgroup
        if kind == "if":
            condition = source[source.index("[") + len("[if") : source.rindex("]")]
            self._conditions.append((match, self._outlook_reads() and holds_in_outlook(condition)))
            self._has_conditions = True
            self._in_comment |= source.startswith("<!--")
        elif kind == "endif" and self._conditions:
            self._conditions.pop()
        elif kind == "endif":
            self._unfinished.append((*match.span(), "this <![endif]> ends no conditional comment"))
        elif kind == "comment" and not source.endswith(("-->", "--!>")):
            self._record_unclosed(match.start(), match.start() + len("<!--"), "this comment is never closed")
        elif source[:9].lower() == "<!doctype":
            self._tokens.append(Token("doctype", *match.span(), "", self._audience))
        self._update_audience(comment_ended=source.endswith("-->"))

    def _content(self, start: int, end: int) -> None:
        """The text and template tags between two HTML tags or comments."""
        while self._template_tags and self._template_tags[-1].start < end:
            tag = self._template_tags.pop()
            self._add_text(start, tag.start)
            audience = self._audience if tag.role == "include" else EVERYONE
            self._tokens.append(Token(tag.role, tag.start, tag.end, tag.source, audience))
            start = tag.end
        self._add_text(start, end)

    def _add_text(self, start: int, end: int) -> None:
        if self._in_comment and (arrow := self._text.find("-->", start, end)) >= 0:
            self._update_audience(comment_ended=True)
            start = arrow + len("-->")
        if (words := self._text[start:end]).replace(CONTROL, "").strip():
            self._tokens.append(Token("text", start, end, words, self._audience))

    def _take_block_tags(self, end: int) -> bool:
        """Takes the block tags inside a tag, comment or stylesheet. Returns whether they are whole blocks."""
        depth, whole = 0, True
        while self._template_tags and self._template_tags[-1].start < end:
            tag = self._template_tags.pop()
            if tag.role != "include":
                self._tokens.append(Token(tag.role, tag.start, tag.end, tag.source))
                whole &= depth > 0 or tag.role in ("if", "loop")
                depth += NESTING.get(tag.role, 0)
        return whole and depth == 0

    def _record_unclosed(self, start: int, end: int, fault: str) -> None:
        """Records markup that takes in the rest of the file, and with it the end tag of all that is open."""
        self._unfinished.append((start, end, f"{fault}, so the rest of the file is lost in it"))
        self._take_block_tags(len(self._text))
        self._conditions.clear()
        self._blocks_cross_tags = True

    def _outlook_reads(self) -> bool:
        return not self._conditions or self._conditions[-1][1]

    def _update_audience(self, *, comment_ended: bool) -> None:
        self._in_comment &= not comment_ended
        self._audience = (OUTLOOK if self._outlook_reads() else 0) | (0 if self._in_comment else OTHERS)
