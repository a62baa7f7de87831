"""Validates a template's `content` as SparkPost does, and gives it the form that is stored and returned."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from proofpost.sandbox.http_helpers import as_stored
from proofpost.sandbox.sparkpost.errors import invalid, missing, refusal
from proofpost.sandbox.sparkpost.protocol import PARTS, optional, required
from proofpost.sandbox.store import Record

MESSAGE = "email_rfc822"

_FIELDS = ("from", "subject", "reply_to", "headers", *PARTS)
_RESERVED_HEADERS = {"content-type", "content-transfer-encoding", "subject", "from", "to", "reply-to"}


def to_store(content: Mapping[str, Any], switches: Mapping[str, str]) -> Record:
    """`content` as it will be stored. Unknown fields are silently dropped, and nulls are kept."""
    size = len(json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode())
    if size > int(switches["template-bytes"]):
        raise invalid(f"field 'content' is longer than {switches['template-bytes']} bytes")
    if content.get("attachments"):
        raise invalid("a stored template cannot have attachments")
    if (message := optional(content, MESSAGE, str)) is not None:
        if clash := next((name for name in _FIELDS if content.get(name) is not None), None):
            raise refusal(422, 1301, "invalid combination of fields", f"{MESSAGE} excludes '{clash}'")
        return {MESSAGE: as_stored(message, trim=False, crlf=switches["line-ends"] == "crlf")}

    stored = {name: content[name] for name in _FIELDS if name in content}
    required(content, "subject", str)
    if isinstance(sender := content.get("from"), dict):
        required(sender, "email", str)
        optional(sender, "name", str)
        stored["from"] = {name: sender[name] for name in ("email", "name") if name in sender}
    else:
        required(content, "from", str)
    if optional(content, "reply_to", str) == "":
        raise invalid("field 'reply_to' is not an email address")
    if headers := optional(content, "headers", dict):
        stored["headers"] = _headers(headers, switches)
    for part in PARTS:
        if (body := optional(content, part, str)) is not None:
            stored[part] = stored_body(body, switches)
    if content.get("html") is None and content.get("text") is None:
        raise missing("html' or 'text")
    return stored


def stored_body(body: str, switches: Mapping[str, str]) -> str:
    return as_stored(body, trim=switches["outer-space"] == "trimmed", crlf=switches["line-ends"] == "crlf")


def to_return(content: Record, switches: Mapping[str, str]) -> Record:
    if switches["unused-parts"] == "null" and MESSAGE not in content:
        return {**dict.fromkeys(PARTS), **content}
    return content


def sender(content: Record) -> str | None:
    """The address in `from`. A whole message has no such field."""
    given = content.get("from")
    address: str | None = given["email"] if isinstance(given, dict) else given
    return address


def _headers(headers: Mapping[str, Any], switches: Mapping[str, str]) -> dict[str, str]:
    kept = {}
    for name, value in headers.items():
        if not isinstance(value, str):
            raise invalid(f"header '{name}' must be a string")
        reserved = name.lower() in _RESERVED_HEADERS
        if not re.fullmatch("[!-9;-~]+", name) or (reserved and switches["reserved-headers"] == "refused"):
            raise refusal(422, 3002, "invalid header", f"Header '{name}' is not allowed")
        if not reserved:
            kept[name.lower() if switches["header-case"] == "lower" else name] = value
    return kept
