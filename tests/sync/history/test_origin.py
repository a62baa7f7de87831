"""Telling an account that is behind from one that somebody edited."""

import shutil

import pytest

from tests.support import Workspace
from tests.sync.web import actions, changes, clone, publish


def test_a_web_edit_stops_the_sync_and_is_shown(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html='<p>web</p>\n{{render_snippet("footer")}}')
    repo.template("other")
    repo.commit()
    text = repo.run("sync", "--publish", code=1).stdout
    assert "-<p>one</p>\n        +<p>web</p>" in text
    assert "proofpost pull welcome" in text
    assert plain_web.writes() == []
    repo.run("sync", "--publish", "--force")
    assert plain_web.html("welcome").startswith("<p>one</p>")


@pytest.mark.parametrize(
    "edit",
    [{"name": "Renamed"}, {"description": "Note"}, {"subject": "New"}, {"shared_with_subaccounts": True}],
    ids=lambda edit: next(iter(edit)),
)
def test_an_edit_of_any_field_survives_a_draft_sync_and_stops_a_publish(web, start, edit):
    repo = start(web)
    web.edit("welcome", **edit)
    edited = web.get("welcome")
    for number in (2, 3):
        repo.template("welcome", f"<p>{number}</p>")
        repo.commit()
        repo.run("sync")
    now = web.get("welcome")
    assert (now["name"], now["content"]) == (edited["name"], edited["content"])
    assert now["description"].startswith(edited["description"])
    assert actions(clone(repo, "ci"), "sync", "--publish", code=1) == [("welcome", "conflict")]


def test_an_option_changed_at_the_provider_is_not_explained_by_a_commit_that_lacks_it(web, repo):
    repo.template("a")
    repo.commit()
    repo.template("a", options={"click_tracking": True})
    publish(repo)
    web.edit("a", options={"click_tracking": False})
    assert actions(repo, "sync", "--publish", code=1) == [("a", "conflict")]


def test_an_edited_draft_blocks_only_what_would_replace_it(web, repo):
    repo.template("a")
    publish(repo)
    repo.template("a", "<p>draft</p>")
    repo.run("sync")
    web.edit("a", html="<p>unfinished</p>", publish=False)
    assert actions(repo, "sync", code=1) == [("a", "conflict")]
    repo.git("checkout", ".")
    assert actions(repo, "sync", "--publish") == []
    repo.template("a", "<p>two</p>")
    repo.commit()
    assert "pull --draft a" in changes(repo, "sync", "--publish", code=1)[0]["hint"]
    assert web.html("a", draft=True) == "<p>unfinished</p>"


def test_an_edited_snippet_is_a_conflict(web, start):
    repo = start(web)
    web.edit_snippet("footer", "<p>web</p>")
    assert actions(repo, "sync") == [("footer", "hold")]
    assert actions(repo, "sync", "--publish", code=1) == [("footer", "conflict")]


def test_a_pull_request_is_force_pushed_and_squashed_with_a_fresh_clone_at_each_step(web, start):
    repo = start(web)
    repo.git("checkout", "-b", "feature")
    for attempt in ("first", "second"):
        repo.git("reset", "--hard", "main")
        repo.template(
            "welcome", attempt + '{{render_snippet("banner")}}', name=attempt, options={"transactional": True}
        )
        repo.template("new", attempt)
        repo.snippet("banner", f"<p>{attempt}</p>")
        repo.commit()
        clone(repo, attempt).run("sync")
    repo.template("new", "third")
    repo.commit()
    repo.git("checkout", "main")
    repo.git("merge", "--squash", "feature")
    repo.commit()
    repo.git("branch", "-D", "feature")
    merged = clone(repo, "merged")
    merged.run("sync", "--publish")
    assert web.sandbox.sparkpost.sent("welcome", {})["html"] == "second<p>second</p>"
    assert (web.html("new"), web.snippet("banner")["name"]) == ("third", "banner")
    merged.run("diff", "--publish", "--exit-code")


def test_what_another_branch_published_is_a_conflict_that_names_it(plain_web, start):
    repo = start(plain_web)
    repo.git("checkout", "-b", "hotfix")
    repo.template("welcome", "<p>hotfix</p>")
    commit = repo.commit()
    repo.run("sync", "--publish")
    repo.git("checkout", "main")
    (conflict,) = changes(repo, "sync", "--publish", code=1)
    assert f"commit {commit[:8]} (hotfix)" in conflict["reason"]
    repo.git("merge", "hotfix")
    repo.template("welcome", "<p>after</p>")
    publish(repo)


def test_a_draft_from_another_branch_is_replaced_and_named(plain_web, start):
    repo = start(plain_web)
    repo.git("checkout", "-b", "idea")
    repo.template("welcome", "<p>idea</p>")
    commit = repo.commit()
    repo.git("checkout", "main")
    plain_web.edit("welcome", html="<p>idea</p>", publish=False)
    assert commit[:8] in changes(repo, "sync")[0]["reason"]


def test_every_branch_may_publish_to_shared_staging(web, repo):
    repo.write({"proofpost.toml": '[targets.staging]\nprovider = "sparkpost"\nany_branch = true'})
    repo.commit()
    for name in ("one", "two"):
        branch = clone(repo, name)
        branch.template("a", name)
        branch.snippet("s", name)
        publish(branch)
        assert (web.html("a"), web.snippet_html("s")) == (name, name)
        assert actions(branch, "sync", "--publish") == []
    web.edit("a", html="web")
    assert actions(branch, "sync", "--publish", code=1) == [("a", "conflict")]


def test_a_branch_behind_its_upstream_does_not_publish(plain_web, start):
    repo = start(plain_web)
    behind = clone(repo, "behind")
    repo.template("welcome", "<p>newer</p>")
    repo.commit()
    behind.git("fetch")
    behind.template("welcome", "<p>mine</p>")
    behind.template("other")
    behind.commit()
    assert "behind origin/main" in changes(behind, "sync", "--publish", code=1)[1]["reason"]
    behind.run("sync")
    behind.run("sync", "--publish", "other")


def test_a_version_that_only_a_merge_commit_holds(plain_web, repo):
    repo.template("a", "1\n2\n3\n4\n5")
    repo.commit()
    repo.git("checkout", "-b", "side")
    repo.template("a", "one\n2\n3\n4\n5")
    repo.commit()
    repo.git("checkout", "main")
    repo.template("a", "1\n2\n3\n4\nfive")
    repo.commit()
    repo.git("merge", "side", "-m", "Merge")
    repo.run("sync", "--publish")
    repo.template("a", "later")
    repo.commit()
    assert actions(clone(repo, "ci"), "sync", "--publish") == [("a", "publish")]


def move_project(repo, old, new):
    (repo.path / new).mkdir(parents=True)
    for kind in ("templates", "snippets"):
        repo.git("mv", f"{old}/{kind}", f"{new}/{kind}")


def test_a_project_that_moved_twice_keeps_its_history(plain_web, start):
    repo = start(plain_web)
    first = repo.git("rev-parse", "HEAD")
    move_project(repo, ".", "mail")
    repo.template("../mail/templates/welcome", "<p>two</p>")
    shutil.rmtree(repo.path / "templates", ignore_errors=True)
    repo.commit()
    move_project(repo, "mail", "é apps/mail")
    repo.commit()
    moved = Workspace(clone(repo, "ci").path / "é apps/mail")
    assert actions(moved, "sync", "--publish") == [("welcome", "publish")]
    assert actions(moved, "sync", "--publish", "--ref", first) == [("welcome", "publish")]
    assert plain_web.html("welcome").startswith("<p>one</p>")


def test_a_sibling_project_is_no_history(plain_web, repo):
    first, second = Workspace(repo.path / "first"), Workspace(repo.path / "second")
    first.template("a", "first")
    first.template("b")
    publish(first)
    second.template("a", "second")
    repo.commit()
    fresh = Workspace(clone(repo, "ci").path / "second")
    assert actions(fresh, "sync", "--publish", "--prune", code=1) == [("a", "conflict")]


def test_detached_heads_worktrees_and_autocrlf(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>\n<p>lines</p>\n")
    repo.commit()
    windows = clone(repo, "windows", "--config", "core.autocrlf=true")
    windows.git("worktree", "add", "--detach", "../tree")
    tree = Workspace(repo.path.parent / "tree")
    assert "\r\n" in tree.read("templates/welcome/content.html")
    assert actions(tree, "sync", "--publish") == [("welcome", "publish")]
    assert plain_web.get("welcome")["content"]["html"] == "<p>two</p>\n<p>lines</p>"
    assert actions(repo, "sync", "--publish") == []


@pytest.mark.parametrize("git", [True, False], ids=["no commits", "no Git"])
def test_the_journal_stands_in_for_history(plain_web, workspace, git):
    if git:
        workspace.git("init")
    plain_web.create("a", "one")
    for html in ("one", "two", "three"):
        workspace.template("a", html)
        workspace.run("sync", "--publish", "--allow-dirty")
    assert (workspace.path / ".proofpost").exists() != git
    plain_web.edit("a", html="web")
    assert actions(workspace, "sync", "--publish", "--allow-dirty", code=1) == [("a", "conflict")]


def test_a_shallow_clone_is_named_as_the_cause(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    repo.commit()
    (conflict,) = changes(clone(repo, "ci", "--depth", "1"), "sync", "--publish", code=1)
    assert "shallow" in conflict["reason"]
    assert "--unshallow" in conflict["hint"]


def test_history_follows_a_link_whose_target_changes(plain_web, repo):
    repo.template("a")
    link = repo.path / "templates/a/content.html"
    link.unlink()
    link.symlink_to("../../layout.html")
    for html in ("one", "two", "three"):
        repo.write({"layout.html": html})
        assert "uncommitted" in repo.run("sync", "--publish", code=1).stderr
        repo.commit()
        assert len(actions(clone(repo, html), "sync", "--publish", "--since", "HEAD~1")) == 1
    assert plain_web.html("a") == "three"


def test_a_description_with_no_room_puts_the_stamp_on_the_name(plain_web, repo):
    repo.commit()
    for name in ("one", "two"):
        branch = clone(repo, name)
        branch.template("a", name, description="x" * 1024)
        branch.run("sync")
    assert plain_web.get("a", draft=True)["name"].startswith("a [proofpost:")


def test_text_from_the_account_cannot_drive_the_terminal(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html="\x1b]0;title\x07\x9b2J\u202e", name="\x1b[2J")
    output = repo.run("diff", "--publish", code=1, color=True).output
    assert r"\x1b]0;title\x07\x9b2J\u202e" in output
    assert not any(text in output for text in ("\x1b]", "\x1b[2J", "\x07", "\x9b", "\u202e"))


def test_a_branch_behind_a_draft_mark_does_not_publish(plain_web, repo):
    repo.template("a")
    repo.commit()
    behind = clone(repo, "behind")
    repo.template("a", draft=True)
    repo.commit()
    behind.git("fetch")
    assert actions(behind, "sync", "--publish", code=1) == [("a", "conflict")]


def test_a_version_that_was_pulled_stays_known_after_the_list_is_tidied_away(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="web")
    repo.run("pull", "--keep-local")
    repo.commit()
    repo.template("a", "two")
    repo.commit()
    assert actions(clone(repo, "ci"), "sync", "--publish") == [("a", "publish")]


def test_commits_in_which_a_linked_item_held_only_notes_are_passed_over(plain_web, repo):
    repo.write({"templates/a/README.md": "Soon", "shared.html": "one"})
    repo.commit()
    repo.template("a")
    (repo.path / "templates/a/content.html").unlink()
    (repo.path / "templates/a/content.html").symlink_to("../../shared.html")
    publish(repo)
    plain_web.edit("a", html="web")
    assert actions(repo, "sync", "--publish", code=1) == [("a", "conflict")]


def test_an_item_that_no_commit_has_ever_held_is_not_called_an_edit(plain_web, repo):
    plain_web.create("a", "made on the web")
    repo.template("a", "mine")
    (conflict,) = changes(repo, "diff", "--publish", code=1)
    assert conflict["reason"].startswith("the published version did not come from these files")
    repo.run("pull", "--keep-local")
    assert actions(repo, "diff", "--publish") == [("a", "publish")]
