from contextlib import closing

import pytest

from proofpost.sandbox import Fault, Sandbox
from tests.sync.web import Web

KEY = "secret-key-0123456789"
VIEW, MODIFY = "templates/view", "templates/modify"


@pytest.fixture
def sandbox(monkeypatch, workspace):
    workspace.template("a")
    with Sandbox() as running:
        monkeypatch.setenv("PROOFPOST_BASE_URL", running.origin)
        monkeypatch.setenv("SPARKPOST_API_KEY", f"{KEY}\n")
        yield running
    assert not any(KEY.encode() in file.read_bytes() for file in workspace.path.rglob("*") if file.is_file())


def test_a_missing_key_is_named(sandbox, workspace, monkeypatch):
    monkeypatch.delenv("SPARKPOST_API_KEY")
    assert "SPARKPOST_API_KEY is not set" in workspace.run("sync", code=2).stderr


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"other": {VIEW}}, "holds a current key"),
        ({"other": {VIEW}}, 'set region = "eu"'),
        ({KEY: set()}, f"lacks the grant {VIEW}"),
        ({KEY: {VIEW}}, f"lacks the grant {MODIFY}"),
    ],
)
def test_each_fault_of_a_key_gets_its_own_advice(sandbox, workspace, keys, advice):
    sandbox.sparkpost.keys = keys
    result = workspace.run("sync", code=3)
    assert advice in result.stderr
    assert KEY not in result.output


def test_an_unverified_domain_is_foretold_and_then_explained(sandbox, workspace):
    sandbox.sparkpost.domains = {"example.org"}
    assert "example.com is not a verified sending domain" in workspace.run("diff").stdout
    refusal = workspace.run("sync", code=3).stderr
    assert "templates/a/template.json:3: " in refusal
    assert "Add and verify example.com" in refusal


def test_a_key_that_cannot_list_domains_still_syncs(sandbox, workspace):
    sandbox.sparkpost.keys = {KEY: {VIEW, MODIFY}}
    assert "sending domains were not checked" in workspace.run("sync").stdout


def test_a_subaccount_key_works_once_the_target_names_its_subaccount(sandbox, workspace):
    sandbox.sparkpost.subaccount_keys = {KEY: 5}
    workspace.run("sync")
    assert "set the target's `subaccount`" in workspace.run("sync", code=3).stderr
    workspace.write({"proofpost.toml": '[targets.a]\nprovider = "sparkpost"\nsubaccount = 5'})
    workspace.run("sync", "--publish")
    assert sandbox.sparkpost.sent("a", {}, subaccount=5)["html"] == "<p>Hello</p>"


@pytest.mark.parametrize("body", ["<html>Sign in</html>", "", '{"results": {}}', '{"results": [{"id": 7}]}'])
def test_a_strange_list_is_never_taken_for_an_empty_account(sandbox, workspace, body):
    sandbox.intercept = lambda exchange: Fault(200, body)
    workspace.run("sync", code=3)
    assert not any(exchange.is_write for exchange in sandbox.exchanges)


def test_a_server_short_of_resources_is_asked_again(sandbox, workspace):
    faults = [Fault(400, '{"errors": [{"message": "later", "code": "1502"}]}')]
    sandbox.intercept = lambda exchange: faults.pop() if faults and exchange.is_write else None
    workspace.run("sync")
    assert [exchange.status for exchange in sandbox.exchanges if exchange.is_write] == [400, 200]


def test_pull_passes_over_an_external_template_unless_it_is_named(sandbox, workspace):
    with closing(Web(sandbox, {})) as web:
        web.create("theirs")
        web.create("ours")
    workspace.write({"proofpost.toml": '[lint]\nexternal_templates = ["theirs"]'})
    workspace.run("pull")
    assert sorted(path.name for path in (workspace.path / "templates").iterdir()) == ["a", "ours"]
    workspace.run("pull", "theirs")
    assert (workspace.path / "templates/theirs/content.html").exists()
