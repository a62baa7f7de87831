"""How many requests may start, and when."""

import sys
import threading
from types import SimpleNamespace

import pytest

from proofpost.providers.http import rate_limiter
from proofpost.providers.http.rate_limiter import RateLimiter
from proofpost.util.parallel import map_in_threads


def test_requests_are_counted_by_the_minute(monkeypatch):
    now = 100
    monkeypatch.setattr(rate_limiter, "time", SimpleNamespace(monotonic=lambda: now))
    limiter = RateLimiter(8, per_minute=2)
    with limiter.admit(), limiter.admit():
        assert limiter.seconds_to_wait() == 1
    now = 110
    assert limiter.seconds_to_wait() == 50
    now = 160
    assert limiter.seconds_to_wait() <= 0


def test_throttled_requests_of_one_moment_halve_the_width_once(monkeypatch):
    now = 100
    monkeypatch.setattr(rate_limiter, "time", SimpleNamespace(monotonic=lambda: now))
    limiter = RateLimiter(4, per_minute=None)
    limiter.throttle(5)
    limiter.throttle(2)
    assert limiter.seconds_to_wait() == 5
    now = 105
    with limiter.admit():
        assert limiter.seconds_to_wait() == 0
        with limiter.admit():
            assert limiter.seconds_to_wait() == 1


def test_no_wait_for_a_lock_is_long_enough_to_hold_up_ctrl_c(monkeypatch):
    timeouts, wait = [], threading.Condition.wait

    def record(condition, timeout=None):
        # Starting a thread waits for it too, but only for a moment.
        if sys._getframe(1).f_code.co_name in ("acquire", "admit"):
            timeouts.append(timeout)
        return wait(condition, timeout)

    def be_admitted(_):
        with limiter.admit():
            pass

    monkeypatch.setattr(threading.Condition, "wait", record)
    limiter = RateLimiter(1, per_minute=None)
    limiter.throttle(0.5)
    map_in_threads(be_admitted, [1], 1)
    assert timeouts
    assert all(timeout is not None and timeout < 0.3 for timeout in timeouts)


def width(limiter):
    """How many requests may run at once. They are still running afterwards, so that this widens nothing."""
    running = []
    while limiter.seconds_to_wait() <= 0:
        running.append(limiter.admit())
        running[-1].__enter__()
    return len(running)


@pytest.mark.parametrize(
    ("throttles", "finished", "expected"),
    [(0, 0, 8), (0, 20, 8), (1, 0, 4), (2, 0, 2), (5, 0, 1), (5, 1, 2), (1, 4, 4), (1, 5, 5), (1, 40, 8)],
)
def test_the_width_halves_with_each_throttle_and_grows_by_one_a_round(
    monkeypatch, throttles, finished, expected
):
    monkeypatch.setattr(rate_limiter, "time", SimpleNamespace(monotonic=lambda: 0))
    limiter = RateLimiter(8, per_minute=None)
    for _ in range(throttles):
        limiter.throttle(0)
    for _ in range(finished):
        with limiter.admit():
            pass
    assert width(limiter) == expected


def test_the_oldest_request_of_the_minute_decides_the_wait(monkeypatch):
    clock, limiter = SimpleNamespace(now=0), RateLimiter(8, per_minute=2)
    monkeypatch.setattr(rate_limiter, "time", SimpleNamespace(monotonic=lambda: clock.now))
    for clock.now in (100, 130):
        with limiter.admit():
            pass
    clock.now = 159.5
    assert limiter.seconds_to_wait() == 0.5
    clock.now = 160
    assert width(limiter) == 1


def test_a_finished_request_wakes_those_that_its_place_and_the_new_width_admit(monkeypatch):
    limiter, waiting, wait = RateLimiter(2, per_minute=None), threading.Semaphore(0), threading.Condition.wait
    together = threading.Barrier(3, timeout=10)

    def wait_to_be_woken(condition, timeout=None):
        if sys._getframe(1).f_code.co_name != "admit":
            return wait(condition, timeout)
        waiting.release()
        return wait(condition, 20)

    def request():
        with limiter.admit():
            together.wait()

    monkeypatch.setattr(threading.Condition, "wait", wait_to_be_woken)
    limiter.throttle(0)
    with limiter.admit():
        for _ in range(2):
            threading.Thread(target=request, daemon=True).start()
            assert waiting.acquire(timeout=10)
    together.wait()
