"""Keys, the lock on an account, and what tells accounts apart."""

from dataclasses import replace

import pytest

from proofpost.errors import RefusedError
from proofpost.model.version import Key
from proofpost.project.config import Target
from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect, connect_all, identity_of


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


def test_an_account_keeps_the_identity_that_its_records_are_stored_under(monkeypatch):
    target = Target("main", "sparkpost")
    assert identity_of(target, sandbox=False) == "sparkpost-cd39616f1848"
    assert identity_of(target, sandbox=True) == "sparkpost-237467862263"
    same = replace(target, name="other", path="emails", api_key_env="SPARKPOST_API_KEY")
    assert identity_of(same, sandbox=False) == identity_of(target, sandbox=False)
    changes = [{}, {"provider": "kit"}, {"region": "eu"}, {"subaccount": 5}, {"api_key_env": "OTHER"}]
    identities = {identity_of(replace(target, **change), sandbox=False) for change in changes}
    monkeypatch.setenv("PROOFPOST_BASE_URL", "http://127.0.0.1:1")
    assert len({*identities, identity_of(target, sandbox=False)}) == 6
    assert identity_of(target, sandbox=True) == "sparkpost-237467862263"


def test_a_sandbox_has_one_run_at_a_time_and_the_second_does_not_wait(workspace, monkeypatch):
    workspace.template("a")
    project, waits = load_project(workspace.path), []
    with connect(project, *project.config.targets, sandbox=True, concurrency=1):
        monkeypatch.setattr("time.sleep", waits.append)
        with (
            pytest.raises(RefusedError),
            connect(project, *project.config.targets, sandbox=True, concurrency=1),
        ):
            pass
    assert waits == []


@pytest.mark.parametrize(
    ("sandbox", "neighbours"),
    [(False, [("same", True), ("copied", True), ("unset", False)]), (True, [("same", True)])],
)
def test_the_targets_that_may_share_an_account(plain_web, workspace, monkeypatch, sandbox, neighbours):
    monkeypatch.setenv("COPIED", " secret-key-0123456789\n")
    settings = {
        "main": "",
        "same": 'path = "other"',
        "copied": 'api_key_env = "COPIED"',
        "unset": 'api_key_env = "SPARKPOST_UNSET"',
        "europe": 'region = "eu"',
        "customer": "subaccount = 5",
    }
    tables = (f'[targets.{name}]\nprovider = "sparkpost"\n{line}\n' for name, line in settings.items())
    workspace.write({"proofpost.toml": "".join(tables)})
    project = load_project(workspace.path)
    with connect(project, *project.config.choose(["main"]), sandbox=sandbox, concurrency=1) as session:
        assert [(other.name, is_certain) for other, is_certain in session.ids.neighbours] == neighbours


def test_a_command_in_a_hint_stays_in_the_sandbox(session):
    assert (session.flags, replace(session, sandbox=True).flags) == ("", " --sandbox")
