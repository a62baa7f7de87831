import socket
import threading
import time
from contextlib import closing

import pytest

from proofpost import limits
from proofpost.errors import ProviderError, UsageError
from proofpost.parallel import in_parallel
from proofpost.providers.http import Http, OutcomeUnknown, origin_override
from proofpost.sandbox import Fault, Sandbox

KEY = "secret-key-0123456789"
PATH = "/api/v1/templates"


@pytest.fixture
def sandbox():
    with Sandbox() as running:
        yield running


@pytest.fixture
def http(sandbox):
    with closing(
        Http("SparkPost", sandbox.origin, {"Authorization": KEY}, secret=KEY, concurrency=8)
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
            closing(Http("Kit", origin, {}, secret=KEY, concurrency=1)) as http,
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
    assert in_parallel(lambda _: http.request("GET", PATH).status, range(60), 8) == [200] * 60
    assert 0 < len(refused) < 60


def test_a_proxy_that_cannot_be_used_is_explained(monkeypatch):
    monkeypatch.setenv("all_proxy", "gopher://user:password@127.0.0.1:1")
    with pytest.raises(UsageError, match="proxy") as failure:
        Http("Kit", "https://api.example.com", {}, secret=KEY, concurrency=1)
    assert "password" not in str(failure.value)
