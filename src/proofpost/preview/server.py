"""Serves the preview over HTTP. It answers on loopback only, and never maps a request to a file."""

from __future__ import annotations

import errno
import json
import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from werkzeug.exceptions import Forbidden, HTTPException, MethodNotAllowed, NotFound, UnsupportedMediaType
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server
from werkzeug.wrappers import Request, Response

from proofpost.errors import ProofpostError, UsageError
from proofpost.preview.export import assets
from proofpost.preview.page_json import Document
from proofpost.preview.watch import Watcher
from proofpost.util import limits

# Any port will do, since a tunnel or container may change it. The name is what DNS rebinding cannot forge.
_OWN_HOST = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::[0-9]+)?", re.I)
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _Pages:
    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._assets = watcher, assets()
        self._lock = threading.Lock()

    def answer(self, request: Request) -> Response:
        try:
            response = self._route(request)
        except HTTPException as error:
            response = Response(error.description, error.code, mimetype="text/plain")
        except ProofpostError as error:
            response = Response(str(error), 500, mimetype="text/plain")
        response.headers.update(_HEADERS)
        return response

    def _route(self, request: Request) -> Response:
        host = request.headers.get("Host", "")
        if not _OWN_HOST.fullmatch(host):
            raise Forbidden("The preview answers only as 127.0.0.1 or localhost.")
        if request.origin not in (None, f"http://{host}"):
            raise Forbidden("The preview answers only its own page.")
        name = request.path.removeprefix("/") or "index.html"
        if request.method not in (("POST",) if name == "api/render" else ("GET", "HEAD")):
            raise MethodNotAllowed
        if name in self._assets:
            return Response(self._assets[name], mimetype=_TYPES[PurePosixPath(name).suffix])
        if name not in ("api/version", "api/index", "api/item", "api/render"):
            raise NotFound("There is no such page.")
        if name == "api/render" and not request.is_json:
            raise UnsupportedMediaType("Send the data as application/json.")
        request.max_content_length = limits.FILE_BYTES
        data = request.get_data()
        with self._lock:
            document = self._document(name, request.args.get("path", ""), data)
        return Response(json.dumps(document), mimetype="application/json")

    def _document(self, name: str, path: str, data: bytes) -> Document:
        state = self._watcher.current()
        if name == "api/version":
            return {"version": state.version}
        if name == "api/index":
            return state.index
        if state.site is None or path not in state.site:
            raise NotFound("There is no such item.")
        return state.site.item(path) if name == "api/item" else state.site.render(path, data)


class _QuietHandler(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """The page polls twice a second, and logging that would scroll its address off the terminal."""


@contextmanager
def open_server(watcher: Watcher, port: int) -> Iterator[BaseWSGIServer]:
    # The socket is bound here because werkzeug, on a taken port, prints and exits by itself.
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be opened: {error.strerror}"
        hint = "Choose another with --port N, or a free one with --port 0."
        raise UsageError(f"port {port} {reason}", hint) from error
    application = Request.application(_Pages(watcher).answer)
    with (
        listener,
        make_server(
            "127.0.0.1", port, application, threaded=True, request_handler=_QuietHandler, fd=listener.fileno()
        ) as server,
    ):
        yield server
