import shutil
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest

from proofpost.model.version import Key
from proofpost.project.config import Target
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.account.own_ids import Neighbour
from proofpost.sync.changes import NOTHING, AccountVersions
from proofpost.sync.plan.item import Policy
from proofpost.sync.plan.prune import plan_deletes, prunable_keys
from tests.support import Workspace
from tests.sync.known import SPARKPOST, A, S, commit_versions, history_of, snippet, template
from tests.sync.web import actions, changes, clone, publish

PRUNE = ("sync", "--publish", "--prune")


def remove(repo, *paths):
    for path in paths:
        shutil.rmtree(repo.path / path)
    repo.commit()


def test_only_what_the_repository_once_held_goes_and_templates_go_first(web, start):
    repo = start(web)
    web.create("not-ours")
    repo.template("stays")
    remove(repo, "templates/welcome", "snippets/footer")
    assert "--publish" in repo.run("sync", "--prune", code=2).stderr
    assert actions(repo, "sync", "--publish") == [("stays", "create")]
    web.requests()
    clone(repo, "ci").run(*PRUNE)
    assert web.writes() == [("DELETE", "/api/v1/templates/welcome"), ("DELETE", f"{web.snippets}/footer")]
    assert web.ids() == ["not-ours", "stays"]
    assert actions(repo, *PRUNE) == []


def test_an_edited_item_is_not_pruned(web, start):
    repo = start(web)
    web.edit("welcome", html="web")
    remove(repo, "templates/welcome")
    assert actions(repo, *PRUNE, code=1) == [("welcome", "conflict")]


def test_a_snippet_in_use_on_the_account_is_never_pruned(web, start):
    repo = start(web)
    web.create("not-ours", '{{render_snippet("footer")}}', published=False)
    repo.template("welcome")
    remove(repo, "snippets/footer")
    refusal = changes(repo, *PRUNE, "--force", code=1)[0]
    assert refusal["reason"] == "it is still used by the draft of template not-ours"
    web.write("DELETE", "/api/v1/templates/not-ours")
    assert actions(repo, *PRUNE) == [("footer", "delete"), ("welcome", "publish")]


def test_a_shared_snippet_that_a_subaccount_uses_is_not_pruned(web, repo):
    repo.template("a")
    repo.snippet("legal")
    repo.write({"snippets/legal/snippet.json": {"shared_with_subaccounts": True}})
    publish(repo)
    web.create("theirs", '{{render_snippet("legal")}}', subaccount=4)
    remove(repo, "snippets/legal")
    assert "template theirs of subaccount 4" in changes(repo, *PRUNE, code=1)[0]["reason"]


def test_an_empty_tree_and_a_mass_deletion_need_force(plain_web, repo):
    repo.write({"proofpost.toml": "format = 1"})
    for number in range(12):
        repo.template(f"t{number}")
    publish(repo)
    remove(repo, *(f"templates/t{number}" for number in range(5)))
    assert {action for _, action in actions(repo, "diff", "--publish", "--prune")} == {"delete"}
    remove(repo, "templates/t5")
    assert "6 of 12 items" in repo.run(*PRUNE, code=1).stdout
    remove(repo, "templates")
    assert "no templates or snippets at all" in repo.run(*PRUNE, code=1).stdout
    assert actions(repo, *PRUNE, "--force", "t3") == [("t3", "delete")]
    repo.run(*PRUNE, "--force")
    assert plain_web.ids() == []


def test_a_template_in_use_fails_and_keeps_its_snippet(plain_web, start):
    repo = start(plain_web)
    repo.template("stays")
    remove(repo, "templates/welcome", "snippets/footer")
    plain_web.sandbox.sparkpost.in_use.add("welcome")
    result = changes(repo, *PRUNE, code=3)
    assert [change["status"] for change in result] == ["skipped", "done", "failed"]
    assert "Try again later" in result[2]["hint"]
    assert plain_web.sandbox.sparkpost.sent("welcome", {})


def test_an_uncommitted_deletion_is_not_pruned(plain_web, start):
    repo = start(plain_web)
    shutil.rmtree(repo.path / "templates")
    assert "uncommitted changes to template welcome" in repo.run(*PRUNE, code=1).stderr


def test_a_renamed_folder_is_shown_as_a_rename(plain_web, start):
    repo = start(plain_web)
    repo.git("mv", "templates/welcome", "templates/hello")
    repo.commit()
    (created,) = changes(repo, "sync", "--publish")
    assert created["reason"] == "renamed from welcome"
    assert "senders still use it" in created["hint"]
    assert plain_web.ids() == ["hello", "welcome"]


def test_an_item_that_another_target_took_over_is_not_pruned(plain_web, start):
    repo = start(plain_web)
    targets = '[targets.old]\nprovider = "sparkpost"\n[targets.new]\nprovider = "sparkpost"\npath = "new"'
    repo.write({"proofpost.toml": targets, "new/.keep": ""})
    repo.git("mv", "templates", "new/templates")
    repo.commit()
    assert actions(repo, *PRUNE, "--target", "old") == []


def test_a_sparse_checkout_prunes_nothing_that_it_leaves_out(plain_web, start):
    repo = start(plain_web)
    repo.template("other")
    publish(repo)
    repo.git("sparse-checkout", "set", "templates/other")
    assert actions(repo, *PRUNE) == []


def test_a_pruned_item_is_named_by_id_or_path_and_a_typo_is_refused(plain_web, start, tmp_path):
    repo = start(plain_web)
    remove(repo, "templates/welcome")
    for typo in ("welcom", "templates/welcom"):
        repo.run(*PRUNE, typo, code=2)
    repo.run("diff", "--publish", "--prune", "welcome", "--out", str(tmp_path / "plan"))
    inside = Workspace(repo.path / "snippets")
    assert actions(inside, "sync", "--plan", str(tmp_path / "plan")) == [("welcome", "delete")]


def test_a_template_used_this_week_is_held_with_its_snippet(plain_web, start):
    repo = start(plain_web)
    repo.template("new")
    remove(repo, "templates/welcome", "snippets/footer")
    used = datetime.now(timezone.utc) - timedelta(days=6, hours=23)
    plain_web.sandbox.sparkpost.last_use["welcome"] = used
    result = changes(repo, *PRUNE)
    assert [change["action"] for change in result] == ["hold", "create", "hold"]
    assert f"it was last used on {used:%Y-%m-%d at %H:%M} UTC" in result[2]["reason"]
    assert plain_web.sandbox.sparkpost.sent("welcome", {})
    assert "forced, although it was last used" in repo.run(*PRUNE, "--force").stdout
    assert (plain_web.ids(), plain_web.snippet("footer")) == (["new"], None)


def test_a_hold_runs_out_after_a_week_but_not_within_a_saved_plan(plain_web, start, tmp_path):
    repo = start(plain_web)
    remove(repo, "templates/welcome")
    plain_web.sandbox.sparkpost.last_use["welcome"] = datetime.now(timezone.utc)
    repo.run("diff", "--publish", "--prune", "--out", str(tmp_path / "plan"))
    plain_web.sandbox.sparkpost.last_use["welcome"] -= timedelta(days=7, minutes=1)
    assert "stale" in repo.run("sync", "--plan", str(tmp_path / "plan"), code=1).stderr
    assert actions(repo, *PRUNE) == [("welcome", "delete")]


def test_a_snippet_that_a_computed_id_may_use_needs_force(plain_web, start):
    repo = start(plain_web)
    plain_web.create("theirs", "{{render_snippet(which)}}")
    repo.template("welcome")
    remove(repo, "snippets/footer")
    refusal = changes(repo, *PRUNE, code=1)[0]
    assert refusal["reason"].startswith(
        "it may still be used by template theirs, where the snippet's id comes from data"
    )
    repo.run(*PRUNE, "--force")
    assert plain_web.snippet("footer") is None


def test_a_folder_that_was_renamed_and_edited_is_a_rename_only_if_it_stayed_alike(plain_web, repo):
    words = " ".join(f"word{number}" for number in range(30))
    repo.template("old", words)
    repo.template("dropped", "something else")
    publish(repo)
    repo.template("new", f"{words} more")
    repo.template("fresh", "nothing like the others at all")
    remove(repo, "templates/old", "templates/dropped")
    assert {change["id"]: change["reason"] for change in changes(repo, *PRUNE)} == {
        "dropped": "no longer in the files",
        "fresh": "",
        "new": "renamed from old",
        "old": "renamed to new",
    }


def test_a_shallow_clone_or_a_plain_folder_says_that_it_may_miss_items(plain_web, start, tmp_path):
    repo = start(plain_web)
    repo.commit()
    shallow = clone(repo, "shallow", "--depth", "1")
    assert "once held, and this clone is shallow" in shallow.run(*PRUNE).stdout
    shutil.rmtree(shallow.path / ".git")
    assert "once held, and this folder is not in Git" in shallow.run(*PRUNE).stdout


def test_among_very_many_items_only_equal_content_counts_as_a_rename(plain_web, repo, monkeypatch):
    monkeypatch.setattr("proofpost.sync.plan.renames._MOST_PAIRS", 0)
    words = " ".join(f"word{number}" for number in range(30))
    repo.template("old", words)
    publish(repo)
    repo.template("new", f"{words} more")
    remove(repo, "templates/old")
    assert [change["reason"] for change in changes(repo, "diff", "--publish")] == [""]


def test_an_item_whose_files_only_left_their_folder_is_not_pruned(plain_web, repo):
    for name in ("a", "ab", "keeper"):
        repo.template(name)
    publish(repo)
    repo.git("mv", "templates/ab/content.html", "templates/ab.html")
    repo.git("rm", "-rf", "templates/a", "templates/ab")
    repo.commit()
    gone, moved = changes(repo, "sync", "--publish", "--prune", code=1)
    assert (gone["action"], moved["action"]) == ("delete", "conflict")
    assert moved["reason"] == "it may only have moved to templates/ab.html, which is in no template's folder"
    repo.run("sync", "--publish", "--prune", "--force")
    assert plain_web.ids() == ["keeper"]


@pytest.mark.parametrize(
    ("going", "kept", "action"),
    [(5, 0, "delete"), (6, 11, "conflict"), (6, 12, "delete"), (1, None, "conflict")],
)
def test_over_five_items_and_a_third_are_too_many(session, workspace, going, kept, action):
    gone = {Key("snippet", f"s{n}"): AccountVersions(snippet().stamped()) for n in range(going)}
    gone |= {A: NOTHING, S: AccountVersions(snippet(archived=True))}
    planned = plan_deletes(gone, kept, session, history_of(workspace), Policy(SPARKPOST))
    assert [(change.action, change.goes_live) for change in planned] == [(action, True)] * going


@pytest.mark.parametrize(
    ("minutes", "stored", "action"),
    [(-1, template().stamped(), "hold"), (1, template().stamped(), "delete"), (-1, template(), "conflict")],
)
def test_a_use_holds_a_template_for_seven_days_and_hides_no_conflict(
    session, plain_web, workspace, minutes, stored, action
):
    plain_web.create("a")
    plain_web.sandbox.sparkpost.last_use["a"] = datetime.now(timezone.utc) - timedelta(
        days=7, minutes=minutes
    )
    session.account.inventory()
    (change,) = plan_deletes(
        {A: AccountVersions(stored)}, 1, session, history_of(workspace), Policy(SPARKPOST)
    )
    assert (change.action, "last used" in change.reason) == (action, action != "delete")
    assert ("external_templates" in change.hint) == (action == "delete")


@pytest.mark.parametrize(
    ("theirs", "is_certain", "expected"),
    [
        ({"path": "new"}, True, []),
        ({"path": "new"}, False, ["hold"]),
        ({"path": "new", "id_suffix": "-x"}, True, ["delete"]),
        ({"path": "empty"}, True, ["delete"]),
    ],
)
def test_another_target_keeps_an_item_only_if_it_holds_it_under_the_same_id(
    session, repo, theirs, is_certain, expected
):
    repo.snippet("s", "one")
    repo.commit()
    repo.write({"new/snippets/s/content.html": "theirs"})
    shutil.rmtree(repo.path / "snippets")
    project, history = load_project(repo.path, may_be_empty=True), history_of(repo)
    neighbours = [Neighbour(Target("other", "sparkpost", **theirs), is_certain)]
    session = replace(session, ids=replace(session.ids, project=project, neighbours=neighbours))
    keys = prunable_keys(TargetItems(project, session.target), session, {S}, history)
    gone = dict.fromkeys(keys, AccountVersions(snippet()))
    planned = plan_deletes(gone, 1, session, history, Policy(SPARKPOST))
    assert [(change.action, change.goes_live) for change in planned] == [(each, True) for each in expected]


def test_going_back_to_a_commit_prunes_what_was_added_since(session, repo):
    commit_versions(repo, [template()])
    commit_versions(repo, [snippet()], key=S, parent="main")
    repo.git("reset", "--hard")
    earlier = TargetItems(load_project(repo.path).at("HEAD~1"), session.target)
    assert prunable_keys(earlier, session, {A, S}, history_of(repo)) == [S]
