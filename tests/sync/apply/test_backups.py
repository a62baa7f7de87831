"""Whose runs `restore` sees, and what it leaves alone."""

from proofpost.sandbox import Fault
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
