"""Keys, the lock on an account, and the journal's files."""

import pytest

from proofpost.model.version import Key
from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect, connect_all
from proofpost.sync.history.journal import Journal, JournalEntry
from proofpost.util.storage import write_record


@pytest.mark.parametrize(
    ("key", "message"),
    [(" ", "is not set"), ("one\ntwo", "holds a line break"), ("clé", "holds a line break")],
)
def test_a_key_that_cannot_work_is_refused(plain_web, workspace, monkeypatch, key, message):
    workspace.template("a")
    monkeypatch.setenv("SPARKPOST_API_KEY", key)
    assert f"SPARKPOST_API_KEY {message}" in workspace.run("diff", code=2).stderr
    assert plain_web.requests() == []


def test_a_second_run_may_read_but_not_write(plain_web, workspace, monkeypatch):
    workspace.template("a")
    monkeypatch.chdir(workspace.path)
    project = load_project()
    with connect_all(project, project.config.choose([]), sandbox=False, concurrency=1, exclusive=True):
        workspace.run("diff")
        assert "another proofpost run" in workspace.run("sync", code=1).stderr
    workspace.run("sync")


def test_a_session_that_only_reads_holds_no_lock(plain_web, workspace, monkeypatch):
    workspace.template("a")
    monkeypatch.chdir(workspace.path)
    project = load_project()
    with connect(project, *project.config.choose([]), sandbox=False, concurrency=1) as session:
        workspace.run("sync")
        assert list(session.account.inventory()) == [Key("template", "a")]


def test_two_targets_on_one_account_share_its_lock(plain_web, workspace):
    workspace.template("a")
    workspace.write({"proofpost.toml": "".join(f'[targets.{n}]\nprovider = "sparkpost"\n' for n in "xy")})
    workspace.run("sync", "--target", "x", "--target", "y")
    assert plain_web.ids() == ["a"]


def test_a_damaged_journal_entry_counts_as_none(tmp_path):
    journal, key = Journal(tmp_path), Key("snippet", "a")
    journal.put(key, JournalEntry(time=1))
    (file,) = tmp_path.iterdir()
    write_record(file, {"time": 1})
    assert journal.get(key) == JournalEntry()
