import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

GROUPS = ("html", "accessibility", "clients")
FAULTY = '<div style="display: flex"><img src="a.png">'


def test_only_what_is_selected_is_reported(places):
    assert places(FAULTY) == []
    assert places(FAULTY, "accessibility") == [(1, 28, "missing-alt")]
    assert places(FAULTY, "relative-image") == [(1, 38, "relative-image")]


def test_a_template_that_does_not_parse_gets_only_that_error(lint):
    assert [found["rule"] for found in lint("{{if a}}" + FAULTY, *GROUPS)] == ["syntax-error"]


def test_a_plain_lint_loads_none_of_the_checks(workspace):
    workspace.template("welcome", FAULTY)
    command = [sys.executable, "-X", "importtime", "-m", "proofpost", "-C", workspace.path, "lint"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert [
        line.split()[-1] for line in imports.splitlines() if "quality." in line or "tinycss2" in line
    ] == ["proofpost.linting.quality.rules"]


def test_a_change_to_a_snippet_reaches_a_cached_template(workspace, places):
    assert places('{{render_snippet("a")}}Hello</div>', "unbalanced-tag", snippets={"a": "<div>"}) == []
    assert workspace.places() == []
    workspace.snippet("a", "<p>")
    assert workspace.places() == [(1, 29, "unbalanced-tag")]


def test_snippets_that_include_each_other(workspace, lint):
    block = {"name": "A", "snippet_type": "block"}
    workspace.write({f"snippets/{name}/snippet.json": block for name in "ab"})
    snippets = {"a": "{{ snippet.b }}" * 50 + "<b>", "b": "{{ snippet.a }}" * 50}
    findings = lint(None, "html", snippets=snippets, settings='[targets.news]\nprovider = "kit"')
    assert ("snippets/a/content.html", 751, "unbalanced-tag") in [
        (found["path"], found["column"], found["rule"]) for found in findings
    ]


@pytest.mark.parametrize(
    ("start", "unit", "times"),
    [
        *(("", unit, 100_000) for unit in ("<", "<a ", "<!--", '<a b="', "'", "<!--[if ")),
        *(("<style>", unit, 50_000) for unit in ("/*", '"', "url(")),
        ("<style>", "@media{ ", 3_000),
        ("", '<a id="><a id=" ', 5_000),
        ("", '<div style="color: #000; background: #fff">a', 3_000),
        ('<a href="https://example.com">&#', "9", 5_000),
    ],
    ids=lambda value: str(value)[:12],
)
def test_endless_repetition_hides_no_earlier_finding(places, start, unit, times):
    assert (1, 1, "missing-alt") in places(f"<img>{start}{unit * times}</style>", *GROUPS)


def test_any_soup_of_markup_gives_findings_inside_the_file(lint):
    pieces = """< > </ /> = " ' <!-- --> <!--[if !mso]> <![endif]--> <a <td <table> </table> <style> </style>
        <html> style=" class= href= color: background: red ; ( ) [ ] , : . @media url( p{ ;} {{a}} {{{a}}}
        &# İ \x01"""
    piece = st.sampled_from([*pieces.split(), " ", "\n"])
    run = st.lists(piece, max_size=12).map("".join)

    @settings(max_examples=150)
    @given(run, run, run, run)
    def check(before, one, other, after):
        html = f"x{before}{{{{if a}}}}{one}{{{{else}}}}{other}{{{{end}}}}{after}"
        lines = html.split("\n")
        assert all(found["column"] <= len(lines[found["line"] - 1]) + 1 for found in lint(html, *GROUPS))

    check()


@pytest.mark.parametrize("name", ["fluid", "hybrid", "responsive"])
def test_cerberus(test_data, lint, name):
    html = (test_data / f"corpus/general/emailmonday__Cerberus/cerberus-{name}.html").read_bytes()
    assert Counter(found["rule"] for found in lint(html, *GROUPS)) == {
        "missing-text-part": 1,
        "missing-unsubscribe": 1,
        "missing-title": 1,
        "low-contrast": 1,
        "unsupported-style": 4,
    }
