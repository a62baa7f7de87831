import pytest

from proofpost.report.github import annotation
from tests.ci.runner import commands_in

FINDING = {"rule": "r", "severity": "note", "path": "a", "message": "m", "hint": ""}


def test_an_annotation_escapes_its_message_and_properties():
    place = {"path": "a,b:%0A/c", "line": 2, "column": 3, "end_line": 2, "end_column": 5}
    assert annotation({**FINDING, **place, "message": "100%, a::b\r", "hint": "h"}) == (
        "::notice file=a%2Cb%3A%250A/c,line=2,endLine=2,col=3,endColumn=5,title=proofpost (r)"
        "::100%25, a::b\\r%0Ah"
    )


def test_a_range_over_several_lines_has_no_columns():
    place = {"line": 2, "column": 3, "end_line": 4, "end_column": 1}
    assert annotation({**FINDING, **place}) == "::notice file=a,line=2,endLine=4,title=proofpost (r)::m"


def test_it_is_chosen_in_actions_with_paths_from_the_top_and_the_full_list(repo, monkeypatch):
    for number in range(12):
        repo.template(f"t{number:02}", '{{render_snippet("gone")}}')
    (repo.path / "emails").mkdir()
    (repo.path / "templates").rename(repo.path / "emails/templates")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    log = repo.run("lint", "-C", "emails", code=1).stdout
    files = [f"emails/templates/t{number:02}/content.html" for number in range(12)]
    assert [(name, where["file"]) for name, where, _ in commands_in(log)] == [("error", f) for f in files]
    assert all(f"\n{file}:1:" in log for file in files)
    assert commands_in(repo.run("lint", "--format", "text", code=1).stdout) == []


@pytest.mark.parametrize("in_actions", ["true", ""])
def test_template_text_starts_no_command(workspace, monkeypatch, in_actions):
    monkeypatch.setenv("GITHUB_ACTIONS", in_actions)
    workspace.template("a", '::add-mask::x ##[warning]y {{render_snippet("%0A::warning::z")}}')
    workspace.write({"templates/a/b\n::warning::c": "stray"})
    log = workspace.run("lint", "--format", "github", code=1).stdout
    titles = [where["title"] for _, where, _ in commands_in(log)]
    assert titles == [f"proofpost ({rule})" for _, _, rule in workspace.places()]


def test_a_clean_project_prints_one_line(workspace):
    workspace.template("a")
    assert workspace.run("lint", "--format", "github").stdout == "Checked 1 template: no problems.\n"
