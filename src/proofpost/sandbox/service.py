"""The `Sandbox`, which serves both emulators on one port, records requests and lets tests inject faults."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType

from werkzeug.datastructures import Headers
from werkzeug.wrappers import Request, Response

from proofpost.sandbox.http_helpers import Refusal, credential, parse_json
from proofpost.sandbox.kit.account import KitEmulator
from proofpost.sandbox.server import HOST, Server
from proofpost.sandbox.sparkpost.account import SparkPostEmulator
from proofpost.sandbox.store import Store, outbox_of
from proofpost.sandbox.switches import resolve_switches
from proofpost.sandbox.traffic import Exchange, Fault

_Emulator = SparkPostEmulator | KitEmulator
_SECRET_HEADERS = {"authorization", "proxy-authorization", "cookie", KitEmulator.KEY_HEADER.lower()}


class Sandbox:
    """Serves SparkPost and Kit at `origin` for the length of a `with` block.

    `latency` is the seconds that each request waits. Unless `record` is off, `exchanges` lists the requests
    in order of arrival. `intercept` sees each one before it is handled, and may answer with a `Fault`.
    `switches` may be changed between requests.
    """

    def __init__(
        self,
        state_file: Path | None = None,
        *,
        port: int = 0,
        switches: Mapping[str, str] = MappingProxyType({}),
        latency: float = 0,
        record: bool = True,
    ) -> None:
        self.switches = resolve_switches(switches)
        self.latency = latency
        self.exchanges: list[Exchange] = []
        self.intercept: Callable[[Exchange], Fault | None] | None = None
        self._port = port
        self._record = record
        self._store = Store(state_file.absolute() if state_file else None)
        self._failure: Exception | None = None
        self.sparkpost = SparkPostEmulator(self._store, self.switches, state_file and outbox_of(state_file))
        self.kit = KitEmulator(self._store, self.switches)

    def __enter__(self) -> Sandbox:
        with self._store.lock:  # Requests wait until the state is loaded.
            self._server = Server(self._port, self._respond)
            try:
                self._store.open()
            except BaseException:
                self._server.stop()
                raise
        self.origin = f"http://{HOST}:{self._server.port}"
        return self

    def __exit__(self, *raised: object) -> None:
        self._server.stop()
        with self._store.lock:
            self._store.close()
        # A client may have retried its way past a full disk, or past a failed assertion in `intercept`.
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def _respond(self, request: Request) -> Response | None:
        emulator = self.kit if request.path.startswith("/v4/") else self.sparkpost
        exchange = Exchange(
            request.method,
            request.path,
            request.args.to_dict(),
            Headers([(k, v) for k, v in request.headers if v and k.lower() not in _SECRET_HEADERS]),
            credential(request, emulator.KEY_HEADER)[0],
            parse_json(request.get_data()),
        )
        if self._record:
            self.exchanges.append(exchange)
        try:
            response = self._handle_or_inject(emulator, request, exchange)
        except Exception as error:
            self._failure = self._failure or error
            response = Response(f"The sandbox failed: {error}", 500)
        if response is not None and self._record:
            exchange.status, exchange.reply = response.status_code, parse_json(response.get_data())
        return response

    def _handle_or_inject(self, emulator: _Emulator, request: Request, exchange: Exchange) -> Response | None:
        intercept = self.intercept
        fault = exchange.fault = intercept(exchange) if intercept else None
        self._server.stopping.wait(self.latency)
        if fault is None:
            return self._handle(emulator, request, exchange)
        if fault.handled:
            self._handle(emulator, request, exchange)
        if fault.then:
            fault.then()
        self._server.stopping.wait(fault.delay)
        if fault.status is None:
            return None
        body = fault.body.encode()
        response = Response(body, fault.status)
        if parse_json(body) is not None:
            response.content_type = "application/json"
        response.headers.update(fault.headers)
        return response

    def _handle(self, emulator: _Emulator, request: Request, exchange: Exchange) -> Response | None:
        with self._store.lock:
            if self._server.stopping.is_set():
                return None
            try:
                return emulator.handle(request, exchange.body)
            except Refusal as refusal:
                return refusal.response
