"""Spreads work that keeps a processor busy over forked processes.

Importing and starting `concurrent.futures` would take a tenth of the time that 1,000 templates take to lint.
"""

import gc
import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_WORKERS = 8
# Each batch's number is one byte in a pipe, from which a worker that is idle takes the next.
_MOST_BATCHES = 256
_BATCHES_PER_WORKER = 24
_LONG_BATCH = 200
_LENGTH_BYTES = 8


def map_in_processes(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Returns `work(item)` for each item, in order. Where forking is not possible, this process does it all.

    Results are pickled. `work` is inherited, and what it changes stays in the worker. It may run twice.
    """
    return list(stream_from_processes(work, items))


def stream_from_processes(work: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """Like `map_in_processes`, but yields results as they come. Closing it ends the workers."""
    # Forking is safe only on Linux, and only while no other thread can hold a lock.
    processors = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    workers = min(processors, len(items), _MOST_WORKERS)
    if workers <= 1 or threading.active_count() > 1:
        yield from map(work, items)
        return
    wanted = min(max(workers * _BATCHES_PER_WORKER, len(items) // _LONG_BATCH), _MOST_BATCHES)
    size = -(-len(items) // wanted)
    batches = [items[start : start + size] for start in range(0, len(items), size)]

    def run(number: int) -> list[R]:
        return list(map(work, batches[number]))

    done: dict[int, list[R]] = {}
    upcoming = 0
    with closing(_run_in_workers(run, len(batches), workers)) as replies:
        for number, results in replies:
            done[number] = results
            while upcoming in done:
                yield from done.pop(upcoming)
                upcoming += 1
    # A batch whose worker failed runs again here, so that an exception has its whole traceback.
    for number in range(upcoming, len(batches)):
        yield from done.pop(number) if number in done else run(number)


def _run_in_workers(
    run: Callable[[int], R], batches: int, workers: int
) -> Generator[tuple[int, R], None, None]:
    numbers, writer = os.pipe()
    os.write(writer, bytes(range(batches)))
    os.close(writer)
    pids: dict[int, int] = {}
    try:
        for _ in range(workers):
            reader, writer = os.pipe()
            try:
                if not (pid := os.fork()):
                    _serve(run, numbers, writer, [reader, *pids])
                pids[reader] = pid
            except OSError:  # A container may limit the number of processes.
                os.close(reader)
                break
            finally:
                os.close(writer)
        yield from _replies(list(pids))
    finally:
        os.close(numbers)
        for reader, pid in pids.items():
            os.close(reader)
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _serve(run: Callable[[int], Any], numbers: int, writer: int, readers: list[int]) -> NoReturn:
    """Runs batches until none is left or one fails. If the parent is killed, the next reply fails."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C.
        gc.freeze()  # A collection would copy every inherited page.
        for reader in readers:
            os.close(reader)
        with open(writer, "wb") as pipe:
            while number := os.read(numbers, 1):
                reply = pickle.dumps((number[0], run(number[0])))
                pipe.write(len(reply).to_bytes(_LENGTH_BYTES, "big") + reply)
                pipe.flush()
    finally:
        os._exit(0)


def _replies(readers: list[int]) -> Iterator[Any]:
    poll = select.poll()
    for reader in readers:
        poll.register(reader, select.POLLIN)
    while readers:
        for reader, _ in poll.poll():
            if payload := _read(reader, int.from_bytes(_read(reader, _LENGTH_BYTES), "big")):
                yield pickle.loads(payload)
            else:
                poll.unregister(reader)
                readers.remove(reader)


def _read(reader: int, size: int) -> bytes:
    """Exactly `size` bytes, or none if the pipe ends before."""
    pieces = []
    while size and (piece := os.read(reader, min(size, 1 << 16))):
        pieces.append(piece)
        size -= len(piece)
    return b"" if size else b"".join(pieces)
