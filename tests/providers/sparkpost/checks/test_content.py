"""What is found in a body without any sample."""

import pytest

USE = '{{render_snippet("s")}}'


@pytest.mark.parametrize(
    "html",
    [
        "{{a - b}} {{a-1}} {{#a-b}} {{a[1]}} {{a['0']}}",
        "{{order.total-order.discount}} {{iframe}}",
        "{{box.length}} {{a == 1 and 'x' or 'y'}} {{otherwise}}",
        "{{each a.rows}}{{each loop_var.b}}{{loop_vars.rows.x}}{{loop_vars['b']}}{{rows.x}}{{end}}{{end}}",
        "{{each a}}{{ELSE}}{{end}} {{if a}}{{else}}{{otherwise}}{{end}} a{color:{{c}}}",
        "{{each a or b}}{{loop_vars.a}}{{end}}",
        '{{a or "*|FNAME|* {% if %}"}} ${{price}} 100%% <style>a{b{width:100%}}</style> {if(a){return b}}',
        '<a href="https://example.com/{{ a }}?b={{b}}" title="{{ c }}">{{ d }}</a> <a href="{{ url }}">',
        '<a href="https://example.com/{{if a}}x{{end}}">{{if a}}https://example.com {{end}}',
        '<a data-msys-linkname="{{a}}" data-msys-clicktrack="0" data-msys-unsubscribe=1 href="x">',
        "{{if u}}{{u.a}}{{end}}{{u and u.a}}{{not u or u.a}}{{if not u}}{{elseif u.a}}{{else}}{{u.b}}{{end}}",
        "{{u or ''}}{{if u != nil}}{{u.a}}{{end}}{{if u == null}}{{else}}{{u.a}}{{end}}",
        "{{u or ''}}{{if not empty(u)}}{{#u}}{{end}}",
        "{{if address}}{{end}}{{address.name}} {{if xs}}{{end}}{{each xs}}{{#xs}}{{end}}",
        "{{each a}}{{if loop_var.b}}{{loop_vars.a.b.c}}{{end}}{{end}}{{each z}}{{loop_var.b.c}}{{end}}",
    ],
)
def test_quiet(workspace, html):
    workspace.template("a", html)
    assert workspace.places() == []


@pytest.mark.parametrize(
    ("html", "column", "rule", "advice"),
    [
        ("{{if a}}{{endif}}{{end}}", 11, "suspicious-expression", "{{end}}"),
        ("{{if a}}{{elif}}{{end}}", 11, "suspicious-expression", "{{else}}"),
        ("{{render_snippet}}", 3, "suspicious-expression", 'render_snippet("id")'),
        ("%7B%7B%20a%20or%20%27b%27%20%7D%7D", 1, "editor-damage", "source view"),
        (" ", 1, "missing-content", "blank"),
        ("{{a-b-c}}", 3, "hyphenated-key", "a_b_c"),
        ("{{user.first-name}}", 3, "hyphenated-key", "user['first-name']"),
        ("{{each a}}{{end}}{{loop_index}}", 20, "loop-scope", "each"),
        ("{{each loop_var.a}}{{end}}", 8, "loop-scope", "each"),
        ("{{each a}}{{this.b}}{{end}}", 13, "loop-scope", "loop_var"),
        ("{{a.b[-1]}}", 3, "zero-index", "a.b[#a.b]"),
        ("{{each a}}{{loop_index == 0}}{{end}}", 13, "zero-index", "1"),
        ("{{a..b..c}}", 4, "undocumented-operator", "{{a}}{{b}}"),
        ("{{not a == b}}", 3, "suspicious-expression", "not (a == b)"),
        ("{{1 < a < 3}}", 3, "suspicious-expression", "and"),
        ('{{"Hi " + a}}', 3, "suspicious-expression", "{{a}}{{b}}"),
        ("{{a.length > 0}}", 3, "suspicious-expression", "#a"),
        ("{{a == True}}", 8, "suspicious-expression", "true"),
        ("{{if a}}{{ELSE}}{{end}}", 11, "suspicious-expression", "{{else}}"),
        ("{{opening_double_curly}}", 3, "suspicious-expression", "()"),
        ("{{empty(a, b)}}", 12, "suspicious-expression", "Remove"),
        ("{{render_dynamic_content(offer)}}", 26, "suspicious-expression", "three braces"),
        ("{{a.b}}{{a.c}}{{a or 'x'}}", 3, "unguarded-path", "{{if a}}"),
        ("{{if a}}{{else}}{{a.b}}{{end}}", 19, "unguarded-path", "{{if a}}"),
        ("{{if a or b}}{{a > 1}}{{end}}", 16, "unguarded-path", "{{if a}}"),
        ("*|IF:A|* x *|END:IF|*", 1, "foreign-syntax", "{{if"),
        ("{% for a in b %}{% endfor %}", 1, "foreign-syntax", "{{each"),
        ("<%= name %>", 1, "foreign-syntax", "{{name}}"),
        ("%recipient.name%", 1, "foreign-syntax", "{{name}}"),
        ("%%name%%", 1, "foreign-syntax", "{{name}}"),
        ("${name}", 1, "foreign-syntax", "{{name}}"),
        ("a{b:c} {{name}}}", 16, "stray-braces", "three"),
        ("{<i>{</i>name}}", 1, "stray-braces", "{{name}}"),
        ("{name}}", 1, "stray-braces", "{{name}}"),
        ("{<b>{name}}", 1, "stray-braces", "{{name}}"),
        ("%7B%7Bname%7D%7D", 1, "editor-damage", "braces"),
        ("http://example.com?a={{b or 1}}", 22, "link-spacing", "whole link"),
        ("{{if a}}http://example.com{{end}}", 27, "link-spacing", "white space"),
        ('<a data-msys-clicktrak="0">', 4, "link-attribute", "data-msys-clicktrack"),
        ('<a data-msys-colour="0">', 4, "link-attribute", "data-msys-linkname"),
        (f'<a data-msys-linkname="{"é" * 32}">', 4, "link-attribute", "63"),
        ('http://example.com[[data-msys-clicktrack="0"]]', 21, "link-attribute", "<a "),
    ],
)
def test_warnings(workspace, html, column, rule, advice):
    workspace.template("a", html)
    [found] = workspace.findings()
    assert (found["line"], found["column"], found["rule"], found["severity"]) == (1, column, rule, "warning")
    assert advice in found["hint"]


def test_link_attributes_in_text(workspace):
    workspace.template("a")
    endings = ['[[data-msys-clicktrack="0"]]', ' [[data-msys-clicktrack="0"]]', '[[data-msys-linkname="a"]]']
    workspace.write({"templates/a/content.txt": "\n".join("http://example.com" + end for end in endings)})
    assert workspace.places() == [(2, 22, "link-attribute"), (3, 21, "link-attribute")]


def test_repairs_of_warnings(workspace):
    workspace.template("a", '<a data=msys-unsubscribe="1" href="http://example.com?a={{{ a }}}">{{a ~= 1}}')
    workspace.run("lint", "--fix", "--strict")
    right = '<a data-msys-unsubscribe="1" href="http://example.com?a={{{a}}}">{{a != 1}}'
    assert workspace.read("templates/a/content.html") == right


@pytest.mark.parametrize(
    ("html", "expected"),
    [
        (USE * 5, []),
        (USE * 6, [("snippet-limit", "error")]),
        ("{{if a}}" + USE * 5 + "{{else}}" + USE * 5 + "{{end}}", []),
        (USE * 5 + "{{if a}}" + USE + "{{else}}" + USE + "{{end}}", [("snippet-limit", "error")]),
        (USE * 5 + "{{if a}}" + USE + "{{end}}", [("snippet-limit", "warning")]),
        (USE * 5 + '{{a and render_snippet("s")}}', [("snippet-limit", "warning")]),
        ("".join(f"{{{{if a == {n}}}}}{USE}{{{{end}}}}" for n in range(9)) + USE * 4, []),
        (("{{if a == 1}}" + USE + "{{end}}") * 6, [("snippet-limit", "warning")]),
        ("{{each a}}" + USE + "{{end}}", [("snippet-limit", "warning")]),
        (USE + '{{if a}}{{render_snippet("gone")}}{{end}}', [("missing-snippet", "error")]),
        ('{{render_snippet(a and "s" or "gone")}}', [("missing-snippet", "warning")]),
        ("{{render_snippet(s)}}", [("suspicious-expression", "warning")]),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_snippet_uses(workspace, html, expected):
    workspace.template("a", html)
    workspace.snippet("s", "{{loop_var}}")
    assert [(found["rule"], found["severity"]) for found in workspace.findings()] == expected


def test_each_part_has_its_own_five_uses_and_needs_its_own_text(workspace):
    workspace.template("a", USE * 5, subject=USE)
    workspace.snippet("s")
    workspace.write({"templates/a/content.txt": USE})
    assert workspace.places() == [(1, 3, "missing-snippet-part"), (2, 17, "misplaced-macro")]


def test_a_snippet_cannot_include(workspace):
    workspace.template("a", USE)
    workspace.snippet("s", USE + "\n{{render_dynamic_content(dynamic_html.a)}}")
    workspace.write({"templates/a/samples/a.json": {"dynamic_html": {"a": ""}}})
    assert workspace.places() == [(1, 3, "misplaced-macro"), (2, 3, "misplaced-macro")]


@pytest.mark.parametrize(
    ("shape", "clipped"),
    [
        ("X" + USE, True),
        ("XX", True),
        ("X", False),
        ("{{if a}}X{{elseif b}}X{{else}}" + USE + "{{end}}", False),
    ],
)
def test_clipping_counts_bytes_along_one_way(workspace, shape, clipped):
    workspace.template("a", shape.replace("X", "é" * 26_000))
    if USE in shape:
        workspace.snippet("s", "é" * 26_000)
    assert workspace.places() == ([(1, 1, "gmail-clipping")] if clipped else [])


def test_a_lost_brace_is_found_beside_a_syntax_error(workspace):
    workspace.template("a", "{{a b}}\n{name}}\n{{!-- {a}} {b}} --}}")
    assert workspace.places() == [(1, 5, "syntax-error"), (2, 1, "stray-braces"), (3, 1, "syntax-error")]


@pytest.mark.parametrize("field", ["from", "reply_to"])
@pytest.mark.parametrize("address", ["a@example.com (Doe, Jo)", "Jo <a@example.com> (Shop (EU))"])
def test_an_address_may_end_in_a_comment(workspace, field, address):
    workspace.template("a", "x")
    workspace.write({"templates/a/template.json": {"subject": "Hi", "from": "a@example.com", field: address}})
    assert workspace.places() == []


@pytest.mark.parametrize(
    ("html", "column", "advice"),
    [
        ("{{range .Items}}{{end}}", 17, "{{each Items}}"),
        ("{{#vip}}{{end}}", 9, "{{if vip}}"),
        ("{{if .Vip}}{{end}}", 6, "{{if Vip}}"),
        ("{{if a}}{{else-if b}}{{end}}", 11, "{{elseif b}}"),
        ("{{for each a}}{{end}}", 3, "{{each a}}"),
        ("{{for_each a}}{{end}}", 3, "{{each a}}"),
        ("{{while a}}{{end}}", 1, "{{each items}}"),
        ("{{each a}}{{/each a}}", 11, "{{end}}"),
        ('{{#if (eq a "b")}}{{/if}}', 1, "=="),
        ('{{if eq .A "b"}}{{end}}', 1, "=="),
        ('{{insert name "default=you"}}', 1, '{{name or "you"}}'),
        ("{{name, fallback=you}}", 1, '{{name or "you"}}'),
        ("{{user->name}}", 7, "{{user.name}}"),
    ],
)
def test_another_languages_form_gets_one_error_and_sparkposts_form(workspace, html, column, advice):
    workspace.template("a", html)
    [found] = workspace.findings()
    assert (found["column"], found["rule"], found["severity"]) == (column, "syntax-error", "error")
    assert advice in found["hint"]
