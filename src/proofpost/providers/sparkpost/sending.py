"""Implements `Sending` for SparkPost: prepares a test message, and traces a failure to its line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from proofpost.errors import UsageError
from proofpost.model.source import Place, Source
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sending import Cause, LocalSnippets, Outgoing, Recipient
from proofpost.providers.sparkpost.addresses import canonical_sender, mailbox_fault
from proofpost.providers.sparkpost.checks.data_flow import DataFlow
from proofpost.providers.sparkpost.checks.data_use import snippet_ids
from proofpost.providers.sparkpost.inline_snippets import inline_snippets
from proofpost.providers.sparkpost.parsed_texts import (
    ParsedText,
    macro_calls,
    parse_snippet,
    parse_texts,
    snippet_text,
    split_body,
)
from proofpost.util.wording import quoted

# With any of these, a name in an error can come from the data.
_DATA_AS_CODE = re.compile(r"""render_dynamic_content|render_snippet\s*\((?!\s*["'])|\[(?!\s*["'\d])""")


class SparkPostSending:
    failures_kept = timedelta(days=10)

    def recipient(self, text: str) -> Recipient:
        has_tag = "{{" in text or not text.isprintable()
        fault = "it contains a tag or a control character" if has_tag else mailbox_fault(text)
        mailbox = canonical_sender(text)
        if fault or not mailbox:
            raise UsageError(f"{quoted(text)} is not an address: {fault}", "Give --to once for each address.")
        return Recipient(mailbox["email"], mailbox.get("name", ""))

    def data_for(self, recipient: Recipient, data: Mapping[str, Any]) -> Mapping[str, Any]:
        given, name = data.get("address"), {"name": recipient.name} if recipient.name else {}
        address = {**(given if isinstance(given, dict) else {}), "email": recipient.email, **name}
        return {**data, "address": address, "email": recipient.email, "email_id": recipient.email}

    def with_snippets(self, message: Outgoing, snippets: LocalSnippets) -> Outgoing:
        views = [self.data_for(recipient, message.data) for recipient in message.recipients]
        return inline_snippets(message, snippets, views)

    def with_safe_names(self, causes: Sequence[Cause], item: Item, context: CheckContext) -> list[Cause]:
        texts = _with_snippets(_texts(item), context)
        tags = " ".join(each.template.text[t.start : t.end] for each in texts for t in each.template.tags)
        runs_data = _DATA_AS_CODE.search(tags)

        def is_safe(cause: Cause) -> bool:
            if cause.name in tags and re.search(rf"(?<![\w-]){re.escape(cause.name)}(?![\w-])", tags):
                return True
            # An earlier version may have read a value that this one does not.
            is_variable = cause.kind == "missing-value" and re.fullmatch(r"[A-Za-z_]\w*", cause.name, re.A)
            return bool(is_variable and not cause.name_is_in_data and not runs_data)

        return [cause for cause in causes if cause.name and is_safe(cause)]

    def places_needing(self, cause: Cause, item: Item, context: CheckContext) -> list[Place]:
        find = _missing_snippets if cause.kind == "missing-snippet" else _unguarded_reads

        def distance(found: tuple[ParsedText, int, int]) -> tuple[bool, bool]:
            parsed, start, _ = found
            return _part_of(parsed) != cause.part, parsed.text.text.count("\n", 0, start) + 1 != cause.line

        ranked = sorted(find(cause.name, _texts(item), context), key=distance)
        return [parsed.text.place(start, end) for parsed, start, end in ranked]

    def place_named(self, cause: Cause, item: Item) -> Place | None:
        parsed = next((each for each in _texts(item) if _part_of(each) == cause.part), None)
        if parsed is None or (cause.line or 1) > parsed.text.text.count("\n") + 1:
            return None
        # SparkPost counts lines in the decoded part.
        return parsed.text.place(*Source("", parsed.text.text).line_span(cause.line or 1))


def _texts(item: Item) -> list[ParsedText]:
    return parse_texts(item, split_body(item))


def _part_of(parsed: ParsedText) -> str:
    return parsed.name.removesuffix(".name").lower()


def _snippet_calls(
    texts: list[ParsedText], context: CheckContext
) -> Iterator[tuple[str, ParsedText, int, int]]:
    for parsed in texts:
        for tag, call in macro_calls(parsed.template, "render_snippet"):
            yield from ((name, parsed, *tag.span(call)) for name in snippet_ids(context, call.arguments[0]))


def _with_snippets(texts: list[ParsedText], context: CheckContext) -> list[ParsedText]:
    calls = _snippet_calls(texts, context)
    included = (parse_snippet(name, user.template.part, context) for name, user, *_ in calls)
    return [*texts, *filter(None, included)]


def _missing_snippets(
    wanted: str, texts: list[ParsedText], context: CheckContext
) -> Iterator[tuple[ParsedText, int, int]]:
    for name, parsed, start, end in _snippet_calls(texts, context):
        if name == wanted and snippet_text(name, parsed.template.part, context) is None:
            yield parsed, start, end


def _unguarded_reads(
    name: str, texts: list[ParsedText], context: CheckContext
) -> Iterator[tuple[ParsedText, int, int]]:
    """How SparkPost names a nested value is not known, so the whole path and its last key both count."""
    snippet = partial(parse_snippet, context=context)
    for parsed in (each for each in texts if not each.template.errors):
        flow = DataFlow(snippet, plain_values=False, snippet_ids=partial(snippet_ids, context))
        flow.follow(parsed)
        for read in flow.reads:
            spellings = (read.parsed.template.text[read.start : read.end], read.variable.key)
            if read.role == "needed" and not read.guarded and name in spellings:
                yield read.parsed, read.start, read.end
