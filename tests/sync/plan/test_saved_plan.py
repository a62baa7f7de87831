"""What a saved plan pins."""

from tests.support import Workspace
from tests.sync.web import actions, publish


def test_a_plan_means_the_same_items_from_any_folder(plain_web, repo, tmp_path):
    repo.template("a")
    repo.template("b")
    repo.commit()
    plan = str(tmp_path / "plan.json")
    Workspace(repo.path / "templates/a").run("diff", "--publish", ".", "--out", plan)
    assert actions(repo, "sync", "--plan", plan) == [("a", "create")]


def test_a_plan_means_the_same_commits_after_a_branch_has_moved(plain_web, repo, tmp_path):
    repo.template("a")
    repo.commit()
    repo.template("b", "planned")
    repo.commit()
    plan = str(tmp_path / "plan.json")
    repo.run("diff", "--publish", "--ref", "main", "--since", "main~1", "--out", plan)
    repo.template("b", "later")
    repo.commit()
    assert actions(repo, "sync", "--plan", plan) == [("b", "create")]
    assert plain_web.html("b") == "planned"


def test_what_was_reviewed_as_a_draft_is_not_published(plain_web, repo, tmp_path):
    repo.template("a", "old", options={"open_tracking": True})
    publish(repo)
    plan = str(tmp_path / "plan.json")
    repo.template("a", "unfinished", options={"open_tracking": False}, draft=True)
    assert actions(repo, "diff", "--publish", "--out", plan) == [("a", "update"), ("a", "hold")]
    repo.template("a", "unfinished", options={"open_tracking": False})
    repo.commit()
    assert "stale" in repo.run("sync", "--plan", plan, code=1).stderr
    assert plain_web.html("a") == "old"
