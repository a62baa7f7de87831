import pytest

FLEX = '<div style="display: flex">a</div>'


@pytest.fixture
def messages(lint):
    return lambda html, **options: [found["message"] for found in lint(html, "clients", **options)]


def test_a_feature_is_reported_once_where_it_is_first_used(lint):
    [found] = lint(f"\n{FLEX}\n{FLEX}", "clients")
    assert (found["line"], found["column"], found["rule"]) == (2, 13, "unsupported-feature")
    assert found["message"] == "display:flex: not supported in Outlook (Windows)"
    assert "2 times" in found["hint"]


def test_a_refinement_is_only_a_note(places):
    assert places('<p style="border-top-left-radius: 4px">a</p>', "clients") == [(1, 11, "unsupported-style")]


@pytest.mark.parametrize(
    ("clients", "named"),
    [
        ('["gmail", "outlook"]', ["Gmail and Outlook (Android, iOS, Outlook.com, Windows)"]),
        ('["outlook.windows"]', ["Outlook (Windows)"]),
        ('["apple-mail", "outlook.macos"]', []),
    ],
)
def test_only_the_chosen_clients_are_named(messages, clients, named):
    found = messages("<video></video>", settings=f"clients = {clients}")
    assert found == [f"<video> element: not supported in {names}" for names in named]


@pytest.mark.parametrize(
    ("html", "title"),
    [
        ('<p style="width: calc(100% - 2px)">', "CSS calc() function"),
        ('<p style="color: var(--ink)">', "CSS Variables (Custom Properties)"),
        ('<p style="color: red; color: rgb(0 0 0)">', "rgb() without commas"),
        ('<p style="font-size: 1.5rem">', "rem unit"),
        ('<p style="margin: 0 -20px">', "negative margins"),
        ('<div style="max-width: 600px">', "max-width outside tables"),
        (
            '<td style="background: url(https://example.com/a.png); background-size: cover">',
            "background-image",
        ),
        ('<p style="box-shadow: 0 0 2px rgba(0, 0, 0, 0.5)">', "box-shadow"),
        ('<img src="https://example.com/a.WEBP?v=2">', "webP image format"),
        ('<img src="data:image/png;base64,AA">', "Base 64 image format"),
        ("<form></form>", "<form> element"),
        ("<p hidden>a</p>", "hidden attribute"),
        ("<body><style>p { color: red }</style>", "<style> inside <body>"),
        ("<style>p > b { color: red }</style>", "Child combinator"),
        ("<style>@font-face { font-family: A; src: url(a.woff) }</style>", "@font-face"),
        ("<style>{{if a}}p { display: flex }{{end}}</style>", "display:flex"),
    ],
)
def test_features(messages, html, title):
    assert [message.partition(": not")[0] for message in messages(html)] == [title]


@pytest.mark.parametrize(
    "html",
    [
        f"<!--[if !mso]><!-->{FLEX}<!--<![endif]-->",
        f'<div style="mso-hide: all"><div>{FLEX}</div></div>',
        f"<!--[if mso]><table><tr><td><![endif]-->{FLEX}<!--[if mso]></td></tr></table><![endif]-->",
        '<!--[if mso]><v:roundrect style="position: absolute"/><![endif]--><a style="border-radius: 4px">',
        '<td background="https://example.com/a.png"><!--[if gte mso 9]><v:fill/><![endif]-->',
        "<style>@media (max-width: 600px) { p > b { display: flex } }</style>",
        "<style>u + .body p, a[x-apple-data-detectors] { position: absolute }</style>",
        "<style>.unused { display: grid } /* p { display: grid } */</style>",
        '<div style="display: none; max-height: 0; opacity: 0; visibility: hidden">Preheader</div>',
        '<p style="box-shadow: none; border-radius: 0; cursor: pointer; -webkit-transform: scale(2)">',
        '<p style="width: 90%; width: calc(100% - 2px)">',
        '<img align="left" width="90" style="float: left; max-width: 90px">',
        "<p style=\"font-family: 'calc(1rem)'\">display: flex</p>",
        '<picture><source srcset="https://example.com/a.avif"><img src="https://example.com/a.png"></picture>',
    ],
)
def test_what_no_reader_would_notice(messages, html):
    assert messages(html) == []


def test_code_for_outlook_counts_against_outlook_alone(messages):
    found = messages("<!--[if mso]><svg></svg><![endif]-->")
    assert found == ["Embedded <svg> image: not supported in Outlook (Windows)"]


def test_a_snippets_rules_may_be_for_any_template(lint):
    findings = lint("a", "clients", snippets={"css": "<style>.row { display: flex }</style>"})
    assert [found["path"] for found in findings] == ["snippets/css/content.html"]


def test_a_feature_and_its_details_are_one_finding(messages):
    assert messages('<div style="display: flex; align-items: center">a</div>') == [
        "display:flex: not supported in Outlook (Windows); align-items: not supported in Gmail"
    ]
