"""Builds Kit's error replies, and reads the query parameters and cursors of its paged lists."""

from __future__ import annotations

import base64
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import Refusal, parse_json, reply
from proofpost.sandbox.store import Record

_DEFAULT_PAGE = 500


def refusal(message: str, status: int = 422) -> Refusal:
    return Refusal(reply({"errors": [message]}, status))


def not_found() -> Refusal:
    return refusal("Not Found", 404)


def get_or_404(records: Mapping[str, Record], id: str) -> Record:
    if id not in records:
        raise not_found()
    return records[id]


def now() -> str:
    return datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class Call:
    query: Mapping[str, str]
    body: Mapping[str, Any]
    page_cap: int

    def flag(self, parameter: str) -> bool:
        return self.query.get(parameter) == "true"

    def page(self, name: str, records: Iterable[Record], show: Callable[[Record], Record] = dict) -> Response:
        """One page of `records`, by id. A cursor holds an id, so writes between pages skip nothing."""
        rows = sorted(records, key=lambda record: record["id"])
        size = min(self._per_page(), self.page_cap)
        after, before = self._cursor("after"), self._cursor("before")
        in_range = [row for row in rows if after is None or row["id"] > after]
        in_range = [row for row in in_range if before is None or row["id"] < before]
        backwards = before is not None and after is None
        shown = in_range[-size:] if backwards else in_range[:size]
        pagination = {
            "has_previous_page": bool(shown) and shown[0] is not rows[0],
            "has_next_page": bool(shown) and shown[-1] is not rows[-1],
            "start_cursor": _cursor_at(shown[0]) if shown else "",
            "end_cursor": _cursor_at(shown[-1]) if shown else "",
            "per_page": size,
        }
        if self.flag("include_total_count"):
            pagination["total_count"] = len(rows)
        return reply({name: [show(row) for row in shown], "pagination": pagination})

    def _per_page(self) -> int:
        try:
            size = int(self.query.get("per_page") or _DEFAULT_PAGE)
        except ValueError:
            size = 0
        if size < 1:
            raise refusal("per_page must be a positive number")
        return size

    def _cursor(self, parameter: str) -> int | None:
        if not self.query.get(parameter):
            return None
        try:
            position = parse_json(base64.b64decode(self.query[parameter], validate=True))
        except ValueError:
            position = None
        match position:
            case [int(id)]:
                return id
        raise refusal(f"{parameter} is not a valid cursor")


def _cursor_at(record: Record) -> str:
    return base64.b64encode(json.dumps([record["id"]]).encode()).decode()
