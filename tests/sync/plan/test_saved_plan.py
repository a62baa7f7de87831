"""What a saved plan pins."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from proofpost.errors import RefusedError
from proofpost.model.version import Key
from proofpost.providers.target_items import load_project
from proofpost.sync.changes import AccountVersions, Change, LocalItem, TargetPlan
from proofpost.sync.plan.saved_plan import (
    SavedPlan,
    load_plan,
    pinned_request,
    pins_of,
    refuse_if_stale,
    save_plan,
)
from proofpost.sync.plan.selection import Request, prepare
from tests.support import Workspace
from tests.sync.known import A, S, snippet, template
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


def test_names_that_selected_nothing_do_not_become_all_items(workspace):
    workspace.template("a")
    preparation = prepare(load_project(workspace.path), Request(("a",), since="outside Git"))
    assert pinned_request(preparation, [TargetPlan("default", ())]) == Request(("a",), ("default",))


def test_a_commit_that_was_typed_as_a_number_is_read_as_text(tmp_path):
    save_plan(tmp_path / "plan.json", SavedPlan(Request(ref=1234567), {}))
    assert load_plan(tmp_path / "plan.json").request == Request(ref="1234567")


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


@pytest.mark.parametrize("switch", ["publish", "prune"])
def test_a_plan_reads_back_without_force(tmp_path, switch):
    request = Request(("a",), ("main",), ref="abc", since="def", **{switch: True})
    pins = {"main": {"account": "x", "items": {"template a": [None]}, "live": ["template a"]}}
    save_plan(tmp_path / "plan.json", SavedPlan(replace(request, force=True), pins))
    assert load_plan(tmp_path / "plan.json") == SavedPlan(request, pins)
    assert (tmp_path / "plan.json").read_text().startswith('{\n  "format": 1,')
    assert "force" not in (tmp_path / "plan.json").read_text()


def test_a_plan_pins_three_versions_and_what_goes_live(session):
    wanted, live, held = template("new"), snippet(archived=True), Key("snippet", "held")
    planned = (
        Change(A, "update", False, remote=AccountVersions(draft=template())),
        Change(S, "delete", True, remote=AccountVersions(live)),
        Change(held, "hold", True),
    )
    plan = TargetPlan("main", planned, local={A: LocalItem(wanted, wanted)})
    items = {
        "template a": [wanted.fingerprint, None, template().fingerprint, False],
        "snippet s": [None, live.fingerprint + "a", None, True],
        "snippet held": [None, None, None, True],
    }
    assert pins_of([plan], [session]) == {
        "main": {"account": session.identity, "items": items, "live": ["snippet s"]}
    }


@pytest.mark.parametrize(
    ("saved", "stale"),
    [
        ({"items": {"a": 1}, "live": ["a"]}, None),
        ({"items": {"a": 1}}, None),
        ({"items": {"a": 1}, "live": []}, "a"),
        ({"items": {"a": 2}, "live": ["a"]}, "a"),
        ({"items": {"a": 1, "b": 1}, "live": ["a"]}, "b"),
        ({"items": {}}, "a"),
    ],
)
def test_a_plan_is_stale_if_an_item_differs_or_is_no_longer_held(saved, stale):
    now = {"main": {"account": "x", "items": {"a": 1}, "live": ["a"]}}
    with pytest.raises(RefusedError, match=f"stale: {stale} changed") if stale else nullcontext():
        refuse_if_stale({"main": {"account": "x", **saved}}, now)
