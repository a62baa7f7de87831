"""The requests behind `send` and `health`, and what is made of each reply."""

import json
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timezone

import pytest

from proofpost.errors import ProviderError
from proofpost.model.version import Version
from proofpost.project.config import Target
from proofpost.providers.http.retrying_client import OutcomeUnknown, RetryingClient
from proofpost.providers.sending import Outgoing, Receipt, Recipient
from proofpost.providers.sparkpost.client.mail import SparkPostMail
from proofpost.sandbox import Fault, Sandbox
from tests.sync.known import ON, A, S, template

START, END = (datetime(2026, 3, day, tzinfo=timezone.utc) for day in (1, 2))
TO = [Recipient("ada@example.com", "Ada"), Recipient("bob@example.com")]
MESSAGE = Outgoing(template(options=ON), TO, {"n": 1})
FAILED = {"type": "generation_failure", "template_id": "a"}
NEXT = {"next": "/api/v1/events/message?cursor=2"}


@pytest.fixture
def sandbox():
    with Sandbox() as running:
        yield running


@pytest.fixture
def mail(sandbox):
    with closing(RetryingClient("SparkPost", sandbox.origin, {}, secret="", concurrency=1)) as http:

        def answering(*bodies, status=200, subaccount=0, rows=()):
            replies = (Fault(status, json.dumps(body)) for body in bodies)
            sandbox.intercept = lambda exchange: next(replies)
            target = Target("main", "sparkpost", subaccount=subaccount)
            return SparkPostMail(http, sandbox.origin, target, "KEY", dict(rows))

        yield answering


@pytest.mark.parametrize(
    ("results", "receipt"),
    [
        ({"id": 7, "total_accepted_recipients": 2}, Receipt("7", 2, 0, [])),
        ({"total_accepted_recipients": 1}, Receipt("", 1, 1, [])),
        ({"total_accepted_recipients": 3}, Receipt("", 2, 0, [])),
        ({"rcpt_to_errors": [{"message": "short", "description": "long"}]}, Receipt("", 1, 1, ["long"])),
        ({"rcpt_to_errors": [{"message": "a"}, "b", "c"]}, Receipt("", 0, 2, ["a", "b", "c"])),
    ],
)
def test_a_receipt_counts_the_recipients(mail, results, receipt):
    assert mail({"results": results}).send(MESSAGE) == receipt


def test_a_long_reason_is_cut_short_and_a_reply_without_counts_is_no_receipt(mail):
    assert len(*mail({"results": {"rcpt_to_errors": ["x" * 300]}}).send(MESSAGE).reasons) == 200
    with pytest.raises(OutcomeUnknown, match=r"describes: ..results"):
        mail({"results": 1}).send(MESSAGE)


@pytest.mark.parametrize(
    ("status", "code", "advice"),
    [(420, "2102", "its daily sending limit"), (400, "5002", "--to"), (403, "", "transmissions/modify")],
)
def test_a_refused_send_gets_its_own_advice(mail, status, code, advice):
    with pytest.raises(ProviderError) as raised:
        mail({"errors": [{"code": code}]}, status=status).send(MESSAGE)
    assert advice in raised.value.hint


@pytest.mark.parametrize("subaccount", [0, 5])
def test_only_the_primary_names_a_stored_template(mail, sandbox, subaccount):
    mail({"results": {"total_accepted_recipients": 2}}, subaccount=subaccount).send(
        replace(MESSAGE, stored_id="a")
    )
    (sent,) = sandbox.exchanges
    inline = {"content": {"subject": "Hello", "from": "hello@example.com", "html": "one"}, "options": ON}
    assert sent.body == {
        "campaign_id": "proofpost-test",
        "recipients": [
            {"address": {"email": "ada@example.com", "name": "Ada"}},
            {"address": {"email": "bob@example.com"}},
        ],
        "substitution_data": {"n": 1},
        **(inline if subaccount else {"content": {"template_id": "a", "use_draft_template": False}}),
    }
    assert sent.headers.get("X-MSYS-SUBACCOUNT") == ("5" if subaccount else None)


@pytest.mark.parametrize(
    ("text", "gains"), [("Subject: Hi\n\nx", True), ("To: a@example.com\n\nx", False), ("no message", False)]
)
def test_a_whole_message_gains_a_recipient_only_if_it_has_none(mail, sandbox, text, gains):
    message = replace(MESSAGE, version=Version.of({"email_rfc822": text}))
    mail({"results": {"total_accepted_recipients": 2}}).send(message)
    assert sandbox.exchanges[0].body["content"] == {"email_rfc822": "To: {{address.email}}\n" * gains + text}


@pytest.mark.parametrize(
    ("ids", "subaccount", "filters"),
    [
        ([], 0, {}),
        (["a", "b"], 5, {"templates": "a,b", "subaccounts": "5"}),
        (["a", "B"], 0, {}),
        (["a" * 1998], 0, {"templates": "a" * 1998}),
        (["a" * 1999], 0, {}),
    ],
)
def test_a_search_is_narrowed_only_where_that_loses_nothing(mail, sandbox, ids, subaccount, filters):
    assert list(mail({"results": [], "links": NEXT}, subaccount=subaccount).failures(START, END, ids)) == []
    (sent,) = sandbox.exchanges
    assert {name: sent.query[name] for name in sent.query.keys() & {"templates", "subaccounts"}} == filters


def test_each_failure_counts_once_with_its_time_and_owner(mail, sandbox):
    first = [{**FAILED, "event_id": 1, "timestamp": "2026-03-01T00:00:00Z"}, {"type": "delivery"}, FAILED]
    second = [{**FAILED, "event_id": 1}, {**FAILED, "subaccount_id": 5}, {**FAILED, "subaccount_id": 0}]
    found = mail({"results": first, "links": NEXT}, {"results": second}, subaccount=5).failures(
        START, END, []
    )
    assert [(each.time, each.is_foreign) for each in found] == [
        (START, False),
        (END, False),
        (END, False),
        (END, True),
    ]
    assert sandbox.exchanges[1].query == {"cursor": "2"}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ({"results": [1]}, 200, "not what its API"),
        ({"results": {}}, 200, "not what its API"),
        ({"results": []}, 400, "refused"),
    ],
)
def test_a_strange_page_is_never_taken_for_no_failures(mail, body, status, words):
    with pytest.raises(ProviderError, match=words):
        list(mail(body, status=status).failures(START, END, []))


@pytest.mark.parametrize("field", ["last_update_time", "updated_at", "created_at"])
def test_the_last_change_comes_from_whichever_time_a_row_has(mail, field):
    account = mail(rows={A: {"created_at": "2026-03-01T00:00:00Z", field: "2026-03-02T00:00:00Z"}})
    assert (account.last_changed(A), account.last_changed(S)) == (END, None)
