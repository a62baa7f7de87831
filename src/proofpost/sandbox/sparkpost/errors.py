"""Builds SparkPost's error replies."""

from proofpost.sandbox.http_helpers import Refusal, reply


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
    return refusal(400, 1200, "invalid params", "Subaccounts cannot set the shared_with_subaccounts flag")
