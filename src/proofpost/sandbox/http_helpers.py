"""Helpers that both emulators use to read, route, rate-limit and answer requests."""

from __future__ import annotations

import json
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any, Generic, NoReturn, TypeVar
from urllib.parse import unquote

from werkzeug.routing import Map, Rule
from werkzeug.wrappers import Request, Response

from proofpost.sandbox.traffic import Scheme
from proofpost.util import limits

Endpoint = TypeVar("Endpoint")


class Refusal(Exception):
    """Ends a request with an error reply."""

    def __init__(self, response: Response) -> None:
        self.response = response


def reply(document: Any, status: int = 200) -> Response:
    return Response(json.dumps(document), status, content_type="application/json; charset=utf-8")


def parse_json(raw: bytes) -> Any:
    """The document, or None where `raw` is not JSON in UTF-8, or is nested too deeply."""
    try:
        document = json.loads(raw.decode(), parse_constant=_refuse_constant)
        if b"\\ud" in raw or b"\\uD" in raw:
            json.dumps(document, ensure_ascii=False).encode()  # Fails on half a surrogate pair.
    except (ValueError, RecursionError):
        return None
    level = [document]
    for _ in range(limits.JSON_DEPTH + 2):  # Sample data of the greatest depth, inside a request's object.
        level = [child for value in level for child in _children(value)]
        if not level:
            return document
    return None


def _children(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


def credential(request: Request, key_header: str) -> tuple[Scheme | None, str]:
    """The request's authentication scheme and secret. `key_header` is the header that takes a bare key."""
    header = request.headers.get(key_header, "").strip()
    if header and " " not in header:
        return "key", header
    given = request.authorization
    if given and given.type == "basic" and given.username and not given.password:
        return "basic", given.username
    word, _, token = request.headers.get("Authorization", "").partition(" ")
    if word.lower() == "bearer" and token.strip():
        return "bearer", token.strip()
    return None, ""


class Routes(Generic[Endpoint]):
    """Endpoints by "METHOD /path/<name>". A trailing slash changes nothing."""

    def __init__(self, endpoints: Mapping[str, Endpoint]) -> None:
        self._endpoints = endpoints
        rules = [Rule(route.split()[1], methods=route.split()[:1], endpoint=route) for route in endpoints]
        self._adapter = Map(rules, merge_slashes=False).bind("")

    def match(self, request: Request) -> tuple[Endpoint, dict[str, str]]:
        """The endpoint and its path arguments. Raises werkzeug's NotFound or MethodNotAllowed."""
        route, arguments = self._adapter.match(request.path.removesuffix("/"), request.method)
        return self._endpoints[route], {name: unquote(value) for name, value in arguments.items()}


class RateLimiter:
    """Counts each key's requests over a rolling window."""

    def __init__(self) -> None:
        self._times: defaultdict[int, deque[float]] = defaultdict(deque)

    def seconds_to_wait(self, key: str, limit: int | None, window: float) -> float:
        """The time until the key may make a request. If that is 0, this request is counted."""
        if limit is None:
            return 0
        now, times = time.monotonic(), self._times[hash(key)]
        while times and times[0] <= now - window:
            times.popleft()
        if len(times) >= limit:
            return times[0] + window - now if times else window
        times.append(now)
        return 0


def as_stored(text: str, *, trim: bool, crlf: bool) -> str:
    if trim:
        text = text.strip(" \t\r\n")
    return text.replace("\r\n", "\n").replace("\n", "\r\n") if crlf else text
