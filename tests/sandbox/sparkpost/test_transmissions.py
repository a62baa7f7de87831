from datetime import datetime, timedelta, timezone
from email import message_from_bytes, policy

import pytest
from sparkpost import Transmissions

from proofpost.sandbox import Sandbox
from tests.sandbox.calls import TEMPLATES, SparkPostCalls, content, outcome, subaccount

EVENTS = "/api/v1/events/message"
STORED = {"template_id": "a"}
NEEDS_ORDER = content("<p>Total</p>\n{{order.total}}")


def send(api, what=STORED, to=("ada@example.com",), headers=None, **fields):
    body = {"content": what, "recipients": [{"address": each} for each in to], **fields}
    return api.post("/api/v1/transmissions", json=body, headers=headers)


def search(api, headers=None, **query):
    return api.get(EVENTS, params={"to": "2999-01-01T00:00:00Z", **query}, headers=headers).json()


def events(api, field="type", **query):
    return [row.get(field) for row in search(api, **query)["results"]]


def last_message(sandbox):
    return message_from_bytes(sandbox.sparkpost.outbox.messages[-1], policy=policy.default)


def test_the_vendors_sdk_sends_stored_and_inline_content(api, sandbox):
    api.create(content=content("<p>{{name}}, {{address.name}}</p>"), published=True)
    sdk = Transmissions(f"{sandbox.origin}/api/v1", "key")
    sent = sdk.send(
        template="a", recipients=['"Løve, A" <ada@example.com>'], substitution_data={"name": "Ada"}
    )
    assert (sent["total_accepted_recipients"], sent["total_rejected_recipients"]) == (1, 0)
    message = last_message(sandbox)
    assert message["To"] == '"Løve, A" <ada@example.com>'
    assert message.get_content().strip() == "<p>Ada, Løve, A</p>"
    assert events(api, "transmission_id") == [sent["id"]]
    file = {"name": "a.pdf", "type": "application/pdf", "data": "JVBERg=="}
    fields = {"from_email": "Shop <s@example.com>", "subject": "Hi\nBcc: x", "text": "T", "html": "H"}
    sdk.send(recipients=["b@example.com"], attachments=[file], **fields)
    message = last_message(sandbox)
    assert (message["From"], message["Subject"]) == ("Shop <s@example.com>", "Hi Bcc: x")
    assert [part.get_content() for part in message.iter_attachments()] == [b"%PDF"]


def test_a_whole_message_keeps_its_attachments(api, sandbox):
    whole = (
        "From: a@example.com\nTo: {{email}}\nSubject: {{n}}\nContent-Type: multipart/mixed; boundary=b\n\n"
        "--b\n\nHi {{n}}\n--b\nContent-Disposition: attachment\n\n{{n}}\n--b--\n"
    )
    send(api, {"email_rfc822": whole}, substitution_data={"n": "Zoë"})
    message = last_message(sandbox)
    assert (message["To"], message["Subject"]) == ("ada@example.com", "Zoë")
    assert [part.get_content().strip() for part in message.iter_parts()] == ["Hi Zoë", "{{n}}"]


@pytest.mark.parametrize(("spelling", "part"), [("name", "html"), ("mime-type", "text/html")])
def test_a_failed_render_is_accepted_and_becomes_an_event(api, sandbox, spelling, part):
    api.switch("event-part", spelling)
    api.create(content=NEEDS_ORDER, published=True)
    assert outcome(send(api)) == 200
    (event,) = search(api)["results"]
    assert (event["type"], event["template_id"], event["error_code"]) == ("generation_failure", "a", "554")
    assert event["reason"] == (
        f"554 5.3.3 [internal] Error while rendering part {part}: line 2: "
        "substitution value 'order' did not exist or was null"
    )
    assert not sandbox.sparkpost.outbox.messages
    api.switch("failed-generation", "400")
    assert outcome(send(api)) == "400/1901"


@pytest.mark.parametrize(
    ("what", "event"),
    [
        (content("{{if}}"), "generation_failure"),
        ({"email_rfc822": "no headers"}, "generation_failure"),
        (content(**{"from": "a@{{'unverified.example.com'}}"}), "generation_rejection"),
    ],
)
def test_faults_in_inline_content_are_events(api, what, event):
    assert (outcome(send(api, what)), events(api)) == (200, [event])


@pytest.mark.parametrize(
    ("request_fields", "answer"),
    [
        ({"what": {"template_id": "b"}}, "422/1603"),
        ({}, "422/2005"),
        ({"what": {"template_id": "my-first-email", "use_draft_template": True}}, "422/2004"),
        ({"what": {**STORED, "use_draft_template": True}}, 200),
        ({"what": content(**{"from": "a@unverified.example.com"})}, "400/7001"),
        ({"what": content(), "to": ["nobody"]}, "400/5002"),
        ({"what": content(), "substitution_data": {"a": "x" * 100_000}}, "422/2002"),
        ({"what": content(), "metadata": {"a": "x" * 10_000}}, "422/2007"),
        ({"what": content(), "options": {"sandbox": True}}, "422/2106"),
        ({"what": content(), "campaign_id": "c" * 65}, "422/1300"),
        ({"what": content(), "recipients": None}, "422/1400"),
        ({"what": content(), "recipients": ["a@example.com"]}, "422/1300"),
        ({"what": content(attachments=[{"name": "a", "type": "a/b", "data": "x"}])}, "422/1300"),
    ],
)
def test_refusals(api, request_fields, answer):
    api.create()
    assert outcome(send(api, **request_fields)) == answer


def test_rejected_and_suppressed_recipients(api, sandbox):
    sandbox.sparkpost.transmissions.suppressed.add("ada@example.com")
    results = send(api, content(), ["ada@example.com", "b@example.invalid"]).json()["results"]
    assert (results["total_accepted_recipients"], results["total_rejected_recipients"]) == (1, 1)
    assert sorted(events(api)) == ["bounce", "injection"] and not sandbox.sparkpost.outbox.messages
    api.switch("all-recipients-rejected", "200")
    api.switch("reply-with-rejections", "bare")
    assert list(send(api, content(), ["nobody"]).json()["results"]) == ["rcpt_to_errors"]


def test_a_quota_stops_the_whole_send(api, sandbox):
    sandbox.sparkpost.transmissions.quota = 1
    assert (outcome(send(api, content(), ["a@example.com", "nobody"])), events(api)) == ("420/2102", [])
    assert [outcome(send(api, content())) for _ in range(2)] == [200, "420/2102"]


@pytest.mark.parametrize(("winner", "shown"), [("recipient", "ada@example.com"), ("data", "own")])
def test_whose_values_win(api, sandbox, winner, shown):
    api.switch("recipient-values", winner)
    recipient = {"address": "ada@example.com", "substitution_data": {"a": 1}, "metadata": {"b": 2}}
    data = {"a": 0, "email": "own"}
    send(api, content("{{a}} {{b}} {{email}}"), recipients=[recipient], substitution_data=data)
    assert last_message(sandbox).get_content().split() == ["1", "2", shown]


@pytest.mark.parametrize(("scope", "data"), [("recipient", {}), ("all", {"a": 1})])
def test_the_data_in_events(api, scope, data):
    api.switch("event-data", scope)
    send(api, content(), substitution_data={"a": 1})
    assert events(api, "rcpt_subs") == [data]


@pytest.mark.parametrize(("counted", "moved"), [("accepted", True), ("generated", False)])
def test_whether_a_failed_send_is_a_use(api, counted, moved):
    api.switch("last-use", counted)
    api.create(content=NEEDS_ORDER, published=True)
    send(api)
    assert ("last_use" in api.version(False)) == moved


def test_messages_events_and_the_last_use_outlive_the_sandbox(tmp_path, connect):
    with Sandbox(tmp_path / "state.json") as first:
        api = connect(SparkPostCalls, first)
        api.create(published=True)
        id = send(api).json()["results"]["id"]
        api.update(content=content("two"))
    assert [path.name for path in (tmp_path / "state.json.outbox").iterdir()] == [f"{id}-1.eml"]
    with Sandbox(tmp_path / "state.json") as second:
        api = connect(SparkPostCalls, second)
        assert events(api) == ["injection"] and "last_use" in api.results(TEMPLATES)[1]


def test_subaccounts(api, sandbox, connect):
    api.create(published=True, shared_with_subaccounts=True)
    assert (outcome(send(api)), outcome(send(api, headers=subaccount(7)))) == (200, 200)
    assert sorted(events(api, "subaccount_id", headers=subaccount(7))) == ["0", "7"]
    assert events(api, "subaccount_id", subaccounts="7") == ["7"]
    sandbox.sparkpost.subaccount_keys["own"] = 7
    assert events(connect(SparkPostCalls, sandbox, key="own"), "subaccount_id") == ["7"]
    api.switch("primary-in-events", "absent")
    assert events(api, "subaccount_id", subaccounts="0") == [None]
    api.switch("subaccount-stored-send", "403")
    assert outcome(send(api, headers=subaccount(7))) == "403"


def test_each_has_its_own_grant(api, sandbox):
    sandbox.sparkpost.keys = {"key": {"templates/modify"}}
    assert (outcome(send(api)), outcome(api.get(EVENTS))) == ("403", "403")


def test_the_search_matches_by_word_and_by_time(api, sandbox):
    now = datetime.now(timezone.utc)
    ages = {"old": 11 * 24 * 60, "day": 25 * 60, "my-first-email": 5, "email": 2, "emails": 0}
    for id, minutes in ages.items():
        sandbox.sparkpost.events.add("injection", template_id=id, time=now - timedelta(minutes=minutes))
    assert [row["template_id"] for row in api.results(EVENTS)] == ["email", "my-first-email"]
    assert events(api, "template_id", templates="email,day") == ["email", "my-first-email"]
    assert events(api, "template_id", **{"from": "2000-01-01T00:00:00Z"})[-1] == "day"
    assert events(api, events="bounce") == []
    api.switch("event-delay", "60")
    assert events(api, "template_id")[0] == "email"
    for query in ("from=yesterday", "per_page=0", "templates=" + "a" * 4096):
        assert api.get(f"{EVENTS}?{query}").status_code in (400, 414)


@pytest.mark.parametrize(("last", "sizes"), [("unlinked", [2, 2, 1]), ("linked", [2, 2, 1, 0])])
def test_pages(api, last, sizes):
    api.switch("last-event-page", last)
    send(api, content(), [f"{number}@example.com" for number in range(5)])
    pages = [search(api, per_page=2)]
    while pages[-1]["results"] and "next" in pages[-1]["links"]:
        pages.append(api.get(pages[-1]["links"]["next"]).json())
    assert [len(page["results"]) for page in pages] == sizes
    assert len({row["rcpt_to"] for page in pages for row in page["results"]}) == 5
