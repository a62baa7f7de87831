"""What a plan says about work that is not this repository's: forced edits, and a second repository."""

import shutil
from datetime import datetime, timezone

import pytest

from proofpost.sync.changes import NOTHING, AccountVersions, Change
from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.history.origin import Provenance
from proofpost.sync.plan.item import Policy
from proofpost.sync.plan.overwrite import check_overwrite
from tests.support import Workspace
from tests.sync.known import ON, SPARKPOST, A, S, commit_versions, history_of, template
from tests.sync.web import actions, changes, clone, publish

FORCE = ("sync", "--publish", "--force")


def test_force_shows_each_edit_that_it_destroys(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="published on the web")
    plain_web.edit("a", html="unfinished draft", publish=False)
    repo.template("a", "two")
    repo.commit()
    refusal = repo.run("sync", "--publish", code=1).stdout
    assert "+published on the web" in refusal
    assert "+unfinished draft" in refusal
    markdown = repo.run("diff", "--publish", "--format", "markdown", code=1).stdout
    assert "as edited in the draft" in markdown
    text = repo.run(*FORCE).stdout
    assert "the edit to the draft, which this overwrites:\n      html:" in text
    assert "+published on the web" in text
    assert "+unfinished draft" in text


def test_two_edits_get_one_hint_that_keeps_both(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="published on the web")
    plain_web.edit("a", html="unfinished draft", publish=False)
    (conflict,) = changes(repo, "diff", "--publish", code=1)
    assert conflict["hint"] == (
        "Bring the edit in with `proofpost pull a`, or overwrite it with --force. "
        "To keep the draft too, commit after that pull, and run `proofpost pull --draft a`."
    )
    repo.run("pull", "a")
    repo.commit()
    assert "so sync will not publish it" in repo.run("pull", "--draft", "a").stdout
    assert (repo.path / "templates/a/content.html").read_text() == "unfinished draft\n"


def test_the_hint_works_for_files_that_no_commit_holds(plain_web, repo):
    plain_web.create("a", "from the web")
    repo.template("a", "mine")
    (conflict,) = changes(repo, "diff", "--publish", code=1)
    assert "run `proofpost pull --force a`" in conflict["hint"]
    assert "Copies of the uncommitted files" in repo.run("pull", "--force", "a").stderr
    assert changes(repo, "diff", "--publish") == []


def test_a_commit_that_was_never_synced_is_not_said_to_have_been_edited(plain_web, repo):
    plain_web.create("a", "from the web")
    repo.template("a", "mine")
    repo.commit()
    (conflict,) = changes(repo, "diff", "--publish", code=1)
    assert "was made or edited at SparkPost, and differs from commit " in conflict["reason"]


def test_the_json_of_a_forced_change_holds_both_the_change_and_the_edit(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="unfinished", publish=False)
    repo.template("a", "two")
    repo.commit()
    (change,) = changes(repo, *FORCE)
    assert change["diff"][0]["text"].endswith("-one\n+two")
    (edit,) = change["overwrites"]
    assert (edit["version"], edit["diff"][0]["text"].splitlines()[-2:]) == (
        "the draft",
        ["-one", "+unfinished"],
    )


def test_a_rename_does_not_hide_the_edit_that_a_forced_prune_deletes(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html="web")
    repo.git("mv", "templates/welcome", "templates/hello")
    repo.commit()
    deleted = changes(repo, *FORCE, "--prune")[1]
    assert deleted["reason"].startswith("renamed to hello; forced, although the published version was edited")
    assert "+web" in deleted["overwrites"][0]["diff"][0]["text"]


def test_the_advice_to_force_a_mass_deletion_comes_with_the_edits_that_it_would_lose(plain_web, repo):
    repo.write({"proofpost.toml": "format = 1"})
    repo.template("a")
    publish(repo)
    plain_web.edit("a", html="web")
    plain_web.sandbox.sparkpost.last_use["a"] = datetime.now(timezone.utc)
    shutil.rmtree(repo.path / "templates")
    repo.commit()
    (conflict,) = changes(repo, "sync", "--publish", "--prune", code=1)
    assert "was edited" in conflict["reason"]
    assert "no templates or snippets at all; it was last used" in conflict["reason"]


def second_repository(repo):
    other = Workspace(repo.path.parent / "other")
    other.git("init", "-b", "main")
    return other


def test_replacing_what_another_repository_stamped_is_said(plain_web, repo):
    other = second_repository(repo)
    for each, text in ((other, "theirs"), (repo, "ours")):
        each.snippet("footer", text)
        each.template("a", text)
        each.commit()
    other.run("sync")
    snippet, template = changes(repo, "diff", "--publish")
    assert snippet["reason"].startswith(
        "this replaces the account's version, which proofpost wrote from another rep"
    )
    assert "external_snippets" in snippet["hint"]
    assert template["reason"].startswith(
        "this replaces the draft, which proofpost wrote from another repository"
    )
    assert "external_templates" in template["hint"]


def test_replacing_what_this_repository_stamped_needs_no_word(plain_web, repo):
    repo.snippet("footer", "one")
    repo.commit()
    repo.run("sync")
    repo.snippet("footer", "two")
    repo.commit()
    assert changes(clone(repo, "ci"), "diff", "--publish")[0]["reason"] == ""


def test_a_snippet_that_another_branch_stamped_is_replaced_and_named(plain_web, repo):
    repo.commit()
    for branch in ("one", "two"):
        repo.git("checkout", "-b", branch, "main")
        repo.snippet("footer", branch)
        repo.commit()
        repo.run("sync")
    assert "(one)" in changes(repo, "sync", "--publish")[0]["reason"]
    assert plain_web.snippet_html("footer") == "two"


def test_a_template_that_was_handed_over_is_neither_pruned_nor_pulled(plain_web, start):
    repo = start(plain_web)
    repo.template("invoice")
    publish(repo)
    shutil.rmtree(repo.path / "templates/invoice")
    repo.commit()
    assert "external_templates" in changes(repo, "diff", "--publish", "--prune")[0]["hint"]
    repo.write({"proofpost.toml": '[lint]\nexternal_templates = ["invoice"]'})
    repo.commit()
    plain_web.edit("invoice", html="theirs now")
    assert actions(repo, "sync", "--publish", "--prune", "--force") == []
    repo.run("pull")
    assert not (repo.path / "templates/invoice").exists()


OLD, NEW, WEB = template("old"), template("new"), template("web")
LIVE, DRAFT = AccountVersions(NEW), AccountVersions(draft=NEW)
RENAMED = template("new", name="Web")
SHARED = template("draft", name="Ours", options=ON, shared_with_subaccounts=True)


def checked(history, remote, writes, key=A, *, is_ignored=False, **switches):
    action = "update" if writes.exists else "delete"
    change = Change(key, action, not writes.draft, remote=AccountVersions(*remote), writes=writes, after=NEW)
    policy = Policy(SPARKPOST, **switches)
    return check_overwrite(change, Provenance(key, (), history), policy, is_ignored=is_ignored)


@pytest.mark.parametrize(
    ("remote", "writes", "lost"),
    [
        ((OLD, OLD), LIVE, []),
        ((WEB, OLD), LIVE, ["the published version"]),
        ((WEB, OLD), DRAFT, []),
        ((WEB, WEB), DRAFT, []),
        ((WEB, WEB), LIVE, ["the published version"]),
        ((OLD, WEB), LIVE, ["the draft"]),
        ((OLD, WEB), DRAFT, ["the draft"]),
        ((OLD, NEW), LIVE, []),
        ((OLD, NEW), DRAFT, []),
        ((NEW.with_fields({"archived": True}), None), LIVE, []),
        ((WEB, template("another")), NOTHING, ["the published version", "the draft"]),
        ((template("old", name="Web"), None), LIVE, ["the published version"]),
        ((template("old", name="Web"), template("old", name="Web")), LIVE, ["the published version"]),
        ((template("old", name="Web"), template("draft").stamped()), LIVE, ["the published version"]),
        ((template("old", name="Ours"), template("draft", name="Ours").stamped()), LIVE, []),
        ((template("old", name="Ours"), SHARED.stamped()), LIVE, []),
        ((OLD, template("old", name="Web")), LIVE, ["the draft"]),
        ((template("old", name="Web"), None), AccountVersions(RENAMED), []),
        ((None, template("old", name="Web")), AccountVersions(draft=RENAMED), []),
    ],
)
def test_each_version_that_would_be_lost_is_named_once(workspace, remote, writes, lost):
    change = checked(history_of(workspace, A, JournalEntry(OLD)), remote, writes)
    assert ([edit.what for edit in change.overwrites], change.action == "conflict") == (lost, bool(lost))


@pytest.mark.parametrize(
    ("remote", "writes", "hint"),
    [
        ((WEB,), LIVE, "Bring the edit in with `proofpost pull a`, or"),
        ((OLD, WEB), LIVE, "Bring the edit in with `proofpost pull --draft a`, or"),
        ((None, WEB), LIVE, "Bring the edit in with `proofpost pull a`, or"),
        ((WEB,), NOTHING, "To keep it, run `proofpost pull a`."),
    ],
)
def test_the_hint_names_the_pull_that_takes_the_edit(workspace, remote, writes, hint):
    change = checked(history_of(workspace, A, JournalEntry(OLD)), remote, writes)
    assert (change.hint[: len(hint)], change.before, change.after) == (hint, OLD, WEB)


def test_with_nothing_known_an_edit_is_shown_against_the_files(workspace):
    change = checked(history_of(workspace), (WEB,), LIVE, S)
    assert change.reason.startswith("the account's version did not come from these files")
    assert (change.before, change.after) == (NEW, WEB)


@pytest.mark.parametrize(
    ("synced", "before", "hint"),
    [(None, NEW, "Git ignores this body."), (template(""), NEW, "Git ignores"), (OLD, OLD, "Bring the edit")],
)
def test_an_edit_of_an_ignored_body_is_shown_against_a_version_that_has_one(workspace, synced, before, hint):
    history = history_of(workspace, A, synced and JournalEntry(synced))
    change = checked(history, (WEB, template("another")), LIVE, is_ignored=True)
    assert (change.before, change.hint[: len(hint)]) == (before, hint)
    assert "commit after that pull" not in change.hint


def test_the_origin_of_each_replaced_version_is_logged(workspace, caplog):
    caplog.set_level("DEBUG", "proofpost.sync.plan.overwrite")
    checked(history_of(workspace, A, JournalEntry(OLD)), (OLD, WEB), LIVE)
    assert caplog.messages == [
        "template a: the published version is what this clone last synced",
        "template a: the draft matches nothing known",
    ]


def test_a_shallow_clone_is_blamed_for_a_delete_too(repo):
    commit_versions(repo, [WEB, OLD])
    assert "--unshallow" in checked(history_of(clone(repo, "ci", "--depth=1")), (WEB,), NOTHING).hint


def test_only_what_another_branch_published_for_good_is_a_conflict(repo):
    commit_versions(repo, [OLD])
    (commit,) = commit_versions(repo, [WEB], branch="other", parent="main")
    history, source = history_of(repo), f"commit {commit[:8]} (other)"
    assert checked(history, (WEB,), LIVE).reason == (
        f"the published version comes from {source}, which is not in this history"
    )
    assert checked(history, (None, WEB), LIVE).reason == f"this replaces the draft from {source}"
    for change in (checked(history, (WEB.stamped(),), LIVE), checked(history, (WEB,), LIVE, any_branch=True)):
        assert change.reason == f"this replaces the published version from {source}"


def test_a_stamp_is_remarked_on_unless_it_is_all_that_can_be_expected(workspace):
    history = history_of(workspace)
    assert "external_templates" in checked(history, (WEB.stamped(),), LIVE).hint
    assert checked(history, (WEB.stamped(),), LIVE, is_ignored=True).reason == ""
    advised = Change(A, "update", hint="Advice.", remote=AccountVersions(draft=WEB.stamped()), writes=DRAFT)
    assert check_overwrite(advised, Provenance(A, (), history), Policy(SPARKPOST)).hint == "Advice."


def test_a_hold_overwrites_nothing(workspace):
    hold = Change(A, "hold", True, remote=AccountVersions(WEB))
    assert check_overwrite(hold, Provenance(A, (), history_of(workspace)), Policy(SPARKPOST)) == hold
