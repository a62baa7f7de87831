"""`import --copy`, run again and again on another builder's output."""

import json

import pytest

from tests.building.support import EVERYTHING, start
from tests.support import Workspace

BODY = "templates/a/content.html"
COPY = ("import", "dist", "--copy", "--from", "shop@example.com")
OUTPUT = {"dist/a.html": "<p>one</p>", "dist/a.txt": "one", "dist/a.subject": "Hi"}


@pytest.fixture
def copied(repo):
    repo.write({".gitignore": "dist/\n", **OUTPUT})
    repo.run(*COPY)
    return repo


def clone_without_bodies(repo, tmp_path):
    repo.write({".gitignore": "dist/\ncontent.*\n"})
    repo.commit()
    repo.git("clone", ".", str(tmp_path / "clone"))
    return Workspace(tmp_path / "clone")


def test_bodies_are_refreshed_and_metadata_is_kept(copied):
    mine = {"subject": "Mine", "from": "me@example.com"}
    copied.write({"templates/a/template.json": mine, "dist/a.html": "<p>two</p>", "dist/a.txt": None})
    assert "content.txt is removed" in copied.run(*COPY).stdout
    assert copied.read(BODY) == copied.read("dist/a.html") == "<p>two</p>"
    assert not (copied.path / "templates/a/content.txt").exists()
    assert json.loads(copied.read("templates/a/template.json")) == mine
    assert "Nothing is new." in copied.run(*COPY).stdout
    assert [found for found in copied.findings() if found["severity"] == "error"] == []


def test_an_edited_body_is_kept_until_it_is_deleted(copied):
    copied.write({BODY: "<p>edited</p>"})
    assert f"{BODY} was not replaced" in copied.run(*COPY).stdout
    copied.write({"dist/a.html": "<p>two</p>", "dist/a.txt": "two", "dist/b.html": "<p>b</p>"})
    copied.run(*COPY, code=1)
    assert (copied.read(BODY), copied.read("templates/a/content.txt")) == ("<p>edited</p>", "one")
    assert copied.read("templates/b/content.html") == "<p>b</p>"
    copied.write({BODY: None})
    copied.run(*COPY)
    assert copied.read(BODY) == "<p>two</p>"


def test_an_item_that_was_not_copied_is_adopted_only_if_equal(repo):
    repo.template("a", "<p>by hand</p>")
    repo.write({"dist/a.html": "<p>one</p>"})
    repo.run(*COPY, code=1)
    assert repo.read(BODY) == "<p>by hand</p>"
    for html in ("<p>by hand</p>", "<p>two</p>"):
        repo.write({"dist/a.html": html})
        repo.run(*COPY)
        assert repo.read(BODY) == html


def test_an_output_that_is_gone_is_reported(copied):
    copied.write({**dict.fromkeys(OUTPUT), "dist/b.html": "<p>b</p>"})
    assert "dist/a.html is gone" in copied.run(*COPY).stdout
    assert copied.read(BODY) == "<p>one</p>"


def test_a_renamed_item_is_still_refreshed(copied):
    (copied.path / "templates/a").rename(copied.path / "templates/live")
    copied.write({"dist/a.html": "<p>two</p>"})
    copied.run(*COPY)
    assert [path.name for path in copied.path.glob("templates/*")] == ["live"]
    assert copied.read("templates/live/content.html") == "<p>two</p>"


def test_another_folder_cannot_take_over_an_item(copied):
    copied.write({"other/a.html": "<p>other</p>"})
    assert "other/a.html and dist/a.html" in copied.run("import", "other", "--copy", code=1).stderr


def test_ignored_bodies_are_filled_in_and_follow_a_colleagues_record(copied, tmp_path):
    clone = clone_without_bodies(copied, tmp_path)
    clone.write({**OUTPUT, "dist/a.html": "<p>two</p>"})
    clone.run(*COPY)
    assert clone.read(BODY) == "<p>two</p>"
    clone.commit()
    copied.git("pull", str(clone.path), "main")
    copied.write({"dist/a.html": "<p>three</p>"})
    copied.run(*COPY)
    assert copied.read(BODY) == "<p>three</p>"


def test_a_part_that_pull_removed_stays_away(copied, plain_web):
    copied.commit()
    copied.run("sync", "--publish")
    content = {"from": "shop@example.com", "subject": "Hi", "html": "<p>one</p>", "text": ""}
    plain_web.write("PUT", "/api/v1/templates/a", {"content": content}, update_published="true")
    copied.run("pull")
    assert "edited or pulled" in copied.run(*COPY).stdout
    assert not (copied.path / "templates/a/content.txt").exists()


def test_a_fresh_clone_does_not_undo_a_pull_into_an_ignored_body(copied, plain_web, tmp_path):
    clone = clone_without_bodies(copied, tmp_path)
    copied.run("sync", "--publish", "--allow-dirty")
    content = {"from": "shop@example.com", "subject": "Hi", "html": "<p>web</p>", "text": "one"}
    plain_web.write("PUT", "/api/v1/templates/a", {"content": content}, update_published="true")
    copied.run("pull", "--force")
    copied.commit()
    clone.git("pull")
    clone.write(OUTPUT)
    assert "templates/a was not replaced" in clone.run(*COPY, code=1).stdout
    clone.write({"dist/a.html": "<p>web</p>"})
    clone.run(*COPY)
    assert clone.read(BODY) == "<p>web</p>"


@pytest.mark.parametrize(("provider", "kind"), [("sparkpost", "template"), ("kit", "snippet")])
def test_a_clone_without_the_bodies_is_told_to_copy_them(workspace, provider, kind):
    workspace.write({"dist/a.html": "<p>a</p>"})
    workspace.run("import", "dist", "--copy", "--provider", provider)
    workspace.write({f"{kind}s/a/content.html": None})
    assert "`proofpost import FOLDER --copy`" in workspace.run("lint", code=1).stdout
    workspace.run("import", "dist", "--copy")
    workspace.run("lint")


def test_a_built_translation_is_not_taken_for_a_copy(repo):
    start(repo, EVERYTHING)
    repo.write({"dist/de/a.html": repo.read("templates/a-de/content.html")})
    record = repo.read("templates/a-de/built.json")
    assert "makes as a translation" in " ".join(repo.run(*COPY, code=1).stderr.split())
    assert repo.read("templates/a-de/built.json") == record
