"""Records whether the requests of a piece of work may have changed the account.

An error cannot tell that: it describes the last request, and an earlier one may have taken effect.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from proofpost.errors import ProviderError


class WriteLog:
    """Counts writes. One is `unknown` from just before it is sent until the server accepts or refuses it."""

    def __init__(self) -> None:
        self.accepted = self.unknown = 0
        self._closed = False
        self._lock = threading.Lock()

    @property
    def may_have_written(self) -> bool:
        with self._lock:
            return bool(self.accepted or self.unknown)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record the writes that this thread makes."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def close(self) -> None:
        """Allow no more writes, so that a thread which outlives Ctrl-C cannot make the record untrue."""
        with self._lock:
            self._closed = True

    def begin(self) -> None:
        with self._lock:
            if self._closed:
                raise ProviderError("the run was stopped")
            self.unknown += 1

    def settle(self, *, accepted: bool) -> None:
        with self._lock:
            self.accepted += accepted
            self.unknown -= 1


_current: ContextVar[WriteLog] = ContextVar("write_log")


def log_for(method: str) -> WriteLog:
    """This thread's log. A read, or a write outside `recording`, gets one that nobody looks at."""
    return WriteLog() if method == "GET" else _current.get(WriteLog())
