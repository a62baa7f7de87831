"""Publishing from a commit that later commits have overtaken."""

import shutil

import pytest

from proofpost.sync.changes import AccountVersions, Change, LocalItem
from proofpost.sync.plan.item import Policy
from proofpost.sync.plan.outdated_checkout import check_outdated
from tests.sync.known import OFF, ON, SPARKPOST, A, S, commit_versions, history_of, snippet, template
from tests.sync.web import actions, changes, clone, publish

PRUNE = ("sync", "--publish", "--prune")


@pytest.fixture
def bad(plain_web, repo):
    """A good commit is live. A bad one follows, and is not published yet."""
    repo.template("a", "good")
    repo.template("other")
    publish(repo)
    repo.template("a", "bad")
    repo.template("extra")
    return repo.commit()


def publish_and_revert(repo):
    repo.run(*PRUNE)
    repo.git("revert", "--no-edit", "HEAD")
    repo.run(*PRUNE)
    return repo.git("rev-parse", "HEAD")


@pytest.mark.parametrize("checkout", [["--detach"], ["-b", "release"]], ids=["detached", "branch"])
def test_a_reverted_commit_does_not_go_live_again_unless_it_is_named(plain_web, repo, bad, checkout):
    revert = publish_and_revert(repo)[:8]
    ci = clone(repo, "ci")
    ci.git("checkout", *checkout, bad)
    assert [(c["action"], c["reason"]) for c in changes(ci, *PRUNE, code=1)] == [
        ("conflict", f"what is live comes from the later commit {revert} (main)"),
        ("conflict", f"it was removed by the later commit {revert} (main)"),
    ]
    assert actions(ci, "sync", "--publish", "extra", code=1) == [("extra", "conflict")]
    ci.run(*PRUNE, "--ref", "HEAD")
    assert (plain_web.html("a"), plain_web.ids()) == ("bad", ["a", "extra", "other"])


def test_a_checkout_whose_own_refs_are_stale_goes_by_any_remote(plain_web, repo, bad):
    ci = clone(repo, "ci")
    publish_and_revert(repo)
    repo.template("a", "fixed, and not published yet")
    repo.template("extra", "fixed too")
    repo.commit()
    ci.git("fetch", "origin", "--refmap=", "+refs/heads/*:refs/remotes/asked/*")
    assert actions(ci, *PRUNE, code=1) == [("a", "conflict"), ("extra", "conflict")]


def test_a_release_branch_with_a_fix_of_its_own_does_not_bring_the_rest_back(plain_web, repo, bad):
    publish_and_revert(repo)
    repo.git("checkout", "-b", "release", bad)
    repo.template("other", "hotfix")
    repo.commit()
    assert actions(repo, *PRUNE, code=1) == [("a", "conflict"), ("extra", "conflict"), ("other", "publish")]


def test_a_reverted_deletion_is_not_pruned_again(plain_web, repo, bad):
    repo.run(*PRUNE)
    shutil.rmtree(repo.path / "templates/extra")
    deleting = repo.commit()
    publish_and_revert(repo)
    repo.git("checkout", deleting)
    assert actions(repo, *PRUNE, code=1) == [("extra", "conflict")]


def test_a_revert_of_a_linked_file_counts(plain_web, repo):
    repo.template("a")
    (repo.path / "templates/a/content.html").unlink()
    (repo.path / "templates/a/content.html").symlink_to("../../shared.html")
    for html in ("good", "bad"):
        repo.write({"shared.html": html})
        publish(repo)
    publish_and_revert(repo)
    repo.git("checkout", "HEAD~1")
    assert actions(repo, *PRUNE, code=1) == [("a", "conflict")]


def test_a_tag_that_main_has_moved_past_publishes(plain_web, repo, bad):
    repo.template("a", "newer")
    shutil.rmtree(repo.path / "templates/extra")
    repo.commit()
    repo.git("checkout", bad)
    assert actions(repo, *PRUNE) == [("a", "publish"), ("extra", "create")]


def test_an_old_branch_merged_after_the_tag_does_not_count(plain_web, repo, bad):
    repo.git("checkout", "-b", "samples", "HEAD~1")
    repo.write({"templates/a/samples/default.json": {}})
    repo.commit()
    repo.git("checkout", "main")
    repo.git("merge", "samples", "-m", "Merge")
    repo.git("checkout", bad)
    repo.run(*PRUNE)
    assert plain_web.html("a") == "bad"


@pytest.mark.parametrize("checkout", [[], ["--detach"]], ids=["branch", "detached"])
def test_an_unmerged_revert_does_not_hold_up_the_default_branch(plain_web, repo, bad, checkout):
    repo.git("checkout", "-b", "undo")
    repo.git("revert", "--no-edit", "HEAD")
    repo.git("checkout", *checkout, "main")
    repo.run(*PRUNE)
    assert plain_web.html("a") == "bad"


def test_a_release_branch_builds_on_a_commit_that_it_picked_from_main(plain_web, repo, bad):
    repo.git("checkout", "-b", "release", "HEAD~1")
    repo.git("cherry-pick", "-x", bad)
    repo.run(*PRUNE)
    repo.template("a", "fixed")
    publish(repo)
    assert plain_web.html("a") == "fixed"


def test_a_default_branch_with_an_unrelated_history_is_passed_over(plain_web, repo, bad):
    repo.git("checkout", "--orphan", "fresh")
    repo.commit()
    assert actions(repo, "sync", "--publish", "extra") == [("extra", "create")]


def test_a_change_on_top_of_the_reverted_commit_does_not_bring_it_back(plain_web, repo, bad):
    publish_and_revert(repo)
    repo.git("checkout", "-b", "release", bad)
    repo.template("a", "bad", subject="Another subject")
    repo.commit()
    assert actions(repo, "sync", "--publish", "a", code=1) == [("a", "conflict")]
    repo.run("sync", "--publish", "a", "--ref", "HEAD")
    assert plain_web.html("a") == "bad"


def test_a_release_branch_builds_on_what_it_pulled_of_main(plain_web, repo, bad):
    repo.run(*PRUNE)
    repo.git("checkout", "-b", "release", "HEAD~1")
    repo.template("a", "good", subject="Fixed")
    repo.commit()
    repo.run("pull", "a")
    publish(repo)
    assert plain_web.get("a")["content"]["subject"] == "Fixed"


def test_a_tag_with_the_default_branchs_name_changes_nothing(plain_web, repo, bad):
    repo.git("checkout", "-b", "undo")
    repo.git("revert", "--no-edit", "HEAD")
    repo.git("checkout", "main")
    repo.git("tag", "main")
    assert actions(repo, *PRUNE) == [("a", "publish"), ("extra", "create")]


def test_only_a_live_write_to_a_target_of_one_branch_is_outdated(plain_web, repo, bad):
    repo.snippet("s", "one")
    publish(repo)
    repo.snippet("s", "two")
    repo.template("a", "two")
    repo.commit()
    behind = clone(repo, "behind")
    repo.snippet("s", "three")
    repo.template("a", "three")
    repo.commit()
    behind.git("fetch")
    assert actions(behind, "diff") == [("s", "hold"), ("a", "update")]
    assert actions(behind, "diff", "--publish", code=1) == [("s", "conflict"), ("a", "conflict")]
    behind.write({"proofpost.toml": '[targets.staging]\nprovider = "sparkpost"\nany_branch = true'})
    assert actions(behind, "diff", "--publish") == [("s", "update"), ("a", "publish")]
    behind.write({"proofpost.toml": None})
    assert "forced, although this branch is behind" in behind.run("sync", "--publish", "--force").stdout


def test_a_removal_counts_beside_a_revert_although_the_account_lacks_something_else(plain_web, repo, bad):
    publish_and_revert(repo)
    repo.git("checkout", "-b", "release", bad)
    plain_web.call("DELETE", "/api/v1/templates/other")
    assert actions(repo, *PRUNE, code=1) == [("a", "conflict"), ("extra", "conflict"), ("other", "create")]


def test_a_later_commit_that_only_took_a_setting_back_counts(repo):
    commit_versions(repo, [template(options=ON), template(options=OFF)])
    commit_versions(repo, [template(options=ON)], branch="later", parent="main")
    repo.git("checkout", "-b", "release")
    change = Change(A, "publish", True, remote=AccountVersions(template(options=ON)))
    local = {A: LocalItem(template(options=OFF), template(options=OFF))}
    (checked,) = check_outdated([change], local, history_of(repo), Policy(SPARKPOST))
    assert checked.action == "conflict"


def test_later_commits_that_end_where_they_began_do_not_hold_up_a_fix(repo):
    commit_versions(repo, [template()])
    commit_versions(repo, [template("bad"), template()], branch="later", parent="main")
    repo.git("checkout", "-b", "release")
    change, fixed = Change(A, "publish", True, remote=AccountVersions(template())), template("fixed")
    local = {A: LocalItem(fixed, fixed)}
    assert check_outdated([change], local, history_of(repo), Policy(SPARKPOST)) == [change]


@pytest.mark.parametrize(
    ("live", "action"),
    [(None, "conflict"), (snippet("x", archived=True), "conflict"), (snippet("x"), "update")],
)
def test_a_later_removal_counts_only_if_the_account_shows_it(repo, live, action):
    repo.snippet("s", "one")
    repo.commit()
    repo.git("rm", "-r", "snippets")
    repo.commit()
    repo.git("checkout", "HEAD~1")
    change, local = Change(S, "update", True, remote=AccountVersions(live)), LocalItem(snippet(), snippet())
    assert check_outdated([change], {S: local}, history_of(repo), Policy(SPARKPOST))[0].action == action
