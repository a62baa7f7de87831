from dataclasses import replace

import pytest

from proofpost.sandbox import SWITCHES
from tests.kit_openapi import check_exchange, check_reply, load_spec

KIT_SETTINGS = [
    (name, value)
    for name, switch in SWITCHES.items()
    if switch.provider == "kit"
    for value in switch.values[1:]
]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"X-Kit-Api-Key": "good"}, 200),
        ({"Authorization": "Bearer good"}, 200),
        ({"Authorization": "good"}, 401),
        ({"X-Kit-Api-Key": "bad"}, 401),
        ({}, 401),
    ],
)
def test_keys(kit, sandbox, headers, status):
    sandbox.kit.keys = {"good"}
    del kit.headers["X-Kit-Api-Key"]
    assert kit.get("/v4/account", headers=headers).status_code == status


def test_the_rate_limit_is_per_key_and_answers_in_plain_text(kit, sandbox):
    sandbox.kit.rate_limit = 2
    assert [kit.get("/v4/account").status_code for _ in "12"] == [200, 200]
    refused = kit.create()
    assert (refused.status_code, refused.text, refused.headers.get("Retry-After")) == (
        429,
        "Retry later",
        None,
    )
    assert kit.get("/v4/account", headers={"X-Kit-Api-Key": "other"}).status_code == 200
    sandbox.kit.rate_window = 0
    assert kit.keys() == []


def test_paging_both_ways(kit, sandbox):
    sandbox.kit.page_cap = 2
    for name in "abcde":
        kit.made(name)

    def page(**query):
        found = kit.get("/v4/snippets", params={"per_page": 1000, **query}).json()
        paging = found["pagination"]
        keys = "".join(row["key"] for row in found["snippets"])
        return (paging["has_previous_page"], keys, paging["has_next_page"]), paging

    first, paging = page(include_total_count=True)
    assert paging["total_count"] == 5
    second, paging = page(after=paging["end_cursor"])
    third, paging = page(after=paging["end_cursor"])
    assert [first, second, third] == [(False, "ab", True), (True, "cd", True), (True, "e", False)]
    assert page(before=paging["start_cursor"])[0] == second


@pytest.mark.parametrize("query", ["per_page=0", "per_page=many", "after=x", "after=é", "before=e30="])
def test_bad_paging(kit, query):
    assert kit.get(f"/v4/snippets?{query}").status_code == 422


def test_broadcasts(kit, sandbox):
    sandbox.kit.add_broadcast("Soon", "a", "draft")
    sandbox.kit.add_broadcast("Sent", "b", "completed")

    def bodies(query):
        return [row.get("content") for row in kit.get(f"/v4/broadcasts?{query}").json()["broadcasts"]]

    assert bodies("") == ["a", "b"]
    assert bodies("status=draft") == ["a"]
    assert bodies("sent_after=2020-01-01") == ["b"]
    assert bodies("slim=true") == [None, None]


def test_sequence_emails_have_bodies_only_on_request(kit, sandbox):
    id = sandbox.kit.add_sequence("Welcome", ["a", ("Second", "b"), {"content": "c", "published": False}])
    emails = kit.get(f"/v4/sequences/{id}/emails?include_content=true").json()["emails"]
    shown = [(email["subject"], email["content"], email["published"]) for email in emails]
    assert shown == [("Email 1", "a", True), ("Second", "b", True), ("Email 3", "c", False)]
    assert "content" not in kit.get(f"/v4/sequences/{id}/emails").json()["emails"][0]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_nothing_that_can_send_mail_is_served(kit, sandbox, method):
    sandbox.kit.add_broadcast("Soon", "a", "draft")
    sandbox.kit.add_sequence("Welcome", ["a"])
    paths = ["broadcasts", "broadcasts/1", "sequences", "sequences/1", "sequences/1/emails/1"]
    assert {kit.request(method, f"/v4/{path}", json={}).status_code for path in paths} == {404}


@pytest.mark.parametrize("setting", [None, *KIT_SETTINGS], ids=str)
def test_every_reply_fits_kit_s_openapi_file(kit, sandbox, test_data, setting):
    spec = load_spec(test_data)
    if setting:
        kit.switch(*setting)
    kit.get("/v4/snippets")
    kit.made("A")
    kit.made("B", kind="block")
    kit.create("A")
    kit.update(1, name="C")
    kit.update(1, content="{{ snippet.a }}")
    kit.update(2, document_attributes={"value_html": "<p>b</p>"}, archived=True)
    kit.update(9, name="D")
    sandbox.kit.catch_up()
    sandbox.kit.add_broadcast("Soon", None, "draft")
    sandbox.kit.add_sequence("Welcome", ["a"])
    for path in ("snippets", "broadcasts", "sequences", "sequences/1/emails"):
        for rest in ("", "?include_total_count=true", "/1", "/9"):
            kit.get(f"/v4/{path}{rest}")
    for path in ("account", "email_templates", "snippets?include_content=true&archived=true&per_page=1"):
        kit.get(f"/v4/{path}")
    sandbox.kit.keys = set()
    kit.get("/v4/account")
    for exchange in sandbox.exchanges:
        check_exchange(spec, exchange)
    assert {exchange.status for exchange in sandbox.exchanges} == {200, 201, 401, 404, 422}


def test_the_openapi_check_finds_faults(kit, sandbox, test_data):
    spec = load_spec(test_data)
    kit.made()
    kit.get("/v4/snippets")
    made, listed = sandbox.exchanges
    faulty = {
        "no operation": replace(made, method="DELETE"),
        "no API key": replace(made, scheme="basic"),
        "request": replace(made, body={**made.body, "key": "footer"}),
        "unknown query parameter": replace(listed, query={"page": "2"}),
        "not of type 'boolean'": replace(listed, query={"include_content": "1"}),
        "undeclared status": replace(made, status=200),
        "not of type 'integer'": replace(made, reply={"snippet": {**made.reply["snippet"], "id": "1"}}),
        "'content' is a required": replace(listed, query={"include_content": "true"}),
    }
    for message, exchange in faulty.items():
        with pytest.raises(AssertionError, match=message):
            check_exchange(spec, exchange)


def test_the_refusal_of_a_bad_request_fits_too(kit, sandbox, test_data):
    assert kit.post("/v4/snippets", content=b"{").status_code == 422
    check_reply(load_spec(test_data), sandbox.exchanges[0])
