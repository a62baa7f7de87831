"""Which items `lint` checks, and from where."""

import json
import shlex
import subprocess
import sys

import pytest

from tests.support import Workspace

BROKEN = "{{if vip}}<p>Gold</p>"
USES_FOOTER = '{{render_snippet("footer")}}'


@pytest.fixture(params=[".", "my emails"])
def project(request, repo):
    """A committed project, at the top of the repository or in a subfolder."""
    project = Workspace(repo.path / request.param)
    project.template("user", USES_FOOTER)
    project.template("other")
    project.snippet("footer")
    repo.commit()
    return project


def outcome(workspace, *arguments):
    """The numbers of templates and snippets checked, and each finding as (item, rule)."""
    document = json.loads(workspace.run("lint", "--format", "json", *arguments, code=None).stdout)
    found = [(finding["path"].split("/")[-2], finding["rule"]) for finding in document["findings"]]
    return *document["checked"].values(), found


def test_staged_reads_the_index_and_not_the_files(repo, project):
    project.template("other", BROKEN)
    assert outcome(repo, "--staged") == (2, 1, [])
    repo.git("add", "-A")
    project.template("other")
    assert outcome(repo, "--staged") == (2, 1, [("other", "syntax-error")])
    assert outcome(repo) == (2, 1, [])


def test_staged_sees_a_snippet_that_is_only_on_disk(repo, project):
    project.git("rm", "-r", "--cached", "snippets")
    assert outcome(repo, "--staged") == (2, 0, [("user", "missing-snippet")])


def test_staged_works_before_the_first_commit(repo):
    repo.template("a", BROKEN)
    repo.git("add", "-A")
    assert outcome(repo, "--staged") == (1, 0, [("a", "syntax-error")])


@pytest.mark.parametrize("in_worktree", [False, True])
def test_a_plain_git_hook_judges_what_is_being_committed(repo, project, tmp_path, in_worktree):
    repo.write(
        {".git/hooks/pre-commit": f"#!/bin/sh\n{shlex.quote(sys.executable)} -m proofpost lint --staged\n"}
    )
    (repo.path / ".git/hooks/pre-commit").chmod(0o755)
    if in_worktree:
        repo.git("worktree", "add", str(tmp_path / "second"))
        project = Workspace(tmp_path / "second" / project.path.relative_to(repo.path))

    def commit(*arguments):
        command = ["git", "commit", "--allow-empty", "-m", "Change", *arguments]
        done = subprocess.run(command, cwd=project.path, capture_output=True, text=True)
        return done.returncode, "error[missing-snippet]" in done.stderr

    project.write({"snippets/footer/content.html": None})
    assert commit() == (0, False)
    assert commit("-a") == (1, True)
    assert commit("snippets") == (1, True)
    project.template("user")
    assert commit("-a") == (0, False)


def test_since_takes_committed_and_uncommitted_changes(repo, project):
    assert outcome(repo, "--since", "HEAD") == (0, 0, [])
    project.template("other", BROKEN)
    repo.commit()
    project.template("new")
    assert outcome(repo, "--since", "HEAD") == (1, 0, [])
    assert outcome(repo, "--since", "HEAD~") == (2, 0, [("other", "syntax-error")])


def test_since_reaches_the_users_of_a_changed_or_deleted_snippet(repo, project):
    project.snippet("footer", "<p>Changed</p>")
    assert outcome(repo, "--since", "HEAD") == (1, 1, [])
    project.git("rm", "-rf", "snippets")
    repo.commit()
    assert outcome(repo, "--since", "HEAD~") == (1, 0, [("user", "missing-snippet")])


@pytest.mark.parametrize("ref", ["0" * 40, "gone", "--all", ""])
def test_an_unknown_ref_means_everything(project, ref):
    assert outcome(project, f"--since={ref}") == (2, 1, [])


def test_a_changed_configuration_means_everything(repo, project):
    project.write({"proofpost.toml": "format = 1\n"})
    assert outcome(repo, "--since", "HEAD") == (2, 1, [])


def test_a_path_selects_its_item_and_those_that_use_it(repo, project):
    assert outcome(project, "templates/other/content.html") == (1, 0, [])
    assert outcome(project, "other") == (1, 0, [])
    assert outcome(project, "templates") == (2, 0, [])
    assert outcome(repo, str(project.path.relative_to(repo.path) / "snippets/footer")) == (1, 1, [])


def test_the_path_of_a_deleted_snippet_selects_its_users(repo, project):
    project.git("rm", "-r", "snippets")
    path = project.path.relative_to(repo.path) / "snippets/footer/content.html"
    assert outcome(repo, str(path)) == (1, 0, [("user", "missing-snippet")])


def test_without_git_the_path_of_a_missing_snippet_selects_its_users(workspace):
    workspace.template("user", USES_FOOTER)
    workspace.template("other")
    assert outcome(workspace, "snippets/footer") == (1, 0, [("user", "missing-snippet")])


@pytest.mark.parametrize("path", ["templates/usr", "snippets/foter"])
def test_a_misspelt_path_is_an_error_rather_than_a_pass(project, path):
    assert f'there is no file, folder or item "{path}"' in project.run("lint", path, code=2).stderr


def test_several_projects_need_a_choice(repo):
    for name in ("one", "two"):
        Workspace(repo.path / name).template("a")
    assert "several projects here: one and two" in repo.run("lint", code=2).stderr
    assert outcome(repo, "-C", "two") == (1, 0, [])


@pytest.mark.parametrize("other", ["--fix", "--since=HEAD"])
def test_staged_stands_alone(repo, other):
    assert "cannot be combined" in repo.run("lint", "--staged", other, code=2).stderr


def test_markdown_has_paths_from_here(project):
    project.template("other", BROKEN)
    page = project.run("lint", "--format", "markdown", "-C", "templates", code=1).stdout
    assert "- **error** `syntax-error` `other/content.html:1:1`" in page


@pytest.mark.parametrize("files", [{}, {"proofpost.toml": "format = 1\n"}])
def test_a_path_in_another_project_is_never_passed_over(repo, files):
    one, two = Workspace(repo.path / "one"), Workspace(repo.path / "two")
    for project, html in ((one, "<p>Fine</p>"), (two, BROKEN)):
        project.write(files)
        project.template("a", html)
    repo.write({"README.md": ""})
    assert outcome(one, "../two/templates/a") == (1, 0, [("a", "syntax-error")])
    assert outcome(repo, "README.md", "two/templates/a") == (1, 0, [("a", "syntax-error")])
    both = repo.run("lint", "one/templates/a", "two/templates/a", code=2)
    assert 'different projects: "one" and "two"' in both.stderr
