import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from proofpost.report.markdown import lint_markdown, output_markdown, plan_markdown

PIECES = [
    *("`", "```", "~~~", "\n", "\n\n", "\r", " ", "    ", "\\", "|", "*", "_", "~~", "#", "a", "é", "&amp;"),
    *("<img src=x>", "</details>", "<!--", "[a](b)", "![a](b)", "<https://example.com>", "# a", "- a", "==="),
]
awkward = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join)


def render(markdown):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown)


def tags(markdown):
    return [tag for tag in re.findall(r"<[^>]*>", render(markdown)) if tag != "<br>"]


def change(**fields):
    usual = {"kind": "template", "id": "a", "action": "update", "live": True, "fields": ["html"]}
    return {**usual, "reason": "", "status": "planned", "hint": "", "diff": [], **fields}


def plan(*changes, **fields):
    target = {"name": "production", "unchanged": 40, "changes": list(changes), "warnings": [], **fields}
    return {"format": 1, "targets": [target]}


def finding(**fields):
    place = {"path": "templates/a/content.html", "line": 14, "column": 9}
    return {"rule": "missing-snippet", "severity": "error", **place, "message": "no", "hint": "", **fields}


def lint(*findings):
    return {"format": 1, "checked": {"templates": 3, "snippets": 1}, "findings": list(findings)}


def test_a_plan():
    document = plan(
        change(diff=[{"field": "html", "text": "@@ -1 +1 @@\n-Hi\n+Hello\n"}]),
        change(id="b", action="create", live=False, fields=[], status="done"),
        change(id="c", action="publish", status="failed", reason="refused"),
        change(id="d", action="conflict", reason="edited at the provider", hint="Pull it."),
        change(id="e", action="hold", kind="snippet"),
        warnings=["unverified domain"],
    )
    assert plan_markdown(document).split("\n") == [
        "### `production`: 1 to update, 1 created, 1 failed, 1 in conflict, 1 held, 40 unchanged",
        "",
        "- **warning**<br>unverified domain",
        "- **update** template `a` (**live**): `html`",
        "- **create** template `b` (not live, done)",
        "- **publish** template `c` (**live**, failed): `html`<br>refused",
        "- **conflict** template `d`: `html`<br>edited at the provider<br>Pull it.",
        "- **hold** snippet `e`: `html`",
        "",
        "<details><summary>template <code>a</code>: <code>html</code></summary>",
        "",
        *("```diff", "@@ -1 +1 @@", "-Hi", "+Hello", "```"),
        "",
        "</details>",
    ]


def test_nothing_to_report():
    assert plan_markdown(plan()) == "### `production`: no changes, 40 unchanged"
    assert lint_markdown(lint()) == "### Lint: no problems in 3 templates and 1 snippet"


def test_a_plan_that_lint_stopped_lists_errors_first():
    page = plan_markdown({**lint(finding(severity="note"), finding(hint="Add it.")), "targets": []})
    assert page.split("\n") == [
        "### Lint: 1 error, 1 note in 3 templates and 1 snippet",
        "",
        "- **error** `missing-snippet` `templates/a/content.html:14:9`<br>no<br>Add it.",
        "- **note** `missing-snippet` `templates/a/content.html:14:9`<br>no",
        "",
        "Nothing was compared or written. Fix the errors first.",
    ]


def pages(text):
    edited = change(id=text, fields=[text], reason=text, hint=text, diff=[{"field": text, "text": text}])
    return [
        plan_markdown(plan(edited, edited, name=text, warnings=[text])),
        lint_markdown(lint(finding(path=text, message=text, hint=text))),
        output_markdown(f"x{text}", f"x{text}", 10_000),
    ]


@given(awkward)
def test_users_text_never_changes_the_structure(text):
    assert list(map(tags, pages(text))) == list(map(tags, pages("plain")))


@given(awkward.filter(lambda text: not {"\n", "\r"} & set(text)))
def test_a_message_reads_as_it_was_written(text):
    shown = render(lint_markdown(lint(finding(message=f"({text})")))).split("<br>")[1].split("</li>")[0]
    assert html.unescape(shown).replace("\u200b", "") == f"({text})"


@pytest.mark.parametrize("text", ["@ada", "@_ada", "#12", "https://example.com", "www.example.com", ":x:"])
def test_what_github_would_link_or_replace_is_broken_up(text):
    assert text not in lint_markdown(lint(finding(message=f"see {text}")))


def test_no_delimiter_is_longer_than_github_can_count():
    for page in pages("`" * 300):
        markdown = re.sub("<summary>.*</summary>", "", page)
        assert max(map(len, re.findall("`+", markdown))) == 41


def test_a_cut_page_loses_diffs_first_and_conflicts_last():
    diff = [{"field": "html", "text": "+é```\n" * 50}]
    changes = [change(id=f"t{number}", diff=diff) for number in range(100)]
    document = plan(*changes, change(id="last", action="conflict"))
    roomy, tight = plan_markdown(document, 10_000), plan_markdown(document, 500)
    assert len(roomy.encode()) <= 10_000 and len(tight.encode()) <= 500
    assert "`t99`" in roomy and 0 < roomy.count("<details>") == render(roomy).count("</details>") < 100
    assert "`t99`" not in tight and "`last`" in tight
    assert roomy.endswith(f"_{100 - roomy.count('<details>')} more not shown, for lack of room._")


def test_long_output_keeps_its_end():
    page = output_markdown("test", "é\n" * 10_000 + "3 failed", 1_000)
    assert len(page.encode()) <= 1_000 and page.endswith("3 failed\n```\n")
