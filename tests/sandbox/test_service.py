import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofpost.sandbox import Fault, Sandbox
from proofpost.util import limits
from tests.sandbox.calls import SHARED, SNIPPETS, TEMPLATES, SparkPostCalls, content


def raw(sandbox, request):
    """Everything that the sandbox sends back on one connection."""
    with socket.create_connection(("127.0.0.1", httpx.URL(sandbox.origin).port), timeout=10) as connection:
        connection.sendall(request.encode())
        connection.shutdown(socket.SHUT_WR)
        return connection.makefile("rb").read().decode()


def test_exchanges_hold_the_traffic_but_no_key(sandbox, connect):
    api = connect(SparkPostCalls, sandbox, key="s3cret")
    api.create(headers={"X-MSYS-SUBACCOUNT": "0", "X-Kit-Api-Key": "s3cret"})
    api.post(f"{TEMPLATES}/a/preview?draft=true", json={})
    api.get(f"{TEMPLATES}/b")
    assert [(seen.method, seen.query, seen.status, seen.is_write) for seen in sandbox.exchanges] == [
        ("POST", {}, 200, True),
        ("POST", {"draft": "true"}, 200, False),
        ("GET", {}, 404, False),
    ]
    first = sandbox.exchanges[0]
    assert (first.path, first.body["id"], first.reply) == (TEMPLATES, "a", {"results": {"id": "a"}})
    assert first.headers["x-msys-subaccount"] == "0"
    assert "s3cret" not in repr(sandbox.exchanges)


def test_recording_can_be_off(connect):
    with Sandbox(record=False) as sandbox:
        assert connect(SparkPostCalls, sandbox).create().status_code == 200
    assert sandbox.exchanges == []


def test_a_fault_stands_in_for_the_request(api, sandbox):
    sandbox.intercept = lambda seen: Fault(503, "<h1>Down", {"Retry-After": "2"}) if seen.is_write else None
    refused = api.create()
    assert (refused.status_code, refused.text, refused.headers["Retry-After"]) == (503, "<h1>Down", "2")
    assert api.bodies() == (None, None)


def test_a_reply_can_be_lost_after_the_write(api, sandbox):
    seen_by_then = []
    lost = Fault(handled=True, then=lambda: seen_by_then.append(api.bodies()))
    sandbox.intercept = lambda seen: lost if seen.is_write else None
    with pytest.raises(httpx.RemoteProtocolError):
        api.create()
    assert (seen_by_then, sandbox.exchanges[0].status) == ([("one", None)], None)


@pytest.mark.parametrize("slow", ["latency", "fault"])
def test_a_slow_reply_does_not_hold_up_the_end(connect, capfd, slow):
    with Sandbox(latency=3600 if slow == "latency" else 0) as sandbox:
        sandbox.intercept = lambda seen: Fault(200, delay=3600) if slow == "fault" else None
        api = connect(SparkPostCalls, sandbox)
        with pytest.raises(httpx.ReadTimeout):
            api.get(TEMPLATES, timeout=0.05)
    with pytest.raises(httpx.ConnectError):
        api.get(TEMPLATES)
    assert capfd.readouterr() == ("", "")


def test_a_failure_inside_is_not_swallowed(connect):
    with pytest.raises(ZeroDivisionError), Sandbox() as sandbox:
        sandbox.intercept = lambda seen: 1 / 0
        assert connect(SparkPostCalls, sandbox).get(TEMPLATES).status_code == 500


def test_32_requests_are_served_at_once(api, sandbox):
    everyone = threading.Barrier(32, timeout=30)

    def meet(exchange):
        everyone.wait()

    sandbox.intercept = meet
    with ThreadPoolExecutor(32) as pool:
        statuses = list(pool.map(lambda _: api.create().status_code, range(32)))
    assert sorted(statuses) == [200] + [400] * 31


def test_a_connection_serves_many_requests(sandbox):
    request = "GET /v4/account HTTP/1.1\r\nHost: localhost\r\nX-Kit-Api-Key: k\r\n\r\n"
    assert raw(sandbox, request * 3).count("HTTP/1.1 200 OK") == 3


def test_a_chunked_body(api):
    chunks = iter([b'{"id": "s", "con', b'tent": {"text": "x"}}'])
    assert api.post(SNIPPETS, content=chunks, headers={"Content-Type": "application/json"}).status_code == 200
    assert api.ids(SNIPPETS) == ["s"]


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        ("Host: example.com\r\n\r\n", 421),
        ("Host: localhost.example.com\r\n\r\n", 421),
        ("\r\n", 421),
        ("Host: localhost\r\nContent-Length: -1\r\n\r\n", 400),
        ("Host: localhost\r\nContent-Length: 9\r\n\r\n{}", 400),
        ("Host: localhost\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n", 400),
        ("Host: localhost\r\nTransfer-Encoding: chunked\r\n\r\n9\r\n{}", 400),
        (f"Host: localhost\r\nContent-Length: {limits.REPLY_BYTES + 1}\r\n\r\n", 413),
    ],
)
def test_requests_that_never_reach_an_emulator(sandbox, capfd, rest, status):
    assert raw(sandbox, f"POST {TEMPLATES} HTTP/1.1\r\n{rest}").startswith(f"HTTP/1.1 {status} ")
    assert (sandbox.exchanges, capfd.readouterr().err) == ([], "")


SCALARS = (
    st.none() | st.booleans() | st.integers() | st.sampled_from(["", "a", "{{", "block", "a@b", "A: b\n"])
)
INNER = ["from", "subject", "html", "text", "headers", "email", "email_rfc822", "value_html", "transactional"]
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=1) | st.dictionaries(st.sampled_from(INNER), inner),
    max_leaves=5,
)
FIELDS = [
    "id",
    "name",
    "content",
    "options",
    "published",
    SHARED,
    "snippet_type",
    "document_attributes",
    "archived",
]


@settings(max_examples=60)
@given(st.dictionaries(st.sampled_from(FIELDS), VALUES, max_size=2), st.sampled_from(INNER), VALUES)
def test_no_body_makes_the_sandbox_fail(api, kit, fields, name, value):
    api.create(), api.snippet("a"), kit.create()
    body = {"content": content(**{name: value}), "substitution_data": {}, **fields}
    for path, id in ((TEMPLATES, "a"), (SNIPPETS, "a"), ("/v4/snippets", "1")):
        client = kit if "v4" in path else api
        replies = [
            client.post(path, json={"name": "n", "snippet_type": "inline", **body}),
            client.put(f"{path}/{id}", json=body),
            client.post(f"{path}/{id}/preview", json=body),
            client.get(path),
        ]
        assert max(reply.status_code for reply in replies) < 500
