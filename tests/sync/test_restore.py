import shutil

from proofpost.sandbox import Fault
from tests.sync.web import clone, publish


def test_a_forced_overwrite_is_put_back_with_its_draft_and_protected_again(web, start):
    repo = start(web)
    web.edit("welcome", html="web")
    repo.template("welcome", "draft")
    repo.run("sync")
    web.edit("welcome", html="unfinished", publish=False)
    web.edit_snippet("footer", "web footer")
    publish(repo, "--force")
    repo.run("restore", "last")
    assert (web.html("welcome"), web.html("welcome", draft=True)) == ("web", "unfinished")
    assert web.snippet_html("footer") == "web footer"
    repo.run("sync", "--publish", code=1)


def test_pruned_items_come_back_from_a_backup_file_in_another_clone(web, start):
    repo = start(web)
    before = web.sandbox.sparkpost.sent("welcome", {})
    repo.template("other")
    shutil.rmtree(repo.path / "snippets")
    shutil.rmtree(repo.path / "templates/welcome")
    publish(repo, "--prune")
    backup = max(repo.path.glob(".git/proofpost/runs/*.json"))
    assert (
        "template other was created by that run and stays"
        in clone(repo, "laptop").run("restore", str(backup)).stdout
    )
    assert web.sandbox.sparkpost.sent("welcome", {}) == before


def test_what_changed_after_the_run_is_not_overwritten(web, start):
    repo = start(web)
    repo.template("welcome", "two")
    publish(repo)
    web.edit("welcome", html="later")
    assert "has changed since that run" in repo.run("restore", "last", code=1).stdout
    assert web.html("welcome") == "later"


def test_restoring_a_draft_changes_nothing_live(plain_web, start):
    repo = start(plain_web)
    for html in ("two", "three"):
        repo.template("welcome", html)
        repo.run("sync")
    repo.run("restore", "last")
    assert (plain_web.html("welcome")[:10], plain_web.html("welcome", draft=True)) == ("<p>one</p>", "two")


def test_nothing_can_be_unpublished(plain_web, repo):
    repo.template("a")
    repo.run("sync")
    publish(repo)
    assert "nothing can be unpublished" in repo.run("restore", "last").stdout


def test_runs_are_listed_and_stay_with_their_account(plain_web, start):
    repo = start(plain_web)
    repo.run("sync", "--publish", "--sandbox")
    (real,) = repo.run("restore").stdout.splitlines()
    assert real.endswith("sync     default: footer and welcome")
    in_sandbox = repo.run("restore", "--sandbox").stdout.split()[0]
    assert "another account" in repo.run("restore", in_sandbox, code=2).stderr
    assert "no run" in repo.run("restore", "nope", code=2).stderr


def test_an_option_set_since_survives(web, start):
    repo = start(web)
    for html in ("two", "three"):
        repo.template("welcome", html, options={"open_tracking": True})
        publish(repo)
    web.edit("welcome", options={"open_tracking": True, "transactional": True})
    repo.run("restore", "last")
    assert (web.html("welcome"), web.get("welcome")["options"]["transactional"]) == ("two", True)


def test_last_is_the_last_run_that_wrote(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "bad")
    publish(repo)
    repo.template("welcome", "refused")
    plain_web.sandbox.intercept = lambda exchange: Fault(403, "{}") if exchange.is_write else None
    assert "To undo" not in repo.run("sync", code=3).stderr
    plain_web.sandbox.intercept = None
    repo.run("restore", "last")
    assert plain_web.html("welcome").startswith("<p>one</p>")
