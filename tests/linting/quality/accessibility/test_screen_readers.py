import pytest


@pytest.mark.parametrize(
    "html",
    [
        '<img alt=""><img ALT><img alt="{{name}}"><img {{{attributes}}}><img {{if a}}alt="A"{{end}}>',
        '<img role="presentation"><img aria-label="Logo"><div aria-hidden="true"><img></div>',
        '^<img title="alt=x">^<input type="image"><input type="text">^<area href="https://example.com">',
        "<!--[if mso]>^<img><v:image/><![endif]--><!-- <img> -->",
    ],
)
def test_alt(marked, html):
    marked(html, "missing-alt")


@pytest.mark.parametrize(
    "html",
    [
        "<p>A fragment</p>",
        '<html lang="{{locale}}"><body>Hello',
        '<html><body lang="en">Hello',
        '<html><body><div lang="en"><p>Hello to all of you</p></div>Bye',
        "<html {{{attributes}}}>Hello",
        '^<html lang=""><body>Hello',
        '^<html><body>Hello to all of you, and <i lang="fr">merci</i>',
        "^<!DOCTYPE html><p>Hello</p>",
    ],
)
def test_lang(marked, html):
    marked(html, "missing-lang")


@pytest.mark.parametrize(
    "html", ["<p>A fragment</p>", "<html><title>{{a}}</title>", "^<html>Hello", "<html>^<title> </title>"]
)
def test_title(marked, html):
    marked(html, "missing-title")


def test_lang_and_title_may_be_in_snippets(places):
    html = '{{render_snippet("top")}}<head>{{render_snippet("head")}}</head>Hello'
    assert places(html, "accessibility", settings='external_snippets = ["top", "head"]') == []
    assert (
        places(html, "accessibility", snippets={"top": '<html lang="en">', "head": "<title>A</title>"}) == []
    )
    assert places(html, "accessibility", snippets={"top": "<html>"}) == [(1, 1, "missing-lang")]


@pytest.mark.parametrize(
    "html",
    [
        '<table role="presentation"></table><table role="none"></table><table aria-hidden="true"></table>',
        "<table><tr><th>Item<td>1</table><table><caption>Items</caption></table>",
        "<!--[if mso]><table><tr><td><![endif]-->a<!--[if mso]></td></tr></table><![endif]-->",
        "^<table><tr><td><table><tr><th>Item</th></tr></table></td></tr></table>",
        '<table role="presentation"><tr><td>^<table></table></td></tr></table>',
    ],
)
def test_table_roles(marked, html):
    marked(html, "missing-table-role")


def test_one_finding_lists_all_the_tables(lint):
    [found] = lint("<table></table>\n" * 3, "missing-table-role")
    assert found["hint"].endswith("2 more tables, on lines 2 and 3.")


@pytest.mark.parametrize(
    "content", ["Go", "{{label}}", "<b>Go</b>", '<img alt="Shop">', '{{render_snippet("label")}}', "<img>"]
)
def test_links_with_a_name(marked, content):
    marked(f'<a href="{{{{url}}}}">{content}</a>', "empty-link-text", snippets={"label": "Go"})


@pytest.mark.parametrize(
    "content", ["", "&nbsp;&zwnj;", '<img alt="">', "{{if a}} {{end}}", '<i aria-hidden="true">→</i>']
)
def test_links_without_one(marked, content):
    marked(f'^<a href="{{{{url}}}}">{content}</a>Go', "empty-link-text")


@pytest.mark.parametrize(
    "html",
    [
        '<a name="top"></a><a href="{{url}}" aria-label="Shop"></a><a href="{{url}}" title="Shop"></a>',
        '{{if a}}<a href="{{a}}">{{else}}<a href="{{b}}">{{end}}Go</a>',
        '<!--[if mso]><a href="{{a}}"><![endif]-->Go<!--[if mso]></a><![endif]-->',
        '{{if a}}^<a href="{{a}}"></a>{{end}}',
    ],
)
def test_link_text_elsewhere(marked, html):
    marked(html, "empty-link-text")
