"""Bodies that are no email."""

import pytest

BLANK = [(1, 1, "blank-message")]
PAGE = "<!doctype html><html><head><title>Hi</title><style>a{b:c}</style></head><body>%s</body></html>"


@pytest.mark.parametrize(
    "body",
    [
        "<mjml><mj-body><mj-text>*|FNAME|*</mj-text></mj-body></mjml>",
        "<mj-section></mj-section>",
        "{\\rtf1\\ansi{\\fonttbl{\\f0 Arial;}}Hello}",
        "%!PS-Adobe-3.0\n",
        '<?xml version="1.0"?>\n<?mso-application progid="Word.Document"?><w:wordDocument>',
        "MIME-Version: 1.0\nContent-Type: text/html\n\n<p>Hi</p>",
        '{"content": {"html": "<p>Hi</p>"} }',
        "&lt;html&gt;Hi&lt;/html&gt;",
        'import { Html } from "react-email";',
        "---\ntitle: Hi\n---\n<x-main>Hi</x-main>",
        "<container><row><columns>Hi</columns></row></container>",
        "[object Object]\n",
        '"<html>\\n<p class=\\"a\\">Hi</p></html>\\n"',
        "```html\n<p>Hi</p>\n```",
    ],
)
def test_another_kind_of_file(write_html, body):
    assert write_html(body).places() == [(1, 1, "wrong-format")]


@pytest.mark.parametrize("body", ["{\\rtf1\\ansi Hello}", PAGE % "Hi"])
def test_another_kind_of_file_as_text(workspace, body):
    workspace.template("a")
    workspace.write({"templates/a/content.txt": body})
    assert workspace.places() == [(1, 1, "wrong-format")]


@pytest.mark.parametrize(
    "body", ['<div id="root"></div><script src="a.js"></script>', "<b> </b><font></font>"]
)
def test_a_page_of_empty_elements(write_html, body):
    assert write_html(PAGE % body).places() == BLANK


def test_html_copied_from_a_raw_message(write_html):
    assert write_html('<p class=3D"a">Hel=\nlo</p>').places() == [(1, 9, "wrong-format")]


@pytest.mark.parametrize(
    "body",
    [
        '<!-- from <mjml> --><div class="mj-column">Hi</div>',
        "Subject: a word about it\n\nHi",
        "import duties from abroad",
        "null and void",
        PAGE % '<img src="https://example.com/a.png">',
        PAGE % '<table background="https://example.com/a.png"></table>',
    ],
)
def test_look_alikes(write_html, body):
    assert write_html(body).places() == []


@pytest.mark.parametrize("inside", ["", "<p>&nbsp;</p><br>", "<!-- to do -->\u200b"])
def test_a_blank_page(write_html, inside):
    assert write_html(PAGE % inside).places() == BLANK


@pytest.mark.parametrize(
    ("html", "expected"), [("<p><br></p>", BLANK), ('<p style="border: solid"></p>', [])]
)
def test_a_fragment_is_blank_unless_it_has_a_style(workspace, html, expected):
    workspace.template("a", html)
    assert workspace.places() == expected


def test_a_blank_part_beside_a_full_one(workspace):
    workspace.template("a", "  ")
    workspace.write({"templates/a/content.txt": "Hi"})
    assert workspace.places() == BLANK


def test_a_sample_that_renders_a_blank_page(write_html):
    [found] = write_html(PAGE % "{{a}}", {"a": "Hi"}, {"a": ""}).findings()
    assert (found["rule"], found["message"]) == (
        "blank-message",
        'with the sample "s2", this body shows nothing',
    )


@pytest.mark.parametrize(
    ("html", "subject", "expected"),
    [
        ("{{if vip}}Hi{{end}}", "Hi", BLANK),
        ("Hi", "{{if vip}}Hi{{end}}", [(2, 15, "blank-message")]),
        ("{{body}}", "Hi", [(1, 3, "unknown-variable")]),
        ("{{address.name}}", "Hi", []),
    ],
)
def test_a_sample_that_renders_nothing(workspace, html, subject, expected):
    workspace.template("a", html, subject=subject)
    workspace.write({"templates/a/samples/a.json": {"vip": False}})
    assert workspace.places() == expected


def test_a_snippet_may_show_nothing(workspace):
    workspace.snippet("spacer", "<p>&nbsp;</p>")
    workspace.snippet("gold", "{{if vip}}Gold{{end}}")
    workspace.write({"snippets/gold/samples/a.json": {"vip": False}})
    assert workspace.places() == []
