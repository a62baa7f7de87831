"""The order of a run, as any caller gets it."""

import pytest

from proofpost import RefusedError
from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect_all
from proofpost.sync.pipeline import Caller, ConflictsFound, LintFailed, plan_sync, run_sync
from proofpost.sync.plan.selection import Request


def test_a_caller_that_says_no_writes_nothing(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.commit()
    with pytest.raises(RefusedError, match="Nothing was written"):
        run_sync(load_project(repo.path), Request(publish=True), Caller(confirm=lambda plans: False))
    assert plain_web.writes() == []


def test_a_file_that_breaks_after_lint_is_not_sent_in_part(plain_web, start):
    repo = start(plain_web)
    plain_web.sandbox.intercept = lambda sent: repo.write({"templates/welcome/template.json": "{"})
    assert "templates/welcome cannot be loaded" in repo.run("sync", "welcome", code=1).stderr
    assert plain_web.writes() == []


def test_a_run_without_a_user_reaches_the_account_and_needs_a_commit(plain_web, repo):
    repo.template("a")
    with pytest.raises(RefusedError, match="uncommitted"):
        run_sync(load_project(repo.path), Request(publish=True), Caller())
    run_sync(load_project(repo.path), Request(publish=True), Caller(sandbox=True)).raise_failure()
    assert plain_web.ids() == []


def test_only_a_live_write_is_confirmed(plain_web, start):
    repo, asked = start(plain_web), []
    repo.snippet("footer", "held")
    repo.template("welcome", "a draft")
    run_sync(load_project(repo.path), Request(), Caller(confirm=asked.append))
    assert (asked, plain_web.html("welcome", draft=True)) == ([], "a draft")


def test_warnings_are_counted_and_only_errors_are_reported(plain_web, repo):
    repo.template("a", '{{render_snippet("missing")}}')
    repo.write({"templates/a/stray.txt": "", "templates/a/stray.css": ""})
    notes = []
    with pytest.raises(LintFailed, match="1 error;") as raised:
        plan_sync(load_project(repo.path), Request(since="unknown"), Caller(show_note=notes.append))
    assert [found.severity for found in raised.value.report.findings] == ["error"]
    assert notes == [
        'There is no commit "unknown" here, so every item is compared.',
        "Lint found 2 warnings; see `proofpost lint`.",
    ]


def test_a_conflict_stops_every_write_and_is_counted(plain_web, workspace):
    plain_web.create_snippet("theirs")
    workspace.snippet("theirs")
    workspace.snippet("new")
    with pytest.raises(ConflictsFound, match=r"^1 conflict; nothing was written$"):
        run_sync(load_project(workspace.path), Request(publish=True), Caller())
    assert plain_web.writes() == []


def test_a_restore_takes_the_lock(plain_web, start):
    repo = start(plain_web)
    project = load_project(repo.path)
    with connect_all(project, project.config.targets, sandbox=False, concurrency=1, exclusive=True):
        assert "another proofpost run" in repo.run("restore", "last", code=1).stderr
