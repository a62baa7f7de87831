"""Planning one item, from its files and the account's versions alone."""

from dataclasses import replace

import pytest

from proofpost.model.version import Key
from proofpost.sync.changes import NOTHING, AccountVersions, Change, LocalItem, ProviderEdit
from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.history.origin import Provenance
from proofpost.sync.plan.item import (
    Objection,
    Policy,
    as_conflict,
    conflict_unless_forced,
    option_warnings,
    plan_item,
    with_remote_options,
)
from tests.sync.known import OFF, ON, SPARKPOST, A, S, commit_versions, history_of, snippet, template

ONE, TWO = template(), template("two")
ALL = ("name", "subject", "from", "html")


@pytest.fixture
def plan(workspace):
    def changes(key, wanted, live=None, draft=None, *, local=(), synced=None, **switches):
        provenance = Provenance(key, (), history_of(workspace, key, synced and JournalEntry(synced)))
        item, remote = LocalItem(wanted, wanted, **dict(local)), AccountVersions(live, draft)
        planned = plan_item(item, remote, provenance, Policy(SPARKPOST, **switches))
        assert all(change.remote == remote for change in planned)
        return planned

    return changes


def outline(changes):
    return [(change.action, change.goes_live, change.fields, change.writes) for change in changes]


def live(version):
    return AccountVersions(live=version)


def draft(version):
    return AccountVersions(draft=version)


PUBLISH, STAGING = {"publish": True}, {"publish": True, "any_branch": True}
IGNORED = {"publish": True, "local": {"is_ignored": True}}
BYE, NEW = snippet(), snippet("new")


@pytest.mark.parametrize(
    ("stored", "how", "expected"),
    [
        (None, {}, [("create", False, ("name", "html"), live(NEW.stamped()))]),
        (None, PUBLISH, [("create", True, ("name", "html"), live(NEW))]),
        (BYE, {}, [("hold", True, ("html",), NOTHING)]),
        (BYE, PUBLISH, [("update", True, ("html",), live(NEW))]),
        (BYE, STAGING, [("update", True, ("html",), live(NEW.stamped()))]),
        (BYE, IGNORED, [("update", True, ("html",), live(NEW.stamped()))]),
        (NEW, PUBLISH, []),
        (NEW, IGNORED, [("publish", True, (), live(NEW.stamped()))]),
        (NEW, {"local": {"is_ignored": True}}, []),
        (NEW, {"publish": True, "local": {"is_ignored": True, "pulled": (NEW.fingerprint,)}}, []),
        (NEW.stamped(), {}, []),
        (NEW.stamped(), PUBLISH, [("publish", True, (), live(NEW))]),
        (NEW.stamped(), STAGING, []),
        (NEW.stamped(), IGNORED, []),
    ],
)
def test_a_snippet(plan, stored, how, expected):
    assert outline(plan(S, NEW, stored, **how)) == expected


def test_archiving_is_said_in_words(plan):
    archived = snippet(archived=True)
    pairs = [(archived, BYE), (BYE, archived), (NEW, BYE)]
    reasons = [change.reason for pair in pairs for change in plan(S, *pair, publish=True)]
    assert reasons == ["this archives it", "this restores it from the archive", ""]


@pytest.mark.parametrize(
    ("stored", "how", "expected"),
    [
        ((), {}, [("create", False, ALL, draft(TWO.stamped()))]),
        ((), PUBLISH, [("create", True, ALL, live(TWO))]),
        ((), STAGING, [("create", True, ALL, live(TWO.stamped()))]),
        ((), IGNORED, [("create", True, ALL, live(TWO.stamped()))]),
        (
            (),
            {"publish": True, "local": {"draft_only": True}},
            [("create", False, ALL, draft(TWO.stamped()))],
        ),
        ((None, TWO), {}, []),
        ((None, TWO), PUBLISH, [("publish", True, ALL, live(TWO))]),
        ((ONE,), {}, [("update", False, ("html",), draft(TWO.stamped()))]),
        ((ONE,), PUBLISH, [("publish", True, ("html",), live(TWO))]),
        ((ONE.stamped(),), {}, [("update", False, ("html",), draft(TWO.stamped()))]),
        ((ONE,), IGNORED, [("publish", True, ("html",), live(TWO.stamped()))]),
        ((TWO, ONE), {}, [("update", False, ("html",), draft(TWO.stamped()))]),
        ((TWO, ONE), PUBLISH, []),
        ((TWO,), IGNORED, [("publish", True, (), live(TWO.stamped()))]),
        ((TWO, TWO), IGNORED, [("publish", True, (), live(TWO.stamped()))]),
        ((TWO, ONE), IGNORED, []),
    ],
)
def test_a_template(plan, stored, how, expected):
    assert outline(plan(A, TWO, *stored, **how)) == expected


def test_a_template_has_a_reason_only_where_its_fields_do_not_explain_the_change(plan):
    assert plan(A, TWO, ONE)[0].reason == plan(A, TWO, ONE, **IGNORED)[0].reason == ""
    assert plan(A, TWO, TWO, **IGNORED)[0].reason.startswith("same content; Git ignores its body")
    assert 'until you remove "draft": true' in plan(A, TWO, ONE, local={"draft_only": True})[0].reason


@pytest.mark.parametrize("publish", [False, True])
def test_the_stamp_of_an_ignored_body_that_is_live_is_carried_on(plan, publish):
    (change,) = plan(A, TWO, ONE.stamped(), publish=publish, local={"is_ignored": True})
    assert (change.writes.live or change.writes.draft).stamp == TWO.fingerprint + ONE.fingerprint


def test_options_that_the_files_leave_alone_come_from_what_is_live_and_then_the_draft():
    stored = AccountVersions(template(options={"a": 1, "b": 1}), template(options={"a": 2, "b": 2, "c": 2}))
    assert with_remote_options(template(options={"a": 0}), stored).get("options") == {"a": 0, "b": 1, "c": 2}


def test_a_publish_shows_an_option_only_if_it_changes(plan):
    (kept,) = plan(A, TWO, template(options=ON), publish=True)
    assert (kept.fields, kept.after, kept.writes.live) == (("html",), TWO, template("two", options=ON))
    (added,) = plan(A, TWO, ONE, template(options=ON), publish=True)
    assert (added.fields, added.after) == (("html", "options"), template("two", options=ON))


@pytest.mark.parametrize("is_known", [True, False])
def test_a_draft_keeps_the_live_settings_and_its_stamp_covers_them_only_if_they_are_known(plan, is_known):
    stored, wanted, kept = template(options=ON), template("two", options=OFF), template("two", options=ON)
    stamp = (kept if is_known else wanted).fingerprint
    assert outline(plan(A, wanted, stored, synced=stored if is_known else None)) == [
        ("update", False, ("html",), draft(replace(kept, stamp=stamp))),
        ("hold", True, ("options",), NOTHING),
    ]
    assert outline(plan(A, wanted, None, stored)) == [
        ("update", False, ("html", "options"), draft(wanted.stamped()))
    ]


@pytest.mark.parametrize(
    ("stored", "synced", "action", "warns"),
    [
        ((template(name="Web"),), None, "hold", False),
        ((template(name="Old"),), template(name="Old"), "update", True),
        ((template(name="Old").stamped(), template(name="Old")), None, "update", True),
        ((template(name="Old"), template(name="Old").stamped()), None, "update", True),
        ((template(name="Web"), template(name="Draft")), None, "update", True),
        ((None, template(name="Web")), None, "update", False),
        ((TWO,), None, "update", False),
    ],
)
def test_a_draft_leaves_a_name_that_was_typed_for_both_versions(plan, stored, synced, action, warns):
    (change,) = plan(A, ONE, *stored, synced=synced)
    assert (change.action, "may change on the published version" in change.hint) == (action, warns)


def test_an_id_that_cannot_be_created_is_a_conflict_only_if_it_must_be(plan):
    key = Key("template", "Welcome")
    assert outline(plan(key, ONE)) == [("conflict", False, ALL, NOTHING)]
    assert [change.action for stored in ((TWO,), (None, TWO)) for change in plan(key, ONE, *stored)] == [
        "update"
    ] * 2
    starter = Key("template", "my-first-email")
    assert (plan(starter, ONE, TWO)[0].action, plan(starter, ONE, ONE)) == ("conflict", [])


@pytest.mark.parametrize(("since", "warnings"), [(9, 1), (10, 0)])
def test_a_removed_option_is_warned_about_for_ten_versions(repo, since, warnings):
    commit_versions(repo, [template(options=ON), *(template(f"v{n}") for n in range(since))])
    stored = template(options={**ON, "transactional": True})
    expected = [
        "template a: the option open_tracking was removed from the files, but stays true on the account; "
        "to change it, set it to false"
    ]
    for remote in (live(stored), draft(stored)):
        assert list(option_warnings(A, LocalItem(ONE, ONE), remote, history_of(repo))) == expected * warnings


def test_an_option_that_only_the_journal_knows_is_warned_about(workspace):
    history = history_of(workspace, A, JournalEntry(options=("open_tracking",)))
    versions = [ONE, template(options=OFF)]
    found = [list(option_warnings(A, LocalItem(v, v), live(template(options=ON)), history)) for v in versions]
    assert list(map(len, found)) == [1, 0]


CHANGE = Change(A, "publish", True, ("subject",), "note", "advice", writes=live(TWO), before=ONE, after=TWO)
FIRST, SECOND = ProviderEdit("the draft", TWO, template("web")), ProviderEdit("it", ONE, ONE)


def test_a_conflict_shows_the_first_edit_and_gives_every_reason_and_each_hint_once():
    objections = [Objection("x", "Pull.", FIRST), Objection("y", "Pull.", SECOND), Objection("z", "Wait.")]
    assert conflict_unless_forced(CHANGE, objections, force=False) == Change(
        A,
        "conflict",
        True,
        ("html",),
        "x; y; z",
        "Pull. Wait.",
        "planned",
        NOTHING,
        NOTHING,
        *FIRST[1:],
        (FIRST, SECOND),
    )
    assert conflict_unless_forced(CHANGE, objections[1:2], force=False).fields == ("subject",)
    without_edits = [Objection("x", "Pull."), Objection("z", "Wait.")]
    assert conflict_unless_forced(CHANGE, without_edits, force=False).reason == "x; z"


def test_a_forced_change_stays_itself_and_a_later_conflict_keeps_what_it_would_lose():
    forced = conflict_unless_forced(CHANGE, [Objection("x", "Pull.", FIRST)], force=True)
    assert forced == replace(CHANGE, reason="note; forced, although x", overwrites=(FIRST,))
    conflict = as_conflict(forced, "y", "Wait.")
    assert (conflict.reason, conflict.hint) == ("note; forced, although x; y", "Wait.")
