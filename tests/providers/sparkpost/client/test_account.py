"""The SparkPost client's own methods, against the sandbox and without a project."""

import json
from contextlib import closing
from datetime import datetime, timezone

import httpx
import pytest

from proofpost.errors import ProviderError
from proofpost.model.version import Key, Version
from proofpost.project.config import Target
from proofpost.providers.account import Connection, Unreadable
from proofpost.providers.http.retrying_client import OutcomeUnknown, RetryingClient
from proofpost.providers.sparkpost.client.account import SparkPostAccount
from proofpost.sandbox import Fault, Sandbox
from tests.sync.web import Web

A, B, FOOTER = Key("template", "a"), Key("template", "b"), Key("snippet", "footer")
HELLO = Version.of({"subject": "Hello", "from": {"email": "hello@example.com"}, "html": "<p>Hello</p>"})
BYE = Version.of({"html": "<p>Bye</p>"})
PAGE = "<html><h1>Blocked</h1></html>"
NOON = datetime(2026, 3, 1, 12, tzinfo=timezone.utc)


@pytest.fixture
def web():
    with Sandbox() as sandbox, closing(Web(sandbox, {})) as web:
        yield web


@pytest.fixture
def connect(web, tmp_path):
    accounts = []

    def open_account(subaccount=0):
        connection = Connection("secret-key-0123456789", "KEY", web.sandbox.origin, 2, tmp_path)
        accounts.append(SparkPostAccount(Target("main", "sparkpost", subaccount=subaccount), connection))
        return accounts[-1]

    yield open_account
    for account in accounts:
        account.close()


@pytest.fixture
def account(connect):
    return connect()


def results(value):
    return Fault(200, json.dumps({"results": value}))


def test_the_last_use_comes_from_the_inventory(web, account):
    web.create("a")
    web.create("b")
    web.create_snippet("a")
    web.sandbox.sparkpost.last_use["a"] = NOON
    account.inventory()
    web.requests()
    assert [account.last_used(key) for key in (A, B, Key("snippet", "a"), FOOTER)] == [NOON, None, None, None]
    assert web.requests() == []


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("2026-03-01T14:00:00+02:00", NOON),
        ("2026-03-01T12:00:00.5Z", NOON),
        ("2026-03-01T12:00:00", NOON),
        ("yesterday", None),
        (20260301, None),
    ],
)
def test_a_last_use_is_an_aware_time_or_nothing(web, account, text, time):
    web.sandbox.intercept = lambda exchange: results([{"id": "a", "last_use": text}])
    account.inventory()
    assert account.last_used(A) == time


def test_skipped_templates_are_not_read_unless_they_are_another_owners(web, account):
    for name, owner in (("a", 0), ("b", 0), ("a", 5)):
        web.create(name, '{{render_snippet("footer")}}', subaccount=owner)
    snippet_users = account.snippet_users(shared=True, skip=[A])
    assert [c.label for c in snippet_users if c.uses.ids] == ["template b", "template a of subaccount 5"]
    web.requests()
    assert [c.key for c in account.snippet_users(skip=[A]) if c.uses.ids] == [B]
    assert "/api/v1/templates/a" not in [exchange.path for exchange in web.requests()]


def refusal(status, message="No.", **fields):
    return Fault(status, json.dumps({"errors": [{"message": message, **fields}]}))


def answer(web, method, *faults, path=""):
    """The next requests of that kind meet these faults in turn. None lets one through."""
    waiting, others = list(faults), web.sandbox.intercept or (lambda exchange: None)

    def intercept(exchange):
        matches = waiting and exchange.method == method and path in exchange.path
        return waiting.pop(0) if matches and "X-Web" not in exchange.headers else others(exchange)

    web.sandbox.intercept = intercept


@pytest.mark.parametrize("fault", [refusal(403), refusal(404), Fault(403, PAGE), results([{"id": 7}])])
def test_a_refused_snippet_list_stops_only_a_caller_that_needs_a_snippet(web, account, fault):
    web.create("a")
    web.sandbox.intercept = lambda exchange: fault if "snippets" in exchange.path else None
    assert account.inventory([A, B]) == [A]
    (gap,) = account.inventory_warnings()
    assert gap.startswith("snippets were not read: ")
    with pytest.raises(ProviderError, match="needs that list for the snippet footer") as raised:
        account.inventory([A, FOOTER])
    assert "lacks the grant" not in str(raised.value)
    with pytest.raises(ProviderError):
        account.inventory()


def test_a_failing_snippet_list_is_not_passed_over(web, account):
    web.sandbox.intercept = lambda exchange: refusal(401) if "snippets" in exchange.path else None
    with pytest.raises(ProviderError, match="401"):
        account.inventory([A])


def test_snippets_are_looked_for_at_the_older_address(web, account):
    web.create_snippet("footer")
    web.sandbox.switches["snippet-prefix"] = "v1"
    assert (account.inventory(), account.inventory_warnings()) == ([FOOTER], [])


def test_a_row_without_an_id_is_passed_over_and_may_use_any_snippet(web, account):
    rows = results([{"id": "a", "has_published": False, "has_draft": False}, {"id": None}, 7])
    answer(web, "GET", rows, rows, path="templates")
    assert account.inventory() == [A]
    assert account.inventory_warnings() == [
        "passed over 2 rows without an id in SparkPost's list of templates"
    ]
    assert [(c.label, c.uses.computed) for c in account.snippet_users()] == [
        ("a template without an id (unreadable)", True)
    ]


@pytest.mark.parametrize(
    "fault",
    [results({"content": None}), results({"content": {"html": 5}}), refusal(422, "corrupt", code="3040")],
)
def test_an_odd_template_is_neither_missing_nor_empty_nor_unused(web, account, fault):
    web.create("a")
    web.create("b")
    web.sandbox.intercept = lambda exchange: fault if exchange.path.endswith("/a") else None
    assert account.inventory() == [A, B]
    with pytest.raises(Unreadable, match="copy of template a cannot be read"):
        account.read(A)
    assert [c.label for c in account.snippet_users() if c.uses.computed] == ["template a (unreadable)"]


def test_a_reply_that_is_not_the_apis_is_not_blamed_on_the_item(web, account):
    answer(web, "GET", Fault(200, PAGE))
    with pytest.raises(ProviderError, match="not what its API describes") as raised:
        account.read(A, fresh=True)
    assert not isinstance(raised.value, Unreadable)


@pytest.mark.parametrize(
    "call",
    [
        lambda account: account.read(A, draft=True, fresh=True),
        lambda account: account.delete(A),
        lambda account: account.write_draft(A, HELLO),
    ],
)
def test_a_gateways_404_does_not_mean_that_an_item_is_gone(web, account, call):
    web.create("a")
    faults = [Fault(404, PAGE)]
    web.sandbox.intercept = lambda exchange: faults.pop() if faults else None
    with pytest.raises(ProviderError, match=r"an HTML page \(404\)"):
        call(account)


@pytest.mark.parametrize("fault", [refusal(400), refusal(422), refusal(422, code="2004"), Fault(404)])
def test_a_missing_draft_may_be_refused_in_any_way(web, account, fault):
    web.create("a")
    answer(web, "GET", fault, path="templates/a")
    assert account.read(A, draft=True, fresh=True) is None


@pytest.mark.parametrize(
    ("subaccount", "owners", "words"),
    [
        (0, [5, 5], "2 items of subaccount 5, since this target is for the primary account"),
        (7, [5, 6, 0], "2 items of subaccounts 5 and 6, since this target is for subaccount 7"),
    ],
)
def test_another_subaccounts_items_are_reported(web, connect, subaccount, owners, words):
    rows = [{"id": f"t{number}", "subaccount_id": owner} for number, owner in enumerate(owners)]
    answer(web, "GET", results([*rows, {"id": "own", "subaccount_id": subaccount}]))
    account = connect(subaccount)
    (own,) = account.inventory()
    (gap,) = account.inventory_warnings()
    assert words in gap and "`subaccount = 5`" in gap
    assert (account.warnings({FOOTER: BYE}), account.warnings({own: BYE})) == ([gap], [])


def test_a_shared_item_of_the_primary_is_not_the_subaccounts(web, connect):
    web.sandbox.switches.update({"subaccount-list": "with-shared", "subaccount-read": "with-shared"})
    web.create_snippet("footer", shared_with_subaccounts=True)
    account = connect(5)
    assert (account.inventory(), account.inventory_warnings(), account.read(FOOTER, fresh=True)) == (
        [],
        [],
        None,
    )
    assert "as one that the primary account shares" in account.warnings({FOOTER: BYE})[0]


@pytest.mark.parametrize("key", [Key("template", "Welcome"), Key("snippet", "Welcome")])
def test_an_item_that_is_created_under_another_id_is_a_failure(web, account, key):
    web.sandbox.switches["ids"] = "folded"
    with pytest.raises(ProviderError, match=f'created {key} under the id "welcome"'):
        account.create(key, HELLO)
    assert account.inventory() == [key._replace(id="welcome")]


@pytest.mark.parametrize(
    ("faults", "posts"),
    [([Fault(handled=True)], 1), ([Fault()], 2), ([Fault(503), Fault(), Fault(), Fault(handled=True)], 4)],
)
def test_a_create_looks_before_it_repeats(web, account, faults, posts):
    answer(web, "POST", *faults)
    account.create(A, HELLO)
    assert (len(web.writes()), web.html("a", draft=True)) == (posts, "<p>Hello</p>")


@pytest.mark.parametrize(
    ("posts", "looks", "words"),
    [
        ([Fault(handled=True)], [refusal(401)], "refused to list templates"),
        ([Fault(), refusal(403)], [], "refused to create"),
        ([Fault(), Fault(302)], [], "redirect"),
        ([Fault()] * 5, [], "was lost"),
    ],
)
def test_a_create_whose_reply_was_lost_stays_unknown(web, account, posts, looks, words):
    answer(web, "POST", *posts)
    answer(web, "GET", *looks)
    with pytest.raises(OutcomeUnknown, match=words) as raised:
        account.create(A, HELLO)
    assert "was lost" in raised.value.message
    assert len(web.writes()) == min(len(posts), 4)


@pytest.mark.parametrize("key", [A, FOOTER])
def test_an_item_that_appears_during_a_create_is_left_alone_unless_it_is_the_same(web, account, key):
    version = HELLO if key == A else BYE
    account.create(key, version)
    account.create(key, version)
    with pytest.raises(ProviderError, match="appeared on the account during this run"):
        account.create(key, version.with_fields({"html": "Other"}))
    assert account.read(key, draft=key == A, fresh=True).get("html") == version.get("html")


def test_a_subaccounts_snippet_gets_the_sharing_flag_if_it_is_required(web, connect):
    web.sandbox.switches["snippet-sharing-flag"] = "required"
    connect(5).create(FOOTER, BYE)
    assert [sent.body.get("shared_with_subaccounts") for sent in web.requests()] == [None, False]


def test_a_stamp_that_does_not_fit_a_snippets_name_is_left_out(web, account):
    answer(web, "POST", refusal(422))
    account.create(FOOTER, BYE.with_fields({"name": "n" * 60}).stamped())
    assert web.snippet("footer")["name"] == "n" * 60


def test_a_snippet_is_updated_and_its_stamp_is_listed(web, account):
    web.create_snippet("footer")
    account.update(FOOTER, BYE.stamped())
    account.inventory()
    assert (account.listed_version(FOOTER).stamp, account.read(FOOTER, draft=True)) == (BYE.fingerprint, None)
    assert web.snippet_html("footer") == "<p>Bye</p>"


def test_a_draft_without_a_body_can_be_written(web, account):
    account.create(A, HELLO.with_fields({"html": None}))
    assert web.get("a", draft=True)["content"]["text"] == ""


@pytest.mark.parametrize("first_draft", ["created", "404", "422"])
def test_a_published_template_is_replaced_with_or_without_a_draft(web, account, first_draft):
    web.sandbox.switches["first-draft"] = first_draft
    web.create("a")
    has_draft = account.drafts().write_draft(A, HELLO)
    account.publish(A) if has_draft else account.write_published(A, HELLO)
    assert (has_draft, web.html("a")) == (first_draft == "created", "<p>Hello</p>")


def test_a_delete_waits_for_a_send_and_then_gives_up(web, account):
    web.create("a")
    web.sandbox.sparkpost.in_use = {"a"}
    with pytest.raises(ProviderError, match="It is in use"):
        account.delete(A)
    assert len(web.writes()) == 4
    web.sandbox.sparkpost.in_use = set()
    answer(web, "DELETE", Fault(handled=True))
    account.delete(A)
    assert web.ids() == []


def test_a_server_that_stays_short_of_resources_is_given_up_on(web, account):
    web.sandbox.intercept = lambda exchange: refusal(400, code="1502")
    with pytest.raises(ProviderError, match="code 1502"):
        account.inventory()
    assert len(web.requests()) == 4


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault(503), "were not checked: SparkPost answered"),
        (refusal(403), "grant sending_domains/view"),
        (Fault(403, PAGE), "an HTML page"),
        (results([{"domain": "example.com"}]), "example.com is not a verified"),
    ],
)
def test_a_sender_that_cannot_be_checked_is_only_a_warning(web, account, fault, words):
    web.sandbox.intercept = lambda exchange: fault
    (warning,) = account.warnings({A: HELLO})
    assert words in warning


def test_a_preview_is_rendered_or_explained(web, account):
    assert account.preview(HELLO.with_fields({"html": "{{n}}"}), {"n": 1})["html"] == "1"
    answer(web, "POST", Fault(200, PAGE))
    with pytest.raises(ProviderError, match="not what its API describes"):
        account.preview(HELLO, {})


@pytest.fixture
def pauses(monkeypatch):
    attempts = []
    monkeypatch.setattr(RetryingClient, "pause", lambda http, attempt: attempts.append(attempt))
    return attempts


@pytest.mark.parametrize(
    ("fault", "attempts"), [(Fault(), [1, 2, 3, 4]), (refusal(400, code="1502"), [1, 2, 3])]
)
def test_each_repeat_waits_longer(web, account, pauses, fault, attempts):
    answer(web, "POST", *[fault] * 5)
    with pytest.raises(ProviderError):
        account.create(A, HELLO)
    assert pauses == attempts


def test_a_version_that_the_list_does_not_show_is_asked_for_only_when_fresh(web, account):
    web.create("a", published=False)
    web.create_snippet("footer")
    account.inventory()
    web.requests()
    absent = [account.read(A), account.read(B), account.read(FOOTER, draft=True, fresh=True)]
    assert (absent, web.requests(), account.reads_from_inventory) == ([None] * 3, [], False)
    web.edit("a")
    assert account.read(A, fresh=True) and account.read(FOOTER)
    assert [sent.query for sent in web.requests()] == [{"draft": "false"}, {}]


@pytest.mark.parametrize(("key", "status"), [(A, 400), (B, 401), (Key("snippet", "missing"), 400)])
def test_a_refused_read_is_not_taken_for_a_missing_item(web, account, key, status):
    web.create("a")
    answer(web, "GET", refusal(status), path=f"s/{key.id}")
    with pytest.raises(ProviderError, match=f"refused to read {key}"):
        account.read(key, fresh=True)


@pytest.mark.parametrize("code", ["2004", "2005"])
def test_the_code_for_a_missing_version_is_believed_over_the_list(web, account, code):
    web.create("a")
    answer(web, "GET", refusal(422, code=code))
    assert account.read(A, fresh=True) is None


@pytest.mark.parametrize(
    ("subaccount", "fields", "is_own"),
    [
        (0, {"shared_with_subaccounts": True}, True),
        (5, {}, True),
        (5, {"shared_with_subaccounts": True, "subaccount_id": 5}, True),
        (5, {"shared_with_subaccounts": True}, False),
    ],
)
def test_only_the_primarys_shared_item_is_not_a_subaccounts_own(web, connect, subaccount, fields, is_own):
    answer(web, "GET", results({"content": {"html": "x"}, **fields}))
    assert bool(connect(subaccount).read(FOOTER, fresh=True)) == is_own


@pytest.mark.parametrize(
    ("method", "call"),
    [
        ("PUT", lambda account: account.update(FOOTER, BYE)),
        ("PUT", lambda account: account.write_draft(A, HELLO)),
        ("PUT", lambda account: account.publish(A)),
        ("PUT", lambda account: account.write_published(A, HELLO)),
        ("DELETE", lambda account: account.delete(A)),
    ],
)
def test_a_refused_write_is_raised_at_once(web, account, method, call):
    web.create("a")
    answer(web, method, refusal(400))
    with pytest.raises(ProviderError, match="refused to"):
        call(account)
    assert len(web.writes()) == 1


def test_a_draft_of_a_template_that_is_gone_is_a_failure(account):
    with pytest.raises(ProviderError, match="refused to save the draft"):
        account.write_draft(A, HELLO)


@pytest.mark.parametrize(
    ("subaccount", "fault", "name_length", "is_stamped", "posts"),
    [
        (0, refusal(422), 31, True, 1),
        (0, refusal(422), 32, True, 2),
        (0, refusal(400), 32, True, 2),
        (0, refusal(403), 32, True, 1),
        (0, refusal(422), 70, False, 1),
        (5, refusal(422), 1, False, 2),
        (5, refusal(400), 1, False, 1),
        (5, refusal(422, "Error while compiling part html"), 1, False, 1),
    ],
)
def test_a_refused_snippet_is_sent_again_only_in_a_form_that_may_pass(
    web, connect, subaccount, fault, name_length, is_stamped, posts
):
    version = BYE.with_fields({"name": "n" * name_length})
    answer(web, "POST", fault, fault, fault)
    with pytest.raises(ProviderError, match="refused to create"):
        connect(subaccount).create(FOOTER, version.stamped() if is_stamped else version)
    assert len(web.writes()) == posts


def test_a_template_that_is_refused_for_another_reason_is_not_looked_for(web, account):
    answer(web, "POST", refusal(422))
    with pytest.raises(ProviderError, match="refused to create"):
        account.create(A, HELLO)
    assert len(web.requests()) == 1


@pytest.mark.parametrize(("subaccount", "sharing"), [(0, [False] * 4), (5, [None] * 4)])
def test_only_the_primary_sends_the_sharing_flag_and_only_an_update_clears_parts(
    web, connect, subaccount, sharing
):
    account = connect(subaccount)
    account.create(FOOTER, BYE)
    account.update(FOOTER, BYE)
    account.create(A, HELLO)
    account.write_draft(A, HELLO)
    sent = web.requests()
    assert [each.body.get("shared_with_subaccounts") for each in sent] == sharing
    assert [len(each.body["content"]) for each in sent[:2]] == [1, 3]
    assert {each.headers["X-MSYS-SUBACCOUNT"] for each in sent} == {str(subaccount)}


def test_every_list_names_its_owner_unless_everyones_is_wanted(web, account):
    account.inventory()
    account.snippet_users()
    account.warnings({A: HELLO})
    owners = [(sent.path.split("/")[-1], sent.headers.get("X-MSYS-SUBACCOUNT")) for sent in web.requests()]
    assert [pair for pair in owners if pair[0] != "my-first-email"] == [
        ("templates", "0"),
        ("snippets", "0"),
        ("templates", "0"),
        ("sending-domains", None),
    ]


def test_only_a_404_leads_to_the_older_address_and_only_snippets_may_be_unlisted(web, account):
    web.sandbox.intercept = lambda sent: refusal(403) if "/labs/" in sent.path else None
    account.inventory([A])
    assert len(account.inventory_warnings()) == 1
    web.sandbox.intercept = lambda sent: refusal(403)
    with pytest.raises(ProviderError, match="refused to list templates"):
        account.inventory([A])
    web.sandbox.intercept = None
    assert (account.inventory(), account.inventory_warnings()) == ([], [])


def test_each_version_is_a_user_of_its_own_and_anothers_has_no_key(web, account):
    web.create("a", '{{render_snippet("live")}}')
    web.edit("a", html='{{render_snippet("draft")}}', publish=False)
    web.create("b", '{{render_snippet("theirs")}}', subaccount=5)
    found = [
        (*user.uses.ids, user.key, user.is_draft)
        for user in account.snippet_users(shared=True)
        if user.uses.ids
    ]
    assert found == [("live", A, False), ("draft", A, True), ("theirs", None, False)]


@pytest.mark.parametrize(("name", "path"), [("..", "%2E%2E"), ("a/b", "a%2Fb"), ("a.b", "a.b")])
def test_an_id_is_one_step_of_the_path(web, account, name, path):
    account.delete(Key("template", name))
    assert web.writes() == [("DELETE", f"/api/v1/templates/{path}")]


VERIFIED = {"ownership_verified": True, "compliance_status": "valid"}


@pytest.mark.parametrize(
    ("subaccount", "row", "is_usable"),
    [
        (0, {}, True),
        (0, {"status": {**VERIFIED, "ownership_verified": False}}, False),
        (0, {"status": {**VERIFIED, "compliance_status": "pending"}}, False),
        (0, {"subaccount_id": 5, "shared_with_subaccounts": True}, False),
        (5, {"subaccount_id": 5}, True),
        (5, {"shared_with_subaccounts": True}, True),
        (5, {}, False),
    ],
)
def test_a_sending_domain_must_be_verified_and_the_targets_to_use(web, connect, subaccount, row, is_usable):
    answer(web, "GET", results([{"domain": "Example.com", "status": VERIFIED, **row}]))
    assert (connect(subaccount).warnings({A: HELLO}) == []) == is_usable


def test_no_domain_is_looked_up_for_a_snippet_or_in_the_built_in_sandbox(web, account, tmp_path):
    connection = Connection("key", "KEY", web.sandbox.origin, 1, tmp_path, simulated=True)
    with closing(SparkPostAccount(Target("main", "sparkpost"), connection)) as simulated:
        assert simulated.warnings({A: HELLO}) == account.warnings({FOOTER: HELLO}) == web.requests() == []


def test_an_own_item_hides_no_shared_one_and_only_the_primarys_can_be_hidden(web, connect):
    rows = [{"id": "a"}, {"id": "a", "subaccount_id": 5}, {"id": "b", "subaccount_id": 6}, {"id": ""}]
    answer(web, "GET", results(rows))
    account = connect(5)
    assert account.inventory() == [A]
    assert not any("account shares" in warning for warning in account.warnings({A: BYE, B: BYE}))


def test_closing_leaves_no_connection_open(account, monkeypatch):
    closed = []
    with monkeypatch.context() as patch:
        patch.setattr(httpx.Client, "close", lambda client: closed.append(client))
        account.close()
    assert len(closed) == 1
