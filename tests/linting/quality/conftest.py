import json

import pytest

UNRELATED = ["unused-snippet", "foreign-syntax", "link-spacing"]


@pytest.fixture
def lint(workspace):
    """Lints a template with some rules or groups, and gives every finding of the project."""

    def run(html, *select, snippets=(), settings="", **metadata):
        config = f"[lint]\nselect = {json.dumps(select)}\nignore = {json.dumps(UNRELATED)}\n{settings}"
        workspace.write({"proofpost.toml": config})
        if html is not None:
            workspace.template("welcome", html, **metadata)
        for name, body in dict(snippets).items():
            workspace.snippet(name, body)
        return workspace.findings("--no-cache")

    return run


@pytest.fixture
def places(lint):
    return lambda *arguments, **options: [
        (found["line"], found["column"], found["rule"]) for found in lint(*arguments, **options)
    ]


@pytest.fixture
def marked(places):
    """Asserts that `rule` is found at each ^ of a template, and nothing else anywhere."""

    def check(html, rule, *also_selected, **options):
        expected, before = [], ""
        for piece in html.split("^")[:-1]:
            before += piece
            expected.append((before.count("\n") + 1, len(before) - before.rfind("\n"), rule))
        assert places(html.replace("^", ""), rule, *also_selected, **options) == expected

    return check
