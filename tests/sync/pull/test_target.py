"""What a pull of a whole target reads, passes over and records."""

import shutil
from pathlib import Path

import pytest

from proofpost.project.git import Repository
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.account.connect import connect
from proofpost.sync.pull.item import PullOptions, PullResult
from proofpost.sync.pull.target import _unpushed, plan_pull, write_pull
from proofpost.util.progress import no_progress
from tests.sync.known import A, S, commit_versions, snippet, template


def items_of(workspace):
    project = load_project(workspace.path, may_be_empty=True)
    return TargetItems(project, *project.config.targets)


def results(workspace, session, **options):
    keys = session.account.inventory()
    pulled = plan_pull(items_of(workspace), session, keys, PullOptions(**options), no_progress)
    return [(each.key.id, each.result) for each in pulled]


def test_a_broken_sample_stops_no_pull_and_keep_local_imports_nothing(workspace, session, plain_web):
    workspace.template("a", "one")
    workspace.write({"templates/a/samples/broken.json": "{"})
    plain_web.create("a", "one")
    plain_web.create("b")
    assert results(workspace, session) == [("a", "unchanged"), ("b", "new")]
    assert results(workspace, session, keep_local=True) == [("a", "noted")]


def test_an_item_that_was_deleted_without_a_commit_comes_back_by_name(repo, session, plain_web):
    repo.template("a", "one")
    repo.commit()
    shutil.rmtree(repo.path / "templates")
    plain_web.create("a", "one")
    assert results(repo, session, named=True) == [("a", "new")]


def test_an_account_without_a_full_listing_is_asked_once_for_an_edited_item(workspace, session, plain_web):
    workspace.snippet("s", "mine")
    plain_web.create_snippet("s")
    keys = session.account.inventory()
    plain_web.requests()
    plan_pull(items_of(workspace), session, keys, PullOptions(), no_progress)
    assert len(plain_web.requests()) == 1


@pytest.mark.parametrize(
    ("local", "named", "requests"), [("one", False, 0), (None, False, 0), ("two", False, 1), ("one", True, 1)]
)
def test_a_listing_is_believed_unless_it_would_change_a_file(
    plain_web, workspace, monkeypatch, local, named, requests
):
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    workspace.write({"proofpost.toml": '[targets.news]\nprovider = "kit"', "snippets/s/content.txt": local})
    items = items_of(workspace)
    with connect(items.project, items.target, sandbox=False, concurrency=1) as session:
        session.account.inventory()
        session.account.create(S, snippet(None, text="one", snippet_type="inline"))
        keys = session.account.inventory()
        plain_web.requests()
        plan_pull(items, session, keys, PullOptions(named), no_progress)
    assert len(plain_web.requests()) == requests


def test_only_what_was_taken_is_recorded_and_only_work_is_copied(workspace, session):
    workspace.write({"mine": "work", "committed": "safe"})
    taken = PullResult(A, "updated", files={"committed": "new"}, taken=template(), from_draft=True)
    assert write_pull(items_of(workspace), session, [taken, PullResult(A, "kept")]) is None
    entry = session.journal.get(A)
    assert (entry.pulled, entry.pulled_draft, entry.time > 0) == (template(), True, True)
    forced = PullResult(S, "updated", files={"mine": "new", "added": "new"}, overwrites_work=True)
    copies = Path(write_pull(items_of(workspace), session, [forced]))
    assert {file.name: file.read_text() for file in copies.iterdir()} == {"mine": "work"}


def test_a_commit_is_pushed_once_the_branch_that_syncs_it_has_it(repo):
    (fetched,) = commit_versions(repo, [template()], branch="fetched")
    repo.write({".git/refs/remotes/origin/main": f"{fetched}\n"})
    assert _unpushed(Repository(repo.path), False) is None
    repo.write({".git/refs/remotes/origin/main": None})
    on_main, on_topic, local = commit_versions(repo, [template(html) for html in ("1", "2", "3")])
    repository = Repository(repo.path)
    assert _unpushed(repository, False) is None
    repo.write(
        {".git/refs/remotes/origin/main": f"{on_main}\n", ".git/refs/remotes/origin/topic": f"{on_topic}\n"}
    )
    assert _unpushed(repository, False) == {local}
    repo.git("remote", "set-head", "origin", "main")
    assert (_unpushed(repository, False), _unpushed(repository, True)) == ({on_topic, local}, {local})
