"""Reads the query and fields of a request to SparkPost, and builds its successful replies."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import reply
from proofpost.sandbox.sparkpost.errors import invalid, missing, refusal

SHARED = "shared_with_subaccounts"
PARTS = ("html", "text", "amp_html")

_JSON_TYPES = {str: "string", bool: "boolean", dict: "object"}
Value = TypeVar("Value")


@dataclass(frozen=True)
class Call:
    """One request. `subaccount` is None unless the key or the header names one, which may be 0.

    With `has_own_key`, the key is that subaccount's own.
    """

    query: Mapping[str, str]
    body: Mapping[str, Any]
    subaccount: int | None
    has_own_key: bool = False

    @property
    def owner(self) -> int:
        return self.subaccount or 0

    def flag(self, parameter: str) -> bool | None:
        value = self.query.get(parameter)
        if value not in (None, "true", "false"):
            raise refusal(404, 1103, "invalid query", f"{parameter} must be true or false")
        return None if value is None else value == "true"


def new_number() -> str:
    """An id for a transmission or an event."""
    return str(10**17 + secrets.randbelow(9 * 10**17))


def results(value: Any) -> Response:
    return reply({"results": value})


def updated(switches: Mapping[str, str]) -> Response:
    return reply({}) if switches["put-reply"] == "object" else Response()


def optional(fields: Mapping[str, Any], name: str, kind: type[Value], max_bytes: int = 0) -> Value | None:
    """A field, which may be absent or null."""
    value = fields.get(name)
    if value is None:
        return None
    if not isinstance(value, kind):
        raise invalid(f"field '{name}' must be of type {_JSON_TYPES[kind]}")
    if max_bytes and isinstance(value, str) and len(value.encode()) > max_bytes:
        raise invalid(f"field '{name}' is longer than {max_bytes} bytes")
    return value


def required(fields: Mapping[str, Any], name: str, kind: type[Value]) -> Value:
    value = optional(fields, name, kind)
    if value is None:
        raise missing(name)
    return value
