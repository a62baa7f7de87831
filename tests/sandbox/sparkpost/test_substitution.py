import pytest

from tests.sandbox.calls import SHARED, SNIPPETS, TEMPLATES, content, outcome, subaccount

PREVIEWER = "/api/v1/utils/content-previewer"
FOOTER = "{{render_snippet('s')}}"


@pytest.mark.parametrize(
    ("fields", "place", "start"),
    [
        (content("a\nb\n{{end}}"), {"part": "html", "line": 3}, "part html: line 3:"),
        (content(amp_html="{{if a}}"), {"part": "amp_html", "line": 1}, "part amp_html: line 1:"),
        (content(subject="{{a"), {"part": "Header:Subject"}, "header Subject:"),
        (content(headers={"X-A": "{{a"}), {"part": "Header:X-A"}, "header X-A:"),
        (
            content(**{"from": {"email": "a@example.com", "name": "{{"}}),
            {"part": "Header:From"},
            "header From:",
        ),
        (
            {"email_rfc822": "To: a\n\na\n{{end}}"},
            {"part": "text/plain", "line": 2},
            "part text/plain: line 2:",
        ),
        ({"email_rfc822": "X-A: {{\nX-A: b\n\nHi"}, {"part": "Header:X-A"}, "header X-A:"),
    ],
)
def test_a_syntax_error_gives_its_place(api, fields, place, start):
    (error,) = api.create(content=fields).json()["errors"]
    assert error.pop("description").startswith(f"Error while compiling {start}")
    assert error == {
        "message": "substitution language syntax error in template content",
        "code": "3000",
        **place,
    }


def test_a_preview_renders_every_field_of_the_version_asked_for(api):
    api.enter("P")
    api.update(content=content("{{x}}", text="{{x}}", subject="{{x}}", headers={"X-A": "{{x}}"}))
    data = {"substitution_data": {"x": "<"}}
    draft = api.post(f"{TEMPLATES}/a/preview?draft=true", json=data).json()["results"]
    assert draft == content("&lt;", text="<", subject="<", headers={"X-A": "<"})
    assert api.post(f"{TEMPLATES}/a/preview?draft=false", json=data).json()["results"] == content("live")


def test_the_previewer_stores_nothing(api):
    def preview(html, **fields):
        return api.post(PREVIEWER, json={"content": content(html), **fields})

    assert preview("{{x}}", substitution_data={"x": 1}).json()["results"]["html"] == "1"
    assert outcome(preview("{{x}}")) == "422/1400"
    assert outcome(preview("{{x", substitution_data={})) == "422/3000"
    assert outcome(preview("{{x.y}}", substitution_data={})) == "422/3001"
    assert api.ids() == ["my-first-email"]


def test_a_recipient_gets_the_published_version_with_today_s_snippets(api, sandbox):
    def sent():
        message = sandbox.sparkpost.sent("a", {"x": "you"})
        return message and (message["html"], message["text"])

    api.snippet()
    api.create(content=content(FOOTER, text=f"[{FOOTER}]"))
    assert sent() is None
    api.update(published=True)
    assert sent() == ("bye", "[]")
    api.put(f"{SNIPPETS}/s", json={"content": {"html": "bye {{x}}"}})
    assert sent() == ("bye you", "[]")
    api.delete(f"{SNIPPETS}/s")
    assert sent() is None


@pytest.mark.parametrize("html", [FOOTER * 6, "{{user.name}}", "{{render_snippet('missing')}}"])
def test_a_template_that_saves_can_still_lose_the_message(api, sandbox, html):
    api.snippet()
    assert outcome(api.create(content=content(html), published=True)) == 200
    assert sandbox.sparkpost.sent("a", {}) is None


def test_a_subaccount_sends_with_its_own_and_shared_items(api, sandbox):
    api.snippet()
    api.create(content=content(FOOTER), published=True, **{SHARED: True})
    assert sandbox.sparkpost.sent("a", {}, subaccount=7) is None
    api.put(f"{SNIPPETS}/s", json={SHARED: True})
    assert sandbox.sparkpost.sent("a", {}, subaccount=7)["html"] == "bye"
    api.snippet(content={"html": "own"}, headers=subaccount(7))
    assert sandbox.sparkpost.sent("a", {}, subaccount=7)["html"] == "own"


def test_a_whole_message_is_rendered_after_transfer_decoding(api, sandbox):
    headers = "From: a@example.com\nSubject: {{x}}\nContent-Transfer-Encoding: quoted-printable\n"
    api.create(content={"email_rfc822": headers + "\n{=\n{x}}"}, published=True)
    sent = sandbox.sparkpost.sent("a", {"x": "Hi"})
    assert (sent["from"], sent["subject"], sent["text"]) == ("a@example.com", "Hi", "Hi")
