"""Calls Kit's API v4: sends the credential, reads pages, explains refusals and checks each reply."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from proofpost.errors import ProviderError
from proofpost.providers.account import Connection
from proofpost.providers.http.error_messages import gateway_refusal
from proofpost.providers.http.retrying_client import RetryingClient
from proofpost.util.wording import printable, shorten

ORIGIN = "https://api.kit.com"
KEY_REQUESTS_PER_MINUTE = 120
OAUTH_REQUESTS_PER_MINUTE = 600

_PER_PAGE = 1000
_MOST_PAGES = 1000
_MOST_PAGES_WITHOUT_NEW_ROWS = 3
_BEARER = re.compile(r"^bearer\s+", re.I)
_OAUTH_VARIABLE = re.compile("OAUTH|ACCESS_TOKEN", re.I)
# The shapes of a v3 key and a v3 secret. They only choose the advice after a 401.
_V3_CREDENTIAL = re.compile(r"(?!kit_)(?:[\w-]{22}|[\w-]{43})")

Row = Mapping[str, Any]


class RequestRefused(ProviderError):
    """Kit answered with a 4xx, so it did not act. `reason` is in its own words."""

    def __init__(self, message: str, hint: str, status: int, reason: str) -> None:
        super().__init__(message, hint)
        self.status, self.reason = status, reason


class MalformedReply(ProviderError):
    def __init__(self, what: str, fault: str) -> None:
        hint = "Try again later. If PROOFPOST_BASE_URL is set, check that it leads to Kit's API."
        super().__init__(f"Kit's reply to {what} is not understood: {fault}", hint)


class Api:
    def __init__(self, connection: Connection) -> None:
        self._variable = connection.key_env
        self._secret = secret = _BEARER.sub("", connection.key)
        self._is_oauth = secret != connection.key or bool(_OAUTH_VARIABLE.search(connection.key_env))
        per_minute = OAUTH_REQUESTS_PER_MINUTE if self._is_oauth else KEY_REQUESTS_PER_MINUTE
        self._http = RetryingClient(
            "Kit",
            connection.origin or ORIGIN,
            {"Authorization": f"Bearer {secret}"} if self._is_oauth else {"X-Kit-Api-Key": secret},
            secret=secret,
            concurrency=connection.concurrency,
            per_minute=None if connection.simulated else per_minute,
        )
        self.pause, self.close = self._http.pause, self._http.close

    def call(
        self, method: str, path: str, *, query: Mapping[str, str] | None = None, body: Row | None = None
    ) -> Row:
        """Make one request. A POST that may have arrived is not repeated, and raises OutcomeUnknown."""
        what = f"{method} /v4{path}"
        reply = self._http.request(method, f"/v4{path}", query=query, body=body, repeatable=method != "POST")
        errors = reply.json.get("errors") if isinstance(reply.json, dict) else None
        errors = errors if isinstance(errors, list) else []
        if reply.status in (403, 404) and not errors:
            raise gateway_refusal("Kit", what, reply)
        if not reply.ok:
            reason = printable(shorten("; ".join(map(str, errors)) or reply.text, 300)) or "no reason given"
            message = f"Kit refused {what} ({reply.status}): {reason}"
            raise RequestRefused(message, self._hint(reply.status), reply.status, reason)
        if not isinstance(reply.json, dict):
            raise MalformedReply(what, "it is not a JSON object")
        return reply.json

    def rows(self, path: str, **filters: str) -> list[Row]:
        """Every page of a listing. Each row has an integer `id`; entries without one become one blank row."""
        what, name = f"GET /v4{path}", path.rpartition("/")[2]
        rows: dict[int, Row] = {}
        query = {**filters, "per_page": str(_PER_PAGE)}
        without_new_rows = 0
        for _ in range(_MOST_PAGES):
            page = self.call("GET", path, query=query)
            found, paging = page.get(name), page.get("pagination")
            if not isinstance(found, list) or (found and not any(map(has_id, found))):
                raise MalformedReply(what, f"it has no list of {name} with ids")
            found = [row if has_id(row) else {"id": 0} for row in found]
            if not isinstance(paging, dict) or not isinstance(paging.get("has_next_page"), bool):
                raise MalformedReply(what, "it does not say whether there is another page")
            without_new_rows = 0 if any(row["id"] not in rows for row in found) else without_new_rows + 1
            rows.update((row["id"], row) for row in found)
            if not paging["has_next_page"]:
                return list(rows.values())
            cursor = paging.get("end_cursor")
            if not isinstance(cursor, str) or not cursor or not cursor.isprintable():
                raise MalformedReply(what, "there is another page, and no cursor for it")
            if without_new_rows == _MOST_PAGES_WITHOUT_NEW_ROWS:
                break
            query["after"] = cursor
        raise MalformedReply(what, "its pages never end")

    def _hint(self, status: int) -> str:
        plan = "the account's plan has no API access, as after an ended trial or a failed payment"
        if status == 403:
            return f"The credential in {self._variable} lacks the permission, or {plan}."
        if status != 401:
            return ""
        if self._is_oauth:
            return (
                f"{self._variable} was sent as an OAuth token. It may have expired, and proofpost does not "
                f"refresh tokens. Kit answers the same when {plan}."
            )
        where = "Make a V4 key under Settings > Developer."
        if _V3_CREDENTIAL.fullmatch(self._secret):
            return f"{self._variable} looks like a v3 key or secret, which API v4 does not take. {where}"
        return (
            f"The key in {self._variable} is wrong or revoked, or {plan}. {where} "
            'For an OAuth token, start the value with "Bearer ".'
        )


def has_id(row: object) -> bool:
    return isinstance(row, dict) and type(row.get("id")) is int
