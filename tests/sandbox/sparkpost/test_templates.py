import json

import pytest

from tests.sandbox.calls import SHARED, TEMPLATES, content, outcome

NEW = {"content": content("new")}
PUBLISH = {"published": True}
DIRECT = "?update_published=true"


@pytest.mark.parametrize(
    ("state", "switch", "query", "fields", "answer", "bodies"),
    [
        ("D", None, "", NEW, 200, ("new", None)),
        ("DP", None, "", NEW, 200, ("new", "live")),
        ("DP", None, "", {**NEW, "published": False}, 200, ("new", "live")),
        ("P", None, "", NEW, 200, ("new", "live")),
        ("P", "first-draft=404", "", NEW, "404/1600", (None, "live")),
        ("P", "first-draft=422", "", NEW, "422/2004", (None, "live")),
        ("P", None, DIRECT, NEW, 200, (None, "new")),
        ("DP", None, DIRECT, NEW, 200, ("draft", "new")),
        ("D", None, DIRECT, NEW, "404/1600", ("draft", None)),
        ("D", None, DIRECT, {**NEW, **PUBLISH}, "404/1600", ("draft", None)),
        ("D", None, "", PUBLISH, 200, ("draft", "draft")),
        ("DP", None, "", PUBLISH, 200, ("draft", "draft")),
        ("DP", "draft-after-publish=removed", "", PUBLISH, 200, (None, "draft")),
        ("DP", None, DIRECT, PUBLISH, 200, ("draft", "draft")),
        ("DP", "update-published-on-publish=404", DIRECT, PUBLISH, "404/1600", ("draft", "live")),
        ("P", None, "", PUBLISH, 200, (None, "live")),
        ("P", "publish-without-draft=404", "", PUBLISH, "404/1600", (None, "live")),
        ("P", "publish-without-draft=422", "", PUBLISH, "422/2004", (None, "live")),
        ("D", None, "", {**NEW, **PUBLISH}, 200, ("new", "new")),
        ("D", "draft-after-direct-publish=old", "", {**NEW, **PUBLISH}, 200, ("draft", "new")),
        ("DP", None, "", {**NEW, **PUBLISH}, 200, ("new", "live")),
        ("DP", "content-with-published=published", "", {**NEW, **PUBLISH}, 200, ("draft", "new")),
        ("DP", None, "", {**NEW, "id": "a"}, "422/1300", ("draft", "live")),
        ("DP", None, "", {"content": content("{{end}}")}, "422/3000", ("draft", "live")),
        ("DP", None, "?update_published=yes", NEW, "404/1103", ("draft", "live")),
    ],
)
def test_how_an_update_moves_the_versions(api, state, switch, query, fields, answer, bodies):
    api.enter(state)
    if switch:
        api.switch(*switch.split("="))
    assert (outcome(api.update(query, **fields)), api.bodies()) == (answer, bodies)


def test_without_the_draft_parameter_the_version_edited_last_is_shown(api):
    def shown():
        row, full = api.results(TEMPLATES)[-1], api.results(f"{TEMPLATES}/a")
        assert row == {name: value for name, value in full.items() if name not in ("content", "options")}
        return row["published"], row["has_draft"], row["has_published"]

    api.create()
    assert shown() == (False, True, False)
    api.update(published=True)
    assert shown() == (True, True, True)
    api.update(**NEW)
    assert shown() == (False, True, True)


def test_a_list_of_one_version_leaves_out_templates_that_lack_it(api):
    api.create()
    assert api.ids(f"{TEMPLATES}?draft=true") == ["a"]
    assert api.ids(f"{TEMPLATES}?draft=false") == ["my-first-email"]


def test_a_missing_version_has_no_fallback(api):
    api.create()
    assert outcome(api.get(f"{TEMPLATES}/a?draft=false")) == "404/1600"
    api.switch("missing-version", "422")
    assert outcome(api.get(f"{TEMPLATES}/a?draft=false")) == "422/2005"


@pytest.mark.parametrize("method", ["GET", "PUT", "DELETE"])
def test_a_missing_template(api, method):
    assert outcome(api.request(method, f"{TEMPLATES}/a", json=NEW)) == "404/1600"
    api.switch("not-found-code", "absent")
    assert outcome(api.request(method, f"{TEMPLATES}/a", json=NEW)) == "404"


def test_a_taken_id_is_not_overwritten(api):
    api.create()
    assert (outcome(api.create(**NEW)), api.bodies()) == ("400/3030", ("one", None))


def test_delete_removes_both_versions_unless_a_send_is_using_them(api, sandbox):
    api.enter("DP")
    sandbox.sparkpost.in_use = {"a"}
    assert (outcome(api.delete(f"{TEMPLATES}/a")), api.bodies()) == ("409/1602", ("draft", "live"))
    sandbox.sparkpost.in_use.clear()
    assert (api.delete(f"{TEMPLATES}/a").json(), api.bodies()) == ({}, (None, None))


@pytest.mark.parametrize("method", ["PUT", "DELETE"])
def test_the_starter_template_cannot_be_edited(api, method):
    assert outcome(api.request(method, f"{TEMPLATES}/my-first-email", json=NEW)) == "422/3051"


@pytest.mark.parametrize(
    ("rule", "expected"), [("merged", ["open_tracking", "transactional"]), ("replaced", ["transactional"])]
)
def test_options(api, rule, expected):
    api.switch("options", rule)
    api.create(options={"open_tracking": True, "misspelt": True})
    api.update(options={"transactional": True})
    api.update(**NEW)
    assert api.version(draft=True)["options"] == dict.fromkeys(expected, True)


@pytest.mark.parametrize(("rule", "live"), [("per-version", {}), ("common", {"click_tracking": False})])
def test_whether_a_draft_s_options_reach_recipients(api, sandbox, rule, live):
    api.switch("metadata", rule)
    api.enter("DP")
    api.update(options={"click_tracking": False}, **NEW)
    sent = sandbox.sparkpost.sent("a", {})
    assert (sent["html"], sent["options"]) == ("live", live)


@pytest.mark.parametrize(("rule", "expected"), [("kept", "Why"), ("cleared", "")])
def test_an_omitted_description(api, rule, expected):
    api.switch("omitted-description", rule)
    api.create(description="Why")
    api.update(published=True)
    api.update(**NEW)
    assert [api.version(draft)["description"] for draft in (True, False)] == [expected, "Why"]


@pytest.mark.parametrize(("rule", "expected"), [("common", "later"), ("per-version", "earlier")])
def test_the_update_time_of_the_version_that_was_not_written(api, monkeypatch, rule, expected):
    monkeypatch.setattr("proofpost.sandbox.sparkpost.templates._now", iter(["earlier", "later"]).__next__)
    api.switch("update-time", rule)
    api.enter("DP")
    assert api.version(draft=False)["last_update_time"] == expected


def test_a_draft_update_changes_the_sharing_of_both_versions(api):
    api.enter("DP")
    api.update(**NEW, **{SHARED: True})
    assert api.version(draft=False)[SHARED] is True


def test_the_reply_to_an_update(api):
    api.create()
    assert api.update(**NEW).content == b"{}"
    api.switch("put-reply", "empty")
    assert api.update(**NEW).content == b""


@pytest.mark.parametrize(
    ("rule", "id", "expected"),
    [
        ("mixed-case", "Ab_1-", "Ab_1-"),
        ("mixed-case", "a" * 64, "a" * 64),
        ("mixed-case", "a" * 65, None),
        ("mixed-case", "a.b", None),
        ("mixed-case", "a\n", None),
        ("mixed-case", "", None),
        ("lower-case", "Ab", None),
        ("folded", "Ab", "ab"),
        ("any", "é" * 33, None),
        ("any", "a.b", "a.b"),
    ],
)
def test_ids(api, rule, id, expected):
    api.switch("ids", rule)
    assert api.create(id).json().get("results", {}).get("id") == expected


def test_an_id_may_need_percent_encoding(api):
    api.switch("ids", "any")
    api.create("a/é %41")
    assert api.results(f"{TEMPLATES}/a%2F%C3%A9%20%2541/")["id"] == "a/é %41"


def test_an_id_is_made_from_the_name(api):
    assert [api.create(None, name="Big sale!").json()["results"]["id"] for _ in "12"] == [
        "big-sale",
        "big-sale-2",
    ]


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ({"id": None}, "422/1400"),
        ({"content": None}, "422/1400"),
        ({"name": "é" * 512}, 200),
        ({"name": "é" * 513}, "422/1300"),
        ({"description": "é" * 513}, "422/1300"),
        ({"published": "true"}, "422/1300"),
        ({"options": {"transactional": 1}}, "422/1300"),
        ({"content": content(subject=None)}, "422/1400"),
        ({"content": content(None, amp_html="x")}, "422/1400"),
        ({"content": content(None, text="")}, 200),
        ({"content": content(reply_to="")}, "422/1300"),
        ({"content": content(**{"from": {"name": "A"}})}, "422/1400"),
        ({"content": content(**{"from": "nobody"})}, "422/1300"),
        ({"content": content(headers=[])}, "422/1300"),
        ({"content": content(headers={"X-A": 1})}, "422/1300"),
        ({"content": content(headers={"content-TYPE": "x"})}, "422/3002"),
        ({"content": content(attachments=[{}])}, "422/1300"),
        ({"content": content(email_rfc822="From: a@example.com\n\nHi")}, "422/1301"),
        ({"content": {"email_rfc822": "From: a@example.com\n\nHi"}}, 200),
        ({"content": {"email_rfc822": "not a message"}}, "422/3020"),
    ],
)
def test_what_a_new_template_must_be(api, fields, answer):
    assert (outcome(api.create(**fields)), len(api.ids())) == (answer, 2 if answer == 200 else 1)


def test_the_size_of_content_is_its_json_in_bytes(api):
    api.switch("template-bytes", "1000000")
    room = 1_000_000 - len(json.dumps(content("é"), separators=(",", ":"), ensure_ascii=False).encode())
    assert outcome(api.create(content=content("é" + "x" * (room + 1)))) == "422/1300"
    assert outcome(api.create(content=content("é" + "x" * room))) == 200


@pytest.mark.parametrize(
    ("switch", "sent", "stored"),
    [
        (None, {"html": " a\r\nb\n", "text": None, "subjct": "x"}, {"html": " a\r\nb\n", "text": None}),
        ("unused-parts=null", {}, {"text": None, "amp_html": None}),
        ("outer-space=trimmed", {"html": " a\n"}, {"html": "a"}),
        ("line-ends=crlf", {"html": "a\nb\r\nc"}, {"html": "a\r\nb\r\nc"}),
        ("header-case=lower", {"headers": {"X-A": "B"}}, {"headers": {"x-a": "B"}}),
        ("reserved-headers=dropped", {"headers": {"To": "x", "X-A": "B"}}, {"headers": {"X-A": "B"}}),
    ],
)
def test_what_reads_back(api, switch, sent, stored):
    if switch:
        api.switch(*switch.split("="))
    api.create(content=content(**sent))
    assert api.version(draft=True)["content"] == content(**stored)


def test_an_update_replaces_all_of_the_content(api):
    api.create(content=content(text="plain"))
    api.update(**NEW)
    assert api.version(draft=True)["content"] == NEW["content"]
