"""Records what became of each message, and emulates SparkPost's search of those events."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta, timezone
from itertools import takewhile
from typing import Any
from urllib.parse import urlencode

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import reply
from proofpost.sandbox.sparkpost.errors import refusal
from proofpost.sandbox.sparkpost.protocol import Call, new_number
from proofpost.sandbox.store import Record, Store

PATH = "/api/v1/events/message"

_TABLE = "sparkpost/events"
_KEPT = timedelta(days=10)
_ADDRESS_CHARACTERS = 4096
_EXACT_FILTERS = {"events": "type", "transmissions": "transmission_id", "subaccounts": "subaccount_id"}
_WORD_FILTERS = {"templates": "template_id", "campaigns": "campaign_id"}


class Events:
    """`page_cap` is the longest page, whatever a search asks for."""

    def __init__(self, store: Store, switches: Mapping[str, str]) -> None:
        self.page_cap = 10_000
        self._store = store
        self._switches = switches

    def add(self, type: str, *, time: datetime | None = None, owner: int = 0, **fields: Any) -> None:
        now, id = datetime.now(timezone.utc), new_number()
        event = {"type": type, "event_id": id, "subaccount_id": str(owner), **fields}
        with self._store.lock:
            stored = self._store.table(_TABLE)
            for old in list(takewhile(lambda key: _time(stored[key]) < now - _KEPT, stored)):
                self._store.put(_TABLE, old, None)
            timestamp = (time or now).astimezone(timezone.utc).isoformat(timespec="milliseconds")
            self._store.put(_TABLE, id, {**event, "timestamp": timestamp})

    def search(self, call: Call) -> Response:
        """Newest first. The subaccount header means nothing here, but a subaccount's key sees its own."""
        query, now = call.query, datetime.now(timezone.utc)
        if len(f"{PATH}?{urlencode(query)}") > _ADDRESS_CHARACTERS:
            raise refusal(414, None, "Request-URI Too Large")
        start = _time_parameter(query, "from", now - timedelta(hours=24))
        end = _time_parameter(query, "to", now - timedelta(minutes=1))
        size = min(_page_size(query), self.page_cap)
        newest_shown = now - timedelta(seconds=int(self._switches["event-delay"]))
        filters = _filters(query)
        found = [
            event
            for event in sorted(self._store.table(_TABLE).values(), key=_position, reverse=True)
            if max(start, now - _KEPT) <= _time(event) < end
            and _time(event) <= newest_shown
            and (not call.has_own_key or event["subaccount_id"] == str(call.owner))
            and all(fits(event) for fits in filters)
        ]
        cursor = query.get("cursor", "initial")
        rest = found if cursor == "initial" else [event for event in found if _position(event) < cursor]
        page, links = rest[:size], {}
        if len(rest) > size or self._switches["last-event-page"] == "linked":
            window = {"from": f"{start:%Y-%m-%dT%H:%M:%SZ}", "to": f"{end:%Y-%m-%dT%H:%M:%SZ}"}
            following = {**query, **window, "cursor": _position(page[-1]) if page else cursor}
            links["next"] = f"{PATH}?{urlencode(following)}"
        return reply({"results": list(map(self._row, page)), "total_count": len(found), "links": links})

    def _row(self, event: Record) -> Record:
        row = dict(event)
        if self._switches["event-time"] == "z":
            row["timestamp"] = row["timestamp"].replace("+00:00", "Z")
        if self._switches["primary-in-events"] == "absent" and row["subaccount_id"] == "0":
            del row["subaccount_id"]
        return row


def _time(event: Record) -> datetime:
    return datetime.fromisoformat(event["timestamp"])


def _position(event: Record) -> str:
    return f"{event['timestamp']}/{event['event_id']}"


def _time_parameter(query: Mapping[str, str], name: str, default: datetime) -> datetime:
    if name not in query:
        return default
    try:
        return datetime.strptime(query[name], "%Y-%m-%dT%H:%M:%SZ").replace(tzinfo=timezone.utc)
    except ValueError:
        raise refusal(400, None, f"{name} must be in the format YYYY-MM-DDTHH:MM:SSZ") from None


def _page_size(query: Mapping[str, str]) -> int:
    size = query.get("per_page", "1000")
    if not re.fullmatch("[0-9]{1,5}", size) or not 1 <= int(size) <= 10_000:
        raise refusal(400, None, "per_page must be between 1 and 10000")
    return int(size)


def _filters(query: Mapping[str, str]) -> list[Callable[[Record], bool]]:
    def exactly(field: str, values: list[str]) -> Callable[[Record], bool]:
        return lambda event: event.get(field) in values

    def by_word(field: str, values: list[str]) -> Callable[[Record], bool]:
        wanted = list(map(_words, values))
        return lambda event: any(words <= _words(str(event.get(field, ""))) for words in wanted)

    return [
        matcher(field, query[name].split(","))
        for matcher, fields in ((exactly, _EXACT_FILTERS), (by_word, _WORD_FILTERS))
        for name, field in fields.items()
        if query.get(name)
    ]


def _words(text: str) -> set[str]:
    return set(re.split("[-_ ]+", text.lower()))
