"""However edits, saves and checks interleave, what is kept in the end is what a fresh start would find."""

import random

import pytest

from proofpost.lsp import results
from proofpost.lsp.documents import Document
from proofpost.lsp.workspace import Workspace as OpenFiles
from proofpost.util import limits
from tests.support import METADATA, Workspace

BODIES = [
    "<p>Hi</p>",
    "{{render_snippet('x')}}",
    "{{render_snippet('y')}}{{a.b}}",
    "\n{{render_snippet(n)}}",
    "{{end}}",
]
SNIPPETS = ["<p>Bye</p>", "{{shop.name}}", "\n{{a && b}}"]
SAMPLES = ["{}", '{"shop": {"name": 1}, "n": "x"}', "{"]
TEXTS = {
    **{f"templates/{name}/content.html": BODIES for name in ("a", "a-fr", "b")},
    **{f"templates/{name}/samples/default.json": SAMPLES for name in ("a", "b", "c")},
    "snippets/x/content.html": SNIPPETS,
    "snippets/y/source.html": SNIPPETS,
    "templates/c/source.html": [*BODIES, *['[% extends "layouts/base.html" %]'] * 3],
    "layouts/base.html": [*BODIES, *['[% include "layouts/part.html" %]'] * 3],
    "layouts/part.html": BODIES,
    "proofpost.toml": ["", '[build]\nlocales = ["de"]', '[lint]\nignore = ["missing-snippet"]', "["],
}


def shown(files, steps=None):
    files.scan_disk()
    files.update()
    found = {}
    for project in files.projects.values():
        for _ in range(100 if steps is None else steps):
            if not project.results.is_done:
                project.check_next()
        found.update({path: set(each) for path, each in project.findings().items() if each})
    return found


@pytest.mark.parametrize("seed", range(4))
def test_a_session_ends_with_the_findings_of_a_fresh_start(workspace, monkeypatch, seed):
    monkeypatch.setattr(results, "_BATCH", 1)
    choose = random.Random(seed).choice
    workspace.write({name: texts[0] for name, texts in TEXTS.items()})
    workspace.write({f"templates/{name}/template.json": METADATA for name in ("a", "a-fr", "b", "c")})
    files, seen = OpenFiles(), 0
    for turn in range(30):
        name, action = (
            choose(list(TEXTS)),
            choose(["type"] * 4 + ["close", "close", "write", "delete", "build"]),
        )
        if action == "type":
            files.documents[name] = Document(name, workspace.path / name, choose(TEXTS[name]), turn, True)
        elif action == "close":
            files.documents.pop(choose([name, *files.documents]), None)
        elif action == "build":
            workspace.run("build", code=None)
        elif name != "proofpost.toml" or action == "write":
            workspace.write({name: choose(TEXTS[name]) if action == "write" else None})
        shown(files, steps=choose([0, 1, 2]))
        if turn % 3 == 2:
            fresh = OpenFiles()
            fresh.documents = dict(files.documents)
            expected = shown(fresh)
            assert shown(files) == expected
            seen += len(expected)
    assert seen


def test_the_real_files_of_other_people_have_the_findings_of_lint(test_data, tmp_path):
    workspace, files = Workspace(tmp_path / "project"), OpenFiles()
    workspace.write({"proofpost.toml": '[lint]\nselect = ["html"]'})
    for number, file in enumerate(sorted((test_data / "corpus").rglob("*.html"))):
        workspace.template(f"t{number}")
        name, text = f"templates/t{number}/content.html", file.read_bytes().decode()
        files.documents[name] = Document(name, workspace.path / name, text, 1, True)
    found = {(f.path, f.line, f.column, f.rule, f.message) for each in shown(files).values() for f in each}
    workspace.write({name: document.text for name, document in files.documents.items()})
    assert found == {
        tuple(map(each.get, ("path", "line", "column", "rule", "message"))) for each in workspace.findings()
    }
    assert found


def test_an_unsaved_text_has_the_size_limit_of_a_file(workspace, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    workspace.template("a")
    files, name = OpenFiles(), "templates/a/content.html"
    files.documents[name] = Document(name, workspace.path / name, "x" * 101, 1, True)
    assert [finding.rule for finding in shown(files)[name]] == ["unreadable-file"]


def test_the_edited_item_is_checked_first_and_alone_in_a_large_project(workspace):
    for number in range(20):
        workspace.template(f"t{number}", "{{render_snippet('x')}}")
        workspace.write({f"templates/t{number}/samples/default.json": {}})
    files, name = OpenFiles(), "snippets/x/content.html"
    files.documents[name] = Document(name, workspace.path / name, "{{shop.name}}", 1, True)
    assert shown(files, steps=1) == {}
    assert len(shown(files)[name]) == 20
    files.documents[name] = Document(name, workspace.path / name, "{{end}}", 2, True)
    assert [finding.rule for finding in shown(files, steps=1)[name]] == ["syntax-error"]
