"""Checks that message.eml stands alone, parses, and has its tags where they run."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from proofpost.model.common_rules import MISSING_CONTENT
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.items import Item
from proofpost.providers.sparkpost.addresses import mailbox_list_fault
from proofpost.providers.sparkpost.checks.metadata import ADDRESS_FORMS
from proofpost.providers.sparkpost.fields import HEADER_FIELDS, PARTS, body_of
from proofpost.providers.sparkpost.rules import (
    CHARSET_MISMATCH,
    EXPORTED_MESSAGE,
    INVALID_ADDRESS,
    INVALID_MESSAGE,
)
from proofpost.util.wording import listed, quoted

if TYPE_CHECKING:
    from proofpost.providers.sparkpost.mime import Message, MimeFault

_SIMPLE_TAG = re.compile(r"\{\{\{? ?[A-Za-z_][\w.]* ?\}\}\}?")
# Servers and mail clients write these about one message.
_DELIVERY_HEADER = re.compile(
    r"(?:x-)?(?:received(?:-spf)?|delivered-to|original-to|envelope-to|apparently-to)|message-id"
    r"|(?:dkim|domainkey)-signature|authentication-results(?:-original)?|arc-.+|delivery-date"
    r"|x-(?:google-(?:smtp|dkim)|gm|gmail|ms-exchange|microsoft|forefront|mozilla|spam)-.+|x-uidl"
)
# An author may mean to write these, so they count only in a message that has one of the others.
_LEFT_OVER = ("date", "return-path", "cc", "bcc", "in-reply-to", "references", "thread-index")


def check_eml(item: Item, message: Message | MimeFault) -> Iterator[Finding]:
    source = item.bodies["email_rfc822"]
    yield from _conflicting_content(item)
    if isinstance(message, tuple):
        yield INVALID_MESSAGE.at(source, *message)
        return
    yield from (INVALID_MESSAGE.at(source, *flaw, severity="warning") for flaw in message.warnings)
    for start, end, words, hint, fix in message.wrong_charsets:
        yield CHARSET_MISMATCH.at(source, start, end, words, hint, fix=fix)
    yield from _headers(source, message)
    yield from _exported(source, message)
    if list(message.parts) == ["amp_html"]:
        hint = "Add a text/html or text/plain alternative, for the clients that do not show AMP."
        yield MISSING_CONTENT.at(
            message.parts["amp_html"], 0, 0, "this message has an AMP part but no HTML or text part", hint
        )
    for start, end in message.unrendered:
        if tag := _SIMPLE_TAG.search(source.text, start, end):
            hint = (
                "SparkPost fills in tags only in the main headers and in the first HTML, text and AMP "
                "parts that are not attachments."
            )
            words = f"{tag[0]} is in a part where tags are not filled in"
            yield INVALID_MESSAGE.at(source, *tag.span(), words, hint, severity="warning")


def _conflicting_content(item: Item) -> Iterator[Finding]:
    hint = "message.eml is the whole message. Move this into it, or remove message.eml."
    for part in PARTS:
        if body_of(item, part):
            path = item.bodies[part].path
            words = f"{posixpath.basename(path)} cannot be used together with message.eml"
            yield INVALID_MESSAGE.on(path, words, hint)
    for name in HEADER_FIELDS:
        if item.metadata_file and item.metadata.get(name):
            words = f'"{name}" cannot be set together with message.eml'
            yield item.metadata_file.finding(INVALID_MESSAGE, (name,), words, hint)


def _exported(source: Source, message: Message) -> Iterator[Finding]:
    fixed = [header for header in message.headers if "{{" not in header.value.text]
    traces = [header for header in fixed if _DELIVERY_HEADER.fullmatch(header.name.lower())]
    if not traces:
        return
    names = dict.fromkeys(header.name for header in traces)
    hint = f"Mail with these may be dropped as spam or as a duplicate. Remove {listed(names, 30)}."
    if others := dict.fromkeys(header.name for header in fixed if header.name.lower() in _LEFT_OVER):
        hint += f" Remove {listed(others)} too, unless every message should have the same."
    if any(header.name.lower() == "to" and "@" in header.value.text for header in fixed):
        hint += " Every recipient would see the same To address, so write To: {{address.email}}."
    first = traces[0]
    start = source.text.rindex(first.name, 0, first.value.locate(0))
    words = f"this message still has the headers of one that was already sent: {listed(names, 4)}"
    yield EXPORTED_MESSAGE.at(source, start, start + len(first.name), words, hint)


def _headers(source: Source, message: Message) -> Iterator[Finding]:
    for name in ("From", "Subject"):
        if message.header(name.lower()) is None:
            hint = "Mail without one is often refused or filed as spam. Add it at the top."
            words = f"the message has no {name} header"
            yield INVALID_MESSAGE.on(source.path, words, hint, severity="warning")
    for name in ("from", "reply-to"):
        value = message.header(name)
        # Once decoded, the brackets and quotes in an encoded name would pass for syntax.
        is_encoded = value and "=?" in source.text[value.locate(0) : value.locate(len(value.text))]
        if value and not is_encoded and (fault := mailbox_list_fault(value.text)):
            words = f"{quoted(value.text)} is not a valid address: {fault}"
            yield INVALID_ADDRESS.at(value, 0, len(value.text), words, ADDRESS_FORMS)
