import pytest

from proofpost.providers.sparkpost.language import RenderError, parse, render
from proofpost.util import limits

SNIPPETS = {
    "name": "<b>{{name}}</b>",
    "row": "{{loop_var}}",
    "outer": '{{render_snippet("name")}}',
    "bad": "{{end}}",
}


def rendered(text, data=None, part="html"):
    return render(parse(text, part), data or {}, SNIPPETS.get)


@pytest.mark.parametrize(
    ("text", "data", "expected"),
    [
        (
            "{{a}}|{{{a}}}",
            {"a": "<a href='/'>&\""},
            "&lt;a href=&#x27;&#x2F;&#x27;&gt;&amp;&quot;|<a href='/'>&\"",
        ),
        ("{{a}} {{b}} {{c}} {{d}}", {"a": 5.0, "b": 1e15, "c": True, "d": False}, "5 1e+15 true false"),
        ("{{a}}", {"a": 10**400}, "inf"),
        ("{{a == b}} {{a == c}}", {"a": 1, "b": True, "c": 1.0}, "false true"),
        ('{{#a}} {{"\\195\\169"}} {{"\\255"}}', {"a": "é"}, "2 é \ufffd"),
        ('{{a or "}}"}}{{a or "{{"}}', {}, "}}{{"),
        ('{"a":{{n}}}', {"n": 1}, '{"a":1}'),
        ("{{if a}}1{{elseif b}}2{{elseif c}}3{{else}}4{{end}}", {"b": 0, "c": 1}, "2"),
        ("{{each a}}{{if loop_index > 1}},{{end}}{{loop_var}}{{end}}", {"a": [1, None, 3]}, "1,,3"),
        (
            "{{each a}}{{each b}}{{loop_vars.a}}{{loop_var}}{{end}};{{end}}",
            {"a": [1, 2], "b": ["x"]},
            "1x;2x;",
        ),
        ("{{each rows}}{{rows.a.b}}/{{#rows}}{{end}}", {"rows": [{"a": {"b": 7}}]}, "7/1"),
        ("{{empty(a)}} {{empty(b)}} {{empty(c)}}", {"a": [], "b": [0]}, "true false true"),
        ("[{{address.name}}{{#email}}]", {}, "[0]"),
        ("{{address.email}}", {"address": {"email": "ada@example.com"}}, "ada@example.com"),
        ('{{vip and render_snippet("name")}}', {"vip": 1, "name": "A&B"}, "<b>A&amp;B</b>"),
        ('{{each a}}{{render_snippet("row")}}{{end}}', {"a": [1, 2]}, "12"),
        ("{{render_dynamic_content(dynamic_html.a)}}", {"dynamic_html": {}}, ""),
        (
            "https://a.example/{{if v}}{{v}}{{end}}?q={{v}} {{v}}",
            {"v": "a/b"},
            "https://a.example/a%2Fb?q=a%2Fb a&#x2F;b",
        ),
        ('<a href="{{v}}">', {"v": "a b"}, '<a href="a b">'),
        ("A\n  {{if a}}\t\n  B\n  {{end}}\nC", {"a": 1}, "A\n  B\nC"),
        ("A {{if a}}\nB\n{{end}}.", {"a": 1}, "A \nB."),
    ],
)
def test_html(text, data, expected):
    assert rendered(text, data) == expected


def test_a_header_is_never_escaped():
    assert rendered("<https://example.com/{{a}}>", {"a": "<a b>"}, "header") == "<https://example.com/<a b>>"


def test_amp_mustache_tags_are_left_for_the_client():
    text = '{{a}}<template type="amp-mustache">{{a}}{{{a}}}{{#if}}{{weekend}}{{sparkpost_a}}</template>{{a}}'
    expected = '1<template type="amp-mustache">{{a}}{{{a}}}{{#if}}{{weekend}}2</template>1'
    assert rendered(text, {"a": 1, "sparkpost_a": 2}, "amp_html") == expected


@pytest.mark.parametrize(
    ("text", "data", "culprit", "words"),
    [
        ("{{a.b.c}}", {"a": {}}, "a.b", '"a.b" is missing or null'),
        ("{{a.b}}", {"a": 1}, "a", '"a" is a number'),
        ("{{1 + a}}", {"a": "x"}, "a", "needs a number"),
        ("{{if 1 < a}}{{end}}", {"a": "2"}, "1 < a", "compares a number with a string"),
        ("{{#a}}", {}, "a", "has no length"),
        ("{{each a}}{{end}}", {"a": "x"}, "a", "not an array"),
        ("{{render_snippet(a)}}", {}, "render_snippet(a)", "id is missing"),
        ('{{render_snippet("x")}}', {}, 'render_snippet("x")', 'no snippet "x"'),
        (
            '{{each a}}{{render_snippet("row")}}{{end}}',
            {"a": [1] * 6},
            'render_snippet("row")',
            "more than 5",
        ),
        (
            "{{render_dynamic_content(d)}}",
            {"d": "{{a.b}}"},
            "render_dynamic_content(d)",
            "in dynamic content",
        ),
        (
            "{{render_dynamic_content(d)}}",
            {"d": "{{render_dynamic_content(d)}}"},
            "render_dynamic_content(d)",
            "nested",
        ),
        ("a{{end}}", {}, "{{end}}", "no block to close"),
    ],
)
def test_a_failure_names_its_expression(text, data, culprit, words):
    with pytest.raises(RenderError) as raised:
        rendered(text, data)
    assert text[raised.value.start : raised.value.end] == culprit
    assert words in raised.value.message


@pytest.mark.parametrize(("snippet", "words"), [("outer", "may not call"), ("bad", "no block to close")])
def test_a_failure_inside_a_snippet_names_it(snippet, words):
    with pytest.raises(RenderError, match=words) as raised:
        rendered("{{render_snippet(id)}}", {"id": snippet})
    assert raised.value.snippet == snippet


@pytest.mark.parametrize(("limit", "words"), [("RENDER_STEPS", "steps"), ("RENDER_CHARACTERS", "characters")])
def test_work_is_bounded(monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(RenderError, match=f"1,000 {words}"):
        rendered("{{each a}}" * 9 + "x" + "{{end}}" * 9, {"a": [1] * 10})


@pytest.mark.parametrize(("link", "expected"), [("1+", "5001"), ("nil or ", "1"), ('"" .. ', "1")])
def test_long_chains_need_no_recursion(link, expected):
    assert rendered("{{" + link * 5000 + "1}}") == expected
