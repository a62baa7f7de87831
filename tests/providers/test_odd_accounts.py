"""A refused list, an odd item or a mistaken key is reported, and stops only what depends on it."""

import shutil
from contextlib import closing

import pytest

from proofpost.sandbox import Fault, Sandbox
from tests.providers.kit.support import CONFIG, Remote, distort
from tests.sync.web import Web, actions, publish

KEY = "secret-key-0123456789"
FORBIDDEN = Fault(403, '{"errors": [{"message": "Forbidden."}]}')
NOT_FOUND = Fault(404, "<html>Not found</html>")


@pytest.fixture
def sandbox(monkeypatch):
    with Sandbox() as running:
        monkeypatch.setenv("PROOFPOST_BASE_URL", running.origin)
        monkeypatch.setenv("SPARKPOST_API_KEY", KEY)
        monkeypatch.setenv("KIT_API_KEY", KEY)
        yield running


@pytest.fixture
def web(sandbox):
    with closing(Web(sandbox, {})) as opened:
        yield opened


@pytest.fixture
def kit(sandbox, repo):
    repo.write({"proofpost.toml": CONFIG})
    with Remote(sandbox) as opened:
        yield opened


def refuse_snippets(web, fault=FORBIDDEN):
    web.sandbox.intercept = lambda exchange: fault if "/snippets" in exchange.path else None
    web.requests()


@pytest.mark.parametrize("fault", [FORBIDDEN, NOT_FOUND], ids=["403", "404"])
def test_a_project_without_snippets_needs_no_list_of_them(web, repo, fault):
    refuse_snippets(web, fault)
    repo.template("a")
    repo.template("b", "<p>Other</p>")
    publish(repo)
    shutil.rmtree(repo.path / "templates/b")
    repo.commit()
    saved = str(repo.path.parent / "plan.json")
    repo.run("diff", "--publish", "--prune", "--out", saved)
    repo.run("sync", "--plan", saved, "--yes")
    assert web.ids() == ["a"]
    repo.run("restore", "last", "--yes")
    assert web.ids() == ["a", "b"]
    web.create("c")
    assert "snippets were not read" in repo.run("pull").stderr
    assert repo.read("templates/c/content.html") == "<p>From the web</p>\n"
    assert "in what could be read of the account" in repo.run("pull", "footer", code=2).stderr


@pytest.mark.parametrize("command", [["sync", "--publish", "--force"], ["pull"], ["pull", "footer"]])
def test_a_project_with_snippets_stops_without_their_list(web, repo, command):
    repo.snippet("footer")
    repo.commit()
    refuse_snippets(web)
    assert "needs that list for the snippet footer" in repo.run(*command, code=3).stderr
    assert web.writes() == []


def test_an_external_snippet_is_not_taken_for_missing_without_the_list(web, repo):
    web.create_snippet("legal")
    repo.write({"proofpost.toml": '[lint]\nexternal_snippets = ["legal"]'})
    repo.template("a", '{{render_snippet("legal")}}')
    publish(repo)
    repo.template("a")
    publish(repo)
    repo.template("a", '<p>Hello</p>{{render_snippet("legal")}}')
    refuse_snippets(web)
    for command in (["diff", "--publish"], ["restore", "last", "--yes"]):
        assert "needs that list for the snippet legal" in repo.run(*command, code=3).stderr


def test_a_snippet_is_not_taken_for_pruned_without_the_list(web, repo):
    repo.template("a")
    repo.snippet("footer")
    publish(repo)
    shutil.rmtree(repo.path / "snippets")
    repo.commit()
    refuse_snippets(web)
    assert actions(repo, "diff", "--publish") == []
    refusal = repo.run("sync", "--publish", "--prune", "--yes", code=3).stderr
    assert "needs that list for the snippet footer" in refusal


def test_one_odd_template_is_skipped_by_pull(web, repo):
    web.create("odd")
    web.create("plain")
    odd = Fault(200, '{"results": {"id": "odd", "content": null}}')
    web.sandbox.intercept = lambda exchange: odd if exchange.path.endswith("/odd") else None
    assert "template odd: the account's copy cannot be read" in repo.run("pull", code=1).stdout
    assert [path.name for path in (repo.path / "templates").iterdir()] == ["plain"]


def test_a_block_without_a_document_does_not_stop_the_other_snippets(sandbox, kit, repo):
    kit.add("odd", "<p>Theirs</p>", "block")
    kit.add("plain")
    distort(sandbox, kit, "odd", {"document": None})
    assert "snippet odd: the account's copy cannot be read" in repo.run("pull", code=1).stdout
    assert [path.name for path in (repo.path / "snippets").iterdir()] == ["plain"]
    repo.write({"snippets/plain/content.txt": "New", "snippets/new/content.txt": "Hello"})
    assert "perhaps snippet odd (unreadable)" in publish(repo).stdout
    assert (kit.body("plain"), kit.body("new")) == ("New", "Hello")


@pytest.mark.parametrize("body", ["<p>Ours</p>", None], ids=["update", "prune"])
def test_a_block_without_a_document_is_not_written_even_by_force(sandbox, kit, repo, body):
    repo.snippet("odd", "<p>First</p>")
    repo.snippet("plain")
    publish(repo)
    distort(sandbox, kit, "odd", {"document": None})
    sandbox.exchanges.clear()
    repo.write({"snippets/odd/content.html": body})
    repo.snippet("plain", "<p>New</p>")
    repo.commit()
    refusal = repo.run("sync", "--publish", "--prune", "--force", "--yes", code=3).stderr
    assert "Kit's copy of snippet odd cannot be read" in refusal
    assert not any(exchange.is_write for exchange in sandbox.exchanges)
    # Both ways on that the hint gives.
    repo.run("sync", "--publish", "--prune", "plain")
    assert kit.body("plain") == "<p>New</p>"
    if body is None:
        repo.write({"proofpost.toml": CONFIG + '[lint]\nexternal_snippets = ["odd"]'})
        publish(repo, "--prune")


def test_a_subaccounts_key_is_told_what_to_set(web, repo):
    web.create("theirs", subaccount=5)
    web.sandbox.sparkpost.subaccount_keys = {KEY: 5}
    repo.template("new")
    for output in (repo.run("pull").stderr, repo.run("diff").stdout):
        assert "passed over 1 item of subaccount 5" in output and "set `subaccount = 5`" in output
    repo.write({"proofpost.toml": '[targets.default]\nprovider = "sparkpost"\nsubaccount = 5'})
    assert "passed over" not in repo.run("pull").output + repo.run("diff").output
    assert repo.read("templates/theirs/content.html") == "<p>From the web</p>\n"
