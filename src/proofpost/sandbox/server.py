"""The sandbox's HTTP/1.1 server. It keeps connections alive, which werkzeug's own server does not."""

from __future__ import annotations

import contextlib
import io
import re
import socket
import sys
import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, BinaryIO, cast

from werkzeug.exceptions import BadRequest, HTTPException, RequestEntityTooLarge
from werkzeug.serving import DechunkedInput
from werkzeug.wrappers import Request, Response

from proofpost.errors import UsageError
from proofpost.util import limits

HOST = "127.0.0.1"

# Returning None closes the connection unanswered.
Responder = Callable[[Request], Response | None]


class Server(ThreadingTCPServer):
    request_queue_size = 1024
    daemon_threads = True
    # On Windows this option would let two servers share a port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, port: int, respond: Responder) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            hint = "Choose another with --port, or a free one with --port 0."
            raise UsageError(f"cannot listen on port {port}: {error.strerror}", hint) from None
        self.port: int = self.server_address[1]
        self.respond = respond
        self.stopping = threading.Event()
        self._connections: set[socket.socket] = set()
        self._thread = threading.Thread(target=self._accept, name="sandbox", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self.stopping.set()
        # A connection wakes the loop at once, where `shutdown` would wait for its next poll.
        with socket.socket() as wake_up:
            wake_up.connect_ex((HOST, self.port))
        self._thread.join()
        self.server_close()
        for connection in self._connections.copy():
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _accept(self) -> None:
        while not self.stopping.is_set():
            self.handle_request()

    def process_request(self, request: Any, client_address: Any) -> None:
        self._connections.add(request)
        super().process_request(request, client_address)

    def close_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().close_request(request)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self) -> None:
        # A client that times out or is killed is not an error of the server.
        with contextlib.suppress(OSError):
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing."""

    def _serve(self) -> None:
        try:
            body = self._read_body()
        except HTTPException as error:
            # After a bad body, the start of the next request cannot be found.
            self._send(Response(error.description, error.code, {"Connection": "close"}))
            return
        host = self.headers.get("Host", "").lower().removesuffix(f":{self.server.port}")
        if host not in (HOST, "localhost"):
            # A web page can point a name of its own at loopback, but cannot hide that name.
            self._send(Response(f"The sandbox answers only to {HOST} and localhost.", 421))
        elif (response := self.server.respond(self._build_request(body))) is not None:
            self._send(response)
        else:
            self.close_connection = True

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = _serve

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() == "chunked":
            return self._read_chunks()
        length = self.headers.get("Content-Length", "0").strip()
        if not re.fullmatch("[0-9]{1,18}", length):
            raise BadRequest("Content-Length is not a number.")
        if int(length) > limits.REPLY_BYTES:
            raise RequestEntityTooLarge
        body = self.rfile.read(int(length))
        if len(body) < int(length):
            raise BadRequest("The body is shorter than Content-Length.")
        return body

    def _read_chunks(self) -> bytes:
        chunks, body = DechunkedInput(cast(BinaryIO, self.rfile)), bytearray()
        try:
            while block := chunks.read(io.DEFAULT_BUFFER_SIZE):
                body += block
                if len(body) > limits.REPLY_BYTES:
                    raise RequestEntityTooLarge
        except OSError:
            raise BadRequest("The chunked body is malformed.") from None
        return bytes(body)

    def _build_request(self, body: bytes) -> Request:
        path, _, query = self.path.partition("?")
        return Request(
            {
                **{f"HTTP_{name.upper().replace('-', '_')}": value for name, value in self.headers.items()},
                "HTTP_TRANSFER_ENCODING": "",
                "REQUEST_METHOD": self.command,
                # Left encoded until after routing, so that an id may hold a slash.
                "PATH_INFO": path,
                "QUERY_STRING": query,
                "CONTENT_TYPE": self.headers.get("Content-Type", ""),
                "CONTENT_LENGTH": str(len(body)),
                "wsgi.input": io.BytesIO(body),
            }
        )

    def _send(self, response: Response) -> None:
        if response.status_code != 204:
            # Without it, a client would wait for the end of a connection that stays open.
            response.headers.setdefault("Content-Length", len(response.get_data()))
        self.send_response_only(response.status_code)
        for name, value in response.headers:
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(response.get_data())
