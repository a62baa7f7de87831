"""Turns SparkPost's refusals into errors with advice. The status decides, because `code` is optional."""

from __future__ import annotations

import re
from typing import Any

from proofpost.errors import ProviderError
from proofpost.model.source import Source
from proofpost.model.version import BODIES, Version
from proofpost.project.config import Target
from proofpost.providers.account import Rejected
from proofpost.providers.http.error_messages import gateway_refusal
from proofpost.providers.http.retrying_client import BASE_URL_ENV, Reply, origin_override
from proofpost.providers.sparkpost.addresses import sender_domain
from proofpost.providers.sparkpost.mime import PART_TYPES, Message, split_message
from proofpost.util.wording import shorten

_CONTENT_REFUSED = (400, 413, 422)
_IN_USE = "It is in use, for instance by a queued send. Try again later."
_FIELD_OF_HEADER = {"subject": "subject", "from": "from", "reply-to": "reply_to", "reply_to": "reply_to"}


def first_error(reply: Reply) -> dict[str, Any]:
    errors = reply.json.get("errors") if isinstance(reply.json, dict) else None
    return errors[0] if isinstance(errors, list) and errors and isinstance(errors[0], dict) else {}


def code_of(reply: Reply) -> str:
    return str(first_error(reply).get("code", ""))


def is_missing(reply: Reply) -> bool:
    """Whether an item is not there. A gateway's page says nothing about the item."""
    return reply.status == 404 and bool(first_error(reply) or not reply.text)


def error_for_reply(
    reply: Reply, doing: str, grant: str, target: Target, key_env: str, sent: Version | None = None
) -> ProviderError:
    """The error to raise. `doing` completes "refused to ...", and `grant` is the permission that it takes."""
    is_from_gateway = reply.status in (403, 404) and not first_error(reply)
    if is_from_gateway:
        return gateway_refusal("SparkPost", f"the request to {doing}", reply)
    message = _message(reply, doing)
    if hint := _key_advice(reply, grant, target, key_env) or _subaccount_advice(reply, target):
        return ProviderError(message, hint)
    if sent is not None and reply.status in _CONTENT_REFUSED:
        return _rejection(reply, message, sent)
    is_in_use = sent is None and reply.status == 409
    return ProviderError(message, _IN_USE if is_in_use else "")


def _server_text(reply: Reply) -> str:
    error = first_error(reply)
    return ": ".join(str(error[name]) for name in ("message", "description") if error.get(name)) or reply.text


def _message(reply: Reply, doing: str) -> str:
    code, text = code_of(reply), _server_text(reply)
    message = f"SparkPost refused to {doing} ({reply.status}{f', code {code}' if code else ''})"
    return f"{message}: {shorten(text, 500)}" if text else message


def _key_advice(reply: Reply, grant: str, target: Target, key_env: str) -> str:
    if reply.status == 401:
        check = f"Check that {key_env} holds a current key, with the grant {grant}."
        if origin := origin_override():
            return (
                f"{check}\n{BASE_URL_ENV} overrides the region, so the key must be for {origin}. "
                "To use SparkPost's usual host, unset it, "
                'and for an EU account set region = "eu" in proofpost.toml.'
            )
        other = "eu" if target.region == "us" else "us"
        return (
            f"{check}\nA key works in one region only, and this target uses {target.region.upper()}. "
            f'For an {other.upper()} account, set region = "{other}" in proofpost.toml.'
        )
    if reply.status == 403:
        return f"The key in {key_env} lacks the grant {grant}. Add it in SparkPost."
    return ""


def _subaccount_advice(reply: Reply, target: Target) -> str:
    if code_of(reply) == "1200" and "subaccount" in _server_text(reply).lower():
        return "This is a subaccount's key: set the target's `subaccount` to its id."
    if code_of(reply) == "3030" and not target.subaccount:
        return (
            "It does not belong to the primary account. If the key is a subaccount's, "
            "set the target's `subaccount`."
        )
    return ""


def _rejection(reply: Reply, message: str, sent: Version) -> Rejected:
    """A refusal of the content, placed in the field that it is about."""
    if code_of(reply) == "7001" or "sending domain" in _server_text(reply).lower():
        domain = sender_domain(sent) or "the sender's domain"
        hint = f"Add and verify {domain} as a sending domain in SparkPost, or use another sender."
        return Rejected(message, hint, *_field(sent, "Header:From", None))
    return Rejected(message, "", *_field(sent, *_part_and_line(reply)))


def _part_and_line(reply: Reply) -> tuple[str, int | None]:
    """The part and line as the server names them. A snippet's error has them only in its text."""
    error, part, line = first_error(reply), "", ""
    if worded := re.search(r"compiling (part|header) (\S+?):(?: line (\d+))?", _server_text(reply)):
        part, line = f"Header:{worded[2]}" if worded[1] == "header" else worded[2], worded[3]
    line = str(error.get("line") or line)
    return str(error.get("part") or part), int(line) if line.isdecimal() else None


def _field(sent: Version, part: str, line: int | None) -> tuple[str, int | None]:
    """The field of a version that the server's `part` names, and the line within that field."""
    header = part.removeprefix("Header:").lower() if part.startswith("Header:") else None
    name = PART_TYPES.get(part, part)
    if text := sent.get("email_rfc822"):
        message = split_message(text)
        if not isinstance(message, Message):
            return "email_rfc822", None
        inner = message.header(header) if header else message.parts.get(name)
        # The server counts lines in the decoded part.
        start = Source("", inner.text).line_span(line or 1)[0] if inner else 0
        return "email_rfc822", inner.place(start, start).line if inner else None
    if header:
        return _FIELD_OF_HEADER.get(header, "headers"), None
    return (name, line) if name in BODIES else (_FIELD_OF_HEADER.get(name, ""), None)
