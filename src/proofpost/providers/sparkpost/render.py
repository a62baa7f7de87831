"""An item as a whole message: its rendered parts, its branches, and the tags in its HTML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Text
from proofpost.project.items import Item
from proofpost.providers.base import Branch, CheckContext, Markup, Rendering, TagSpan
from proofpost.providers.sparkpost.language.grammar import INCLUDES
from proofpost.providers.sparkpost.language.nodes import Call, Fault, Tag, Template, walk
from proofpost.providers.sparkpost.language.renderer import Observer, RenderError, render
from proofpost.providers.sparkpost.parsed_texts import (
    PARTS,
    ParsedText,
    parse_snippet,
    parse_texts,
    snippet_text,
    split_body,
)
from proofpost.providers.sparkpost.rules import INVALID_MESSAGE
from proofpost.util.wording import shorten

_SHOWN = ("subject", "from", "from.name", "reply_to", *PARTS)


class _Branches(Observer):
    def __init__(self) -> None:
        self.taken: dict[tuple[str | None, int], Tag] = {}

    def entered(self, snippet: str | None, template: Template, tag: Tag) -> None:
        self.taken[snippet, tag.start] = tag


def render_item(item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering:
    message = split_body(item)
    if isinstance(message, tuple):
        finding = INVALID_MESSAGE.at(item.bodies["email_rfc822"], *message)
        return Rendering({}, dict.fromkeys(("subject", "html", "text"), finding))
    parts: dict[str, str] = {}
    failures: dict[str, Finding] = {}
    reached: set[Branch] = set()
    for piece in parse_texts(item, message):
        observer = _Branches()
        try:
            text = render_text(piece, data, context, observer)
        except RenderError as error:
            # Any other header fails the message too, and has no part of its own to show that in.
            name = piece.name.removesuffix(".name") if piece.name in _SHOWN else "subject"
            failures.setdefault(name, _failure(holder(piece, error.snippet, context), error))
        else:
            if piece.name in _SHOWN:
                parts.setdefault(piece.name, text)
        reached.update(_branch(holder(piece, key[0], context), tag) for key, tag in observer.taken.items())
    if (name := parts.pop("from.name", "")) and "from" in parts:
        parts["from"] = f"{name} <{parts['from']}>"
    return Rendering(
        {k: text for k, text in parts.items() if k not in failures}, failures, frozenset(reached)
    )


def render_text(piece: ParsedText, data: Mapping[str, Any], context: CheckContext, observer: Observer) -> str:
    return render(
        piece.template, data, lambda name: snippet_text(name, piece.template.part, context), observer
    )


def holder(piece: ParsedText, snippet: str | None, context: CheckContext) -> ParsedText:
    """The piece that holds a tag met while rendering `piece`."""
    return (snippet and parse_snippet(snippet, piece.template.part, context)) or piece


def syntax_finding(text: Text, fault: Fault) -> Finding:
    rule = common_rules.EDITOR_DAMAGE if fault.damage else common_rules.SYNTAX_ERROR
    return rule.at(text, fault.start, fault.end, fault.message, fault.hint, fix=fault.edits)


def _failure(piece: ParsedText, error: RenderError) -> Finding:
    if piece.template.errors:
        return syntax_finding(piece.text, piece.template.errors[0])
    return common_rules.RENDER_FAILURE.at(piece.text, error.start, error.end, error.message, error.hint)


def branches_of(item: Item) -> list[Branch]:
    return [
        _branch(piece, tag)
        for piece in parse_texts(item, split_body(item))
        if not piece.template.errors
        for tag in piece.template.tags
        if tag.kind not in ("value", "end")
    ]


def _branch(piece: ParsedText, tag: Tag) -> Branch:
    condition = piece.template.source(tag, tag.expression) if tag.expression else ""
    return Branch(piece.text.place(tag.start, tag.end), shorten(" ".join([tag.kind, *condition.split()])))


def markup_of(item: Item) -> Markup | None:
    piece = next((piece for piece in parse_texts(item, split_body(item)) if piece.name == "html"), None)
    if piece is None or piece.template.errors:
        return None
    return Markup(piece.text, [_tag_span(piece.template, tag) for tag in piece.template.tags])


def _tag_span(template: Template, tag: Tag) -> TagSpan:
    source = template.source(tag, tag.expression) if tag.expression else ""
    if tag.kind == "each":
        return TagSpan(tag.start, tag.end, "loop", source)
    if tag.kind != "value":
        return TagSpan(tag.start, tag.end, tag.kind, source)
    includes = tag.raw or any(isinstance(n, Call) and n.macro in INCLUDES for n in walk(tag.expression))
    return TagSpan(tag.start, tag.end, "include" if includes else "value", source)
