"""Renders an item as a whole message, and lists its branches and the tags in its HTML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Text
from proofpost.project.items import Item
from proofpost.providers.base import Branch, CheckContext, Markup, Rendering, TagSpan
from proofpost.providers.sparkpost.fields import PARTS
from proofpost.providers.sparkpost.language.grammar import INCLUDES
from proofpost.providers.sparkpost.language.nodes import Call, Fault, Tag, Template, walk
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import Observer, RenderError, render
from proofpost.providers.sparkpost.parsed_texts import (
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
    taken: set[Branch] = set()
    for parsed in parse_texts(item, message):
        observer = _Branches()
        try:
            text = render_text(parsed, data, context, observer)
        except RenderError as error:
            # Any other header fails the message too, and has no part of its own to show that in.
            name = parsed.name.removesuffix(".name") if parsed.name in _SHOWN else "subject"
            failures.setdefault(name, _failure(text_holding(parsed, error.snippet, context), error))
        else:
            if parsed.name in _SHOWN:
                parts.setdefault(parsed.name, text)
        for (snippet, _), tag in observer.taken.items():
            taken.add(_branch(text_holding(parsed, snippet, context), tag))
    if (name := parts.pop("from.name", "")) and "from" in parts:
        parts["from"] = f"{name} <{parts['from']}>"
    rendered = {name: text for name, text in parts.items() if name not in failures}
    return Rendering(rendered, failures, frozenset(taken))


def render_text(
    parsed: ParsedText, data: Mapping[str, Any], context: CheckContext, observer: Observer
) -> str:
    part = parsed.template.part
    return render(parsed.template, data, lambda name: snippet_text(name, part, context), observer)


def text_holding(parsed: ParsedText, snippet: str | None, context: CheckContext) -> ParsedText:
    """The text that holds a tag met while rendering `parsed`: that of `snippet`, or else its own."""
    return (snippet and parse_snippet(snippet, parsed.template.part, context)) or parsed


def syntax_finding(text: Text, fault: Fault) -> Finding:
    rule = common_rules.EDITOR_DAMAGE if fault.damage else common_rules.SYNTAX_ERROR
    return rule.at(text, fault.start, fault.end, fault.message, fault.hint, fix=fault.edits)


def _failure(parsed: ParsedText, error: RenderError) -> Finding:
    if parsed.template.errors:
        return syntax_finding(parsed.text, parsed.template.errors[0])
    return common_rules.RENDER_FAILURE.at(parsed.text, error.start, error.end, error.message, error.hint)


def branches_of(item: Item) -> list[Branch]:
    return [
        _branch(parsed, tag)
        for parsed in parse_texts(item, split_body(item))
        if not parsed.template.errors
        for tag in parsed.template.tags
        if tag.kind not in ("value", "end")
    ]


def _branch(parsed: ParsedText, tag: Tag) -> Branch:
    condition = parsed.template.source(tag, tag.expression) if tag.expression else ""
    return Branch(parsed.text.place(tag.start, tag.end), shorten(" ".join([tag.kind, *condition.split()])))


def markup_of(item: Item) -> Markup | None:
    parsed = next((parsed for parsed in parse_texts(item, split_body(item)) if parsed.name == "html"), None)
    if parsed is None or parsed.template.errors:
        return None
    return Markup(parsed.text, [_tag_span(parsed.template, tag) for tag in parsed.template.tags])


def tags_in(text: str) -> list[TagSpan]:
    template = parse(text, "html")
    return [_tag_span(template, tag) for tag in template.tags]


def _tag_span(template: Template, tag: Tag) -> TagSpan:
    source = template.source(tag, tag.expression) if tag.expression else ""
    if tag.kind == "each":
        return TagSpan(tag.start, tag.end, "loop", source)
    if tag.kind != "value":
        return TagSpan(tag.start, tag.end, tag.kind, source)
    nodes = walk(tag.expression) if "(" in source else ()
    includes = tag.raw or any(isinstance(node, Call) and node.macro in INCLUDES for node in nodes)
    return TagSpan(tag.start, tag.end, "include" if includes else "value", source)
