"""A Git process that stays open and answers one request after another, which saves starting thousands."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any


class ProcessEnded(Exception):
    """Git stopped before it answered. The message is what it printed."""


class GitProcess:
    """`process` is GitPython's handle, which ends the process when it is dropped."""

    def __init__(self, process: Any) -> None:
        self._process, self._lock = process, threading.Lock()
        self._errors = bytearray()
        # Filters and fetches print progress, and Git would stall once the pipe was full.
        arguments = (os.dup(process.stderr.fileno()), self._errors)
        self._collector = threading.Thread(target=_collect, args=arguments, daemon=True)
        self._collector.start()

    def ask(self, request: bytes, end: bytes, times: int = 1) -> bytes:
        """The answer, up to where `end` has come so many times."""
        with self._asking(request) as output:
            answer = bytearray()
            while not (answer.endswith(end) and answer.count(end) >= times):
                answer += _or_end(os.read(output.fileno(), 65536))
            return bytes(answer)

    def ask_for_object(self, name: str) -> tuple[str, bytes] | None:
        """The id and content that `cat-file --batch` gives, or None for a missing object."""
        with self._asking(f"{name}\n".encode()) as output:
            header = _or_end(output.readline()).split()
            if not header[-1].isdigit():
                return None
            content = output.read(int(header[-1]))
            _or_end(output.read(1))
            return header[0].decode(), content

    @contextmanager
    def _asking(self, request: bytes) -> Iterator[IO[bytes]]:
        with self._lock:
            try:
                self._process.stdin.write(request)
                self._process.stdin.flush()
                yield self._process.stdout
            except (OSError, ValueError, EOFError):
                with suppress(OSError):
                    self._process.stdin.close()
                self._collector.join(5)
                raise ProcessEnded(self._errors.decode(errors="replace")) from None


def _or_end(output: bytes) -> bytes:
    if not output:
        raise EOFError
    return output


def _collect(descriptor: int, errors: bytearray) -> None:
    with open(descriptor, "rb", buffering=0) as stream:
        while chunk := stream.read(65536):
            errors += chunk
            del errors[:-2000]
