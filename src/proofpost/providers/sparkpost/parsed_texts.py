"""Parses every text of an item in which tags run, and finds the snippets that they use."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from proofpost.model.source import Text
from proofpost.model.version import BODIES, SnippetUses, Version
from proofpost.project.items import Item
from proofpost.project.jsonfile import JsonPath
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.fields import HEADER_FIELDS, PARTS, body_of
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Expression,
    Name,
    Tag,
    Template,
    children,
    string_of,
    ungrouped,
    walk,
)
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import parse_included

if TYPE_CHECKING:
    from proofpost.providers.sparkpost.mime import Message, MimeFault

_SHOWN_HEADERS = {"subject": "subject", "from": "from", "reply-to": "reply_to"}
# In a broken tag the quotes may be curly, escaped or missing.
_LOOSE_REFERENCE = re.compile(r"""render_snippet\W{0,3}?(?:&#?\w{1,8};|["'‘’“”„])([\w.-]+)|render_snippet""")


class ParsedText(NamedTuple):
    """A body or header with its parse. `name` is a part, subject, from, from.name, reply_to, or `Header:`."""

    name: str
    text: Text
    template: Template


def split_body(item: Item) -> Message | MimeFault | None:
    """The item's message.eml, if it has one."""
    if not body_of(item, "email_rfc822"):
        return None
    from proofpost.providers.sparkpost.mime import split_message

    source = item.bodies["email_rfc822"]
    return split_message(source.text, source.path)


def parse_texts(item: Item, message: Message | MimeFault | None) -> list[ParsedText]:
    headers, bodies = list(_metadata_texts(item)), []
    for part in PARTS:
        if body := body_of(item, part):
            bodies.append(ParsedText(part, item.bodies[part], _parse_body(body, part)))
    if message and not isinstance(message, tuple):
        headers += [(_SHOWN_HEADERS.get(name.lower(), f"{name}:"), value) for name, value in message.headers]
        bodies += [ParsedText(part, text, parse(text.text, part)) for part, text in message.parts.items()]
    return [*(ParsedText(name, text, _parse_header(text.text)) for name, text in headers), *bodies]


# The optional rules and `snippets_used` ask for an item's parse again, right after the default rules.
_parse_body = lru_cache(maxsize=len(PARTS))(parse)


# Most templates of a project have the same few senders and headers.
@lru_cache(maxsize=64)
def _parse_header(text: str) -> Template:
    return parse(text, "header")


def header_strings(item: Item) -> Iterator[tuple[JsonPath, str]]:
    """The strings of template.json that become headers."""
    for name in HEADER_FIELDS:
        value = item.metadata.get(name)
        if isinstance(value, dict):
            yield from (((name, key), text) for key, text in value.items())
        elif value is not None:
            yield (name,), value


def _metadata_texts(item: Item) -> Iterator[tuple[str, Text]]:
    for path, value in header_strings(item):
        name = f"{path[1]}:" if path[0] == "headers" else "from.name" if path[-1] == "name" else str(path[0])
        if value and item.metadata_file:
            yield name, item.metadata_file.string(*path)


def snippet_text(snippet_id: str, part: str, context: CheckContext) -> str | None:
    """What `render_snippet` finds. A snippet that is managed elsewhere is taken to be empty."""
    if snippet := context.snippets.get(snippet_id):
        return body_of(snippet, part)
    return "" if snippet_id in context.config.external_snippets else None


def parse_snippet(snippet_id: str, part: str, context: CheckContext) -> ParsedText | None:
    snippet = context.snippets.get(snippet_id)
    if snippet is None or not (body := body_of(snippet, part)):
        return None
    return ParsedText(part, snippet.bodies[part], parse_included(body, part))


def macro_calls(template: Template, macro: str) -> Iterator[tuple[Tag, Call]]:
    for tag in template.tags if macro in template.tag_text else ():
        if not isinstance(tag.expression, Name) and template.text.find(macro, tag.start, tag.end) >= 0:
            yield from (
                (tag, node) for node in walk(tag.expression) if isinstance(node, Call) and node.macro == macro
            )


def possible_ids(argument: Expression) -> list[str]:
    """The ids that are written out in a snippet's argument, as in `vip and "gold" or "plain"`."""
    node = ungrouped(argument)
    if isinstance(node, Chain) and node.rest[0].operator == "or":
        return [name for operand in children(node) for name in possible_ids(operand)]
    if isinstance(node, Chain) and node.rest[0].operator == "and":
        return possible_ids(node.rest[-1].operand)
    return [] if (name := string_of(node)) is None else [name]


def snippets_used(version: Version) -> SnippetUses:
    ids: set[str | None] = set()
    for text, part in _texts(version):
        if text.rfind("render_snippet") >= 0:  # Backwards is the faster way through HTML.
            template = _parse_body(text, part)
            for _, call in macro_calls(template, "render_snippet"):
                ids.update([string_of(call.arguments[0]), *possible_ids(call.arguments[0])])
            if template.errors:
                ids.update(reference[1] for reference in _LOOSE_REFERENCE.finditer(text))
    return SnippetUses(frozenset(filter(None, ids)), computed=None in ids)


def _texts(version: Version) -> Iterator[tuple[str, str]]:
    for name, value in version.fields.items():
        strings: Any = value.values() if isinstance(value, dict) else [value]
        for text in strings if name in BODIES or name in HEADER_FIELDS else ():
            if name == "email_rfc822" and isinstance(text, str):
                yield from _message_texts(text)
            elif isinstance(text, str):
                yield text, name if name in PARTS else "header"


def _message_texts(text: str) -> list[tuple[str, str]]:
    from proofpost.providers.sparkpost.mime import MimeFault, split_message

    message = split_message(text)
    if isinstance(message, MimeFault):
        return [(text, "text")]
    headers = [(header.value.text, "header") for header in message.headers]
    return [*headers, *((body.text, part) for part, body in message.parts.items())]
