"""What happens between a plan and the end of its writes: slow snippets, and colleagues at work."""

import io
import json
import shutil

import pytest

from proofpost.sandbox import Fault
from proofpost.sync.apply import order
from tests.sync.web import changes, publish

NOT_FOUND = Fault(404, '{"errors": [{"message": "resource not found"}]}')


@pytest.fixture
def waits(monkeypatch):
    """The seconds that a run with the default settings waits, without the waiting."""
    slept = []
    monkeypatch.delenv("PROOFPOST_RETRY_WAIT")
    monkeypatch.setattr(order, "sleep", slept.append)
    return slept


def lag(web, waits, seconds):
    """Each snippet keeps its old content, or stays missing, until the run has waited `seconds[id]`."""
    old = {name: web.snippet(name) for name in seconds}

    def intercept(exchange):
        name = exchange.path.rpartition("/")[2]
        if exchange.method != "GET" or sum(waits) >= seconds.get(name, 0):
            return None
        return Fault(200, json.dumps({"results": old[name]})) if old[name] else NOT_FOUND

    web.sandbox.intercept = intercept


def test_slow_snippets_wait_together_for_up_to_two_minutes(plain_web, start, waits):
    repo, delays = start(plain_web), {"footer": 120, "a": 100, "b": 3}
    for name in "ab":
        repo.snippet(name, "one")
    publish(repo)
    for name in delays:
        repo.snippet(name, "two")
    repo.template("welcome", "two")
    lag(plain_web, waits, delays)
    result = publish(repo, "--concurrency", "1")
    assert "Waiting up to two minutes for default to show 3 snippets." in result.stderr
    assert (sum(waits), plain_web.html("welcome")) == (120, "two")


def test_a_new_snippet_is_waited_for_no_longer_than_it_takes(plain_web, repo, waits):
    repo.snippet("new")
    lag(plain_web, waits, {"new": 10})
    publish(repo)
    assert waits == [1, 2, 4, 8]


@pytest.mark.parametrize(("retry_wait", "total"), [("0.5", 60), ("10", 120)])
def test_a_snippet_that_never_shows_stops_the_templates(
    plain_web, start, waits, monkeypatch, retry_wait, total
):
    repo = start(plain_web)
    monkeypatch.setenv("PROOFPOST_RETRY_WAIT", retry_wait)
    repo.snippet("footer", "two")
    repo.template("welcome", "two")
    repo.commit()
    lag(plain_web, waits, {"footer": 121})
    footer, welcome = changes(repo, "sync", "--publish", code=3)
    assert footer["reason"] == "snippet footer was written, but the account still shows a different html"
    assert (footer["status"], welcome["status"], sum(waits)) == ("failed", "skipped", total)
    assert plain_web.html("welcome").startswith("<p>one</p>")


def test_the_error_names_what_stopped_the_run_and_not_a_slow_snippet(plain_web, repo, waits):
    repo.snippet("a")
    repo.snippet("b")

    def intercept(exchange):
        if exchange.path.endswith("/a"):
            return NOT_FOUND
        return Fault(403, "{}") if exchange.is_write and exchange.body["id"] == "b" else None

    plain_web.sandbox.intercept = intercept
    assert "create snippet b" in repo.run("sync", "--concurrency", "1", code=3).stderr


def test_a_template_is_not_waited_for(plain_web, start, waits):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.commit()
    plain_web.sandbox.intercept = lambda sent: Fault(200, "{}") if sent.body == {"published": True} else None
    assert "the account still shows a different html" in repo.run("sync", "--publish", code=3).stderr
    assert waits == []


def once_planned(repo, web, act):
    """Calls `act` just before the first request that follows the next backup."""
    before = set(repo.path.glob(".git/proofpost/runs/*.json"))

    def intercept(exchange):
        if set(repo.path.glob(".git/proofpost/runs/*.json")) != before:
            web.sandbox.intercept = None
            act()

    web.sandbox.intercept = intercept


@pytest.mark.parametrize("kind", ["snippet", "draft", "published"])
def test_an_item_that_a_colleague_creates_during_the_run_is_left_alone(plain_web, repo, kind):
    web = plain_web
    if kind == "snippet":
        repo.snippet("a", "mine")
        once_planned(repo, web, lambda: web.create_snippet("a", "theirs"))
    else:
        repo.template("a", "mine")
        once_planned(repo, web, lambda: web.create("a", "theirs", published=kind == "published"))
    repo.commit()
    assert "a appeared on the account during this run" in repo.run("sync", "--publish", code=3).stderr
    assert (web.snippet_html("a") or web.html("a", draft=kind == "draft")) == "theirs"
    assert "nothing to restore" in repo.run("restore", "last", code=2).stderr
    assert [change["action"] for change in changes(repo, "sync", "--publish", code=1)] == ["conflict"]


def test_a_first_publish_by_a_colleague_during_the_run_is_left_alone(plain_web, repo):
    repo.template("a", "mine")
    repo.run("sync")
    repo.commit()

    def publish_theirs():
        draft = plain_web.get("a", draft=True)
        plain_web.edit("a", html="theirs")
        plain_web.write("PUT", "/api/v1/templates/a", {"content": draft["content"]})

    once_planned(repo, plain_web, publish_theirs)
    result = repo.run("sync", "--publish", "--concurrency", "1", code=1)
    assert "template a changed at the provider during this run" in result.stderr
    assert plain_web.html("a") == "theirs"


@pytest.mark.parametrize(
    ("act", "code", "left"),
    [
        (lambda web: web.edit_snippet("footer", "theirs"), 1, "theirs"),
        (lambda web: web.write("PUT", f"{web.snippets}/footer", {"name": "Theirs"}), 1, "<p>bye</p>"),
        (lambda web: web.write("DELETE", f"{web.snippets}/footer"), 1, None),
        (lambda web: web.edit_snippet("footer", "mine"), 0, "mine"),
    ],
    ids=["edited", "renamed", "deleted", "the same change"],
)
def test_a_snippet_that_changes_during_the_run(plain_web, start, act, code, left):
    repo = start(plain_web)
    repo.snippet("footer", "mine")
    repo.commit()
    once_planned(repo, plain_web, lambda: act(plain_web))
    repo.run("sync", "--publish", code=code)
    assert plain_web.snippet_html("footer") == left


@pytest.mark.parametrize(
    ("act", "code", "left"),
    [
        (lambda web: web.edit("welcome", html="theirs", publish=False), 1, ["other", "welcome"]),
        (lambda web: web.write("DELETE", "/api/v1/templates/welcome"), 0, ["other"]),
    ],
    ids=["a new draft", "deleted"],
)
def test_a_template_that_changes_while_it_is_pruned(plain_web, start, act, code, left):
    repo = start(plain_web)
    repo.template("other")
    publish(repo)
    shutil.rmtree(repo.path / "templates/welcome")
    repo.commit()
    once_planned(repo, plain_web, lambda: act(plain_web))
    repo.run("sync", "--publish", "--prune", code=code)
    assert plain_web.ids() == left


@pytest.mark.parametrize(("edits", "code", "left"), [((), 0, "mine"), (("theirs",), 1, "theirs")])
def test_the_account_is_read_again_after_the_prompt(plain_web, start, edits, code, left):
    class Terminal(io.BytesIO):
        def isatty(self):
            return True

        def read1(self, size=-1):
            for html in edits:
                plain_web.edit_snippet("footer", html)
            return super().read1(size)

    repo = start(plain_web)
    repo.snippet("footer", "mine")
    repo.template("new")
    repo.commit()
    result = repo.run("sync", "--publish", input=Terminal(b"y\n"), code=code)
    assert ("snippet footer changed at the provider after the plan was shown" in result.stderr) == bool(edits)
    assert (plain_web.snippet_html("footer"), "new" in plain_web.ids()) == (left, not edits)


@pytest.mark.parametrize("draft", [True, False])
def test_without_git_an_item_found_equal_counts_as_synced(plain_web, workspace, draft):
    options = () if draft else ("--publish",)
    plain_web.create("a", "one", published=not draft)
    workspace.template("a", "one")
    assert changes(workspace, "sync", *options) == []
    workspace.template("a", "two")
    workspace.run("sync", *options)
    assert plain_web.html("a", draft=draft) == "two"
