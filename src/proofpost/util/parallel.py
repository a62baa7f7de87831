"""Runs work that mostly waits, such as requests, on several threads."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# On Windows, Ctrl-C is not noticed during a wait for a lock, so a long wait is made of short ones.
LONGEST_LOCK_WAIT = 0.2
_SECONDS_TO_FINISH = 5


def map_in_threads(work: Callable[[T], R], items: Iterable[T], concurrency: int) -> list[R]:
    """Returns `work(item)` for each item, in order. After a failure or Ctrl-C, no new item is started.

    Those under way may finish. The threads are daemons, unlike an executor's, so a hang cannot block Ctrl-C.
    """
    waiting = deque(enumerate(items))
    results: dict[int, R] = {}
    failures: list[BaseException] = []
    finished = threading.Semaphore(0)

    def serve() -> None:
        while not failures:
            try:
                index, item = waiting.popleft()
            except IndexError:
                break
            try:
                results[index] = work(item)
            except BaseException as error:
                failures.append(error)
        finished.release()

    threads = [threading.Thread(target=serve, daemon=True) for _ in range(min(concurrency, len(waiting)))]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            while not finished.acquire(timeout=LONGEST_LOCK_WAIT):
                pass
    except KeyboardInterrupt as interrupt:
        failures.append(interrupt)
        deadline = time.monotonic() + _SECONDS_TO_FINISH
        for thread in threads:
            while thread.is_alive() and time.monotonic() < deadline:
                thread.join(LONGEST_LOCK_WAIT)
        raise
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(results))]
