"""Emulates Kit's broadcasts and sequences. They are read-only over HTTP, as a write at Kit can send mail."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import reply
from proofpost.sandbox.kit.protocol import Call, get_or_404, now, refusal
from proofpost.sandbox.store import Record, Store

SENDER = "sandbox@example.com"
EMAIL_TEMPLATE = {"id": 1, "name": "Text Only"}

_BROADCASTS, _SEQUENCES = "kit/broadcasts", "kit/sequences"
_UNSENT = ("draft", "scheduled", "sending")
_STATUSES = (*_UNSENT, "completed", "aborted")
_EVERY_DAY = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

# A test gives an email as a body, as a subject and a body, or as the API's own fields.
EmailFields = str | tuple[str, str] | Mapping[str, Any]


class Emails:
    def __init__(self, store: Store) -> None:
        self._store = store

    def add_broadcast(self, subject: str, content: str | None, status: str) -> int:
        if status not in _STATUSES:
            raise ValueError(f"{status!r} is not one of {_STATUSES}")
        id = len(self._store.table(_BROADCASTS)) + 1
        broadcast = {
            "id": id,
            "publication_id": id,
            "created_at": now(),
            "subject": subject,
            "content": content,
            "status": status,
            "public": False,
            "send_at": None if status == "draft" else now(),
            "email_address": SENDER,
            "email_template": EMAIL_TEMPLATE,
            "subscriber_filter": [{"all": [{"type": "all_subscribers"}]}],
            "preview_text": None,
            "description": None,
            "published_at": None,
            "thumbnail_alt": None,
            "thumbnail_url": None,
            "public_url": None,
        }
        self._store.put(_BROADCASTS, str(id), broadcast)
        return id

    def add_sequence(self, name: str, emails: Iterable[EmailFields]) -> int:
        earlier = self._store.table(_SEQUENCES).values()
        id, first_email = len(earlier) + 1, sum(len(sequence["emails"]) for sequence in earlier) + 1
        sequence = {
            "id": id,
            "name": name,
            "hold": False,
            "repeat": False,
            "active": True,
            "created_at": now(),
            "updated_at": now(),
            "email_address": None,
            "email_template_id": None,
            "send_days": _EVERY_DAY,
            "send_hour": 11,
            "time_zone": "UTC",
            "exclude_subscriber_sources": [],
            "subscriber_count": 0,
            "emails": [_email(first_email + n, id, n, fields) for n, fields in enumerate(emails)],
        }
        self._store.put(_SEQUENCES, str(id), sequence)
        return id

    def unsent_bodies(self) -> Iterator[str]:
        for broadcast in self._store.table(_BROADCASTS).values():
            if broadcast["status"] in _UNSENT:
                yield broadcast["content"] or ""
        for sequence in self._store.table(_SEQUENCES).values():
            yield from (email["content"] or "" for email in sequence["emails"])

    def broadcasts(self, call: Call) -> Response:
        status, after, before = (call.query.get(name) for name in ("status", "sent_after", "sent_before"))
        if status and status not in _STATUSES:
            raise refusal(f"status must be one of {', '.join(_STATUSES)}")
        rows = [
            row
            for row in self._store.table(_BROADCASTS).values()
            if (not status or row["status"] == status)
            and (not after or (row["send_at"] and row["send_at"] > after))
            and (not before or (row["send_at"] and row["send_at"] < before))
        ]
        return call.page("broadcasts", rows, _without_content if call.flag("slim") else dict)

    def broadcast(self, call: Call, id: str) -> Response:
        return reply({"broadcast": get_or_404(self._store.table(_BROADCASTS), id)})

    def sequences(self, call: Call) -> Response:
        return call.page("sequences", self._store.table(_SEQUENCES).values(), _summary)

    def sequence(self, call: Call, id: str) -> Response:
        return reply({"sequence": _summary(get_or_404(self._store.table(_SEQUENCES), id))})

    def emails(self, call: Call, sequence_id: str) -> Response:
        emails = get_or_404(self._store.table(_SEQUENCES), sequence_id)["emails"]
        return call.page("emails", emails, dict if call.flag("include_content") else _without_content)

    def email(self, call: Call, sequence_id: str, id: str) -> Response:
        emails = get_or_404(self._store.table(_SEQUENCES), sequence_id)["emails"]
        return reply({"email": get_or_404({str(email["id"]): email for email in emails}, id)})


def _email(id: int, sequence_id: int, position: int, fields: EmailFields) -> Record:
    if isinstance(fields, str):
        fields = {"content": fields}
    elif isinstance(fields, tuple):
        fields = {"subject": fields[0], "content": fields[1]}
    return {
        "id": id,
        "sequence_id": sequence_id,
        "subject": f"Email {position + 1}",
        "preview_text": "",
        "content": "",
        "email_address": SENDER,
        "email_template_id": None,
        "published": True,
        "position": position,
        "delay_value": 1,
        "delay_unit": "days",
        "send_days": _EVERY_DAY,
        **fields,
    }


def _summary(sequence: Record) -> Record:
    fields = {name: value for name, value in sequence.items() if name != "emails"}
    return {**fields, "email_count": len(sequence["emails"])}


def _without_content(record: Record) -> Record:
    return {name: value for name, value in record.items() if name != "content"}
