"""Running requests side by side."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_SECONDS_TO_FINISH = 5


def in_parallel(work: Callable[[T], R], items: Iterable[T], concurrency: int) -> list[R]:
    """Results in order. After a failure or Ctrl-C nothing new starts, and what is under way may finish.

    The threads are daemons, unlike an executor's, so a request that hangs cannot keep Ctrl-C from working.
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
            finished.acquire()
    except KeyboardInterrupt as interrupt:
        failures.append(interrupt)
        deadline = time.monotonic() + _SECONDS_TO_FINISH
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))
        raise
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(results))]
