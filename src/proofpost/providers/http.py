"""HTTP for every provider: time-outs, bounded retries, throttling, and a key that goes to one origin only."""

from __future__ import annotations

import ipaddress
import json
import math
import os
import random
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode, urlsplit

import httpx

from proofpost import __version__, limits
from proofpost.errors import ProviderError, UsageError

BASE_URL_ENV = "PROOFPOST_BASE_URL"
TIMEOUT_ENV = "PROOFPOST_TIMEOUT"
RETRY_WAIT_ENV = "PROOFPOST_RETRY_WAIT"

_TRIES = 4
# Waits of 1, 2, 4 ... 32 seconds outlast a limit that is counted by the minute.
_THROTTLED_TRIES = 7
_LONGEST_WAIT = 60.0


class OutcomeUnknown(ProviderError):
    """A request failed in a way that does not tell whether the server acted on it."""


@dataclass(frozen=True)
class Reply:
    """`json` is None where the body is not JSON. `text` is the body's start, for messages."""

    status: int
    json: Any
    text: str

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300


def origin_override() -> str | None:
    """The origin that the environment names. No file can name one, so no pull request can redirect a key."""
    url = os.environ.get(BASE_URL_ENV, "").strip()
    if not url:
        return None
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or "@" in parts.netloc or parts.path.strip("/") or parts.query or not url.isprintable():
        hint = "Give a scheme, a host and perhaps a port, with no path: https://api.example.com"
        raise UsageError(f"{BASE_URL_ENV} is not an origin", hint)
    if parts.scheme == "http" and not _is_loopback(url):
        raise UsageError(f"{BASE_URL_ENV} may use plain http only for loopback", "Use https.")
    return f"{parts.scheme}://{parts.netloc}"


def _is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _seconds(variable: str, default: float) -> float:
    try:
        value = float(os.environ.get(variable) or default)
    except ValueError:
        value = math.nan
    if not 0 < value < 86_400:
        raise UsageError(f"{variable} must be a number of seconds above 0")
    return value


def backoff(attempt: int) -> float:
    """The seconds to wait after the given failed attempt, counted from 1."""
    return min(_seconds(RETRY_WAIT_ENV, 1) * 2.0 ** (attempt - 1), _LONGEST_WAIT) * random.uniform(1, 1.25)


class _Gate:
    """Admits requests. A throttled one pauses them all and halves their number, which then creeps back."""

    def __init__(self, concurrency: int, per_minute: int | None) -> None:
        self._most, self._width = concurrency, float(concurrency)
        self._running, self._resume = 0, 0.0
        self._per_minute = per_minute
        self._finished: deque[float] = deque()
        self._changed = threading.Condition()

    @contextmanager
    def admit(self) -> Iterator[None]:
        with self._changed:
            while (wait := self._wait()) > 0:
                self._changed.wait(wait)
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._width = min(self._most, self._width + 1 / self._width)
                # The server counted the request at some moment before this one.
                self._finished.append(time.monotonic())
                self._changed.notify(2)

    def throttle(self, seconds: float) -> None:
        with self._changed:
            now = time.monotonic()
            if now >= self._resume:
                self._width = max(1.0, self._width / 2)
            self._resume = max(self._resume, now + seconds)

    def _wait(self) -> float:
        now = time.monotonic()
        while self._finished and self._finished[0] <= now - 60:
            self._finished.popleft()
        if self._per_minute and self._running + len(self._finished) >= self._per_minute:
            return self._finished[0] + 60 - now if self._finished else 1.0
        return 1.0 if self._running >= int(self._width) else self._resume - now


class Http:
    """One origin, for any number of threads. `secret` is removed from the text of every failure."""

    def __init__(
        self,
        title: str,
        origin: str,
        headers: Mapping[str, str],
        *,
        secret: str,
        concurrency: int,
        per_minute: int | None = None,
    ) -> None:
        self._title, self._origin, self._secret = title, origin, secret
        self._headers = {"User-Agent": f"proofpost/{__version__}", "Accept": "application/json", **headers}
        self._timeout = _seconds(TIMEOUT_ENV, 30)
        self._gate = _Gate(concurrency, per_minute)
        secure = origin.startswith("https:")
        # Loading certificates is slow, so it is done once, and not at all for plain http.
        self._verify = httpx.create_ssl_context() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # A client per request in flight: httpx's shared pool slows down with the square of its size.
        self._idle: list[httpx.Client] = []

    def request(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, str] | None = None,
        body: Any = None,
        headers: Mapping[str, str] | None = None,
        repeatable: bool = True,
    ) -> Reply:
        """Any reply but a redirect, a 429 or a 5xx, which are retried or raised.

        A request that is not `repeatable` is sent again only when it cannot have been acted on. Otherwise
        OutcomeUnknown is raised at once, so that the caller can look before it repeats.
        """
        what = f"{method} {path}"
        content = None if body is None else json.dumps(body, ensure_ascii=False).encode()
        headers = {**({"Content-Type": "application/json"} if content else {}), **(headers or {})}
        failures = throttles = 0
        while True:
            try:
                with self._gate.admit():
                    reply, retry_after = self._send(method, path, query, content, headers)
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
                failure = ProviderError(f"cannot connect to {self._origin}: {self._hide(str(error))}")
            except httpx.TimeoutException:
                failure = OutcomeUnknown(f"{self._title} did not answer {what} in {self._timeout:g} seconds")
            except httpx.HTTPError as error:
                failure = OutcomeUnknown(f"the reply to {what} was lost: {self._hide(str(error))}")
            else:
                if reply.status == 429:
                    throttles += 1
                    if throttles >= _THROTTLED_TRIES:
                        raise ProviderError(
                            f"{self._title} keeps throttling {what} (429)", "Try again later."
                        )
                    self._gate.throttle(max(backoff(throttles), min(retry_after, _LONGEST_WAIT)))
                    continue
                if 300 <= reply.status < 400:
                    hint = "Redirects are not followed, because the key would go along."
                    raise ProviderError(f"{self._origin} answered {what} with a redirect", hint)
                if reply.status < 500:
                    return reply
                failure = OutcomeUnknown(f"{self._title} answered {what} with {reply.status}: {reply.text}")
            failures += 1
            if failures >= _TRIES or (isinstance(failure, OutcomeUnknown) and not repeatable):
                raise failure
            self.pause(failures)

    def pause(self, attempt: int) -> None:
        time.sleep(backoff(attempt))

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _hide(self, text: str) -> str:
        # A short placeholder key would match ordinary words.
        return text.replace(self._secret, "[key]") if len(self._secret) >= 8 else text

    def _new_client(self) -> httpx.Client:
        # A proxy from the environment would get a loopback request's key in the clear.
        trust_env = not _is_loopback(self._origin)
        try:
            return httpx.Client(
                headers=self._headers, timeout=self._timeout, verify=self._verify, trust_env=trust_env
            )
        except (ImportError, ValueError, httpx.InvalidURL):
            # The library's own message would repeat the proxy's address, which may hold a password.
            hint = "Check HTTPS_PROXY and ALL_PROXY. A SOCKS proxy needs the package socksio."
            raise UsageError("the proxy that the environment names cannot be used", hint) from None

    def _send(
        self,
        method: str,
        path: str,
        query: Mapping[str, str] | None,
        content: bytes | None,
        headers: Mapping[str, str],
    ) -> tuple[Reply, float]:
        try:
            client = self._idle.pop()
        except IndexError:
            client = self._new_client()
        deadline = time.monotonic() + 10 * self._timeout
        received = bytearray()
        try:
            # Given `params`, httpx parses the address twice, and parsing it is slow.
            url = f"{self._origin}{path}?{urlencode(query)}" if query else self._origin + path
            with client.stream(method, url, content=content, headers=headers) as response:
                for chunk in response.iter_bytes():
                    received += chunk
                    if len(received) > limits.REPLY_BYTES:
                        raise ProviderError(
                            f"the reply to {method} {path} is over {limits.REPLY_BYTES:,} bytes"
                        )
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("the reply trickles")
        finally:
            self._idle.append(client)
        text = received.decode(errors="replace")
        text = text if response.is_success else self._hide(text)
        try:
            parsed = json.loads(text)
        except (ValueError, RecursionError):
            parsed = None
        retry_after = response.headers.get("Retry-After", "")
        seconds = float(retry_after) if retry_after.isdecimal() else 0
        summary = " ".join(self._hide(text[:1000]).split())[:200]
        return Reply(response.status_code, parsed, summary), seconds
