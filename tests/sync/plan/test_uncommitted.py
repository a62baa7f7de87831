"""A publish sends what HEAD holds, whatever `git status` says."""

import os
import shutil

import pytest

from proofpost.providers.target_items import load_project
from proofpost.sync.changes import Change, TargetPlan
from proofpost.sync.plan.uncommitted import not_in_head
from tests.support import METADATA, Workspace
from tests.sync.known import S
from tests.sync.web import actions, clone, publish

HTML, TEXT, JSON = (f"templates/a/{name}" for name in ("content.html", "content.txt", "template.json"))
PRUNE = ("sync", "--publish", "--prune")


@pytest.fixture
def published(plain_web, repo):
    repo.template("a", "<p>one</p>")
    repo.template("b")
    repo.write({TEXT: "Text", "proofpost.toml": "format = 1\n"})
    publish(repo)
    plain_web.requests()
    return repo


def flagged(flag, files):
    def hide(repo):
        repo.git("update-index", flag, *files)
        repo.write(files)

    return hide


def ignored_in(place):
    def hide(repo):
        repo.git("rm", TEXT)
        repo.git("config", "core.excludesFile", str(repo.path / ".git/global"))
        repo.write({place: "*.txt\n"})
        repo.commit()
        repo.write({TEXT: "Other"})

    return hide


def same_size_and_time(repo):
    repo.git("config", "core.trustctime", "false")
    repo.git("config", "core.checkStat", "minimal")
    os.utime(repo.path / HTML, (1e9, 1e9))
    repo.git("update-index", "--refresh")
    repo.write({HTML: "<p>two</p>"})
    os.utime(repo.path / HTML, (1e9, 1e9))


def link_to_ignored(repo):
    repo.write({".gitignore": "dist\n", "dist/a.html": "<p>two</p>", HTML: None})
    (repo.path / HTML).symlink_to("../../dist/a.html")
    repo.commit()


def edit_behind_link(repo):
    repo.write({"shared.html": "<p>one</p>", HTML: None})
    (repo.path / HTML).symlink_to("../../shared.html")
    repo.commit()
    flagged("--assume-unchanged", {"shared.html": "<p>two</p>"})(repo)


def sparse_part(repo):
    repo.git("sparse-checkout", "set", "--no-cone", "/*", "!*.txt")


def other_case(repo):
    repo.git("config", "core.ignoreCase", "true")
    repo.git("update-index", "--assume-unchanged", HTML)
    repo.write({HTML: None, "templates/a/Content.html": "<p>two</p>"})


def draft_mark_removed(repo):
    repo.write({JSON: {**METADATA, "draft": True}, HTML: "<p>unfinished</p>"})
    repo.commit()
    flagged("--skip-worktree", {JSON: METADATA})(repo)


HIDDEN = {
    "assume-unchanged": flagged("--assume-unchanged", {HTML: "<p>two</p>"}),
    "skip-worktree": flagged("--skip-worktree", {HTML: "<p>two</p>"}),
    "deleted part": flagged("--assume-unchanged", {TEXT: None}),
    "pulled": flagged("--assume-unchanged", {JSON: {**METADATA, "pulled": ["1" * 20]}}),
    ".gitignore": ignored_in(".gitignore"),
    "info/exclude": ignored_in(".git/info/exclude"),
    "global excludes": ignored_in(".git/global"),
    "same size and time": same_size_and_time,
    "link to an ignored file": link_to_ignored,
    "edit behind a link": edit_behind_link,
    "sparse part": sparse_part,
    "other case": other_case,
    "draft": draft_mark_removed,
}


@pytest.mark.parametrize("how", HIDDEN)
def test_a_hidden_change_is_seen_by_since_and_not_published(plain_web, published, how):
    HIDDEN[how](published)
    assert published.git("status", "--porcelain") == ""
    refusal = published.run("sync", "--publish", "--since", "HEAD", code=1)
    assert "uncommitted changes to template a;" in refusal.stderr
    assert plain_web.writes() == []


def test_pull_spares_a_hidden_change(plain_web, published):
    HIDDEN["assume-unchanged"](published)
    plain_web.edit("a", subject="From the web")
    assert "uncommitted changes" in published.run("pull", code=1).stderr


def test_a_nested_repository_is_uncommitted(plain_web, published):
    published.snippet("x")
    Workspace(published.path / "snippets").git("init")
    assert "changes to snippet x;" in published.run("sync", "--publish", "--since", "HEAD", code=1).stderr


def test_a_hidden_deletion_is_not_pruned(plain_web, published):
    published.git("update-index", "--assume-unchanged", HTML, TEXT, JSON)
    shutil.rmtree(published.path / "templates/a")
    assert "uncommitted changes to template a;" in published.run(*PRUNE, code=1).stderr
    assert plain_web.writes() == []


@pytest.mark.parametrize("committed", ["format = 1", "not TOML"])
def test_an_uncommitted_configuration_is_refused(plain_web, published, committed):
    published.write({"proofpost.toml": committed, HTML: "<p>two</p>"})
    published.commit()
    published.write({"proofpost.toml": '[targets.default]\nprovider = "sparkpost"\nany_branch = true'})
    assert "changes to proofpost.toml;" in published.run("sync", "--publish", code=1).stderr
    assert plain_web.writes() == []


def test_removing_a_part_that_cannot_be_read_must_be_committed(plain_web, repo):
    repo.template("a")
    (repo.path / TEXT).symlink_to("nowhere")
    repo.commit()
    repo.write({TEXT: None})
    assert "uncommitted changes to template a;" in repo.run("sync", "--publish", code=1).stderr


def test_a_prune_waits_only_for_the_uncommitted_removal_of_a_folder_that_cannot_be_read(repo):
    repo.write({"proofpost.toml": "format = 1", "templates/stray.html": "In no item"})
    (repo.path / "snippets").symlink_to("nowhere")
    repo.commit()
    pruning = TargetPlan("default", (Change(S, "delete"),))
    for removed, dirty in (("templates/stray.html", []), ("snippets", ["snippet s"])):
        repo.write({removed: None})
        project = load_project(repo.path)
        assert not_in_head(project, dict.fromkeys(project.config.targets, pruning)) == dirty


def test_a_repository_without_commits_holds_nothing(plain_web, repo):
    repo.template("a")
    assert "changes to template a;" in repo.run("sync", "--publish", code=1).stderr


def test_what_changes_nothing_that_is_sent_is_no_obstacle(plain_web, published):
    published.write({HTML: "<p>two</p>\n<p>lines</p>\n"})
    published.commit()
    windows = clone(published, "windows", "-c", "core.autocrlf=true")
    assert "\r\n" in windows.read(HTML)
    assert load_project(windows.path).uncommitted() == []
    windows.write({TEXT: "Only staged"})
    windows.git("add", TEXT)
    windows.write({TEXT: "Text", "templates/a/samples/new.json": {}, "proofpost.toml": "format = 1 # Note"})
    windows.run("sync", "--publish")
    assert plain_web.get("a")["content"]["text"] == "Text"
    assert plain_web.html("a") == "<p>two</p>\n<p>lines</p>"


def test_since_sees_a_link_on_the_way_change(plain_web, published):
    published.write({"one.html": "<p>one</p>", "two.html": "<p>two</p>", HTML: None})
    (published.path / HTML).symlink_to("../../current.html")
    for name in ("one.html", "two.html"):
        published.write({"current.html": None})
        (published.path / "current.html").symlink_to(name)
        published.commit()
    assert actions(published, "sync", "--publish", "--since", "HEAD~1") == [("a", "publish")]


@pytest.mark.parametrize("command", [("sync",), ("diff", "--exit-code"), PRUNE, (*PRUNE, "--force")])
def test_files_outside_any_item_are_no_items(plain_web, published, command):
    shutil.rmtree(published.path / "templates")
    published.write({"templates/hello.html": "<p>Hello</p>"})
    published.commit()
    errors = published.run(*command, code=2).stderr
    assert "no items found" in errors
    assert "templates/hello/content.html" in errors
    assert plain_web.writes() == []
