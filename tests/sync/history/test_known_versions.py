"""What a clone's commits, branches and upstream say about an item."""

import time

import pytest

from tests.sync.known import LONG_AGO, A, S, commit_versions, history_of, snippet, template
from tests.sync.web import clone

ONE, TWO, THREE = template(), template("two"), template("three")


def link_body(workspace):
    workspace.template("a", None)
    (workspace.path / "templates/a/content.html").symlink_to("../../shared.html")


def bodies(versions):
    return {old.version.get("html") for old in versions}


@pytest.mark.parametrize("git", [False, True])
def test_a_folder_without_commits_knows_nothing(workspace, git):
    if git:
        workspace.git("init")
    workspace.write({"shared.html": "one"})
    link_body(workspace)
    history = history_of(workspace)
    assert [*history.committed(A), *history.elsewhere(A), *history.later(A), *history.just_reverted()] == []
    assert (history.is_shallow, history.shows_ref, history.upstream_ahead(A, ONE)) == (False, False, None)


def test_a_version_that_came_back_is_listed_with_each_commit_that_made_it(repo):
    first, second, third = commit_versions(repo, [ONE, TWO, ONE])
    repo.template("a")
    found = [(old.commit, old.time - LONG_AGO, old.version) for old in history_of(repo).committed(A)]
    assert found == [(third, 2, ONE), (second, 1, TWO), (first, 0, ONE)]


def test_a_change_to_what_a_link_leads_to_is_a_version(repo):
    repo.write({"shared.html": "before the item"})
    repo.commit()
    link_body(repo)
    for html in ("one", "two", "three", "four"):
        repo.write({"shared.html": html})
        repo.commit()
    repo.git("branch", "later")
    repo.git("reset", "--hard", "HEAD~1")
    assert bodies(history_of(repo).elsewhere(A)) == {"four"}
    (repo.path / "templates/a/content.html").unlink()
    assert bodies(history_of(repo).committed(A)) == {"one", "two", "three"}


def test_a_stash_is_no_other_branch(repo):
    repo.template("a")
    repo.commit()
    repo.template("a", "stashed")
    repo.git("stash")
    assert list(history_of(repo).elsewhere(A)) == []


def test_a_commit_is_named_by_a_branch_that_holds_it(repo):
    commit_versions(repo, [ONE])
    (topic,) = commit_versions(repo, [TWO], branch="topic/x", parent="main")
    other = clone(repo, "other")
    history = history_of(other)
    other.git("symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/topic/x")
    assert history.branch_of(topic) == "origin/topic/x"
    other.git("update-ref", "-d", "refs/remotes/origin/topic/x")
    assert history.branch_of(topic) == "no branch"


@pytest.mark.parametrize(
    ("versions", "age", "reverted"),
    [([ONE, TWO, ONE], 3599, [A]), ([ONE, TWO, ONE], 3600, []), ([ONE, TWO, THREE], 0, [])],
)
def test_a_revert_is_recent_for_an_hour(repo, monkeypatch, versions, age, reverted):
    commit_versions(repo, versions, time=LONG_AGO - 2)
    monkeypatch.setattr(time, "time", lambda: LONG_AGO + age)
    assert list(history_of(repo).just_reverted()) == reverted


@pytest.mark.parametrize(
    ("later", "own_keys", "wanted", "is_ahead"),
    [
        ([TWO], {}, ONE, True),
        ([TWO], {}, None, True),
        ([TWO], {}, TWO, False),
        ([TWO], {"draft": True}, TWO, True),
        ([ONE], {"pulled": [TWO.fingerprint]}, THREE, False),
        ([TWO, ONE], {}, THREE, False),
    ],
)
def test_the_upstream_is_ahead_only_with_something_else_to_send(repo, later, own_keys, wanted, is_ahead):
    commit_versions(repo, [ONE])
    commit_versions(repo, later, branch="up", parent="main", **own_keys)
    repo.git("branch", "--set-upstream-to=up")
    history = history_of(repo)
    assert history.upstream_ahead(A, wanted) == ("up" if is_ahead else None)
    assert history.upstream_ahead(S, snippet()) is None


def test_an_upstream_that_deleted_the_item_is_ahead_of_all_but_a_prune(repo):
    repo.template("a")
    repo.commit()
    other = clone(repo, "other")
    repo.git("rm", "-r", "templates")
    repo.commit()
    other.git("fetch")
    assert [history_of(other).upstream_ahead(A, wanted) for wanted in (ONE, None)] == ["origin/main", None]


def test_an_unrelated_upstream_is_not_ahead(repo):
    commit_versions(repo, [ONE])
    commit_versions(repo, [TWO], branch="up")
    repo.git("branch", "--set-upstream-to=up")
    assert history_of(repo).upstream_ahead(A, ONE) is None
