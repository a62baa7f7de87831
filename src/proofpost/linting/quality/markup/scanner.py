"""Splits a file's HTML, in one pass, into the tokens that every optional rule group reads.

Python's `html.parser` is not used: it is slow on real emails, and worse than linear on unclosed tags.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import accumulate, repeat
from operator import add
from typing import Literal, NamedTuple

from proofpost.linting.quality.markup.broken_markup import (
    Slip,
    comment_slip,
    conditional_slip,
    missing_bracket,
    quote_slip,
)
from proofpost.linting.quality.markup.elements import (
    COMMENT,
    RAW_TEXT,
    Element,
    element_name,
    parse_tag,
    parse_usual_tag,
)
from proofpost.linting.quality.markup.mask import CONTROL, masked
from proofpost.linting.quality.markup.outlook_conditions import EVERYONE, OTHERS, OUTLOOK, holds_in_outlook
from proofpost.providers.base import Markup

# A conditional comment is recognised with stray spaces too, so that they can be reported.
_GAP = r"\s{0,99}"
_DASHES = rf"(?:-\s?-{_GAP})?"
# Whatever is opened may run to the end of the file. So no long match fails and is tried again further on.
_MARKUP = re.compile(
    rf"""<(?:
        (?P<tag>
            (?P<slash>/?)(?P<name>[a-zA-Z][^\s/<>={CONTROL}]*)
            [^<>=]* (?:(?:=+\s*(?:"[^"]*"?|'[^']*'?)?|<(?![a-zA-Z/!]))[^<>=]*)*
            (?P<bracket>>?)
        )
      | (?P<if>{_GAP}!{_GAP}{_DASHES}\[{_GAP}(?i:if)[\s(!][^\]>]{{0,200}}\]{_GAP}>)
      | (?P<endif>(?:!--{_GAP}<)?{_GAP}!{_GAP}\[{_GAP}(?i:end\s?if){_GAP}\]{_GAP}{_DASHES}>)
      | (?P<comment>!--(?:-?>|[^-]*(?:-(?!-!?>)[^-]*)*(?:--!?>)?))
      | (?P<other>[!?][^>]*>?)
    )""",
    re.S | re.X | re.A,
)
_RAW_TEXT_END = {name: re.compile(rf"</{name}[\s/>]", re.I | re.A) for name in RAW_TEXT}
# Reading on after a slip reads some text twice. This bound keeps time linear.
_MOST_SLIPS = 100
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
    """A file's tokens. `unfinished` has markup that lacks its other end, and `slips` other broken markup.

    `includes` has the index of each token that may print markup.
    With `blocks_cross_tags`, a template block begins or ends in an HTML tag, so branches cannot be followed.
    """

    tokens: list[Token]
    includes: list[int]
    unfinished: list[Slip]
    slips: list[Slip]
    blocks_cross_tags: bool
    has_conditional_comments: bool


class Scanner:
    def __init__(self, markup: Markup) -> None:
        self._text = masked(markup)
        self._template_tags = [tag for tag in reversed(markup.tags) if tag.role not in ("value", "silent")]
        self._tokens: list[Token] = []
        self._includes: list[int] = []
        self._unfinished: list[Slip] = []
        self._slips: list[Slip] = []
        self._blocks_cross_tags = False
        # The open conditional comments, each with whether Outlook reads what is in it.
        self._conditions: list[tuple[re.Match[str], bool]] = []
        self._has_conditions = False
        self._in_comment = False
        self._audience = EVERYONE

    def scan(self) -> Scan:
        text, tokens, done, audience = self._text, self._tokens, 0, self._audience
        # Every `<` starts a piece. Most are a usual tag and then text, and only the others need `_MARKUP`.
        pieces = text.split("<")
        edges = list(accumulate(map(add, map(len, pieces), repeat(1)), initial=-1))
        parts = map(str.partition, pieces[1:], repeat(">"))
        # No template block starts or ends before this offset.
        plain_until = 0
        for (inside, bracket, words), start, after in zip(parts, edges[1:], edges[2:], strict=False):
            tag, end = bracket and parse_usual_tag(inside), after - len(words)
            if start != done or after > plain_until or not tag:
                if start < done:
                    continue
                if tag and start > done and not text[done:start].isspace():
                    self._content(done, start)
                    done, audience = start, self._audience
                plain_until = self._template_tags[-1].start if self._template_tags else len(text)
                if not tag or end > plain_until:
                    done, audience = self._any_markup(done, start), self._audience
                    continue
            if isinstance(tag, Element):
                tokens.append(Token("open", start, end, tag.name, audience, tag))
            elif tag is not COMMENT:
                tokens.append(Token("close", start, end, tag, audience))
            elif self._in_comment:
                self._update_audience(comment_ended=True)
                audience = self._audience
            done = after
            if words.strip():
                if after > plain_until or self._in_comment or CONTROL in words:
                    done = end
                else:
                    tokens.append(Token("text", end, after, words, audience))
        self._content(done, len(text))
        for opening, _ in self._conditions:
            hint = (
                "End it with <![endif]-->, or with <!--<![endif]--> if other clients should see its content."
            )
            self._unfinished.append(Slip(*opening.span(), "this conditional comment has no <![endif]>", hint))
        return Scan(
            self._tokens,
            self._includes,
            self._unfinished,
            self._slips,
            self._blocks_cross_tags,
            self._has_conditions,
        )

    def _any_markup(self, done: int, start: int) -> int:
        """Reads the text from `done` and the markup at `start`, if it is any. Returns how far it has read."""
        if not (match := _MARKUP.match(self._text, start)):
            return done
        if done < start and not self._text[done:start].isspace():
            self._content(done, start)
        if match["tag"]:
            return self._tag(match)
        self._take_block_tags(match.end())
        self._declaration(match)
        return match.end()

    def _tag(self, match: re.Match[str]) -> int:
        """Reads a tag. A broken one is read as it was meant, so that one slip gives one finding."""
        (start, end), tag, name = match.span(), match[0], match["name"]
        if not match["bracket"] and end == len(self._text):
            self._record_unclosed(
                start,
                start + 1,
                "this tag lacks a closing quote or >",
                "Close its quotes, and end it with >.",
            )
            return end
        slip = quote_slip(tag) if len(self._slips) < _MOST_SLIPS else None
        if slip and slip.tag_end:
            tag, end = tag[: slip.tag_end], start + slip.tag_end
        whole_blocks = self._take_block_tags(end)
        self._blocks_cross_tags |= not whole_blocks
        if not slip and not match["bracket"]:
            # Each branch may start the tag in its own way: `{{if a}}<td{{else}}<th{{end}}>`.
            if not whole_blocks and self._text.startswith("</", end) == bool(match["slash"]):
                return end
            slip = missing_bracket(tag, name)
        self._record_slip(start, slip)
        if match["slash"]:
            self._tokens.append(Token("close", start, end, element_name(name), self._audience))
            return end
        element = parse_tag(tag)
        if slip:
            # Only its name is certain.
            element = Element(tag, element.name, {}, element.is_empty, open_ended=True)
        self._tokens.append(Token("open", start, end, element.name, self._audience, element))
        if element.name in RAW_TEXT and not element.is_empty:
            return self._raw_text(element.name, start, end)
        return end

    def _record_slip(self, offset: int, slip: Slip | None) -> None:
        if slip and len(self._slips) < _MOST_SLIPS:
            self._slips.append(slip._replace(start=offset + slip.start, end=offset + slip.end))

    def _raw_text(self, name: str, tag_start: int, start: int) -> int:
        """Reads the content of an element that holds no markup, and returns where it ends."""
        if not (closing := _RAW_TEXT_END[name].search(self._text, start)):
            self._record_unclosed(
                tag_start, start, f"<{name}> is never closed", f"Add </{name}> after its content."
            )
            return len(self._text)
        end = closing.start()
        if name in ("style", "title"):
            kind: Kind = "style" if name == "style" else "title"
            self._tokens.append(Token(kind, start, end, self._text[start:end], self._audience))
        self._take_block_tags(end)
        return end

    def _declaration(self, match: re.Match[str]) -> None:
        source, kind = match[0], match.lastgroup
        if kind in ("if", "endif"):
            self._record_slip(match.start(), conditional_slip(source))
        elif kind == "comment":
            self._record_slip(match.start(), comment_slip(source))
        if kind == "if":
            condition = source[source.index("[") + 1 : source.rindex("]")].lstrip()[len("if") :]
            self._conditions.append((match, self._outlook_reads() and holds_in_outlook(condition)))
            self._has_conditions = True
            self._in_comment |= "-" in source.partition("[")[0]
        elif kind == "endif" and self._conditions:
            self._conditions.pop()
        elif kind == "endif":
            hint = "Remove it, or start the comment that it should end, as in <!--[if mso]>."
            self._unfinished.append(Slip(*match.span(), "this <![endif]> ends no conditional comment", hint))
        elif kind == "comment" and not source.endswith(("-->", "--!>")):
            start = match.start()
            self._record_unclosed(
                start, start + len("<!--"), "this comment is never closed", "End it with -->"
            )
        elif source[:9].lower() == "<!doctype":
            self._tokens.append(Token("doctype", *match.span(), "", self._audience))
        self._update_audience(
            comment_ended=source.endswith("-->") or (kind == "endif" and "-" in source.partition("]")[2])
        )

    def _content(self, start: int, end: int) -> None:
        """The text and template tags between two HTML tags or comments."""
        while self._template_tags and self._template_tags[-1].start < end:
            tag = self._template_tags.pop()
            self._add_text(start, tag.start)
            audience = EVERYONE
            if tag.role == "include":
                audience = self._audience
                self._includes.append(len(self._tokens))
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

    def _record_unclosed(self, start: int, end: int, fault: str, hint: str) -> None:
        """Records markup that takes in the rest of the file, and with it the end tag of all that is open."""
        self._unfinished.append(Slip(start, end, f"{fault}, so it swallows the rest of the file", hint))
        self._take_block_tags(len(self._text))
        self._conditions.clear()
        self._blocks_cross_tags = True

    def _outlook_reads(self) -> bool:
        return not self._conditions or self._conditions[-1][1]

    def _update_audience(self, *, comment_ended: bool) -> None:
        self._in_comment &= not comment_ended
        self._audience = (OUTLOOK if self._outlook_reads() else 0) | (0 if self._in_comment else OTHERS)
