"""Keeps one Git process open for many requests, which saves starting thousands."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any


class ProcessEnded(Exception):
    """Git stopped before it answered. The message is what it printed."""


class GitProcess:
    """A running Git command. It ends when this object is dropped."""

    def __init__(self, arguments: Sequence[str], folder: Path, environment: Mapping[str, str]) -> None:
        import tempfile
        from subprocess import PIPE

        # On Windows, a plain Popen would run a git.exe that lies in the current folder.
        from git.cmd import safer_popen

        self._lock = threading.Lock()
        # Filters and fetches print progress, and Git would stall on a full pipe.
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        streams = {"stdin": PIPE, "stdout": PIPE, "stderr": self._errors}
        start: Any = safer_popen
        self._process = start(["git", *arguments], cwd=folder, env={**os.environ, **environment}, **streams)
        weakref.finalize(self, _stop, self._process, self._errors)

    def ask(self, request: bytes, end: bytes, times: int = 1) -> bytes:
        """Sends a request, and reads the answer until `end` has come `times` times."""
        with self._asking(request) as output:
            answer = bytearray()
            while not (answer.endswith(end) and answer.count(end) >= times):
                answer += _require_output(os.read(output.fileno(), 65536))
            return bytes(answer)

    def ask_for_object(self, name: str) -> tuple[str, bytes] | None:
        """The id and content that `cat-file --batch` gives, or None for a missing object."""
        with self._asking(f"{name}\n".encode()) as output:
            header = _require_output(output.readline()).split()
            if not header[-1].isdigit():
                return None
            content = output.read(int(header[-1]))
            _require_output(output.read(1))
            return header[0].decode(), content

    @contextmanager
    def _asking(self, request: bytes) -> Iterator[IO[bytes]]:
        with self._lock:
            try:
                self._process.stdin.write(request)
                self._process.stdin.flush()
                yield self._process.stdout
            except (OSError, EOFError):
                self._errors.seek(0)
                raise ProcessEnded(self._errors.read()[-2000:].decode(errors="replace")) from None


def _require_output(output: bytes) -> bytes:
    if not output:
        raise EOFError
    return output


def _stop(process: Any, errors: IO[bytes]) -> None:
    process.terminate()
    process.wait()
    for stream in (process.stdin, process.stdout, errors):
        with suppress(OSError):
            stream.close()
