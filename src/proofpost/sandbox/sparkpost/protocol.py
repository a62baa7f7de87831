"""SparkPost's envelope, errors and field checks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import Refusal, reply

SHARED = "shared_with_subaccounts"
PARTS = ("html", "text", "amp_html")

_JSON_TYPES = {str: "string", bool: "boolean", dict: "object"}
Value = TypeVar("Value")


@dataclass(frozen=True)
class Call:
    """`subaccount` is None where neither the key nor the header names one, not even 0."""

    query: Mapping[str, str]
    body: Mapping[str, Any]
    subaccount: int | None

    @property
    def owner(self) -> int:
        return self.subaccount or 0

    def flag(self, parameter: str) -> bool | None:
        value = self.query.get(parameter)
        if value not in (None, "true", "false"):
            raise refusal(404, 1103, "invalid query", f"{parameter} must be true or false")
        return None if value is None else value == "true"


def results(value: Any) -> Response:
    return reply({"results": value})


def updated(switches: Mapping[str, str]) -> Response:
    return reply({}) if switches["put-reply"] == "object" else Response()


def refusal(status: int, code: int | None, message: str, description: str = "", **place: object) -> Refusal:
    entry = {"message": message, "code": code and str(code), "description": description, **place}
    return Refusal(reply({"errors": [{name: value for name, value in entry.items() if value}]}, status))


def invalid(description: str) -> Refusal:
    return refusal(422, 1300, "invalid data format/type", description)


def missing(name: str) -> Refusal:
    return refusal(422, 1400, "required field is missing", f"field '{name}' is required")


def forbidden() -> Refusal:
    return refusal(403, None, "Forbidden.")


def cannot_share() -> Refusal:
    return refusal(400, 1200, "invalid params", f"Subaccounts cannot set the {SHARED} flag")


def optional(fields: Mapping[str, Any], name: str, kind: type[Value], most_bytes: int = 0) -> Value | None:
    """A field, which may be absent or null."""
    value = fields.get(name)
    if value is None:
        return None
    if not isinstance(value, kind):
        raise invalid(f"field '{name}' must be of type {_JSON_TYPES[kind]}")
    if most_bytes and isinstance(value, str) and len(value.encode()) > most_bytes:
        raise invalid(f"field '{name}' is longer than {most_bytes} bytes")
    return value


def required(fields: Mapping[str, Any], name: str, kind: type[Value]) -> Value:
    value = optional(fields, name, kind)
    if value is None:
        raise missing(name)
    return value
