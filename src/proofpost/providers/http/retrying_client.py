"""Sends HTTP requests with time-outs, retries and a rate limit, and sends the key to one origin only."""

from __future__ import annotations

import json
import logging
import math
import os
import random
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import urlencode, urlsplit

import httpx

from proofpost import __version__
from proofpost.errors import ProviderError, UsageError
from proofpost.providers.http.proxies_and_certificates import (
    certificate_error,
    has_valid_host,
    is_loopback,
    new_client,
    proxy_for,
)
from proofpost.providers.http.rate_limiter import RateLimiter
from proofpost.providers.http.write_log import log_for
from proofpost.util import limits

BASE_URL_ENV = "PROOFPOST_BASE_URL"
TIMEOUT_ENV = "PROOFPOST_TIMEOUT"
RETRY_WAIT_ENV = "PROOFPOST_RETRY_WAIT"

_TRIES = 4
# Waits of 1, 2, 4 ... 32 seconds outlast a limit that is counted by the minute.
_THROTTLED_TRIES = 7
_LONGEST_WAIT = 60.0
# These fail before any byte of the request has left.
_NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError)

_log = logging.getLogger(__name__)


class OutcomeUnknown(ProviderError):
    """A request failed in a way that does not tell whether the server acted on it."""


@dataclass(frozen=True)
class Reply:
    """A server's reply. `json` is None where the body is not JSON. `text` is its start, for messages."""

    status: int
    json: Any
    text: str
    retry_after: float = 0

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
        valid = parts.scheme in ("http", "https") and parts.port != 0 and has_valid_host(httpx.URL(url))
    except (ValueError, httpx.InvalidURL):
        valid = False
    if not valid or "@" in parts.netloc or parts.path.strip("/") or parts.query or not url.isprintable():
        hint = "Give a scheme, a host and perhaps a port, with no path: https://api.example.com"
        raise UsageError(f"{BASE_URL_ENV} is not the address of a server", hint)
    if parts.scheme == "http" and not is_loopback(httpx.URL(url).host):
        raise UsageError(
            f"{BASE_URL_ENV} may use plain http only for this machine, as in http://127.0.0.1", "Use https."
        )
    return f"{parts.scheme}://{parts.netloc}"


def _seconds_setting(variable: str, default: float) -> float:
    try:
        value = float(os.environ.get(variable) or default)
    except ValueError:
        value = math.nan
    if not 0 < value < 86_400:
        raise UsageError(f"{variable} must be a number of seconds above 0")
    return value


def retry_wait() -> float:
    """The seconds before a first retry."""
    return _seconds_setting(RETRY_WAIT_ENV, 1)


def _connection_advice(origin: str) -> str:
    """The usual cause after a try with the sandbox is that its address is still set."""
    if origin == origin_override():
        return f"That address comes from {BASE_URL_ENV}. Check it, or unset it to reach the usual host."
    return "Check the network, and HTTPS_PROXY if it needs a proxy."


class RetryingClient:
    """A client for one origin, which threads may share. `secret` is removed from every failure's text.

    Making one checks every setting in the environment, so that none can stop a run halfway.
    """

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
        headers = {"User-Agent": f"proofpost/{__version__}", "Accept": "application/json", **headers}
        self._timeout, self._retry_wait = _seconds_setting(TIMEOUT_ENV, 30), retry_wait()
        self._limiter = RateLimiter(concurrency, per_minute)
        self._new_client = partial(new_client, origin, headers, self._timeout)
        # A client per request in flight: httpx's shared pool slows down with the square of its size.
        self._idle_clients = [self._new_client()]
        proxy = proxy_for(origin)
        self._route = f"{origin} through the proxy {proxy.url.netloc.decode()}" if proxy else origin
        _log.debug("%s is at %s", title, self._route)

    def request(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, str] | None = None,
        body: Any = None,
        headers: Mapping[str, str] | None = None,
        repeatable: bool = True,
        confidential: bool = False,
    ) -> Reply:
        """Send a request and return the reply. A redirect is raised, and a 429 or 5xx is retried first.

        A request that is not `repeatable` is sent again only when it cannot have been acted on. Otherwise
        OutcomeUnknown is raised at once, so that the caller can look before it repeats. Once one attempt's
        outcome is unknown, any failure is an OutcomeUnknown. A 4xx on a repeat is still returned, and says
        nothing of the attempts before it; the thread's WriteLog remembers those.

        No error, log line or `Reply.text` holds the query of a `confidential` request, or any of its reply.
        """
        what = f"{method} {path}"
        target = f"{path}?{urlencode(query)}" if query else path
        content = None if body is None else json.dumps(body, ensure_ascii=False).encode()
        headers = {**({"Content-Type": "application/json"} if content else {}), **(headers or {})}
        failures = throttles = 0
        unknown: OutcomeUnknown | None = None
        while True:
            try:
                reply = self._attempt(method, target, content, headers, confidential)
            except (httpx.HTTPError, ProviderError) as error:
                failure, worth_retrying = self._explain_error(error, what, confidential)
            else:
                if reply.ok or (400 <= reply.status < 500 and reply.status != 429):
                    return reply
                if reply.status == 429 and (throttles := throttles + 1) < _THROTTLED_TRIES:
                    seconds = max(self._backoff(throttles), min(reply.retry_after, _LONGEST_WAIT))
                    _log.debug("retrying %s in %.1f s, because it was throttled", what, seconds)
                    self._limiter.throttle(seconds)
                    continue
                failure, worth_retrying = self._explain_status(reply, what), reply.status >= 500
            failures += 1
            if isinstance(failure, OutcomeUnknown):
                unknown = failure
            elif unknown:
                failure = OutcomeUnknown(f"{unknown.message}; on a retry, {failure.message}", failure.hint)
            if not worth_retrying or failures >= _TRIES or (unknown and not repeatable):
                raise failure
            _log.debug("retrying %s, because %s", what, failure.message)
            self.pause(failures)

    def pause(self, attempt: int) -> None:
        """Wait after the given failed attempt, counted from 1."""
        seconds = self._backoff(attempt)
        _log.debug("waiting %.1f s before asking %s again", seconds, self._title)
        time.sleep(seconds)

    def close(self) -> None:
        while self._idle_clients:
            self._idle_clients.pop().close()

    def _backoff(self, attempt: int) -> float:
        return min(self._retry_wait * 2.0 ** (attempt - 1), _LONGEST_WAIT) * random.uniform(1, 1.25)

    def _explain_error(self, error: Exception, what: str, confidential: bool) -> tuple[ProviderError, bool]:
        """The failure of an attempt that got no reply, and whether another attempt may fare better."""
        if isinstance(error, ProviderError):
            return error, False
        if isinstance(error, _NOT_SENT):
            if untrusted := certificate_error(error, self._route):
                return untrusted, False
            message = f"cannot connect to {self._route}: {self._hide_key(str(error))}"
            return ProviderError(message, _connection_advice(self._origin)), True
        if isinstance(error, httpx.TimeoutException):
            message = f"{self._title} did not answer {what} in {self._timeout:g} seconds"
            return OutcomeUnknown(message, f"To wait longer, set {TIMEOUT_ENV} to more seconds."), True
        # The error for a malformed reply quotes it.
        detail = type(error).__name__ if confidential else self._hide_key(str(error))
        return OutcomeUnknown(f"the reply to {what} was lost: {detail}"), True

    def _explain_status(self, reply: Reply, what: str) -> ProviderError:
        if reply.status == 429:
            return ProviderError(f"{self._title} keeps throttling {what} (429)", "Try again later.")
        if reply.status < 400:
            hint = "Redirects are not followed, because they could send the key to another server."
            return ProviderError(f"{self._origin} answered {what} with a redirect", hint)
        return OutcomeUnknown(
            f"{self._title} answered {what} with {reply.status}: {reply.text}".removesuffix(": ")
        )

    def _hide_key(self, text: str) -> str:
        # A short placeholder key would match ordinary words.
        return text.replace(self._secret, "[key]") if len(self._secret) >= 8 else text

    def _attempt(
        self, method: str, target: str, content: bytes | None, headers: Mapping[str, str], confidential: bool
    ) -> Reply:
        """Send the request once, and record what came of it."""
        writes, shown = log_for(method), target.partition("?")[0] if confidential else target
        with self._limiter.admit():
            writes.begin()
            started, result = time.monotonic(), "no reply"
            try:
                reply = self._send(method, target, content, headers)
                result = str(reply.status)
            except _NOT_SENT:
                result = "no connection"
                writes.settle(accepted=False)
                raise
            finally:
                milliseconds = 1000 * (time.monotonic() - started)
                _log.debug("%s %s: %s in %.0f ms", method, self._hide_key(shown), result, milliseconds)
        if reply.status < 500:
            writes.settle(accepted=reply.ok)
        return replace(reply, text="") if confidential else reply

    def _send(self, method: str, target: str, content: bytes | None, headers: Mapping[str, str]) -> Reply:
        try:
            client = self._idle_clients.pop()
        except IndexError:
            client = self._new_client()
        deadline = time.monotonic() + 10 * self._timeout
        received = bytearray()
        try:
            # Given `params` or a relative address, httpx parses it twice, and parsing it is slow.
            with client.stream(method, self._origin + target, content=content, headers=headers) as response:
                for chunk in response.iter_bytes():
                    received += chunk
                    if len(received) > limits.REPLY_BYTES:
                        path = target.partition("?")[0]
                        message = f"the reply to {method} {path} is over {limits.REPLY_BYTES:,} bytes"
                        raise OutcomeUnknown(message)
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("the reply trickles")
        finally:
            self._idle_clients.append(client)
        text = received.decode(errors="replace")
        text = text if response.is_success else self._hide_key(text)
        try:
            parsed = json.loads(text)
        except (ValueError, RecursionError):
            parsed = None
        retry_after = response.headers.get("Retry-After", "")
        seconds = float(retry_after) if retry_after.isdecimal() else 0
        summary = " ".join(self._hide_key(text[:1000]).split())[:200]
        return Reply(response.status_code, parsed, summary, seconds)
