"""Whose runs `restore` sees, and what it leaves alone."""

import os
from contextlib import nullcontext

import pytest

from proofpost.errors import UsageError
from proofpost.providers.target_items import load_project
from proofpost.sandbox import Fault
from proofpost.sync.apply.backups import find_run, list_runs
from tests.support import Workspace
from tests.sync.web import publish


def test_last_is_never_the_run_of_another_project_whose_folder_is_gone(plain_web, repo):
    projects = {name: Workspace(repo.path / name) for name in ("shop", "blog")}
    for html in ("one", "two"):
        for name, project in projects.items():
            project.template(name, html)
            publish(project)
    repo.git("rm", "-r", "blog")
    repo.commit()
    projects["shop"].run("restore", "last")
    assert (plain_web.html("shop"), plain_web.html("blog")) == ("one", "two")


def test_last_may_date_from_before_the_project_moved(plain_web, repo):
    old = Workspace(repo.path / "old")
    for html in ("one", "two"):
        old.template("a", html)
        publish(old)
    repo.git("mv", "old", "new")
    repo.commit()
    Workspace(repo.path / "new").run("restore", "last")
    assert plain_web.html("a") == "one"


def test_a_draft_saved_after_a_restore_has_published_is_kept(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    repo.template("a", "draft")
    repo.run("sync")
    repo.template("a", "two")
    publish(repo)

    def colleague_saves(sent):
        if sent.body == {"published": True}:
            plain_web.sandbox.intercept = None
            return Fault(200, "{}", handled=True, then=lambda: plain_web.edit("a", html="wip", publish=False))
        return None

    plain_web.sandbox.intercept = colleague_saves
    assert "changed at the provider during this run" in repo.run("restore", "last", code=1).stderr
    assert (plain_web.html("a"), plain_web.html("a", draft=True)) == ("one", "wip")


def test_a_target_narrows_the_runs_and_what_is_restored(plain_web, workspace):
    tables = (f'[targets.{name}]\nprovider = "sparkpost"\npath = "{name}"\n' for name in "xy")
    workspace.write({"proofpost.toml": "".join(tables)})
    for html, names in (("one", "xy"), ("two", "xy"), ("three", "y")):
        for name in names:
            Workspace(workspace.path / name).snippet(name, html)
        workspace.run("sync", "--publish", "--target", "x", "--target", "y")
    project = load_project(workspace.path)
    runs = [list_runs(project, sandbox=False, targets=targets) for targets in ([], ["x"], ["y"])]
    assert [[len(run.targets) for run in found] for found in runs] == [[1, 2, 2], [2, 2], [1, 2, 2]]
    assert list_runs(project, sandbox=True) == []
    workspace.run("restore", "last", "--target", "x")
    assert (plain_web.snippet_html("x"), plain_web.snippet_html("y")) == ("one", "three")


def test_a_backup_is_flushed_with_every_new_folder_above_it_and_again_when_it_is_marked(
    plain_web, repo, monkeypatch
):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: flushed.append(os.fstat(descriptor).st_ino))
    plain_web.sandbox.intercept = lambda sent: Fault(400, "{}") if sent.is_write else None
    repo.template("a")
    repo.run("sync", code=3)
    (backup,) = (repo.path / ".git/proofpost/runs").iterdir()
    file, runs, state, git = (path.stat().st_ino for path in (backup, *list(backup.parents)[:3]))
    assert flushed[1:] == [runs, state, git, file, runs]


@pytest.mark.parametrize(
    ("name", "stops"), [("19990101-0", False), ("notes", False), ("2999010x", False), ("29990101-0", True)]
)
def test_only_a_damaged_backup_that_may_be_later_stops_last(plain_web, workspace, name, stops):
    workspace.snippet("s")
    workspace.run("sync")
    workspace.write({f".proofpost/runs/{name}.json": "{"})
    project = load_project(workspace.path)
    with pytest.raises(UsageError, match="is damaged") if stops else nullcontext():
        assert find_run(project, "last", sandbox=False).command == "sync"
    with pytest.raises(UsageError, match="is not a proofpost backup"):
        find_run(project, name, sandbox=False)
    with pytest.raises(UsageError, match="there is no run"):
        find_run(project, "other", sandbox=False)


@pytest.mark.parametrize(
    ("sandbox", "where", "command"),
    [(True, "the sandbox", "`proofpost restore --sandbox`"), (False, "an account", "`proofpost restore`")],
)
def test_a_run_that_is_not_found_says_where_it_was_sought(workspace, sandbox, where, command):
    project = load_project(workspace.path, may_be_empty=True)
    with pytest.raises(UsageError, match=f"has written to {where} yet"):
        find_run(project, "last", sandbox=sandbox)
    with pytest.raises(UsageError, match=f"{command} lists them"):
        find_run(project, "other", sandbox=sandbox)


def test_the_runs_of_a_project_that_was_copied_stay_with_the_original(plain_web, repo):
    old = Workspace(repo.path / "old")
    old.template("a")
    publish(old)
    repo.git("mv", "old", "new")
    repo.commit()
    repo.write({"old/templates/b/content.html": "Another project"})
    assert list_runs(load_project(repo.path / "new"), sandbox=False) == []
