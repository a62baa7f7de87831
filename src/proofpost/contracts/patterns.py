"""Matches a contract's regular expressions in a second process, so that a slow one can be stopped.

A pattern such as `^(a+)+$` can take years on a short text, and only the main thread on Unix can interrupt
Python's `re`. The `regex` package has a time limit, but none on the memory that compiling a pattern takes.
"""

from __future__ import annotations

import atexit
import json
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache

from proofpost.util import limits

# faulthandler's timer runs outside the interpreter, so it ends the process in the middle of a match.
_PROGRAM = """
import faulthandler, json, re, sys, time
for line in sys.stdin:
    pattern, text, seconds = json.loads(line)
    faulthandler.dump_traceback_later(seconds, exit=True)
    started = time.process_time()
    found = re.search(pattern, text)
    faulthandler.cancel_dump_traceback_later()
    print(json.dumps([bool(found), time.process_time() - started]), flush=True)
"""
_lock = threading.Lock()


class SlowPattern(Exception):
    def __init__(self, pattern: str) -> None:
        self.pattern = pattern


class Matcher:
    """Raises SlowPattern once all its matches together have taken too long."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str], bool] = {}
        self._seconds = 0.0

    def matches(self, pattern: str, text: str) -> bool:
        if (pattern, text) not in self._known:
            self._known[pattern, text], seconds = _search(pattern, text)
            self._seconds += seconds
            if self._seconds > limits.CONTRACT_PATTERN_SECONDS:
                raise SlowPattern(pattern)
        return self._known[pattern, text]


def _search(pattern: str, text: str) -> tuple[bool, float]:
    """Whether the pattern is found in the text, and the processor time that this took."""
    with _lock:
        process, answer = _process(), b""
        assert process.stdin and process.stdout
        try:
            with suppress(OSError):
                process.stdin.write(json.dumps([pattern, text, limits.CONTRACT_PATTERN_SECONDS]).encode())
                process.stdin.write(b"\n")
                process.stdin.flush()
                answer = process.stdout.readline()
        finally:
            if not answer:
                _process.cache_clear()
                _stop(process)
    if not answer:
        raise SlowPattern(pattern)
    found, seconds = json.loads(answer)
    return found, seconds


@cache
def _process() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-I", "-S", "-c", _PROGRAM]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    atexit.register(_stop, process)
    return process


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()
