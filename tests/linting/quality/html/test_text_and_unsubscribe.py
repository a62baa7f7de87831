import pytest

RULE = "missing-unsubscribe"
LINK = '<a href="https://example.com/u">Unsubscribe</a>'
HEAD = "From: a@example.com\nSubject: Hello\nMIME-Version: 1.0\n"
HTML_PART = "Content-Type: text/html; charset=utf-8\n\n<p>Hello</p>\n"


@pytest.mark.parametrize(
    "html",
    [
        LINK,
        '<a href="https://example.com/u" data-msys-unsubscribe="1">Leave</a>',
        '<a href="{{unsubscribe_url}}">Leave</a>',
        'To opt out, <a href="https://example.com/u">click here</a>.',
        '<a href="https://example.com/u">Se d&eacute;sabonner</a>',
        '<a href="https://example.com/u">退订</a>',
        "{{{unsubscribe_link}}}",
        "^<p>You cannot unsubscribe.</p>",
        f"^<p>Hello</p><!-- {LINK} -->",
        "<p>^<unsubscribe>Leave</unsubscribe></p>",
    ],
)
def test_unsubscribe_links(marked, html):
    marked(html, RULE)


@pytest.mark.parametrize(
    "metadata",
    [{"options": {"transactional": True}}, {"headers": {"list-unsubscribe": "<https://example.com>"}}],
)
def test_metadata_that_needs_no_link(marked, metadata):
    marked("<p>Hello</p>", RULE, **metadata)


def test_the_link_may_be_in_a_snippet(marked):
    html = '{{render_snippet("footer")}}'
    marked(html, RULE, settings='external_snippets = ["footer"]')
    marked(html, RULE, snippets={"footer": LINK})
    marked(f"^{html}", RULE, snippets={"footer": "<p>Bye</p>"})


def test_the_link_may_come_with_the_data(workspace, marked):
    workspace.write({"templates/welcome/samples/a.json": {"footer": LINK}})
    marked("{{{footer}}}", RULE)
    marked("^<p>Hello</p>", RULE)


@pytest.mark.parametrize(("text", "expected"), [("Hello", [(1, 1, RULE)]), ("Unsubscribe: {{url}}", [])])
def test_a_template_of_text_alone(workspace, places, text, expected):
    workspace.template("welcome", None)
    workspace.write({"templates/welcome/content.txt": text})
    assert places(None, "html") == expected


@pytest.mark.parametrize(("text", "expected"), [(None, 1), ("\n", 1), ("Hello", 0)])
def test_the_text_part(workspace, lint, text, expected):
    workspace.write({"templates/welcome/content.txt": text})
    findings = lint("<p>Hello</p>", "missing-text-part", snippets={"a": "<p>Bye</p>"})
    assert [found["rule"] for found in findings].count("missing-text-part") == expected


def test_a_mime_message(workspace, places):
    path = "templates/welcome/message.eml"
    workspace.write({path: HEAD + HTML_PART, "templates/welcome/template.json": {}})
    assert places(None, "html") == [(6, 1, "missing-text-part"), (6, 1, RULE)]
    head = (
        f'{HEAD}List-Unsubscribe: <https://example.com>\nContent-Type: multipart/alternative; boundary="b"\n'
    )
    workspace.write({path: f"{head}\n--b\nContent-Type: text/plain\n\nHello\n--b\n{HTML_PART}--b--\n"})
    assert places(None, "html") == []
