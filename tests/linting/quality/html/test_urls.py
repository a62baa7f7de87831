import pytest

RULES = ("placeholder-link", "relative-link", "relative-image", "insecure-image")


@pytest.mark.parametrize(
    "address",
    [
        *("https://example.com", "http://example.com/link", "mailto:a@example.com", "tel:+15550100", "#top"),
        *(
            "{{url}}",
            "{{{url}}}/a",
            "https://{{host}}",
            "mailto:{{email}}",
            "shop://cart",
            " https://a.example",
        ),
        *("{{if a}}{{url}}{{else}}https://example.com{{end}}", "http{{if a}}s{{end}}://example.com"),
    ],
)
def test_good_links(places, address):
    assert places(f'<a href="{address}">Go</a>', *RULES) == []


@pytest.mark.parametrize(
    "address",
    [
        *("", " ", "#", "https://", "mailto:", "TODO", "INSERT_LINK", "link-goes-here", "javascript:void(0)"),
        *("*|UNSUB|*", "%%view_url%%", "[unsubscribe]", "http://localhost:3000/a"),
    ],
)
def test_placeholders(places, address):
    assert places(f'<a href="{address}">Go</a>', *RULES) == [(1, 10, "placeholder-link")]


@pytest.mark.parametrize(
    ("address", "hint"),
    [("/orders/{{id}}", "whole address"), ("www.example.com", "Put https://"), ("a@example.com", "mailto:")],
)
def test_relative_links(lint, address, hint):
    [found] = lint(f'<a href="{address}">Go</a>', *RULES)
    assert (found["rule"], found["message"].split('"')[1]) == ("relative-link", address)
    assert hint in found["hint"]


@pytest.mark.parametrize(
    "html",
    [
        '<img src="cid:logo"><img src="data:image/png;base64,AA"><img src="{{logo}}"><a name="top"></a>',
        '<base href="https://example.com/"><img src="a.png">',
        '<!-- <img src="a.png"> --><td background="#ffffff"></td>',
        "<style>@font-face { src: url(a.woff) } v { behavior: url(#default#VML) }</style>",
        '<td style="background: url(&quot;https://example.com/a.png&quot;)"></td>',
        '<img src="^a.png"><img src=^/a.png><img src="^//example.com/a.png"><img src="^img/{{id}}.png">',
        '<img src="^"><img src="^file:///a.png"><img src="^C:\\a.png">',
        '<td background="^a.png" style="color: red; background: url(\'^b.png\')"></td>',
        '<img srcset="https://example.com/w_1,h_2/a.png 1x, ^b.png 2x">',
        "<style>\n/* url(a.png) */ td { background-image: url( ^B.png ) }</style>",
        '<!--[if mso]><v:fill src="^a.png"/><![endif]-->',
    ],
)
def test_relative_images(marked, html):
    marked(html, "relative-image", *RULES)


def test_insecure_images(marked):
    html = """<html xmlns="http://www.w3.org/1999/xhtml"><img src="^HTTP://example.com/{{id}}.png">
    <img src="^{{if a}}{{logo}}{{else}}http://example.com/a.png{{end}}">
    <img src="https://example.com/?from=http://example.com">"""
    marked(html, "insecure-image", *RULES)


def test_a_snippets_fault_is_not_repeated_in_its_users(lint):
    findings = lint('{{render_snippet("a")}}', *RULES, snippets={"a": '<a href="#">Go</a>'})
    assert [found["path"] for found in findings] == ["snippets/a/content.html"]


@pytest.mark.parametrize(
    "html",
    [
        '<!--[if mso]><v:fill type="tile" src="" color="#7bceeb"/><v:fill src="#7bceeb"/><![endif]-->a',
        "<p style=\"background: #fff url('')\">a</p>",
        '<!--[if mso]><v:image src="^"/><![endif]--><image src="^a.png">',
    ],
)
def test_a_fill_that_is_only_a_colour_is_no_image(marked, html):
    marked(html, "relative-image", *RULES)


@pytest.mark.parametrize(
    "html",
    [
        '<link rel="stylesheet" href="^a.css"><LINK HREF=^/b.css REL=StyleSheet>a',
        '<link rel="stylesheet" href="^http://localhost/a.css"><link rel="stylesheet" href="^//a.co/b">a',
        "<style>@import '^a.css';\n@import url( ^b.css ) screen; @import url(\"^../{{t}}.css\");</style>a",
        '<link rel="stylesheet" href="https://example.com/a.css"><link rel="icon" href="a.ico">a',
        '<link rel="stylesheet" href="{{{css}}}"><!-- <link rel="stylesheet" href="a.css"> -->a',
        "<style>@import url(https://example.com/a?b=1;2); /* @import 'a.css'; */</style>a",
        '<base href="https://example.com/"><link rel="stylesheet" href="a.css">a',
    ],
)
def test_relative_stylesheets(marked, html):
    marked(html, "relative-stylesheet", *RULES)


@pytest.mark.parametrize(
    ("address", "prefix"),
    [
        ("//example.com/a", "https:"),
        ("example.com/@shop", "https://"),
        ("a@example.com?subject=Hi", "mailto:"),
        ("+1-555-0100", "tel:"),
    ],
)
def test_a_link_is_sound_once_its_hint_is_followed(lint, address, prefix):
    [found] = lint(f'<a href="{address}">Go</a>', *RULES)
    assert found["hint"] == f"Put {prefix} before it."
    assert lint(f'<a href="{prefix}{address}">Go</a>', *RULES) == []


@pytest.mark.parametrize(
    ("value", "hint"), [('"logo@2x.png"', "whole address"), ("“https://example.com”", "curly quotes")]
)
def test_hints_for_addresses_that_no_prefix_repairs(lint, value, hint):
    [found] = lint(f"<a href={value}>Go</a>", "relative-link")
    assert hint in found["hint"]
