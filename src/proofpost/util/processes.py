"""Spreads work that keeps a processor busy over forked processes."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_WORKERS = 8
# Set only in a worker process.
_work: Callable[[Any], Any]


def map_in_processes(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Returns `work(item)` for each item, in order. Where forking is not possible, this process does it all.

    Items, results and exceptions are pickled. `work` is inherited, and what it changes stays in the worker.
    """
    # Forking is safe only on Linux, and only while no other thread can hold a lock.
    processors = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    workers = min(processors, len(items), _MOST_WORKERS)
    if workers <= 1 or threading.active_count() > 1:
        return list(map(work, items))
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    try:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (work,))
    except (OSError, NotImplementedError):  # Some containers have no semaphores.
        return list(map(work, items))
    try:
        return list(pool.map(_do_work, items, chunksize=min(len(items) // (workers * 8) + 1, 200)))
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[Any], Any]) -> None:
    import multiprocessing
    import signal

    def exit_with_parent() -> None:
        """A worker that outlived a killed parent would hold its stdout open."""
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _do_work(item: Any) -> Any:
    return _work(item)
