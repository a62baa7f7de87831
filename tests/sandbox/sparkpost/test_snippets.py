import pytest

from tests.sandbox.calls import SHARED, SNIPPETS, content, outcome, subaccount


def test_a_snippet_s_life(api):
    assert api.snippet(name="Footer").json() == {"results": {"id": "s"}}
    assert [set(row) for row in api.results(SNIPPETS)] == [{"id", "name", "created_at", SHARED}]
    api.put(f"{SNIPPETS}/s", json={SHARED: True})
    shown = api.results(f"{SNIPPETS}/s")
    assert (shown["content"], shown[SHARED], "updated_at" in shown) == ({"html": "bye"}, True, True)
    deleted = api.delete(f"{SNIPPETS}/s")
    assert (deleted.status_code, deleted.content) == (204, b"")
    assert api.get(f"{SNIPPETS}/s").json() == {
        "errors": [{"message": "A snippet with id 's' does not exist."}]
    }


@pytest.mark.parametrize(
    ("rule", "parts", "expected"),
    [
        ("merged", {"text": "t"}, {"html": "bye", "text": "t"}),
        ("merged", {"text": "t", "html": ""}, {"text": "t"}),
        ("replaced", {"text": "t"}, {"text": "t"}),
    ],
)
def test_an_update_of_some_parts(api, rule, parts, expected):
    api.switch("snippet-update", rule)
    api.snippet()
    api.put(f"{SNIPPETS}/s", json={"content": parts})
    assert api.results(f"{SNIPPETS}/s")["content"] == expected


@pytest.mark.parametrize(
    ("switch", "fields", "answer"),
    [
        (None, {"content": {"amp_html": "x"}}, 200),
        (None, {"content": {"html": ""}}, "422/1400"),
        (None, {"id": None}, "422/1400"),
        (None, {"content": {"html": "é" * 50_000}}, 200),
        (None, {"content": {"html": "é" * 50_001}}, "422/1300"),
        ("snippet-bytes=102400", {"content": {"html": "é" * 50_001}}, 200),
        (None, {"content": {"html": "x", "text": " \n"}}, "422"),
        ("blank-snippet-part=400", {"content": {"html": " "}}, "400"),
        ("snippet-sharing-flag=required", {}, "422/1400"),
        ("snippet-sharing-flag=required", {SHARED: False, "headers": subaccount(7)}, 200),
        (None, {SHARED: True, "headers": subaccount(7)}, "400/1200"),
    ],
)
def test_what_a_new_snippet_must_be(api, switch, fields, answer):
    if switch:
        api.switch(*switch.split("="))
    assert (outcome(api.snippet(**fields)), len(api.ids(SNIPPETS))) == (answer, int(answer == 200))


@pytest.mark.parametrize("status", ["400", "409", "422"])
def test_a_taken_id(api, status):
    api.switch("duplicate-snippet", status)
    api.snippet()
    assert outcome(api.snippet()) == status


def test_a_syntax_error_has_only_a_message(api):
    (error,) = api.snippet(content={"text": "a\n{{end}}"}).json()["errors"]
    assert list(error) == ["message"]
    assert error["message"].startswith("Error while compiling part text: line 2:")


def test_the_older_prefix_has_error_codes(api):
    assert outcome(api.get("/api/v1/snippets")) == "404/1101"
    api.switch("snippet-prefix", "v1")
    assert outcome(api.get(SNIPPETS)) == "404/1101"
    assert api.results("/api/v1/snippets") == []
    assert outcome(api.get("/api/v1/snippets/s")) == "404/1600"


@pytest.mark.parametrize(("rule", "answer"), [("deleted", 204), ("409", "409")])
def test_deleting_a_snippet_in_use(api, rule, answer):
    api.switch("snippet-in-use", rule)
    api.snippet("used")
    api.snippet("use")
    api.create(content=content("{{ render_snippet( 'used' ) }}"))
    assert [outcome(api.delete(f"{SNIPPETS}/{id}")) for id in ("used", "use")] == [answer, 204]
