"""Which requests a plan makes, and when a trimmed copy counts as equal."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect
from proofpost.sync.account.read import read_each, read_for_plan, read_live_and_draft
from proofpost.sync.changes import LocalItem
from proofpost.sync.history.journal import JournalEntry
from proofpost.util.progress import no_progress
from tests.sync.known import A, S, commit_versions, history_of, snippet, template

BYE = snippet(None, text="bye", snippet_type="inline")


@pytest.fixture
def kit(plain_web, workspace, monkeypatch):
    """Opens a Kit account that holds one version of the snippet `s`, after its listing was read."""
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    workspace.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    project = load_project(workspace.path)
    with ExitStack() as stack:

        def holding(version, **settings):
            target = replace(*project.config.targets, **settings)
            session = stack.enter_context(connect(project, target, sandbox=False, concurrency=1))
            session.account.inventory()
            session.account.create(S, version)
            session.account.inventory()
            plain_web.requests()
            return session

        yield holding


@pytest.mark.parametrize(
    ("stored", "how", "requests"),
    [
        (BYE, "", 0),
        (BYE, "publish", 0),
        (BYE, "refetch", 1),
        (BYE.with_fields({"text": "other"}), "", 1),
        (BYE.stamped(), "", 0),
        (BYE.stamped(), "publish", 1),
        (BYE.stamped(), "publish any_branch", 0),
        (BYE.stamped(), "publish ignored", 0),
        (BYE, "publish ignored", 1),
        (BYE, "ignored", 0),
    ],
)
def test_a_listing_is_believed_only_where_nothing_would_be_written(
    kit, plain_web, workspace, stored, how, requests
):
    session = kit(stored, any_branch="any_branch" in how)
    local, refetch = {S: LocalItem(BYE, BYE, is_ignored="ignored" in how)}, [S] * ("refetch" in how)
    found = read_for_plan(
        session, local, refetch, history_of(workspace), no_progress, publish="publish" in how
    )
    assert (found[S].live.fields, len(plain_web.requests())) == (stored.fields, requests)


def test_a_listing_is_not_believed_before_a_delete(kit, plain_web):
    assert read_live_and_draft(kit(BYE), [S])[S].live.fields == BYE.fields
    assert len(plain_web.requests()) == 1


@pytest.mark.parametrize(
    ("wanted", "publish", "how", "requests"),
    [
        ("one", True, {}, 1),
        ("one", False, {}, 2),
        ("two", True, {}, 2),
        ("one", True, {"draft_only": True}, 2),
        ("one", True, {"is_ignored": True}, 2),
    ],
)
def test_a_draft_is_read_unless_nothing_can_replace_it(
    session, plain_web, workspace, wanted, publish, how, requests
):
    plain_web.create("a", "one")
    plain_web.edit("a", html="draft", publish=False)
    session.account.inventory()
    plain_web.requests()
    local = {A: LocalItem(template(wanted), template(wanted), **how)}
    found = read_for_plan(session, local, (), history_of(workspace), no_progress, publish=publish)
    assert (found[A].draft, len(plain_web.requests())) == (
        template("draft") if requests == 2 else None,
        requests,
    )


@pytest.mark.parametrize(
    ("wanted", "committed", "synced", "is_equal"),
    [
        (template(" one "), [], None, True),
        (template(" one "), [template("other")], template("other"), True),
        (template(" one "), [template()], None, False),
        (template(" one "), [], template(), False),
        (template(" one "), [], replace(template(), sent_as="0123456789"), True),
        (template(" one ", subject="Other"), [], None, False),
        (template(), [], None, False),
    ],
)
def test_a_trimmed_copy_is_equal_unless_the_files_held_it(
    repo, session, plain_web, wanted, committed, synced, is_equal
):
    plain_web.create("a", "one")
    commit_versions(repo, committed)
    session.account.inventory()
    history = history_of(repo, A, JournalEntry(synced))
    found = read_for_plan(session, {A: LocalItem(wanted, wanted)}, (), history, no_progress, publish=True)
    assert found[A].live.sent_as == (wanted.content_digest if is_equal else None)


def test_a_copy_that_says_what_it_was_sent_as_is_believed(session, workspace, monkeypatch):
    stored, wanted = replace(template(), sent_as="0123456789"), template(" one ")
    monkeypatch.setattr(session.account, "read", lambda key, **how: stored)
    local, history = {A: LocalItem(wanted, wanted)}, history_of(workspace)
    assert read_for_plan(session, local, (), history, no_progress, publish=True)[A].live == stored


def test_each_item_that_is_read_moves_the_bar(session):
    seen = []

    def progress(*bar):
        seen.append(bar)
        return lambda: seen.append("step")

    assert read_each(session, [A, S], str, progress) == {A: "template a", S: "snippet s"}
    assert seen == [("Reading default", 2), "step", "step"]
