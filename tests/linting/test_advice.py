"""Following a hint, by hand or with --fix, gives a clean item that means what its author meant."""

import json

import pytest

from proofpost.project.schema import load_schema

BODY = "templates/a/content.html"
DATA = {"yes": True, "no": False, "n": 2, "name": "Ada", "user": {"first-name": "Bo", "end": "E"}}
DATA |= {"xs": [{"a": 1, "ys": [7, 8]}, {"a": 2, "ys": [9]}], "words": ["p", "q"], "none": [], "zero": 0}
KIT = {"proofpost.toml": '[targets.kit]\nprovider = "kit"\n'}
KIT_DATA = {"a": None, "b": "B", "n": 2}


def sparkpost(workspace, html):
    workspace.template("a", html)
    workspace.snippet("footer", "Bye")
    workspace.write({"snippets/footer/snippet.json": {"lint": {"ignore": ["unused-snippet"]}}})
    workspace.write({"templates/a/samples/default.json": DATA})
    return BODY


def kit(workspace, text):
    workspace.write({**KIT, "snippets/a/content.txt": text, "snippets/a/samples/default.json": KIT_DATA})
    return "snippets/a/content.txt"


def assert_clean_and_prints(workspace, expected):
    assert workspace.places() == []
    assert workspace.run("render", "a").stdout == expected + "\n"


@pytest.mark.parametrize(
    ("project", "written", "fixed", "prints"),
    [
        (sparkpost, "{{#if yes}}A{{/if}}", "{{if yes}}A{{end}}", "A"),
        (sparkpost, "{{ #if no }}A{{else}}B{{ /if }}", "{{if no}}A{{else}}B{{end}}", "B"),
        (
            sparkpost,
            "{{#if no}}A{{else if yes}}B{{^}}C{{/if}}",
            "{{if no}}A{{elseif yes}}B{{else}}C{{end}}",
            "B",
        ),
        (
            sparkpost,
            "{{#unless no}}{{#if yes}}{{> footer}}{{/if}}{{else}}B{{/unless}}",
            '{{if not no}}{{if yes}}{{render_snippet("footer")}}{{end}}{{else}}B{{end}}',
            "Bye",
        ),
        (sparkpost, "{{#if yes}}A{{end}}{{if yes}}B{{/if}}", "{{if yes}}A{{end}}{{if yes}}B{{end}}", "AB"),
        (sparkpost, "{{#if yes && n > 1}}A{{/if}}", "{{if yes and n > 1}}A{{end}}", "A"),
        (sparkpost, "{{#if name != 'a  b'}}A{{/if}}", "{{if name != 'a  b'}}A{{end}}", "A"),
        (sparkpost, "{{#if none.length}}A{{else}}B{{/if}}", "{{if not empty(none)}}A{{else}}B{{end}}", "B"),
        (sparkpost, "{{unless no}}A{{end}}", "{{if not no}}A{{end}}", "A"),
        (
            sparkpost,
            "{{#each words}}{{this}}{{.}}{{/each}}",
            "{{each words}}{{loop_var}}{{loop_var}}{{end}}",
            "ppqq",
        ),
        (
            sparkpost,
            "{{#each xs}}{{#if this.a}}{{#each this.ys}}{{this}}{{/each}}{{/if}}{{@root.n}}{{/each}}",
            "{{each xs}}{{if loop_var.a}}{{each loop_var.ys}}{{loop_var}}{{end}}{{end}}{{n}}{{end}}",
            "78292",
        ),
        (
            sparkpost,
            "{{each words}}{{forloop.index}}{{this}}{{end}}",
            "{{each words}}{{loop_index}}{{loop_var}}{{end}}",
            "1p2q",
        ),
        (sparkpost, "{{& name}}{{name | raw}}{{.name}}", "{{{name}}}{{{name}}}{{name}}", "AdaAdaAda"),
        (sparkpost, "{{ nick | default: 'you' }}", "{{nick or 'you'}}", "you"),
        (
            sparkpost,
            '{{insert nick "default=you"}}{{nick,fallback=me}}',
            '{{nick or "you"}}{{nick or "me"}}',
            "youme",
        ),
        (
            sparkpost,
            "{{words | size}}{{gone | size}}",
            "{{words and #words or 0}}{{gone and #gone or 0}}",
            "20",
        ),
        (sparkpost, "{{if {{n}} > 1}}A{{end}}", "{{if n > 1}}A{{end}}", "A"),
        (sparkpost, "{{if yes == True}}A{{endif}}", "{{if yes == true}}A{{end}}", "A"),
        (
            sparkpost,
            "{{#if none}}A{{else if xs}}B{{/if}}",
            "{{if not empty(none)}}A{{elseif not empty(xs)}}B{{end}}",
            "B",
        ),
        (
            sparkpost,
            "{{#unless a}}A{{else}}{{#each a}}B{{/each}}{{/unless}}",
            "{{if empty(a)}}A{{else}}{{each a}}B{{end}}{{end}}",
            "A",
        ),
        (sparkpost, "{{user.end}}", "{{user['end']}}", "E"),
        (
            kit,
            "{% for i in (1..2) %}{% IF b %}A{% end if %}{% end %}",
            "{% for i in (1..2) %}{% if b %}A{% endif %}{% endfor %}",
            "AA",
        ),
        (kit, '{{ a || "x" }}', '{{ a | default: "x" }}', "x"),
        (kit, "{{ a or b | downcase }}", "{{ a | default: b | downcase }}", "b"),
        (kit, "{% if a||n===2 %}A{% endif %}", "{% if a or n == 2 %}A{% endif %}", "A"),
        (
            kit,
            "{% if b && n = 3 %}A{% elseif n => 2 %}B{% endif %}",
            "{% if b and n == 3 %}A{% elsif n >= 2 %}B{% endif %}",
            "B",
        ),
    ],
)
def test_fix_applies_a_replacement_that_has_one_meaning(workspace, project, written, fixed, prints):
    path = project(workspace, written)
    workspace.run("lint", "--fix", code=None)
    assert workspace.read(path) == fixed
    assert_clean_and_prints(workspace, prints)


@pytest.mark.parametrize(
    ("project", "written", "advice", "followed", "prints"),
    [
        (
            sparkpost,
            "{{#each xs}}{{#if a}}{{a}}{{/if}}{{/each}}",
            "loop_var.key",
            "{{each xs}}{{loop_var.a}}{{end}}",
            "12",
        ),
        (sparkpost, "{{#each words}}{{> footer}}{{/each}}", "{{each words}}", "{{each words}}-{{end}}", "--"),
        (sparkpost, "{{#each none}}A{{else}}B{{/each}}", "{{each none}}", "{{if empty(none)}}B{{end}}", "B"),
        (sparkpost, "{{#with user}}{{#if n}}A{{/if}}{{/with}}", "{{if user}}", "{{if user}}A{{end}}", "A"),
        (sparkpost, "{{range .xs}}{{.a}}{{end}}", "{{loop_var.a}}", "{{each xs}}{{loop_var.a}}{{end}}", "12"),
        (
            sparkpost,
            "{{for x in xs}}{{x.a}}{{end for}}",
            "{{each xs}}",
            "{{each xs}}{{loop_var.a}}{{end}}",
            "12",
        ),
        (sparkpost, "{{^none}}A{{/none}}", "{{if empty(none)}}", "{{if empty(none)}}A{{end}}", "A"),
        (
            sparkpost,
            "{{#if no || none}}A{{else}}B{{/if}}",
            "not empty(x)",
            "{{if not empty(none)}}A{{else}}B{{end}}",
            "B",
        ),
        (
            sparkpost,
            "{{#unless zero}}A{{/unless}}",
            "x and x != 0",
            "{{if not (zero and zero != 0)}}A{{end}}",
            "A",
        ),
        (
            sparkpost,
            "{{#if a.b}}A{{else}}B{{/if}}",
            "{{if a and a.b}}",
            "{{if a and a.b}}A{{else}}B{{end}}",
            "B",
        ),
        (
            sparkpost,
            "{{#if (eq n 1)}}A{{else if yes}}B{{/if}}",
            "operators",
            "{{if n == 1}}A{{elseif yes}}B{{end}}",
            "B",
        ),
        (
            sparkpost,
            "{{#if yes}}A{{else if (eq n 1)}}B{{/if}}",
            "{{if yes}}",
            "{{if yes}}A{{elseif n == 1}}B{{end}}",
            "A",
        ),
        (sparkpost, "{{#unless no}}{{> footer}}", "{{if not no}}", "{{if not no}}A{{end}}", "A"),
        (sparkpost, "A{{/unless}}", "{{end}}", "{{if not no}}A{{end}}", "A"),
        (sparkpost, "{{#if yes}}A", "Add {{end}}", "{{if yes}}A{{end}}", "A"),
        (sparkpost, "{{#if yes}}A{{/each}}", "{{if yes}}", "{{if yes}}A{{end}}", "A"),
        (sparkpost, "{{#if user.first-name}}A{{/if}}", "{{if user", "{{if user['first-name']}}A{{end}}", "A"),
        (sparkpost, "{{> foter}}", 'Did you mean "footer"', '{{render_snippet("footer")}}', "Bye"),
        (sparkpost, "{{> footer user}}", 'render_snippet("footer")', '{{render_snippet("footer")}}', "Bye"),
        (sparkpost, "{{nick | default: 'a' | upcase}}", "Compute", "{{nick or 'A'}}", "A"),
        (sparkpost, "{{user.first-name}}", "user['first-name']", "{{user['first-name']}}", "Bo"),
        (sparkpost, "{{words[0]}}", "words[1]", "{{words[1]}}", "p"),
        (sparkpost, "{{words.length}}", "#words", "{{#words}}", "2"),
        (sparkpost, "{{if not n == 1}}A{{end}}", "not (n == 1)", "{{if not (n == 1)}}A{{end}}", "A"),
        (sparkpost, "{{yes ? 'A' : 'B'}}", "a and b or c", "{{yes and 'A' or 'B'}}", "A"),
        (sparkpost, "{{gone + 1}}", "(gone or 0)", "{{(gone or 0) + 1}}", "1"),
        (sparkpost, "{{render_snippet(footer)}}", '"footer"', '{{render_snippet("footer")}}', "Bye"),
        (sparkpost, "{{~name~}}", "Remove the ~", "{{name}}", "Ada"),
        (sparkpost, "{{color: red}}", "opening_double_curly()", "{{opening_double_curly()}}color", "{{color"),
        (kit, "{{ b && n }}", "{% if", "{% if b and n %}A{% endif %}", "A"),
        (kit, "{{ n === 2 }}", "{% if", "{% if n == 2 %}A{% endif %}", "A"),
        (kit, "{% if a && b || n %}A{% endif %}", "from the right", "{% if n or a and b %}A{% endif %}", "A"),
        (kit, "{% if !a %}A{% endif %}", "`unless`", "{% unless a %}A{% endunless %}", "A"),
        (kit, "{{ n + 1 }}", "`plus`", "{{ n | plus: 1 }}", "3"),
        (kit, "{% set c = 1 %}", "assign name = value", "{% assign c = 1 %}{{ c }}", "1"),
    ],
)
def test_any_other_is_left_to_its_author(workspace, project, written, advice, followed, prints):
    path = project(workspace, written)
    hints = " ".join(finding["hint"] for finding in workspace.findings("--fix"))
    assert advice in hints
    assert workspace.read(path) == written
    workspace.write({path: followed})
    assert_clean_and_prints(workspace, prints)


def test_a_snippet_or_header_is_not_told_to_use_a_snippet(workspace):
    workspace.template("a", '{{render_snippet("s")}}{{render_snippet("t")}}', subject="{{> t}}")
    workspace.snippet("s", "{{> t}}")
    workspace.snippet("t")
    assert [finding["hint"][-20:] for finding in workspace.findings("--fix")] == ["Write the text here."] * 2


@pytest.mark.parametrize(
    ("name", "pulled"), [("Mail_Five", ["x"]), ("Mail_Five", None), ("mail five", ["x"])]
)
def test_an_id_that_may_be_live_is_kept(workspace, name, pulled):
    workspace.template(name, pulled=pulled)
    [finding] = workspace.findings()
    assert (finding["severity"], "Rename" in finding["hint"], "keep it" in finding["hint"]) == (
        "warning",
        False,
        True,
    )
    workspace.template(name, pulled=pulled, lint={"ignore": ["invalid-id"]})
    assert workspace.places() == []


def test_render_without_a_sample_says_so(workspace):
    workspace.template("a", "{{user.name}}")
    said = workspace.run("render", "a", code=1).stderr
    assert ("has no sample" in said, "samples/default.json" in said, "Guard" in said) == (True, True, False)
    assert "has no sample" not in workspace.run("render", "a", "--data", "-", input="{}", code=1).stderr
    workspace.write({"templates/a/samples/default.json": {"user": {"name": "Ada"}}})
    assert_clean_and_prints(workspace, "Ada")


@pytest.mark.parametrize("schema", ["sparkpost-template", "sparkpost-snippet", "kit-snippet"])
def test_null_equals_absent_for_every_optional_key(workspace, schema):
    nulls = dict.fromkeys(load_schema(schema)["properties"])
    if schema == "sparkpost-template":
        nulls |= {"subject": "Hi", "from": {"email": "a@example.com", "name": None}}
        inner = {"headers": {"X-A": None}, "options": {"transactional": None}, "lint": {"ignore": None}}
        files = {
            BODY: "Hi",
            "templates/b/content.html": "Hi",
            "templates/b/template.json": {**nulls, **inner},
        }
        files["templates/a/template.json"] = nulls
    else:
        files = {"snippets/a/content.html": "Hi", "snippets/a/snippet.json": nulls}
    workspace.write({**files, **(KIT if schema == "kit-snippet" else {})})
    assert_clean_and_prints(workspace, "Hi")


@pytest.mark.parametrize(("start", "what"), [(b"PK\x03\x04\x14\x00", "Word"), (b"%PDF-1.7\n", "PDF")])
def test_a_document_is_not_told_to_change_its_encoding(workspace, start, what):
    workspace.template("a", start)
    [finding] = workspace.findings()
    assert (what in finding["message"], finding["hint"].startswith("Export")) == (True, True)


def test_a_null_subject_is_a_missing_one(workspace):
    workspace.write(
        {BODY: "Hi", "templates/a/template.json": json.dumps({"subject": None, "from": "a@b.co"})}
    )
    assert workspace.places() == [(1, 2, "missing-content")]


def test_a_snippet_whose_id_is_misspelt_is_not_offered_for_removal(repo):
    repo.template("a", '{{render_snippet("foter")}}')
    repo.snippet("footer")
    repo.snippet("banner")
    assert [(found["path"], found["rule"]) for found in repo.findings()] == [
        ("snippets/banner/content.html", "unused-snippet"),
        ("templates/a/content.html", "missing-snippet"),
    ]
