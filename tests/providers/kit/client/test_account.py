"""The Kit client's own methods, against the sandbox and without a project."""

import json
import time
from contextlib import closing

import pytest

from proofpost.errors import ProviderError
from proofpost.model.version import Key, Version
from proofpost.providers.account import Connection, Rejected, Unreadable
from proofpost.providers.http.retrying_client import OutcomeUnknown
from proofpost.providers.kit.client import api
from proofpost.providers.kit.client.account import KitAccount
from proofpost.sandbox import Fault
from tests.providers.kit.support import distort

INTRO, ODD = Key("snippet", "intro"), Key("snippet", "odd")
HELLO = Version.of({"name": "intro", "snippet_type": "inline", "text": "Hello"})
ROW = {"id": 1, "key": "intro", "name": "intro", "snippet_type": "inline", "archived": False, "content": "x"}
PAGE = "<html><h1>Blocked</h1></html>"


@pytest.fixture
def account(sandbox, tmp_path):
    with closing(
        KitAccount(Connection("kit_0123456789", "KEY", sandbox.origin, 2, tmp_path, True))
    ) as opened:
        yield opened


def answer(sandbox, *faults):
    """The next requests meet these faults in turn. None lets one through."""
    waiting = list(faults)
    sandbox.intercept = lambda exchange: waiting.pop(0) if waiting else None


def refusal(status, reason="No"):
    return Fault(status, json.dumps({"errors": [reason]}))


def snippet(**fields):
    return Fault(200, json.dumps({"snippet": {**ROW, **fields}}))


def page(name, rows):
    return Fault(200, json.dumps({name: rows, "pagination": {"has_next_page": False}}))


def writes(sandbox):
    return [sent.method for sent in sandbox.exchanges if sent.is_write]


@pytest.mark.parametrize(
    "fields",
    [{"document": None}, {"document": {}}, {"snippet_type": "video"}, {"name": None}, {"archived": None}],
)
def test_an_odd_snippet_is_listed_but_never_read_or_written(sandbox, remote, account, fields):
    remote.add("intro")
    remote.add("odd", "<p>Theirs</p>", "block")
    distort(sandbox, remote, "odd", fields)
    assert (account.inventory(), account.inventory_warnings()) == ([INTRO, ODD], [])
    assert (account.listed_version(INTRO), account.listed_version(ODD), account.last_used(INTRO)) == (
        HELLO,
        Version({}),
        None,
    )
    sandbox.exchanges.clear()
    for call in (account.read, account.delete, lambda key: account.update(key, HELLO)):
        with pytest.raises(Unreadable, match="copy of snippet odd cannot be read"):
            call(ODD)
    assert writes(sandbox) == []
    assert [c.label for c in account.snippet_users() if c.uses.computed] == ["snippet odd (unreadable)"]


def test_a_body_that_the_listing_lacks_is_fetched(sandbox, remote, account):
    remote.add("intro")
    answer(sandbox, page("snippets", [{**ROW, "content": 5}]))
    account.inventory()
    assert account.read(INTRO) == HELLO


def test_a_snippet_that_turns_odd_is_not_taken_for_gone(sandbox, remote, account):
    remote.add("intro")
    account.inventory()
    answer(sandbox, snippet(key=None))
    with pytest.raises(Unreadable):
        account.read(INTRO, fresh=True)


def test_rows_without_a_key_or_an_id_are_passed_over_and_may_cite_anything(sandbox, account):
    answer(sandbox, page("snippets", [ROW, {**ROW, "id": 2, "key": None}, None]))
    assert account.inventory() == [INTRO]
    assert account.inventory_warnings() == [
        "passed over a snippet without an id: Kit lists it without a key",
        "passed over the snippet with id 2: Kit lists it without a key",
    ]
    assert [c.uses.computed for c in account.snippet_users()] == [False, True, True]


def test_a_listing_without_any_key_is_not_taken_for_an_empty_account(sandbox, account):
    answer(sandbox, page("snippets", [{**ROW, "key": None}]))
    with pytest.raises(ProviderError, match="no valid key"):
        account.inventory()


def test_one_email_that_cannot_be_read_may_cite_anything(sandbox, account):
    answer(
        sandbox, page("broadcasts", [{"id": 1, "subject": "A"}, {"id": 2, "subject": "B", "content": None}])
    )
    assert [(c.label, c.uses.computed) for c in account.snippet_users()] == [
        ('draft broadcast "A" (id 1) (unreadable)', True),
        ('draft broadcast "B" (id 2)', False),
    ]


def test_a_listing_that_goes_on_for_ever_is_cut_off(sandbox, remote, account, monkeypatch):
    monkeypatch.setattr(api, "_MOST_PAGES", 2)
    sandbox.kit.page_cap = 1
    for name in "abc":
        remote.add(name)
    with pytest.raises(ProviderError, match="never end"):
        account.inventory()


@pytest.mark.parametrize(
    ("fault", "words", "not_words"),
    [(refusal(403), "lacks the permission", "gateway"), (Fault(403, PAGE), "an HTML page", "permission")],
)
def test_a_403_is_blamed_on_the_key_only_if_it_is_kits(sandbox, account, fault, words, not_words):
    answer(sandbox, fault)
    with pytest.raises(ProviderError, match=words) as raised:
        account.inventory()
    assert not_words not in str(raised.value)


@pytest.mark.parametrize("fault", [refusal(404), snippet(key="other")])
def test_a_snippet_that_is_gone_is_not_written(sandbox, remote, account, fault):
    remote.add("intro")
    account.inventory()
    answer(sandbox, fault)
    assert account.read(INTRO, fresh=True) is None
    assert account.read(INTRO, fresh=True) is None
    with pytest.raises(ProviderError, match="no longer has"):
        account.update(INTRO, HELLO)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault(404, PAGE), "an HTML page"),
        (refusal(401), "401"),
        (snippet(id=2), "about snippet 2"),
        (Fault(200, "{}"), "no snippet with an id"),
    ],
)
def test_a_failed_fetch_does_not_mean_that_a_snippet_is_gone(sandbox, remote, account, fault, words):
    remote.add("intro")
    account.inventory()
    answer(sandbox, fault)
    with pytest.raises(ProviderError, match=words):
        account.read(INTRO, fresh=True)


def test_the_note_of_a_snippet_that_is_gone_is_dropped(sandbox, account, tmp_path):
    account.create(INTRO, HELLO)
    answer(sandbox, page("snippets", []), None, refusal(404))
    assert (account.inventory(), list(tmp_path.glob("*.json"))) == ([], [])


def test_a_snippet_is_renamed_rewritten_and_archived(remote, account):
    account.create(INTRO, HELLO)
    account.update(INTRO, HELLO.with_fields({"name": "Opening"}))
    account.update(INTRO, HELLO.with_fields({"text": "Bye"}))
    account.delete(INTRO)
    assert (remote.states(), remote.body("intro")) == ([("intro", True)], "Bye")
    assert (account.drafts(), account.read(INTRO, draft=True)) == (None, None)


@pytest.mark.parametrize(
    ("look", "words"),
    [
        (refusal(401), "401"),
        (page("snippets", [{**ROW, "id": 2, "key": "other"}, ROW]), "has appeared at Kit"),
        (page("snippets", [{**ROW, "content": 5}]), "has appeared at Kit"),
    ],
)
def test_a_create_whose_reply_was_lost_stays_unknown(sandbox, account, look, words):
    answer(sandbox, Fault(), page("snippets", [{**ROW, "id": 2, "key": "other"}]), look)
    with pytest.raises(OutcomeUnknown, match=f"was lost.*after that.*{words}"):
        account.create(INTRO, HELLO)
    assert writes(sandbox) == ["POST"]
    assert "may have created it" in account.warnings({INTRO: HELLO})[0]


def test_a_lost_create_is_not_waited_for_after_a_minute(sandbox, account, monkeypatch):
    answer(sandbox, Fault())
    with pytest.raises(OutcomeUnknown):
        account.create(INTRO, HELLO)
    later = time.time() + 61
    monkeypatch.setattr(time, "time", lambda: later)
    sandbox.exchanges.clear()
    account.create(INTRO, HELLO)
    assert [sent.method for sent in sandbox.exchanges] == ["POST"]


@pytest.mark.parametrize("reply", [Fault(200, ""), snippet(content=5)])
def test_an_update_whose_reply_is_not_understood_is_unknown(sandbox, account, reply):
    account.create(INTRO, HELLO)
    answer(sandbox, reply)
    with pytest.raises(OutcomeUnknown, match="not understood"):
        account.update(INTRO, HELLO.with_fields({"text": "Bye"}))


@pytest.mark.parametrize(
    ("fault", "kind"), [(refusal(403), api.RequestRefused), (refusal(422, "name is too long"), Rejected)]
)
def test_a_refused_create_is_known_not_to_have_landed(sandbox, account, fault, kind):
    answer(sandbox, fault)
    with pytest.raises(kind):
        account.create(INTRO, HELLO)
    assert account.warnings({INTRO: HELLO}) == []


@pytest.mark.parametrize("second", [refusal(403), snippet(key="moved")])
def test_a_key_that_cannot_be_put_back_asks_for_repair(sandbox, account, second):
    account.create(INTRO, HELLO)
    answer(sandbox, snippet(key="moved"), second)
    with pytest.raises(ProviderError, match='changed the key "intro" to "moved"') as raised:
        account.update(INTRO, HELLO.with_fields({"name": "Moved"}))
    assert "Repair snippet 1" in raised.value.hint


def test_a_mark_that_moves_the_key_is_dropped(sandbox, remote, account):
    sandbox.switches["kit-rename"] = "changes-key"
    account.create(INTRO, HELLO.stamped())
    assert remote.snippet("intro")["name"] == "intro"


def test_a_stray_that_cannot_be_archived_is_named(sandbox, account):
    answer(sandbox, snippet(key="other"), refusal(403))
    with pytest.raises(ProviderError, match="archive snippet 1 in Kit, as that failed here"):
        account.create(INTRO, HELLO)
