"""Checks an item's id, required parts, headers, addresses and sharing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from proofpost.model.common_rules import MISSING_CONTENT
from proofpost.model.findings import Finding, Severity, has_errors
from proofpost.model.version import BODIES
from proofpost.project.items import Item
from proofpost.project.jsonfile import JsonFile, JsonPath
from proofpost.project.layout import METADATA
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.addresses import mailbox_fault, mailbox_list_fault
from proofpost.providers.sparkpost.fields import ID_BYTES, PARTS, SAFE_ID, body_of, safe_id
from proofpost.providers.sparkpost.parsed_texts import header_strings
from proofpost.providers.sparkpost.rules import (
    INVALID_ADDRESS,
    INVALID_HEADER,
    INVALID_ID,
    SUBACCOUNT_SHARING,
)
from proofpost.util.wording import nearest, quoted

ADDRESS_FORMS = 'Write "hello@example.com" or "Name <hello@example.com>".'

_EXAMPLES = {"subject": '"Your receipt"', "from": '"Shop <hello@example.com>"'}
_CONTROL = re.compile("[\r\n\0]")
_RESERVED_HEADERS = {
    "content-type": "SparkPost sets it from the parts. For full control, use message.eml.",
    "content-transfer-encoding": "SparkPost chooses the encoding. For full control, use message.eml.",
    "subject": 'Use the key "subject".',
    "from": 'Use the key "from".',
    "reply-to": 'Use the key "reply_to".',
    "to": "Remove it. The recipients are given with each send.",
}


def check_metadata(item: Item, context: CheckContext) -> Iterator[Finding]:
    yield from _id(item)
    if not body_of(item, "email_rfc822"):
        present = [part for part in PARTS if body_of(item, part)]
        if item.key.kind == "template" and (present or "email_rfc822" not in item.folder.files):
            yield from _required_fields(item)
        if not _has_unreadable_body(item):
            yield from _required_parts(item, present)
    if file := item.metadata_file:
        yield from _header_names(file, item.metadata.get("headers", {}))
        yield from _header_values(file, item)
        if context.target.subaccount and item.metadata.get("shared_with_subaccounts"):
            message = (
                f"the target {quoted(context.target.name)} is a subaccount, and only the primary account "
                "can share"
            )
            hint = (
                "SparkPost would refuse to save it. "
                "Remove this key, or sync this item to the primary account."
            )
            yield file.finding(SUBACCOUNT_SHARING, ("shared_with_subaccounts",), message, hint)


def _id(item: Item) -> Iterator[Finding]:
    name = item.key.id
    if SAFE_ID.fullmatch(name):
        return
    was_pulled = bool(item.metadata.get("pulled"))
    severity: Severity = "warning" if was_pulled else "error"
    hint = f"Rename the folder to {quoted(safe_id(name))}."
    keep = (
        "A new id would make a copy, and senders would still use the old one. "
        f'To hide this warning, add "lint": {{"ignore": ["invalid-id"]}} to {item.key.kind}.json.'
    )
    if (size := len(name.encode(errors="replace"))) > ID_BYTES:
        message = f"the id has {size} bytes, and the limit is {ID_BYTES}"
    elif odd := re.search(r"[^A-Za-z0-9_.-]", name):
        message = f"the id {quoted(name)} cannot contain {quoted(odd[0])}"
    else:
        message, severity = (
            f"the id {quoted(name)} has upper case or dots, which SparkPost may refuse",
            "warning",
        )
        hint = (
            "Sync will not create such an id, so if the item is new, rename the folder to "
            f"{quoted(safe_id(name))}. If the account already has this id, keep it. {keep}"
        )
    if was_pulled:
        hint = f"The account has this id, so keep it. {keep}"
    yield INVALID_ID.on(item.main_path, message, hint, severity=severity)


def _required_fields(item: Item) -> Iterator[Finding]:
    file = item.metadata_file
    if METADATA not in item.folder.files and not has_errors(item.folder.findings):
        hint = f'Add one that contains {{"subject": {_EXAMPLES["subject"]}, "from": {_EXAMPLES["from"]}}}.'
        yield MISSING_CONTENT.on(item.main_path, "this template has no template.json", hint)
    if file is None or not isinstance(file.value, dict):
        return
    # A key that the schema refused may be the missing one, misspelt.
    given = {key for key, value in file.value.items() if value is not None}
    refused = given - item.metadata.keys()
    for name, example in _EXAMPLES.items():
        value = item.metadata.get(name)
        if name not in given and not any(nearest(key, [name]) for key in refused):
            hint = f"Write {example} in place of null." if name in file.value else f'Add "{name}": {example}.'
            yield file.finding(MISSING_CONTENT, (name,), f'"{name}" is missing', hint)
        elif isinstance(value, str) and not value.strip():
            yield file.finding(MISSING_CONTENT, (name,), f'"{name}" is empty', f"Write {example}.")


def _has_unreadable_body(item: Item) -> bool:
    """Whether a file could not be read. It has been reported, and may be the part that seems missing."""
    unread = item.folder.files.keys() - item.bodies.keys()
    return has_errors(item.folder.findings) or not unread.isdisjoint(BODIES)


def _required_parts(item: Item, present: Sequence[str]) -> Iterator[Finding]:
    # SparkPost stores a template whose text is empty, and its editor starts each new one so.
    is_draft = bool(item.metadata.get("draft"))
    severity: Severity = "warning" if is_draft else "error"
    draft_note = ' It cannot go live while it has "draft": true.' if is_draft else ""
    if not present:
        path = next((source.path for source in item.bodies.values()), item.main_path)
        state = "is empty" if item.bodies else "has no content"
        advice = item.folder.how_to_refill or "Put its body in content.html or content.txt."
        message, hint = f"this {item.key.kind} {state}", advice + draft_note
        yield MISSING_CONTENT.on(path, message, hint, severity=severity if item.bodies else "error")
    elif all(body_of(item, part).isspace() for part in present):
        path, hint = item.bodies[present[0]].path, "Recipients would get a blank message. Write its content."
        yield MISSING_CONTENT.on(path, "this template is only white space", hint, severity="warning")
    if present == ["amp_html"] and item.key.kind == "template":
        message = "this template has an AMP part but no HTML or text part"
        hint = "Add content.html or content.txt, for the clients that do not show AMP."
        path = item.bodies["amp_html"].path
        yield MISSING_CONTENT.on(path, message, hint + draft_note, severity=severity)


def _header_names(file: JsonFile, headers: Mapping[str, str]) -> Iterator[Finding]:
    seen: dict[str, str] = {}
    for name in headers:
        path = ("headers", name)
        if hint := _RESERVED_HEADERS.get(name.lower()):
            yield file.finding(INVALID_HEADER, path, f'{quoted(name)} cannot be set in "headers"', hint)
        elif not re.fullmatch("[!-9;-~]+", name):
            hint = "Use only ASCII characters, with no spaces or colons."
            yield file.finding(INVALID_HEADER, path, f"{quoted(name)} is not a valid header name", hint)
        elif (first := seen.setdefault(name.lower(), name)) != name:
            message = f"{quoted(name)} and {quoted(first)} are the same header"
            yield file.finding(INVALID_HEADER, path, message, "Remove one of them.", severity="warning")


def _header_values(file: JsonFile, item: Item) -> Iterator[Finding]:
    for path, value in header_strings(item):
        if control := _CONTROL.search(value):
            what = "a null character" if control[0] == "\0" else "a line break"
            hint = "It would end the header early. Keep the value on one line."
            yield file.finding(INVALID_HEADER, path, f"{quoted(str(path[-1]))} contains {what}", hint)
        elif fault := _address_fault(path, value, item):
            message = f"{quoted(value)} is not a valid address: {fault}"
            yield file.finding(INVALID_ADDRESS, path, message, ADDRESS_FORMS)


def _address_fault(path: JsonPath, value: str, item: Item) -> str | None:
    if path == ("from", "email"):
        return mailbox_fault(value, bare=bool(item.metadata["from"].get("name")))
    if path == ("from",) and value.strip():
        return mailbox_fault(value)
    return mailbox_list_fault(value) if path == ("reply_to",) and value else None
