import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofpost.sandbox.kit.snippet_text import rewrite_html, used_keys


def errors(response):
    assert response.status_code == 422
    return response.json()["errors"]


@pytest.mark.parametrize(
    ("switch", "name", "key"),
    [
        (None, "Cat Fact of the Day", "cat-fact-of-the-day"),
        (None, " Café: it's 2_go! ", "cafe-it-s-2_go"),
        (None, "2026 promo", "2026-promo"),
        (None, "???", "snippet"),
        ("kit-key-punctuation=dropped", "It's a-b", "its-a-b"),
        ("kit-key-underscore=hyphen", "a_b", "a-b"),
        ("kit-key-underscore=dropped", "a_b", "ab"),
        ("kit-key-digit=prefixed", "2026 promo", "snippet-2026-promo"),
    ],
)
def test_the_key_comes_from_the_name(kit, switch, name, key):
    if switch:
        kit.switch(*switch.split("="))
    assert kit.made(name)["key"] == key


def test_a_taken_key(kit):
    kit.made()
    assert errors(kit.create("FOOTER")) == ["key has already been taken"]
    kit.switch("kit-key-collision", "suffix")
    assert [kit.made()["key"] for _ in "12"] == ["footer-2", "footer-3"]


def test_an_archived_snippet_s_key(kit):
    kit.made()
    kit.update(archived=True)
    assert errors(kit.create()) == ["key has already been taken"]
    kit.switch("kit-archived-key", "free")
    assert kit.made()["key"] == "footer"
    assert errors(kit.update(archived=False)) == ["key has already been taken"]


def test_a_rename(kit):
    kit.made()
    assert kit.update(name="Other").json()["snippet"]["key"] == "footer"
    kit.switch("kit-rename", "changes-key")
    snippet = kit.update(name="Third").json()["snippet"]
    assert (snippet["key"], snippet["content"], kit.made()["key"]) == ("third", "Bye", "footer")


def test_archived_snippets_have_a_list_of_their_own(kit):
    kit.made("A")
    kit.made("B", kind="block")
    assert kit.keys("?snippet_type=block") == ["b"]
    kit.update(archived=True)
    assert (kit.keys(), kit.keys("?archived=true")) == (["b"], ["a"])
    kit.update(archived=False)
    assert (kit.keys(), kit.keys("?archived=true")) == (["a", "b"], [])
    assert kit.delete("/v4/snippets/1").status_code == 404


def test_a_list_has_bodies_only_on_request(kit):
    snippet = kit.made()
    assert kit.get("/v4/snippets?include_content=true").json()["snippets"] == [snippet]
    assert snippet.keys() - kit.get("/v4/snippets").json()["snippets"][0].keys() == {"content", "document"}


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("inline", {"snippet_type": "block"}),
        ("inline", {"document_attributes": {"value_html": "x"}}),
        ("block", {"content": "x"}),
    ],
)
def test_the_type_cannot_change(kit, kind, fields):
    kit.made(kind=kind)
    assert errors(kit.update(**fields)) == ["snippet_type cannot be changed"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"name": " "}, "name can't be blank"),
        ({"snippet_type": ["inline"]}, "snippet_type must be inline or block"),
        ({"content": None}, "content can't be blank"),
        ({"snippet_type": "block"}, "the body of this snippet_type goes in document_attributes"),
    ],
)
def test_what_a_new_snippet_must_be(kit, fields, message):
    refused = kit.post("/v4/snippets", json={"name": "A", "snippet_type": "inline", "content": "x", **fields})
    assert (errors(refused), kit.keys()) == ([message], [])


def test_cycles_are_refused(kit):
    cycle = ["content contains a circular snippet reference"]
    assert errors(kit.create("A", "{{ snippet.a }}")) == cycle
    kit.made("A", "{{ snippet.b }}")
    kit.made("B", "{{ snippet['c'] }}", "block")
    assert errors(kit.create("C", "{{snippet.a}}")) == cycle
    kit.made("C")
    assert errors(kit.update(3, content="{{snippet.a}}")) == cycle
    assert kit.get("/v4/snippets/3").json()["snippet"]["content"] == "Bye"


@pytest.mark.parametrize(
    ("body", "keys"),
    [
        ("{{snippet.2026-promo}} {%- if snippet.b -%}{{- snippet.c-}}", ["2026-promo", "b", "c"]),
        ("snippet.a {{ 'snippet.b' }} {{ my.snippet.c }} {% # snippet.d %}", []),
        (
            "{% raw %}{{ snippet.a {% endraw %}{{ snippet.b }}{% comment %}{{snippet.c}}{% endcomment %}",
            ["b"],
        ),
    ],
)
def test_citations(body, keys):
    assert used_keys(body) == keys


@pytest.mark.parametrize(
    ("switch", "body"),
    [
        ("kit-missing-citation", "{{ snippet.nope }}"),
        ("kit-bad-liquid", "{% if a %}"),
        ("kit-empty-body", " "),
    ],
)
def test_bodies_that_kit_may_refuse(kit, switch, body):
    kit.made("2026 promo", body)
    kit.switch(switch, "422")
    assert kit.create("B", body).status_code == 422
    assert kit.create("B", "{{ snippet.2026-promo }}").status_code == 201


def test_archiving_a_snippet_in_use(kit, sandbox):
    kit.switch("kit-archive-in-use", "422")
    for name in "abcd":
        kit.made(name)
    kit.made("e", "{{ snippet.a }}")
    sandbox.kit.add_broadcast("Soon", "{{ snippet.b }}", "scheduled")
    sandbox.kit.add_sequence("Welcome", ["{{ snippet.c }}"])
    sandbox.kit.add_broadcast("Sent", "{{ snippet.d }}", "completed")
    assert [kit.update(id, archived=True).status_code for id in (1, 2, 3, 4)] == [422, 422, 422, 200]


@pytest.mark.parametrize(
    ("switch", "kind", "content", "html"),
    [
        (None, "inline", " <p>a</p>\n<br/>", None),
        (None, "block", "", " <p>a</p>\n<br/>"),
        ("kit-inline-document=unrelated", "inline", " <p>a</p>\n<br/>", "content"),
        ("kit-outer-space=trimmed", "inline", "<p>a</p>\n<br/>", None),
        ("kit-line-ends=crlf", "inline", " <p>a</p>\r\n<br/>", None),
        ("kit-block-content=text", "block", " a\n", " <p>a</p>\n<br/>"),
        ("kit-block-html=rewritten", "block", "", '<div class="kit-block"><p>a</p><br></div>'),
    ],
)
def test_what_reads_back(kit, switch, kind, content, html):
    if switch:
        kit.switch(*switch.split("="))
    snippet = kit.made("A", " <p>a</p>\n<br/>", kind)
    assert (snippet["content"], snippet["document"]["value_html"]) == (content, html)


@given(st.lists(st.sampled_from(["<p>", "<br />", "<", ">", "\n", " ", "a", '<div class="kit-block">'])))
def test_rewriting_settles(pieces):
    once = rewrite_html("".join(pieces))
    assert rewrite_html(once) == once


def test_a_stale_list_waits_but_a_read_by_id_does_not(kit, sandbox):
    kit.made("A")
    kit.switch("kit-lists", "stale")
    kit.made("B")
    kit.update(archived=True)
    assert [kit.keys() for _ in range(5)] == [["a"]] * 5
    assert kit.get("/v4/snippets/1").json()["snippet"]["archived"] is True
    sandbox.kit.catch_up()
    assert kit.keys() == ["b"]


def test_a_trailing_list_catches_up_by_itself(kit):
    kit.switch("kit-lists", "trailing")
    kit.made("A")
    assert [kit.keys() for _ in range(4)] == [[], [], [], ["a"]]
