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

BIN = Path(sys.executable).parent
Command = Sequence[str | Path]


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
    ours: Callable[[], object], peer: Callable[[], object], runs: int, before: Callable[[], object]
) -> tuple[float, float]:
    """Medians of runs that take turns, so that a busy moment on the machine slows both."""
    our_times, peer_times = [], []
    for _ in range(runs):
        before()
        our_times.append(_seconds(ours))
        peer_times.append(_seconds(peer))
    return statistics.median(our_times), statistics.median(peer_times)


def peak_megabytes(command: Command, folder: Path, env: Mapping[str, str] | None = None) -> float:
    """The highest sum of resident memory over a process and its children, sampled every 10 ms. Linux only."""
    environment = {**os.environ, **(env or {})}
    process = subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak = 0
    while process.poll() is None:
        peak = max(peak, _resident_pages(process.pid))
        time.sleep(0.01)
    if process.returncode or not peak:
        sys.exit(f"{command} gave {process.returncode}, or /proc cannot be read")
    return peak * os.sysconf("SC_PAGE_SIZE") / 1e6


def _resident_pages(pid: int) -> int:
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return own + sum(_resident_pages(int(child)) for child in children)
    return 0
