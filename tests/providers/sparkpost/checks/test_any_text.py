"""Seeded runs of every check over templates that nobody would write."""

import random

from proofpost.linting.fixes import apply_edits
from proofpost.model.version import Key
from proofpost.project.items import build_item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.provider import PROVIDER
from proofpost.providers.target_items import items_by_target, load_project

INSIDES = [
    *(
        "if a",
        "if a == 1",
        "if !a",
        "if a = ‘b’",
        "elseif a.b",
        "else if a",
        "else",
        "ELSE",
        "end",
        "end",
        "endif",
    ),
    *(
        "each xs",
        "each loop_var",
        "each (a or xs)",
        "each 1",
        "#xs",
        "/xs",
        "#if a",
        "/if",
        "unless a",
        "^",
        "",
    ),
    *(
        "a",
        "a-b",
        "a.b[0].c",
        "(a).b-c",
        "xs[a].b",
        "loop_var.a",
        "loop_vars",
        "loop_vars[a]",
        "loop_vars.xs.a",
    ),
    *(
        'render_snippet("s")',
        "render_snippet(a)",
        "render_dynamic_content(a)",
        "not empty(xs) and #a > 1 ~= nil",
    ),
]
BETWEEN = ["", "", " ", "\n", "\n  ", "}", "{", '"', "https://a?", "data-msys-a=", "<b>"]
SAMPLE = b'{"a": "<b>{{a.b.c}}</b>", "xs": [{"a": 1}, [2], null]}'


def generated(rng):
    tags = (
        "{{" + rng.choice(INSIDES) + rng.choice(["}}"] * 15 + ["}", ""]) for _ in range(rng.randint(1, 5))
    )
    return "".join(tag + rng.choice(BETWEEN) for tag in tags).encode()


def test_no_template_crashes_a_check_and_repairs_settle(workspace):
    workspace.template("a")
    workspace.snippet("s", "{{if loop_var}}{{loop_var.b}}{{end}}")
    workspace.write({"templates/a/samples/a.json": SAMPLE})
    target_items = items_by_target(load_project(workspace.path))[0]
    context = CheckContext(target_items.project.config, target_items.target, target_items)
    rng, seen = random.Random(3), set()
    for _ in range(2000):
        original = html = generated(rng)
        for _ in range(5):
            item = build_item(
                target_items.folders[Key("template", "a")], {"html": html, "sample:a": SAMPLE}, ""
            )
            findings = list(PROVIDER.check(item, context))
            seen.update(finding.rule for finding in findings)
            edits = [edit for finding in findings for edit in finding._edits]
            if not edits:
                break
            html = apply_edits("content.html", html, edits)
        assert not edits, original
    assert {"syntax-error", "render-failure", "loop-scope", "snippet-limit", "unknown-variable"} <= seen
