"""Timing and weighing whole processes."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

BIN = Path(sys.executable).parent
RUNS, SLOW_RUNS = 7, 3
Command = Sequence[str | Path]


class Row(NamedTuple):
    work: str
    result: str
    against: str
    goal: str
    met: bool


class Pair(NamedTuple):
    """Our time, a peer's time, and how many times as fast we were."""

    ours: float
    peer: float
    speed: float


def faster(work: str, pair: Pair, name: str, times: float) -> Row:
    goal = f"{times:g} times as fast" if times > 1 else "no slower"
    against = f"{name} {pair.peer:.2f} s ({pair.speed:.3g}×)"
    return Row(work, f"{pair.ours:.2f} s", against, goal, pair.speed >= times)


def at_most(work: str, pair: Pair, name: str, times: float) -> Row:
    against = f"{name} {pair.peer:.2f} s ({1 / pair.speed:.2g}× its time)"
    return Row(work, f"{pair.ours:.2f} s", against, f"{times:g}×", 1 / pair.speed <= times)


def proofpost(*arguments: str) -> Command:
    return [BIN / "proofpost", *arguments]


def run(
    command: Command, folder: Path, env: Mapping[str, str] | None = None, *, codes: Sequence[int] = (0,)
) -> str:
    """A run that fails is no result, so it stops the benchmark."""
    environment = {**os.environ, **(env or {})}
    done = subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode not in codes:
        sys.exit(
            f"{command} gave {done.returncode}:\n{done.stdout[-2000:].decode()}{done.stderr[-2000:].decode()}"
        )
    return done.stdout.decode()


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], object], runs: int) -> float:
    return statistics.median(_seconds(work) for _ in range(runs))


def side_by_side(
    ours: Callable[[], object],
    peer: Callable[[], object],
    runs: int,
    before: Callable[[], object] = lambda: None,
) -> Pair:
    """Medians of runs that take turns, so that a busy moment on the machine slows both."""
    our_times, peer_times = [], []
    for _ in range(runs):
        before()
        our_times.append(_seconds(ours))
        peer_times.append(_seconds(peer))
    speeds = [theirs / own for own, theirs in zip(our_times, peer_times, strict=True)]
    return Pair(*map(statistics.median, (our_times, peer_times, speeds)))


def peak_megabytes(
    command: Command, folder: Path, env: Mapping[str, str] | None = None, *, codes: Sequence[int] = (0,)
) -> float:
    """The highest sum of resident memory over a process and its children, sampled every 10 ms. Linux only."""
    environment = {**os.environ, **(env or {})}
    process = subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:
        peak = max(peak, _resident_pages(process.pid))
        time.sleep(0.01)
    if process.returncode not in codes or not peak:
        sys.exit(f"{command} gave {process.returncode}, or /proc cannot be read")
    return peak * os.sysconf("SC_PAGE_SIZE") / 1e6


def _resident_pages(pid: int) -> int:
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return own + sum(_resident_pages(int(child)) for child in children)
    return 0
