import itertools
import re

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

RULE = "unbalanced-tag"
GHOST = "<!--[if mso]><table><tr><td><![endif]-->"
GHOST_END = "<!--[if mso]></td></tr></table><![endif]-->"
LAYOUT = {"header": "<html><body><table><tr><td>", "footer": "</td></tr></table></body></html>"}


@pytest.mark.parametrize(
    "html",
    [
        "<DIV><p>One<p>Two</div>",
        "<ul><li>One<li>Two</ul><table><tr><td>a<td>b<tr><td>c</table>",
        "<br><img src=a.png><hr/></br><meta charset=utf-8>",
        '<svg><path d="M0 0"/></svg>',
        '<a title="a > b </div>">1 < 2</a>',
        "<!-- <div> --><style>a::after { content: '</div>' }</style><title>a <b> c</title>",
        "^<div>Hello",
        "Hello^</div>",
        "<div>\n  ^<span>Hello\n</div>",
        "<b>^<i>Hello</b></i>",
        "^<div/>",
        "<table><tr><td>^<table><tr><td>a</td></tr></td></tr></table>",
        "<table><tr><td><table><tr><td>a</td>^</td></tr></table></td></tr></table>",
        "<div><table><tr><td>^</div></td></tr></table></div>",
        '<div>^<a href="https://example.com>Shop</a></div>',
        "<div>^<!-- Hello</div>",
        "<div>^<style>p {}</div>",
    ],
)
def test_plain_html(marked, html):
    marked(html, RULE)


@pytest.mark.parametrize(
    "html",
    [
        '{{if a}}<div class="x">{{elseif b}}<div class="y">{{else}}<div>{{end}}Hello</div>',
        "{{if a}}<b>{{end}}Hello{{if a}}</b>{{end}}",
        "{{if not a}}<b>{{end}}Hello{{if a}}{{else}}</b>{{end}}",
        '{{if a != "x"}}<b>{{end}}Hello{{if a=="x"}}{{else}}</b>{{end}}',
        "{{if a}}<b>{{end}}{{if b}}<b>{{end}}Hello{{if b}}</b>{{end}}{{if a}}</b>{{end}}",
        "{{if n > 1}}<b>{{end}}Hello{{if n >= 2}}</b>{{end}}",
        "<table><tr>{{each items}}<td>a</td>{{if loop_var.wide}}</tr><tr>{{end}}{{end}}</tr></table>",
        "{{each items}}{{if loop_index == 1}}<ul>{{end}}<li>a</li>{{end}}{{if items}}</ul>{{end}}",
        "{{each a}}{{if loop_index % 2 == 1}}<div>{{end}}a{{if loop_index % 2 == 0}}</div>{{end}}{{end}}",
        '<td {{if a}}class="x"{{else}}class="y"{{end}} title="{{if n > 1}}s{{end}}">a</td>',
        '{{if a}}<div class="x"{{else}}<div{{end}}>a</div>',
        "<h{{level}}>a</h{{level}}><{{if a}}b{{else}}i{{end}}>a</{{if a}}b{{else}}i{{end}}>",
        "<!-- {{if a}} --><b><!-- {{end}} -->a{{if a}}</b>{{end}}",
        "{{if a}}^<b>{{end}}Hello",
        "{{if a}}<b>{{end}}Hello^</b>",
        "{{if a}}^<b>{{end}}Hello{{if b}}^</b>{{end}}",
        "{{if user.vip}}^<b>{{end}}Hello{{if user.staff}}^</b>{{end}}",
        "{{if a}}<b>Hello</b>{{else}}^<i>Hello{{end}}",
        "<div>{{each items}}^<span>a{{end}}</div>",
        "<div>{{each items}}{{if loop_var.new}}^<b>{{end}}a{{end}}</div>",
    ],
)
def test_branches(marked, html):
    marked(html, RULE)


@pytest.mark.parametrize(
    "html",
    [
        f"{GHOST}<div>Hello</div>{GHOST_END}",
        "<!--[if mso]><b><![endif]--><!--[if !mso]><!--><b><!--<![endif]-->a</b>",
        "<!--[if mso]><b><![endif]--><!--[if !mso]><!-- --><b><!--<![endif]-->a</b>",
        "<!--[if mso]><b><![endif]--><!--[if !mso]>--><b><!--<![endif]-->a</b>",
        "<!--[if mso]><b><![endif]--><![if !mso]><b><![endif]>a</b>",
        "<!--[if mso 12]><b><![endif]--><!--[if gte mso 14]><b><![endif]-->a<!--[if mso]></b><![endif]-->",
        '<!--[if mso]><v:rect><v:fill color="red"/><![endif]-->a<!--[if mso]></v:fill></v:rect><![endif]-->',
        "<!--[if mso]>^<table><tr><td><![endif]-->Hello",
        "<!--[if mso]>^<v:rect><![endif]-->Hello",
        "<div><!--[if mso]></div><![endif]-->^</div>",
        "^<!--[if mso]><b>Hello</b>-->",
        "Hello^<![endif]-->",
    ],
)
def test_conditional_comments(marked, html):
    marked(html, RULE)


@pytest.mark.parametrize(
    ("html", "message"),
    [
        ("{{if vip}}<b>{{end}}", '<b> is never closed when "vip" is true'),
        ("{{if vip}}<i>{{else}}<i>{{end}}<b></i>", "<b> is still open at </i> on line 1"),
        ("{{each items}}<b>{{end}}</b>", '</b> has no start tag to close when "items" is empty'),
        (GHOST, "<table> is never closed in Outlook"),
        ("<b><!--[if mso]></b><![endif]-->", "<b> is never closed outside Outlook"),
    ],
)
def test_the_message_says_when_and_where(lint, html, message):
    assert [found["message"] for found in lint(html, RULE)] == [message]


def test_a_header_may_open_what_a_footer_closes(marked):
    marked('{{render_snippet("header")}}Hello{{render_snippet("footer")}}', RULE, snippets=LAYOUT)


def test_a_header_without_its_footer_is_reported_where_it_is_included(lint):
    [found] = lint('\n{{render_snippet("header")}}Hello', RULE, snippets=LAYOUT)
    assert (found["path"], found["line"], found["column"]) == ("templates/welcome/content.html", 2, 1)
    assert 'snippet "header"' in found["hint"]


def test_a_fault_inside_a_snippet_is_reported_once_in_the_snippet(lint):
    findings = lint('{{render_snippet("box")}}', RULE, snippets={"box": "<div><b>Hello</div>"})
    assert [(found["path"], found["column"]) for found in findings] == [("snippets/box/content.html", 6)]


def test_an_external_snippet_may_open_or_close_layout(marked):
    html = '{{render_snippet("legal")}}</div><table><tr><td>^<b>{{render_snippet("legal")}}'
    marked(html, RULE, settings='external_snippets = ["legal"]')


def test_kit_snippets_stand_alone(workspace, places):
    workspace.write({"snippets/box/snippet.json": {"name": "Box", "snippet_type": "block"}})
    name = "subscriber.first_name"
    html = f"{{% unless {name} %}}<b>{{% endunless %}}a{{% unless {name} %}}</b>{{% endunless %}}\n<div>"
    settings = '[targets.news]\nprovider = "kit"'
    assert places(None, RULE, snippets={"box": html}, settings=settings) == [(2, 1, RULE)]


def test_many_independent_conditions_are_not_multiplied_out(marked):
    opening = "".join(f"{{{{if c{n}}}}}<b>{{{{end}}}}" for n in range(80))
    closing = "".join(f"{{{{if c{n}}}}}</b>{{{{end}}}}" for n in range(80))
    marked(f"{opening}a{closing}{{{{if last}}}}^<i>{{{{end}}}}", RULE)


def test_it_agrees_with_trying_every_outcome(lint):
    piece = st.tuples(st.sampled_from(["", "a", "b", "c"]), st.sampled_from(["<b>", "</b>", "<i>", "</i>"]))

    def is_balanced(html):
        while (shorter := re.sub("<b></b>|<i></i>", "", html)) != html:
            html = shorter
        return not html

    @hypothesis_settings(max_examples=120)
    @given(st.lists(piece, max_size=3), st.lists(piece, max_size=2))
    def check(outer, inner):
        mirrored = [(name, tag.replace("<", "</").replace("//", "/")) for name, tag in reversed(outer)]
        pieces = [*outer, *inner, *mirrored]
        ways = (
            "".join(tag for name, tag in pieces if name in ("", *true))
            for size in range(4)
            for true in itertools.combinations("abc", size)
        )
        html = "".join(f"{{{{if {name}}}}}{tag}{{{{end}}}}" if name else tag for name, tag in pieces)
        assert (not lint(f"x{html}", RULE)) == all(map(is_balanced, ways))

    check()


def test_image_needs_no_end_tag_and_may_have_one(marked):
    marked('<div><image src="a.png"></div><svg><image href="a.png"></image></svg>', RULE)


def test_end_tags_in_a_row_are_one_finding(lint):
    [found] = lint("Hello</td></tr>\n</tbody></table>", RULE)
    assert (found["column"], found["message"]) == (6, "</td></tr></table> has no start tag to close")


@pytest.mark.parametrize(
    ("html", "severity"),
    [
        ("<div><!--[if mso]></td><![endif]-->Hello</div>", "note"),
        (f"<div>{GHOST}Hello</div>{GHOST_END}", "note"),
        (f"Hello{GHOST_END}", "note"),
        (f"<div>{GHOST}Hello</div>Footer", "warning"),
        (f"<body>{GHOST}<p>Hello</p><p>Footer</p></body>", "warning"),
        (f"Hello{GHOST_END}Footer", "warning"),
        ("<div>Hello</div></div>", "warning"),
    ],
)
def test_a_fault_that_moves_nothing_and_only_outlook_sees_is_a_note(lint, html, severity):
    assert [found["severity"] for found in lint(html, RULE)] == [severity]


@pytest.mark.parametrize(
    ("html", "hint", "repaired"),
    [
        ("<div><b>a</div>", "Add </b> where", "<div><b>a</b></div>"),
        ("<b><i>a</b></i>", "Move its </i> before that </b>", "<b><i>a</i></b>"),
        ("{{if a}}<b>{{end}}a", "under the same condition", "{{if a}}<b>{{end}}a{{if a}}</b>{{end}}"),
        ("{{if a}}<b>{{end}}a</b>", "under the same condition", "{{if a}}<b>{{end}}a{{if a}}</b>{{end}}"),
        (f"{GHOST}a", "Add <!--[if mso]></table><![endif]-->", f"{GHOST}a<!--[if mso]></table><![endif]-->"),
        ("<b>a<!--[if mso]></b><![endif]-->", "conditional comment", "<b>a</b>"),
        ("Ann <ann@example.com>", "&lt;", "Ann &lt;ann@example.com>"),
        ("See <https://example.com>", "&lt;", "See &lt;https://example.com>"),
    ],
)
def test_following_the_hint_repairs_it(lint, html, hint, repaired):
    [found] = lint(html, RULE)
    assert hint in found["hint"]
    assert lint(repaired, RULE) == []
