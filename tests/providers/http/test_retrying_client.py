import itertools
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from proofpost.errors import ProviderError, UsageError
from proofpost.providers.http import rate_limiter
from proofpost.providers.http.rate_limiter import RateLimiter
from proofpost.providers.http.retrying_client import OutcomeUnknown, RetryingClient, origin_override
from proofpost.providers.http.write_log import WriteLog
from proofpost.sandbox import Fault, Sandbox
from proofpost.util import limits
from proofpost.util.parallel import map_in_threads

KEY = "secret-key-0123456789"
PATH = "/api/v1/templates"


@pytest.fixture
def sandbox():
    with Sandbox() as running:
        yield running


@pytest.fixture
def http(sandbox):
    with closing(
        RetryingClient("SparkPost", sandbox.origin, {"Authorization": KEY}, secret=KEY, concurrency=8)
    ) as client:
        yield client


@pytest.mark.parametrize(
    "url",
    [
        "http://example.com",
        "http://127.0.0.1.example.com",
        "example.com",
        "ftp://localhost",
        "https://a:b@c",
        "https://a/v1",
        "https://a:x",
        "https://a:0",
        "https://a b",
        "https://a..b",
        "https://a?b",
    ],
)
def test_an_origin_that_could_leak_the_key_is_refused(monkeypatch, url):
    monkeypatch.setenv("PROOFPOST_BASE_URL", url)
    with pytest.raises(UsageError):
        origin_override()


@pytest.mark.parametrize("url", ["http://localhost:80", "http://[::1]:9", "https://api.example.com"])
def test_an_origin_is_taken_with_or_without_its_slash(monkeypatch, url):
    monkeypatch.setenv("PROOFPOST_BASE_URL", url + "/")
    assert origin_override() == url


def test_a_redirect_is_not_followed(sandbox, http):
    sandbox.intercept = lambda exchange: Fault(307, headers={"Location": f"{sandbox.origin}/elsewhere"})
    with pytest.raises(ProviderError, match="redirect"):
        http.request("GET", PATH)
    assert len(sandbox.exchanges) == 1


@pytest.mark.parametrize(
    ("status", "repeatable", "tries"), [(503, True, 4), (503, False, 1), (429, False, 7), (None, False, 1)]
)
def test_retries_are_bounded_and_a_create_is_not_repeated_blindly(sandbox, http, status, repeatable, tries):
    sandbox.intercept = lambda exchange: Fault(status, f"echo of {KEY}")
    with pytest.raises(ProviderError) as failure:
        http.request("POST", PATH, body={}, repeatable=repeatable)
    assert len(sandbox.exchanges) == tries
    assert isinstance(failure.value, OutcomeUnknown) == (status != 429)
    assert KEY not in str(failure.value)


def test_nobody_listening_is_a_clear_failure():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        origin = f"http://127.0.0.1:{bound.getsockname()[1]}"
        with (
            closing(RetryingClient("Kit", origin, {}, secret=KEY, concurrency=1)) as http,
            pytest.raises(ProviderError, match="cannot connect"),
        ):
            http.request("GET", "/")


def test_a_reply_over_the_limit_is_dropped(sandbox, http, monkeypatch):
    monkeypatch.setattr(limits, "REPLY_BYTES", 1000)
    sandbox.intercept = lambda exchange: Fault(200, "x" * 1001)
    with pytest.raises(ProviderError, match="over 1,000 bytes"):
        http.request("GET", PATH)


def test_throttling_narrows_the_requests_until_they_pass(sandbox, http):
    places, refused = threading.Semaphore(2), []

    def two_at_a_time(exchange):
        if not places.acquire(blocking=False):
            refused.append(exchange)
            return Fault(429)
        time.sleep(0.01)
        places.release()
        return None

    sandbox.intercept = two_at_a_time
    assert map_in_threads(lambda _: http.request("GET", PATH).status, range(60), 8) == [200] * 60
    assert 0 < len(refused) < 60


def test_a_proxy_that_cannot_be_used_is_explained(monkeypatch):
    monkeypatch.setenv("all_proxy", "gopher://user:password@127.0.0.1:1")
    with pytest.raises(UsageError, match="proxy") as failure:
        RetryingClient("Kit", "https://api.example.com", {}, secret=KEY, concurrency=1)
    assert "password" not in str(failure.value)


def test_a_lost_reply_stays_unknown_when_the_server_then_goes_away():
    with socket.create_server(("127.0.0.1", 0)) as server:

        def take_one_request():
            with server.accept()[0] as connection:
                connection.recv(1000)
                server.close()

        threading.Thread(target=take_one_request, daemon=True).start()
        with (
            closing(
                RetryingClient(
                    "Kit", f"http://127.0.0.1:{server.getsockname()[1]}", {}, secret="", concurrency=1
                )
            ) as http,
            pytest.raises(OutcomeUnknown, match=r"was lost.*; on a retry, cannot connect"),
        ):
            http.request("PUT", "/")


@pytest.mark.parametrize(
    ("method", "statuses", "accepted", "unknown"),
    [
        ("PUT", [429, 200], 1, 0),
        ("PUT", [429, 400], 0, 0),
        ("PUT", [500, 429, 499], 0, 1),
        ("DELETE", [None, 503, 200], 1, 2),
        ("GET", [503, 200], 0, 0),
    ],
)
def test_each_attempt_to_write_is_recorded(sandbox, http, method, statuses, accepted, unknown):
    replies, log = iter(statuses), WriteLog()
    sandbox.intercept = lambda exchange: Fault(next(replies, 200))
    with log.recording():
        assert http.request(method, PATH).status == statuses[-1]
    http.request("PUT", PATH)
    assert (log.accepted, log.unknown) == (accepted, unknown)


@pytest.mark.parametrize(("later", "cause"), [(429, "keeps throttling"), (302, "redirect")])
def test_an_unknown_outcome_outlives_a_later_refusal(sandbox, http, later, cause):
    replies = iter([503])
    sandbox.intercept = lambda exchange: Fault(next(replies, later))
    with pytest.raises(OutcomeUnknown, match=f"503.*{cause}"):
        http.request("PUT", PATH)


def test_a_reply_that_trickles_is_given_up(sandbox, http, monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count(step=301).__next__)
    monkeypatch.setattr("proofpost.providers.http.retrying_client.time", clock)
    with pytest.raises(OutcomeUnknown, match="did not answer"):
        http.request("GET", PATH, repeatable=False)


@pytest.mark.parametrize(("header", "seconds"), [("7", 7), ("9999", 60)])
def test_retry_after_is_obeyed_up_to_a_minute(sandbox, http, monkeypatch, header, seconds):
    pauses, faults = [], [Fault(429, headers={"Retry-After": header})]
    monkeypatch.setattr(RateLimiter, "throttle", lambda limiter, wait: pauses.append(wait))
    sandbox.intercept = lambda exchange: faults.pop() if faults else None
    assert (http.request("GET", PATH).status, pauses) == (200, [seconds])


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


def test_a_blank_origin_is_no_override(monkeypatch):
    monkeypatch.setenv("PROOFPOST_BASE_URL", " ")
    assert origin_override() is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_after_ctrl_c_the_work_under_way_finishes_and_no_more_starts():
    done = []

    def work(number):
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.5)
        done.append(number)

    with pytest.raises(KeyboardInterrupt):
        map_in_threads(work, [1, 2], 1)
    assert done == [1]
