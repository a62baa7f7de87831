"""Times the language server from a keystroke to its diagnostics, against a warm lint of the same project."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.measure import RUNS, Row, proofpost, run, side_by_side
from benchmarks.projects import make_project

_USE = '{{render_snippet("footer")}}'


class Typist:
    """A client with no library, so that next to none of the time is its own."""

    def __init__(self, folder: Path, name: str) -> None:
        self._server = subprocess.Popen(proofpost("lsp"), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._uri, self._text = (folder / name).as_uri(), (folder / name).read_text(encoding="utf-8")
        self._versions = count(1)
        self._send("initialize", {"processId": None, "capabilities": {}}, id=1)
        self._send("initialized", {})
        document = {"uri": self._uri, "languageId": "html", "version": 0, "text": self._text}
        self._send("textDocument/didOpen", {"textDocument": document})
        self._diagnostics(0)

    def type(self) -> None:
        """Each text is new, and has a fault that only a check of that very text can name."""
        version = next(self._versions)
        change = {"text": f"{{{{slip{version} {version}}}}}\n{self._text}"}
        document = {"uri": self._uri, "version": version}
        self._send("textDocument/didChange", {"textDocument": document, "contentChanges": [change]})
        if not any(
            each["range"]["start"]["line"] == 0 and each["code"] == "syntax-error"
            for each in self._diagnostics(version)
        ):
            raise SystemExit("the server did not mark the fault")

    def close(self) -> None:
        self._server.communicate()

    def _send(self, method: str, params: Any, **more: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self._server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self._server.stdin.flush()

    def _diagnostics(self, version: int) -> list[Any]:
        while True:
            headers = dict(
                line.decode().split(":", 1) for line in iter(self._server.stdout.readline, b"\r\n")
            )
            params = json.loads(self._server.stdout.read(int(headers["Content-Length"]))).get("params", {})
            if (params.get("uri"), params.get("version")) == (self._uri, version):
                return params["diagnostics"]


def _row(work: str, folder: Path, name: str) -> Row:
    lint = partial(run, proofpost("lint"), folder, codes=(0, 1))
    lint()
    typist = Typist(folder, name)
    ours, peer, speed = side_by_side(typist.type, lint, 3 * RUNS)
    typist.close()
    against = f"warm lint {peer:.2f} s ({1 / speed:.2f}× its time)"
    return Row(f"`lsp`, keystroke in {work}", f"{ours * 1000:.0f} ms", against, "0.25×", speed >= 4)


def rows(scratch: Path, texts: Sequence[str]) -> Iterator[Row]:
    yield _row(
        "one of 1,000 templates", make_project(scratch / "plain", texts, 1000), "templates/t0/content.html"
    )
    folder = make_project(scratch / "shared", [text + _USE for text in texts], 1000)
    (folder / "snippets/footer").mkdir(parents=True)
    (folder / "snippets/footer/content.html").write_text("<p>Bye {{name}}</p>\n")
    yield _row("a snippet that all 1,000 use", folder, "snippets/footer/content.html")
