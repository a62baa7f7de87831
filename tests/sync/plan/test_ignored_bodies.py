"""Bodies that a builder writes and Git ignores, published by one fresh clone after another."""

import itertools
import shutil

import pytest

from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sandbox import Fault
from proofpost.sync.plan.ignored_bodies import keys_with_ignored_bodies
from tests.providers.kit.support import Remote
from tests.support import METADATA
from tests.sync.known import A
from tests.sync.web import actions, clone

BODIES = ("templates/a/content.html", "snippets/s/content.html")
PUBLISH = ("sync", "--publish", "--allow-dirty")


@pytest.fixture
def build(repo):
    """Makes a fresh clone, and writes the bodies into it."""
    repo.write({".gitignore": "content.html\ndist/", "snippets/s/snippet.json": {}})
    repo.write({"templates/a/template.json": METADATA, "snippets/kept/content.txt": "In Git"})
    numbers = itertools.count()

    def fresh(text):
        repo.commit()
        ci = clone(repo, f"ci{next(numbers)}")
        ci.write({path: text for path in BODIES if (ci.path / path).parent.exists()})
        return ci

    return fresh


def test_only_a_body_counts_and_only_in_the_working_folder(repo):
    repo.template("a")
    repo.template("b")
    repo.commit()
    repo.write({".gitignore": "content.html\nsamples/", "templates/b/samples/mine.json": {}})
    repo.git("rm", "--cached", "templates/a/content.html")
    project = load_project(repo.path)
    (target,) = project.config.targets
    assert keys_with_ignored_bodies(TargetItems(project, target)) == {A}
    assert keys_with_ignored_bodies(TargetItems(project.at("HEAD"), target)) == set()


def test_each_clone_knows_what_the_last_one_published(web, repo, build):
    build("one").run(*PUBLISH)
    assert "proofpost:" not in web.snippet("kept")["name"]
    build("a pull request").run("sync", "a")
    assert "another repository" not in build("two").run(*PUBLISH).stdout
    assert (web.html("a"), web.snippet_html("s")) == ("two", "two")
    web.requests()
    build("two").run(*PUBLISH)
    assert web.writes() == []


def test_a_web_edit_still_stops_it_and_a_prune_goes_through(plain_web, repo, build):
    build("one").run(*PUBLISH)
    plain_web.edit("a", html="edited")
    assert actions(build("two"), *PUBLISH, code=1) == [("s", "update"), ("a", "conflict")]
    report = build("two").run(*PUBLISH, code=1).stdout
    assert all(text in report for text in ("-two", "+edited", "Git ignores this body"))
    shutil.rmtree(repo.path / "snippets/s")
    assert actions(build("edited"), *PUBLISH, "--prune", "s") == [("s", "delete")]


def test_what_is_live_without_a_stamp_gets_one_unless_a_draft_waits(plain_web, build):
    plain_web.create("a", "one")
    plain_web.create_snippet("s", "one")
    plain_web.edit("a", html="unfinished", publish=False)
    assert actions(build("one"), *PUBLISH, "a", "s") == [("s", "publish")]
    plain_web.edit("a", html="one")
    assert actions(build("one"), *PUBLISH, "a", "s") == [("a", "publish")]
    build("two").run(*PUBLISH)


def test_a_publish_that_was_cut_short_is_finished_by_the_next_clone(open_web, build):
    web = open_web({"metadata": "common"})
    build("one").run(*PUBLISH)
    web.sandbox.intercept = lambda sent: Fault(403, "{}") if "published" in str(sent.body) else None
    build("two").run(*PUBLISH, code=3)
    web.sandbox.intercept = None
    build("three").run(*PUBLISH)
    assert web.html("a") == "three"


def test_a_link_to_an_ignored_file_counts(plain_web, repo, build):
    repo.write({"dist/kept.txt": "built", "snippets/kept/content.txt": None})
    (repo.path / "snippets/kept/content.txt").symlink_to("../../dist/kept.txt")
    for text in ("one", "two"):
        ci = build(text)
        ci.write({"dist/kept.txt": text})
        ci.run(*PUBLISH)


def test_on_kit(open_web, repo, build, monkeypatch):
    sandbox = open_web({"kit-block-html": "rewritten"}).sandbox
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    shutil.rmtree(repo.path / "templates")
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    build("<p>one<br/></p>").run(*PUBLISH)
    assert actions(build("<p>two<br/></p>"), *PUBLISH) == [("s", "update")]
    assert actions(build("<p>two<br/></p>"), *PUBLISH) == []
    with Remote(sandbox) as remote:
        remote.edit("s", "<p>edited</p>")
    assert actions(build("<p>three</p>"), *PUBLISH, code=1) == [("s", "conflict")]


@pytest.fixture
def copied(repo):
    repo.write({".gitignore": "content.html\ndist/", "dist/a.html": "<p>one</p>", "dist/a.subject": "Hi"})
    repo.run("import", "dist", "--copy", "--from", "shop@example.com")
    repo.commit()
    return repo


def test_a_pull_does_not_advise_committing_an_ignored_body(plain_web, copied):
    copied.run(*PUBLISH)
    plain_web.edit("a", html="<p>edited</p>")
    assert "Git ignores its body; use --force" in copied.run("pull", code=1).stderr
    copied.run("pull", "--force")
    assert "edited" in copied.read(BODIES[0])


def test_a_rollback_says_that_the_commit_lacks_the_body(plain_web, copied):
    assert "holds no body for templates/a" in copied.run("sync", "--publish", "--ref", "HEAD", code=1).stderr


def test_staged_lint_checks_an_ignored_copy_from_the_working_folder(copied):
    copied.run("lint", "--staged")
    copied.write({BODIES[0]: '{{render_snippet("gone")}}'})
    assert "missing-snippet" in copied.run("lint", "--staged", code=1).stdout
    copied.write({".gitignore": "dist/"})
    assert "missing-content" in copied.run("lint", "--staged", code=1).stdout
