import itertools
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing, nullcontext
from types import SimpleNamespace

import pytest

from proofpost.errors import ProviderError, UsageError
from proofpost.providers.http import retrying_client
from proofpost.providers.http.rate_limiter import RateLimiter
from proofpost.providers.http.retrying_client import (
    OutcomeUnknown,
    Reply,
    RetryingClient,
    origin_override,
    retry_wait,
)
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
        "https://a:+1",
        "https://a#\u200b",
        "https://a b",
        "https://a..b",
        "https://a?b",
    ],
)
def test_an_origin_that_could_leak_the_key_is_refused(monkeypatch, url):
    monkeypatch.setenv("PROOFPOST_BASE_URL", url)
    with pytest.raises(UsageError):
        origin_override()


@pytest.mark.parametrize("url", ["http://localhost:80", "http://[::1]:1", "https://api.example.com"])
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


@pytest.mark.parametrize(("is_override", "setting"), [(True, "PROOFPOST_BASE_URL"), (False, "HTTPS_PROXY")])
def test_nobody_listening_is_a_clear_failure(monkeypatch, is_override, setting):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        origin = f"http://127.0.0.1:{bound.getsockname()[1]}"
        monkeypatch.setenv("PROOFPOST_BASE_URL", origin if is_override else "")
        with (
            closing(RetryingClient("Kit", origin, {}, secret=KEY, concurrency=1)) as http,
            pytest.raises(ProviderError, match="cannot connect") as failure,
        ):
            http.request("GET", "/")
    assert setting in failure.value.hint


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
    with pytest.raises(OutcomeUnknown, match="did not answer") as failure:
        http.request("GET", PATH, repeatable=False)
    assert "PROOFPOST_TIMEOUT" in failure.value.hint


@pytest.mark.parametrize(("header", "seconds"), [("7", 7), ("9999", 60)])
def test_retry_after_is_obeyed_up_to_a_minute(sandbox, http, monkeypatch, header, seconds):
    pauses, faults = [], [Fault(429, headers={"Retry-After": header})]
    monkeypatch.setattr(RateLimiter, "throttle", lambda limiter, wait: pauses.append(wait))
    sandbox.intercept = lambda exchange: faults.pop() if faults else None
    assert (http.request("GET", PATH).status, pauses) == (200, [seconds])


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


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each pause and throttle, at the default wait and the most jitter. None really passes."""
    seconds = []
    monkeypatch.delenv("PROOFPOST_RETRY_WAIT")
    monkeypatch.setattr(
        retrying_client, "time", SimpleNamespace(monotonic=time.monotonic, sleep=seconds.append)
    )
    monkeypatch.setattr(retrying_client, "random", SimpleNamespace(uniform=max))
    monkeypatch.setattr(RateLimiter, "throttle", lambda limiter, wait: seconds.append(wait))
    return seconds


@pytest.mark.parametrize(
    ("fault", "seconds"),
    [(Fault(500), [1, 2, 4]), (Fault(), [1, 2, 4]), (Fault(429), [1, 2, 4, 8, 16, 32]), (Fault(300), [])],
)
def test_each_wait_is_twice_the_last(waits, sandbox, http, fault, seconds):
    sandbox.intercept = lambda exchange: fault
    with pytest.raises(ProviderError) as failure:
        http.request("GET", PATH)
    assert waits == [1.25 * each for each in seconds]
    assert isinstance(failure.value, OutcomeUnknown) == (fault.status in (None, 500))


def test_no_wait_grows_beyond_a_minute_or_is_shorter_than_set(waits, http, monkeypatch):
    monkeypatch.setattr(retrying_client.random, "uniform", min)
    for attempt in (1, 6, 7):
        http.pause(attempt)
    assert waits == [1, 32, 60]


@pytest.mark.parametrize("header", ["", "soon", "-1"])
def test_a_retry_after_that_is_no_number_is_ignored(sandbox, http, header):
    sandbox.intercept = lambda exchange: Fault(400, headers={"Retry-After": header})
    assert http.request("GET", PATH).retry_after == Reply(400, None, "").retry_after == 0


def test_a_request_that_never_left_is_repeated_and_has_written_nothing(waits):
    with socket.socket() as bound, (log := WriteLog()).recording():
        bound.bind(("127.0.0.1", 0))
        origin = f"http://127.0.0.1:{bound.getsockname()[1]}"
        with (
            closing(RetryingClient("Kit", origin, {}, secret=KEY, concurrency=1)) as http,
            pytest.raises(ProviderError, match=r"^cannot connect"),
        ):
            http.request("POST", "/", repeatable=False)
    assert (len(waits), log.accepted, log.unknown) == (3, 0, 0)


@pytest.mark.parametrize(("status", "is_ok"), [(199, False), (200, True), (299, True), (300, False)])
def test_only_a_2xx_is_ok(status, is_ok):
    assert Reply(status, None, "").ok == is_ok


@pytest.mark.parametrize(
    ("value", "seconds"), [("", 1), ("0.5", 0.5), ("86399", 86399), ("0", None), ("86400", None)]
)
def test_a_wait_is_above_zero_and_under_a_day(monkeypatch, value, seconds):
    monkeypatch.setenv("PROOFPOST_RETRY_WAIT", value)
    with nullcontext() if seconds else pytest.raises(UsageError):
        assert retry_wait() == seconds


@pytest.mark.parametrize(("secret", "shown"), [("1234567", "1234567"), ("12345678", "[key]")])
def test_a_key_of_eight_characters_is_hidden_in_all_but_an_items_content(sandbox, caplog, secret, shown):
    caplog.set_level("DEBUG", "proofpost")
    with closing(RetryingClient("Kit", sandbox.origin, {}, secret=secret, concurrency=1)) as http:
        for status, parsed in ((400, shown), (200, secret)):
            sandbox.intercept = lambda exchange, status=status: Fault(status, f'"{secret}"')
            assert http.request("GET", f"/{secret}") == Reply(status, parsed, f'"{shown}"')
    assert f"GET /{shown}: 200" in caplog.text


def test_a_replys_text_is_one_short_line(sandbox, http):
    bodies = iter(["a\n  b" + "c" * 300, " " * 999 + "xy"])
    sandbox.intercept = lambda exchange: Fault(400, next(bodies))
    assert [http.request("GET", PATH).text for _ in range(2)] == ["a b" + "c" * 197, "x"]


def test_a_request_carries_its_query_headers_and_utf8_body(sandbox, http):
    sandbox.intercept = lambda exchange: Fault(200)
    http.request("PUT", PATH, query={"a": "b c"}, body="é", headers={"X-Own": "1"})
    http.request("GET", PATH)
    put, get = sandbox.exchanges
    assert (put.query, put.body, put.headers["X-Own"]) == ({"a": "b c"}, "é", "1")
    assert (put.headers["Content-Length"], put.headers["Content-Type"]) == ("4", "application/json")
    assert "Content-Type" not in get.headers


def test_one_connection_serves_requests_in_turn_and_is_closed(sandbox, http, monkeypatch):
    opened, connect = [], socket.create_connection

    def record(*arguments, **options):
        opened.append(connect(*arguments, **options))
        return opened[-1]

    monkeypatch.setattr(socket, "create_connection", record)
    for _ in range(3):
        http.request("GET", PATH)
    http.close()
    assert [connection.fileno() for connection in opened] == [-1]


def test_a_reply_may_reach_the_limit_and_take_ten_time_outs(sandbox, http, monkeypatch):
    monkeypatch.setattr(limits, "REPLY_BYTES", 1000)
    monkeypatch.setattr(
        retrying_client, "time", SimpleNamespace(monotonic=itertools.count(step=300).__next__)
    )
    sandbox.intercept = lambda exchange: Fault(200, "x" * 1000)
    assert http.request("GET", PATH).ok
    sandbox.intercept = lambda exchange: Fault(200, "x" * 1001)
    with pytest.raises(OutcomeUnknown):
        http.request("GET", PATH)
    assert len(sandbox.exchanges) == 2


def test_the_log_gives_a_requests_time_in_milliseconds(sandbox, http, monkeypatch, caplog):
    caplog.set_level("DEBUG", "proofpost")
    monkeypatch.setattr(retrying_client, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    http.request("GET", PATH)
    assert f"GET {PATH}: 200 in 3000 ms" in caplog.text


def test_the_log_names_the_server_and_each_wait(waits, sandbox, caplog):
    caplog.set_level("DEBUG", "proofpost")
    with closing(RetryingClient("Kit", sandbox.origin, {}, secret=KEY, concurrency=1)) as http:
        http.pause(3)
    assert caplog.messages == [f"Kit is at {sandbox.origin}", "waiting 5.0 s before asking Kit again"]


@pytest.mark.parametrize("confidential", [True, False])
def test_a_confidential_request_shows_neither_its_query_nor_its_reply(sandbox, http, caplog, confidential):
    caplog.set_level("DEBUG", "proofpost")
    sandbox.intercept = lambda exchange: Fault(400, '"private"')
    reply = http.request("GET", PATH, query={"to": "private"}, confidential=confidential)
    assert reply.json == "private"
    assert ["private" in shown for shown in (reply.text, caplog.text)] == [not confidential] * 2
