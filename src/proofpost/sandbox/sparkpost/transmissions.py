"""Emulates SparkPost's sends. As there, a send is accepted first, and a message that fails is an event."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from email.errors import MessageError
from typing import Any, NamedTuple

from werkzeug.wrappers import Response

from proofpost.providers.sparkpost.mime import PART_TYPES
from proofpost.sandbox.http_helpers import Refusal, reply
from proofpost.sandbox.sparkpost import content, substitution
from proofpost.sandbox.sparkpost.errors import forbidden, invalid, missing, refusal
from proofpost.sandbox.sparkpost.events import Events
from proofpost.sandbox.sparkpost.outbox import Attachment, Outbox, attachments_in, build_message, mailbox
from proofpost.sandbox.sparkpost.protocol import Call, new_number, optional, required
from proofpost.sandbox.sparkpost.templates import Templates
from proofpost.sandbox.store import Record

_ADDRESS = re.compile(r"[^@\s<>]+@[^@\s<>]+\.[^@\s<>.]+(?<!\.invalid)")
_DATA_LIMITS = {"metadata": (10_000, 2007), "substitution_data": (100_000, 2002)}
_INLINE_BYTES = "20000000"
_LIMITS = {2101: "Hourly", 2102: "Daily", 2103: "Sandbox", 2105: "Monthly"}
# SparkPost's own words for what the local renderer says otherwise.
_WORDINGS = {
    r'"([^"]*)" is missing or null.*': r"substitution value '\1' did not exist or was null",
    r'there is no snippet "(.*)"': r"snippet '\1' does not exist",
}


class _Recipient(NamedTuple):
    address: Record
    own: Mapping[str, Record]


class _Content(NamedTuple):
    """What is sent. `template` is None for inline content."""

    fields: Record
    template: Record | None
    attachments: list[Attachment]


class Transmissions:
    """`quota` is how many more recipients may be sent to, and `quota_code` names the limit that it is.

    Addresses in `suppressed` are accepted, and then bounce.
    """

    def __init__(
        self,
        switches: Mapping[str, str],
        templates: Templates,
        events: Events,
        outbox: Outbox,
        render: Callable[[Record, Mapping[str, Any], int], Record],
        check_domain: Callable[[str], None],
    ) -> None:
        self.quota: int | None = None
        self.quota_code = 2102
        self.suppressed: set[str] = set()
        self._switches = switches
        self._templates, self._events, self._outbox = templates, events, outbox
        self._render, self._check_domain = render, check_domain

    def create(self, call: Call) -> Response:
        id, shared = new_number(), _data_in(call.body)
        campaign = optional(call.body, "campaign_id", str, 64)
        recipients, rejected = _recipients(call.body)
        sent = self._content(call)
        if not recipients and self._switches["all-recipients-rejected"] == "400":
            raise refusal(400, 5002, "At least one valid recipient is required")
        self._count_against_quota(len(recipients) + len(rejected))
        about = {
            "transmission_id": id,
            "template_id": sent.template["id"] if sent.template else f"template_{id}",
            "template_version": "0",
            **({"campaign_id": campaign} if campaign else {}),
        }
        made = [self._generate(sent, recipient, shared, call.owner) for recipient in recipients]
        failure = next((each for each in made if isinstance(each, dict)), None)
        if failure and self._switches["failed-generation"] == "400":
            code = 1901 if failure["type"] == "generation_failure" else 1902
            raise refusal(400, code, "Message generation failed", failure["reason"])
        for number, (recipient, message) in enumerate(zip(recipients, made, strict=True), 1):
            self._deliver(message, number, {**about, **self._personal(recipient, shared)}, call.owner)
        counted = made if self._switches["last-use"] == "accepted" else [m for m in made if type(m) is bytes]
        if sent.template and counted:
            self._templates.note_use(sent.template)
        return self._reply(id, len(recipients), rejected)

    def _content(self, call: Call) -> _Content:
        given = required(call.body, "content", dict)
        id = optional(given, "template_id", str)
        if (optional(call.body, "options", dict) or {}).get("sandbox") and id != "my-first-email":
            raise refusal(422, 2106, "Sandbox option is only available with the template my-first-email")
        if id is None:
            attachments = attachments_in(given)
            switches = {**self._switches, "template-bytes": _INLINE_BYTES}
            sent = _Content(content.to_store({**given, "attachments": None}, switches), None, attachments)
        elif call.owner and self._switches["subaccount-stored-send"] == "403":
            raise forbidden()
        else:
            template, fields = self._templates.to_send(
                call.owner, id, optional(given, "use_draft_template", bool)
            )
            sent = _Content(fields, template, [])
        if sender := _written_sender(sent.fields):
            self._check_domain(sender)
        return sent

    def _count_against_quota(self, recipients: int) -> None:
        if self.quota is not None:
            if recipients > self.quota:
                raise refusal(
                    420, self.quota_code, f"Exceed Sending Limit ({_LIMITS[self.quota_code].lower()})"
                )
            self.quota -= recipients

    def _generate(
        self, sent: _Content, recipient: _Recipient, shared: Mapping[str, Record], owner: int
    ) -> bytes | Record:
        """The message, or the event that says why there is none."""
        try:
            substitution.check_syntax(sent.fields)
            rendered = self._render(sent.fields, self._data(recipient, shared), owner)
        except Refusal as error:
            return _failure("generation_failure", "554 5.3.3", self._reason(error))
        try:
            self._check_domain(content.sender({"from": "", **rendered}) or "")
        except Refusal:
            return _failure("generation_rejection", "550 5.7.1", "Unconfigured Sending Domain")
        try:
            to = recipient.address.get("header_to") or mailbox(recipient.address)
            return build_message(rendered, to, sent.fields.get(content.MESSAGE), sent.attachments)
        except (ValueError, LookupError, AttributeError, TypeError, MessageError):
            # The standard library has many ways to trip over a malformed header.
            return _failure("generation_failure", "554 5.3.3", "Invalid header")

    def _data(self, recipient: _Recipient, shared: Mapping[str, Record]) -> Record:
        data: Record = {}
        for name in _DATA_LIMITS:
            data |= shared[name] | recipient.own[name]
        email, given = recipient.address["email"], data.get("address")
        address = {key: value for key, value in recipient.address.items() if key != "header_to"}
        postal = given if isinstance(given, dict) else {}
        supplied = {"email": email, "email_id": email, "env_from": "bounces@sandbox.invalid"}
        if self._switches["recipient-values"] == "data":
            return {**supplied, **data, "address": {**address, **postal}}
        return {**data, **supplied, "address": {**postal, **address}}

    def _reason(self, error: Refusal) -> str:
        entry = json.loads(error.response.get_data())["errors"][0]
        reason: str = entry.get("description") or entry["message"]
        for ours, theirs in _WORDINGS.items():
            reason = re.sub(ours, theirs, reason)
        for mime_type, part in PART_TYPES.items() if self._switches["event-part"] == "mime-type" else ():
            reason = reason.replace(f" part {part}:", f" part {mime_type}:", 1)
        return reason

    def _personal(self, recipient: _Recipient, shared: Mapping[str, Record]) -> Record:
        top_level = shared["substitution_data"] if self._switches["event-data"] == "all" else {}
        return {
            "rcpt_to": recipient.address["email"].lower(),
            "raw_rcpt_to": recipient.address["email"],
            "rcpt_subs": top_level | recipient.own["substitution_data"],
            "rcpt_meta": shared["metadata"] | recipient.own["metadata"],
        }

    def _deliver(self, message: bytes | Record, number: int, fields: Record, owner: int) -> None:
        if isinstance(message, dict):
            self._events.add(owner=owner, **message, **fields)
            return
        self._events.add("injection", owner=owner, **fields)
        if fields["rcpt_to"] in self.suppressed:
            self._events.add("bounce", owner=owner, bounce_class="25", **fields)
        else:
            self._outbox.keep(fields["transmission_id"], number, message)

    def _reply(self, id: str, accepted: int, rejected: list[Record]) -> Response:
        counts = {"id": id, "total_accepted_recipients": accepted, "total_rejected_recipients": len(rejected)}
        if not rejected:
            return reply({"results": counts})
        errors = [{"message": "transmission created, but with validation errors", "code": "2000"}]
        shown = counts if self._switches["reply-with-rejections"] == "counted" else {}
        return reply({"errors": errors, "results": {**shown, "rcpt_to_errors": rejected}})


def _failure(type: str, status: str, text: str) -> Record:
    reason = f"{status} [internal] {text}"
    return {"type": type, "error_code": status[:3], "reason": reason, "raw_reason": reason}


def _data_in(holder: Mapping[str, Any]) -> dict[str, Record]:
    """The metadata and substitution data of a transmission, or of one recipient."""
    found = {name: optional(holder, name, dict) or {} for name in _DATA_LIMITS}
    for name, (most, code) in _DATA_LIMITS.items():
        if len(json.dumps(found[name], ensure_ascii=False, separators=(",", ":")).encode()) > most:
            raise refusal(422, code, f"{name} is too large", f"{name} may have {most} bytes")
    return found


def _recipients(body: Mapping[str, Any]) -> tuple[list[_Recipient], list[Record]]:
    """The recipients that are accepted, and an error for each of the others."""
    entries = body.get("recipients")
    if entries is None:
        raise missing("recipients")
    if isinstance(entries, dict):
        raise refusal(404, 1600, "resource not found", "The sandbox has no stored recipient lists")
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise invalid("field 'recipients' must be an array of objects")
    accepted, rejected = [], []
    for entry in entries:
        given = entry.get("address")
        fields = given if isinstance(given, dict) else {"email": given}
        address = {
            key: text for key in ("email", "name", "header_to") if (text := optional(fields, key, str))
        }
        if _ADDRESS.fullmatch(email := address.get("email", "")):
            accepted.append(_Recipient(address, _data_in(entry)))
        else:
            description = f"Invalid email address: {email}" if email else "address.email is required"
            rejected.append(
                {"message": "invalid data format/type", "code": "1300", "description": description}
            )
    return accepted, rejected


def _written_sender(fields: Record) -> str | None:
    try:
        whole = fields.get(content.MESSAGE)
        return substitution.senders(whole)["from"] if whole else content.sender(fields)
    except Refusal:
        return None  # A message that cannot be parsed is accepted, and then fails to generate.
