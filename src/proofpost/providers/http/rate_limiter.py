"""Limits how many requests run at a time, and how many are made in a minute."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from proofpost.util.parallel import LONGEST_LOCK_WAIT


class RateLimiter:
    """Admits requests. A 429 pauses them all and halves how many run at once, which then slowly recovers."""

    def __init__(self, concurrency: int, per_minute: int | None) -> None:
        self._most_slots, self._slots = concurrency, float(concurrency)
        self._running, self._resume_at = 0, 0.0
        self._per_minute = per_minute
        self._finished: deque[float] = deque()
        self._changed = threading.Condition()

    @contextmanager
    def admit(self) -> Iterator[None]:
        with self._changed:
            while (wait := self.seconds_to_wait()) > 0:
                self._changed.wait(min(wait, LONGEST_LOCK_WAIT))
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._slots = min(self._most_slots, self._slots + 1 / self._slots)
                # The server counted the request at some moment before this one.
                self._finished.append(time.monotonic())
                self._changed.notify(2)

    def throttle(self, seconds: float) -> None:
        with self._changed:
            now = time.monotonic()
            if now >= self._resume_at:
                self._slots = max(1.0, self._slots / 2)
            self._resume_at = max(self._resume_at, now + seconds)

    def seconds_to_wait(self) -> float:
        """Zero or less if a request may start. One second stands for "until another has finished"."""
        now = time.monotonic()
        while self._finished and self._finished[0] <= now - 60:
            self._finished.popleft()
        if self._per_minute and self._running + len(self._finished) >= self._per_minute:
            return self._finished[0] + 60 - now if self._finished else 1.0
        return 1.0 if self._running >= int(self._slots) else self._resume_at - now
