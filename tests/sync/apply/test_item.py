"""The steps that write one item: what each looks at first, and what it leaves in the journal."""

import json
from contextlib import nullcontext
from dataclasses import replace

import pytest

from proofpost.errors import ProviderError, RefusedError
from proofpost.sandbox import Fault
from proofpost.sync.apply.item import ItemWriter, NotShown, Unverified
from proofpost.sync.changes import AccountVersions, Change
from proofpost.sync.history.journal import JournalEntry
from tests.sync.known import OFF, ON, A, S, snippet, template

ONE, TWO = template(), template("two")


@pytest.fixture
def writer(session):
    return ItemWriter(session, journalled=True)


def publishing(version, live=None, draft=None):
    return Change(A, "publish", True, remote=AccountVersions(live, draft), writes=AccountVersions(version))


def drafting(version, live=None, draft=None):
    return Change(A, "update", remote=AccountVersions(live, draft), writes=AccountVersions(draft=version))


def test_a_publish_is_an_attempt_in_the_journal_until_it_is_read_back(session, writer, plain_web):
    session.journal.put(A, JournalEntry(draft=TWO, pulled=TWO))
    writer.save_draft(publishing(ONE))
    assert session.journal.get(A) == JournalEntry(draft=TWO, pulled=TWO, attempts=(ONE.fingerprint,))
    writer.publish(publishing(ONE))
    entry = session.journal.get(A)
    assert (replace(entry, time=0), entry.time > 0, writer.warnings) == (JournalEntry(ONE), True, [])
    writer.save_draft(drafting(TWO.stamped(), ONE, ONE))
    assert replace(session.journal.get(A), time=0) == JournalEntry(ONE, TWO.stamped())


@pytest.mark.parametrize(
    ("journalled", "version"), [(False, ONE), (True, replace(ONE, stamp=TWO.fingerprint))]
)
def test_the_journal_does_not_vouch_for_what_may_be_an_edit(session, plain_web, journalled, version):
    ItemWriter(session, journalled=journalled).save_draft(drafting(version))
    assert (plain_web.html("a", draft=True), session.journal.get(A)) == ("one", JournalEntry())


@pytest.mark.parametrize(("draft", "writes"), [(TWO, 0), (TWO.stamped(), 1), (template("other"), 1)])
def test_a_draft_that_is_ready_is_not_written_again(session, writer, plain_web, draft, writes):
    session.account.create(A, draft)
    plain_web.requests()
    writer.save_draft(publishing(TWO, None, draft))
    assert len(plain_web.writes()) == writes
    writer.publish(publishing(TWO, None, draft))
    assert (len(plain_web.writes()), plain_web.html("a")) == (1, "two")


def test_new_settings_wait_for_the_publish_and_are_an_attempt_of_their_own(session, writer, plain_web):
    plain_web.create("a", "one", options=ON)
    change = publishing(template("two", options=OFF), template(options=ON))
    writer.save_draft(change)
    assert session.account.read(A, draft=True, fresh=True) == template("two", options=ON).stamped()
    plain_web.sandbox.intercept = lambda sent: Fault(400, "{}") if sent.body == {"published": True} else None
    with pytest.raises(ProviderError, match="refused to publish"):
        writer.publish(change)
    assert session.account.read(A, draft=True, fresh=True) == change.writes.live
    assert change.writes.live.fingerprint in session.journal.get(A).attempts


def test_a_draft_keeps_its_own_settings_until_the_publish(session, writer, plain_web):
    plain_web.create("a", "one", options=ON)
    plain_web.edit("a", publish=False, options=OFF)
    writer.save_draft(publishing(template("two", options=ON), template(options=ON), template(options=OFF)))
    assert session.account.read(A, draft=True, fresh=True) == template("two", options=OFF).stamped()


@pytest.mark.parametrize(
    ("now", "goes_on"),
    [
        (snippet(), True),
        (snippet(name="Ours"), True),
        (snippet("two", name="Ours"), True),
        (snippet("two"), False),
        (snippet("web"), False),
        (snippet(name="Web"), False),
        (snippet(shared_with_subaccounts=True), False),
        (None, False),
    ],
)
def test_a_write_goes_on_only_over_what_was_planned_or_is_its_own(session, writer, plain_web, now, goes_on):
    if now:
        session.account.create(S, now)
    plain_web.requests()
    ours = AccountVersions(snippet("two", name="Ours"))
    with nullcontext() if goes_on else pytest.raises(RefusedError, match=r"^snippet s changed"):
        writer.write_snippet(Change(S, "update", True, remote=AccountVersions(snippet()), writes=ours))
    assert len(plain_web.writes()) == goes_on


@pytest.mark.parametrize("step", ["save_draft", "delete", "write_draft_again"])
def test_a_draft_that_appeared_since_the_plan_stays(writer, plain_web, step):
    plain_web.create("a", "one")
    plain_web.edit("a", html="web", publish=False)
    with pytest.raises(RefusedError, match=r"^the draft of template a changed"):
        getattr(writer, step)(replace(drafting(TWO, ONE), writes=AccountVersions(None, TWO)))
    assert plain_web.writes() == []


def test_a_draft_that_changed_since_it_was_saved_is_not_published(writer, plain_web):
    writer.save_draft(publishing(ONE))
    plain_web.edit("a", html="web", publish=False)
    with pytest.raises(RefusedError, match=r"^the draft of template a changed"):
        writer.publish(publishing(ONE))
    assert plain_web.html("a") is None


def test_a_snippet_that_changed_since_the_plan_is_not_deleted(writer, plain_web):
    plain_web.create_snippet("s", "web")
    with pytest.raises(RefusedError, match=r"^snippet s changed"):
        writer.delete(Change(S, "delete", True, remote=AccountVersions(snippet())))
    assert plain_web.writes() == []


@pytest.mark.parametrize(
    ("shown", "error"),
    [
        ({"content": {"html": "one"}}, None),
        ({"content": {"html": "other"}}, NotShown),
        ({"content": {"html": "one"}, "name": "Other"}, NotShown),
        (Fault(404), NotShown),
        (Fault(400, "{}"), Unverified),
    ],
)
def test_only_trimming_may_change_what_is_read_back(session, writer, plain_web, shown, error):
    fault = shown if isinstance(shown, Fault) else Fault(200, json.dumps({"results": shown}))
    plain_web.sandbox.intercept = lambda sent: None if sent.is_write else fault
    sent = snippet(" one ")
    with pytest.raises(Unverified) if error else nullcontext() as raised:
        writer.write_snippet(Change(S, "create", writes=AccountVersions(sent)))
    entry = session.journal.get(S)
    if error:
        assert (raised.type, entry) == (error, JournalEntry(attempts=(sent.fingerprint,)))
        assert ("may still appear" in raised.value.hint) == (error is NotShown)
    else:
        assert entry.live == replace(snippet(), sent_as=sent.content_digest)
        assert writer.warnings == ["snippet s: the provider trimmed white space around html"]


@pytest.mark.parametrize("handled", [True, False])
def test_a_refused_write_counts_only_if_it_shows_with_its_stamp(session, writer, plain_web, handled):
    session.account.create(S, snippet().stamped())
    plain_web.sandbox.intercept = lambda sent: Fault(400, "{}", handled=handled) if sent.is_write else None
    change = Change(
        S, "publish", remote=AccountVersions(snippet().stamped()), writes=AccountVersions(snippet())
    )
    with nullcontext() if handled else pytest.raises(ProviderError, match="refused to update"):
        writer.write_snippet(change)
    assert session.journal.get(S).live == (snippet() if handled else None)


def test_an_accepted_write_need_not_keep_its_stamp(session, writer, plain_web):
    stamped = snippet(name="n" * 1020).stamped()
    writer.write_snippet(Change(S, "create", writes=AccountVersions(stamped)))
    assert session.journal.get(S).live == replace(stamped, stamp=None)


def test_a_publish_that_changes_no_setting_saves_the_draft_once(writer, plain_web):
    plain_web.create("a", "one")
    writer.save_draft(publishing(TWO, ONE))
    writer.publish(publishing(TWO, ONE))
    assert (len(plain_web.writes()), plain_web.html("a")) == (2, "two")
