"""A project keeps its history however it is moved."""

import shutil

import pytest

from tests.support import Workspace
from tests.sync.web import actions, clone, publish

PRUNE = ("sync", "--publish", "--prune")
# Each word is a commit. It adds (+) items to the new place, removes (-) them from the old one, or does both.
MOVES = {
    "at once": "+a-a+b-b+s-s",
    "copy, then delete": "+a+b+s -a-b-s",
    "delete, then add": "-a-b-s +a+b+s",
    "with commits between": "-a-b-s . . +a+b+s",
    "templates first": "+a-a+b-b +s-s",
    "one at a time": "+a-a +b -b -s +s",
    "after a new item": "+n . +a-a+b-b+s-s",
}


@pytest.fixture
def old(plain_web, repo):
    """A published project in old/. Commits are made at the repository's top."""
    old = Workspace(repo.path / "old")
    for name in ("a", "b", "dropped"):
        old.template(name, f"<p>{name}</p>")
    old.snippet("s")
    publish(old)
    shutil.copytree(old.path, repo.path.parent / "saved")
    Workspace(repo.path.parent / "saved").template("n")
    return old


def move(repo, commits):
    for commit in commits.split():
        for sign, letter in zip(commit[::2], commit[1::2], strict=False):
            item = {"s": "snippets/s", "d": "templates/dropped"}.get(letter, f"templates/{letter}")
            if sign == "+":
                shutil.copytree(repo.path.parent / "saved" / item, repo.path / "new" / item)
                (repo.path / "new" / item / "content.html").write_text("<p>edited</p>")
            else:
                shutil.rmtree(repo.path / "old" / item)
        repo.commit()
    return Workspace(clone(repo, "ci").path / "new")


@pytest.mark.parametrize("how", MOVES)
def test_a_move_gives_no_conflict_and_hides_no_deletion(plain_web, repo, old, how):
    before = repo.git("rev-parse", "HEAD")
    new = move(repo, MOVES[how].replace("-b", "-b-d"))
    planned = [pair for pair in actions(new, *PRUNE, "--since", before) if pair[0] != "n"]
    assert planned == [("s", "update"), ("a", "publish"), ("b", "publish"), ("dropped", "delete")]
    new.run("sync", "--publish", "--ref", before)
    assert plain_web.html("a") == "<p>a</p>"


@pytest.mark.parametrize("commits", ["+a+b+s -a-b-s-d", "-a-b-s-d +a+b+s"])
def test_since_the_middle_of_a_move_sees_what_was_dropped(repo, old, commits):
    assert ("dropped", "delete") in actions(move(repo, commits), *PRUNE, "--since", "HEAD~1")


def test_since_leaves_out_what_was_deleted_before(repo, old):
    new = move(repo, "-d +a-a+b-b+s-s")
    assert ("dropped", "delete") not in actions(new, *PRUNE, "--since", "HEAD~1")


def test_half_way_through_the_items_that_have_not_moved_are_not_pruned(repo, old):
    assert actions(move(repo, "+a -a"), *PRUNE) == [("a", "publish")]


def test_a_split_prunes_nothing_of_the_other_part(repo, old):
    (repo.path / "other/templates").mkdir(parents=True)
    repo.git("mv", "old/templates/b", "old/templates/dropped", "other/templates")
    assert actions(move(repo, "+a-a"), *PRUNE) == [("a", "publish")]


def test_a_project_that_took_the_old_name_is_no_history(plain_web, repo, old):
    new = move(repo, "+a-a+b-b+s-s-d")
    old.template("theirs")
    publish(old)
    new.git("pull")
    assert actions(new, *PRUNE, "a") == [("a", "publish")]
    assert "theirs" not in dict(actions(new, *PRUNE))


def test_a_project_that_moved_back_keeps_its_history(plain_web, repo, old):
    move(repo, "+a-a+b-b+s-s-d").run("sync", "--publish")
    shutil.rmtree(old.path)
    repo.git("mv", "new", "old")
    old.template("a", "<p>back</p>")
    repo.commit()
    assert actions(old, "sync", "--publish") == [("a", "publish")]


def test_a_copy_that_was_deleted_again_is_no_history(repo, old):
    shutil.copytree(old.path, repo.path / "copy")
    copy = Workspace(repo.path / "copy")
    copy.template("theirs")
    publish(copy)
    shutil.rmtree(copy.path)
    repo.commit()
    assert actions(old, *PRUNE) == []


def test_one_item_taken_from_a_deleted_project_brings_only_its_own_history(repo, old):
    shutil.rmtree(old.path)
    repo.commit()
    assert actions(move(repo, "+n +a"), *PRUNE) == [("a", "publish"), ("n", "create")]
