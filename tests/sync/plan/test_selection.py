"""--ref, --since, saved plans, confirmation and the lock."""

import json
import os
import subprocess
import sys

import pytest

from proofpost.sandbox import Fault
from tests.support import Workspace
from tests.sync.web import actions, clone, publish

END_OF_INPUT = "\x04"


def test_a_rollback_needs_no_checkout_and_says_what_undoes_it(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    publish(repo)
    repo.write({"templates/welcome/content.html": "{{broken"})
    assert "would undo this rollback" in repo.run("sync", "--publish", "--ref", "HEAD~1").stderr
    assert plain_web.html("welcome").startswith("<p>one</p>")
    assert 'no commit "nope"' in repo.run("sync", "--ref", "nope", code=2).stderr


def test_since_reads_only_what_changed_and_an_unknown_ref_means_all(plain_web, repo):
    for number in range(20):
        repo.template(f"t{number}")
    publish(repo)
    repo.template("t3", "two", options={"transactional": True})
    plain_web.edit("t9", html="web")
    plain_web.requests()
    publish(repo, "--since", "HEAD~1")
    assert len(plain_web.requests()) <= 12
    assert actions(repo, "diff", "--publish", "--since", "0" * 40, code=1) == [("t9", "conflict")]


def test_an_idle_publish_reads_each_template_once(plain_web, start):
    start(plain_web).run("sync", "--publish")
    assert len(plain_web.requests()) == 4


def test_exit_code_reports_drift(plain_web, start):
    repo = start(plain_web)
    repo.run("diff", "--publish", "--exit-code")
    repo.template("welcome", "two")
    repo.run("diff", "--publish")
    repo.run("diff", "--publish", "--exit-code", code=1)


def test_only_selected_items_must_be_committed(plain_web, start):
    repo = start(plain_web)
    repo.template("other")
    repo.run("sync", "--publish", "welcome")
    assert "--allow-dirty" in repo.run("sync", "--publish", code=1).stderr
    assert plain_web.writes() == []


@pytest.mark.parametrize("moved", ["nothing", "account", "files"])
def test_a_saved_plan_applies_only_while_nothing_has_moved(plain_web, start, tmp_path, moved):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    repo.template("unselected")
    repo.commit()
    plan = str(tmp_path / "plan.json")
    repo.run("diff", "--publish", "welcome", "--out", plan)
    other = clone(repo, "deploy")
    if moved == "account":
        plain_web.edit("welcome", html="draft", publish=False)
    if moved == "files":
        other.template("welcome", "<p>three</p>")
        other.commit()
    if moved == "nothing":
        assert actions(other, "sync", "--plan", plan) == [("welcome", "publish")]
    else:
        assert "stale" in other.run("sync", "--plan", plan, "--force", code=1).stderr
        assert plain_web.writes() == []


def test_a_plan_cannot_be_widened_or_taken_elsewhere(plain_web, start, tmp_path):
    repo = start(plain_web)
    plan = tmp_path / "plan.json"
    repo.run("diff", "--out", str(plan))
    repo.run("sync", "--plan", str(plan), "--publish", code=2)
    assert "another account" in repo.run("sync", "--plan", str(plan), "--sandbox", code=2).stderr
    plan.write_text(json.dumps({**json.loads(plan.read_text()), "format": 2}))
    assert "Upgrade" in repo.run("sync", "--plan", str(plan), code=2).stderr
    plan.write_text("[]")
    assert "not a proofpost plan" in repo.run("sync", "--plan", str(plan), code=2).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("answer", "edit", "live"),
    [("y", False, "two"), ("n", False, "one"), (END_OF_INPUT, False, "one"), ("y", True, "web")],
)
def test_a_terminal_is_asked_and_the_account_is_read_again(plain_web, repo, answer, edit, live):
    repo.template("a", "one")
    publish(repo)
    repo.template("a", "two")
    repo.commit()
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "proofpost", "sync", "--publish"]
    with subprocess.Popen(command, cwd=repo.path, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b"Make 1 live change?" not in shown:
            shown += os.read(ours, 65536)
        if edit:
            plain_web.edit("a", html="web")
        os.write(ours, f"{answer}\n".encode())
        assert process.wait(60) == (0 if live == "two" else 130 if answer == END_OF_INPUT else 1)
    if answer != "y":
        assert os.read(ours, 65536).removeprefix(b"n").split() == b"Nothing was written.".split()
    os.close(ours)
    assert b"Reading default" in shown
    assert plain_web.html("a") == live


def test_one_sync_at_a_time(plain_web, start):
    repo = start(plain_web)
    second = []

    def run_another(exchange):
        plain_web.sandbox.intercept = None
        command = [sys.executable, "-m", "proofpost", "sync"]
        second.append(subprocess.run(command, cwd=repo.path, capture_output=True, text=True))

    plain_web.sandbox.intercept = run_another
    repo.run("sync")
    assert (second[0].returncode, "another proofpost run" in second[0].stderr) == (1, True)


def test_a_draft_saved_during_the_run_is_not_published(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    repo.commit()

    def colleague_saves(exchange):
        if exchange.is_write:
            plain_web.sandbox.intercept = None
            return Fault(
                200, "{}", handled=True, then=lambda: plain_web.edit("welcome", html="wip", publish=False)
            )
        return None

    plain_web.sandbox.intercept = colleague_saves
    assert "changed at the provider during this run" in repo.run("sync", "--publish", code=1).stderr
    assert (plain_web.html("welcome")[:10], plain_web.html("welcome", draft=True)) == ("<p>one</p>", "wip")


def test_a_body_that_git_ignores_is_uncommitted(plain_web, start):
    repo = start(plain_web)
    repo.write({".gitignore": "*.txt", "templates/welcome/content.txt": "Text"})
    repo.commit()
    assert "uncommitted changes to template welcome" in repo.run("sync", "--publish", code=1).stderr


def test_inside_an_item_only_a_path_that_exists_means_that_item(plain_web, repo, tmp_path):
    repo.template("a")
    repo.template("b")
    repo.template("gone")
    repo.commit()
    in_a, in_b = (Workspace(repo.path / "templates" / name) for name in "ab")
    plan = str(tmp_path / "plan.json")
    in_a.run("diff", "--publish", ".", "--out", plan)
    assert actions(in_b, "sync", "--plan", plan) == [("a", "create")]
    in_b.run("sync", "typo", code=2)
    assert actions(in_b, "diff", "content.html") == [("b", "create")]
    repo.run("sync", "--publish", "gone")
    repo.git("rm", "-r", "templates/gone")
    repo.commit()
    assert actions(in_b, "diff", "--publish", "--prune", "gone") == [("gone", "delete")]
