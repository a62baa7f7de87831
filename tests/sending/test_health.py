import json
from datetime import datetime, timedelta, timezone

import pytest

from proofpost.sandbox import Fault
from tests.sandbox.calls import subaccount
from tests.sending.account import STAGING
from tests.sync.web import PROFILES, document, profile, publish

BROKEN = "<p>Thanks</p>\n<p>{{order.total}}</p>"
ON_LINE_2 = "554 5.3.3 [internal] Error while rendering part html: line 2: "
NO_ORDER = "substitution value 'order' did not exist or was null"
SECRETS = ("grace.hopper", "navy.example", "Hopper", "tok_91xq", "4111", "Zoë")
PERSONAL = {"rcpt_to": "grace.hopper@navy.example", "rcpt_subs": {"name": "Hopper", "token": "tok_91xq"}}


def failures(repo, *arguments, code=1):
    return [
        f for target in document(repo, "health", *arguments, code=code)["targets"] for f in target["failures"]
    ]


def places(repo, *arguments):
    return [(f["path"], f["line"], f["line_is_current"]) for f in failures(repo, *arguments)]


def all_output(repo, code, formats=("text",)):
    runs = (repo.run("health", "--verbose", f"--format={each}", code=code) for each in formats)
    return "".join(run.stdout + run.stderr for run in runs)


@pytest.fixture
def unpublished(repo, account):
    repo.template("receipt", BROKEN)
    return repo


@pytest.fixture
def broken(unpublished):
    publish(unpublished)
    return unpublished


def test_failures_are_counted_by_template_and_cause(broken, account):
    start = datetime.now(timezone.utc).replace(microsecond=0) - timedelta(hours=30)
    for hours in (0, 7, 9):
        account.add_failure("receipt", ON_LINE_2 + NO_ORDER, time=start + timedelta(hours=hours))
    account.add_failure("receipt", "550 5.7.1 Unconfigured Sending Domain", "generation_rejection")
    account.send_stored("receipt", {"order": {}})
    missing, policy = failures(broken)
    assert (missing["template"], missing["cause"], missing["count"]) == ("receipt", NO_ORDER, 2)
    assert [missing["first"], missing["last"]] == [
        f"{start + timedelta(hours=n):%Y-%m-%dT%H:%M:%SZ}" for n in (7, 9)
    ]
    assert (policy["cause"], policy["undo"]) == ("refused by policy: unconfigured sending domain", None)
    assert failures(broken, "--last", "2d")[0]["count"] == 3
    text = broken.run("health", code=1).stdout
    assert f"templates/receipt/content.html:2: template receipt: {NO_ORDER}\n   2 messages lost since" in text
    assert (
        "3 messages lost" in text
        and "3 messages lost" in broken.run("health", "--format=markdown", code=1).stdout
    )


@pytest.mark.parametrize("number", PROFILES[:2])
def test_every_page_is_read_and_ids_are_compared_exactly(repo, account, number):
    for id in ("email", "welcome-email"):
        repo.template(id, BROKEN)
    publish(repo)
    account.sandbox.switches |= {**profile(number), "failed-generation": "event", "event-delay": "0"}
    account.sandbox.sparkpost.events.page_cap = 2
    for id in ["email"] * 5 + ["welcome-email"] * 2:
        account.send_stored(id)
    account.add_failure("EMAIL", ON_LINE_2 + NO_ORDER)
    assert [(f["template"], f["count"], f["line"]) for f in failures(repo, "email")] == [("email", 5, 2)]
    (target,) = document(repo, "health", code=1)["targets"]
    assert [f["count"] for f in target["failures"]] == [5, 2]
    assert "passed over 1 failure of other templates" in target["warnings"][0]


def test_many_ids_fit_in_a_request(repo, account):
    ids = [f"{'long-' * 11}{number}" for number in range(80)]
    for id in ids:
        repo.template(id, BROKEN)
    account.add_failure(ids[-1], ON_LINE_2 + NO_ORDER)
    assert [f["template"] for f in failures(repo, *ids)] == ids[-1:]


@pytest.mark.parametrize("output", ["text", "json", "markdown"])
def test_an_empty_answer_is_said_to_prove_nothing(broken, account, output):
    account.switch("event-delay", "60")
    account.send_stored("receipt")
    said = broken.run("health", "--format", output).stdout
    assert "soon after a publish proves nothing" in said and "Check again later for receipt" in said


def test_each_target_sees_only_its_own_ids(repo, account):
    repo.write({"proofpost.toml": STAGING})
    repo.template("receipt", f"app.example.com{BROKEN}")
    publish(repo, "--target", "staging", "--target", "production")
    account.send_stored("receipt-staging")
    assert failures(repo, code=0) == []
    (failure,) = failures(repo, "--target", "staging")
    assert (failure["template"], failure["account_id"], failure["line"]) == ("receipt", "receipt-staging", 2)


def test_a_subaccounts_failures_count_only_for_it_or_a_shared_template(broken, account):
    account.add_failure("receipt", ON_LINE_2 + NO_ORDER, owner=7)
    assert failures(broken, code=0) == []
    broken.template("receipt", BROKEN, shared_with_subaccounts=True)
    publish(broken)
    account.send_stored("receipt", headers=subaccount(8))
    account.send_stored("receipt")
    assert failures(broken)[0]["count"] == 3
    broken.write({"proofpost.toml": '[targets.own]\nprovider = "sparkpost"\nsubaccount = 7\n'})
    assert failures(broken)[0]["count"] == 1


def test_the_line_is_found_in_a_snippet_a_header_and_a_whole_message(repo, account):
    repo.template("a", '<p>Hi</p>\n{{render_snippet("footer")}}')
    repo.snippet("footer", "\n\n{{if order}}{{order.id}}{{end}}\n{{order.total}}")
    repo.template("b", subject="{{order.id}}")
    head = "From: a@example.com\nSubject: Hi\nContent-Transfer-Encoding: quoted-printable\n\n"
    message = head + "A=\nB\n{{order.id}}\n"
    repo.write({"templates/c/message.eml": message})
    publish(repo)
    for id in "abc":
        account.send_stored(id)
    assert places(repo) == [
        ("snippets/footer/content.html", 4, True),
        ("templates/b/template.json", 2, True),
        ("templates/c/message.eml", 7, True),
    ]
    assert [f["template"] for f in failures(repo, "footer")] == ["a"]


def test_the_line_follows_edits_that_are_not_published(broken, account):
    account.send_stored("receipt")
    broken.template("receipt", f"<h1>New</h1>\n\n{BROKEN}")
    assert places(broken) == [("templates/receipt/content.html", 4, True)]
    broken.template("receipt", "<p>Thanks</p>")
    assert places(broken) == [("templates/receipt/content.html", 2, False)]


def test_a_cause_whose_line_moved_between_versions_is_reported_once(broken, account):
    account.send_stored("receipt")
    broken.template("receipt", f"<h1>New</h1>\n{BROKEN}")
    publish(broken)
    account.send_stored("receipt")
    assert [(f["line"], f["count"]) for f in failures(broken)] == [(3, 2)]


@pytest.mark.parametrize("published", ["<p>Thanks</p>\n{{name}}", "{{n + 1}}"])
def test_a_line_of_an_earlier_version_is_not_read_in_the_published_one(repo, account, published):
    repo.template("receipt", published)
    publish(repo)
    repo.template("receipt", "<p>Thanks</p>\n{{n + 1}}\n{{name}}")
    earlier = datetime.now(timezone.utc) - timedelta(hours=1)
    account.add_failure("receipt", ON_LINE_2 + "attempt to perform arithmetic on a string", time=earlier)
    (failure,) = failures(repo)
    assert (failure["line"], failure["line_is_current"], failure["undo"]) == (2, False, None)
    assert "began before the last change" in failure["hint"]


def test_a_built_line_is_traced_to_its_layout(repo, account):
    repo.template("a", None)
    repo.write({"templates/a/source.html": '<p>Hi</p>\n\n[% include "layouts/total.html" %]'})
    repo.write({"layouts/total.html": BROKEN})
    repo.run("build")
    assert "layouts/total.html:2:6" in repo.run("send", "a", "--to", "a@example.com", code=1).stderr
    publish(repo)
    account.send_stored("a")
    (failure,) = failures(repo)
    assert (failure["line"], failure["source"]) == (4, {"path": "layouts/total.html", "line": 2})
    assert "The failing line is built from layouts/total.html:2." in repo.run("health", code=1).stdout


def test_a_key_that_can_only_search_events_still_gets_a_report(broken, account):
    account.send_stored("receipt")
    account.sandbox.sparkpost.keys = {"secret-key-0123456789": {"message_events/view"}}
    assert places(broken) == [("templates/receipt/content.html", 2, True)]
    assert "could not be read" in broken.run("health", code=1).stdout
    account.sandbox.sparkpost.keys = {"secret-key-0123456789": {"templates/view"}}
    assert "lacks the grant message_events/view" in broken.run("health", code=3).stderr


def test_nothing_personal_is_printed_even_where_a_reason_quotes_it(repo, account):
    repo.template("receipt", "{{render_snippet(kind)}}\n{{render_dynamic_content(dynamic_html.a)}}")
    repo.template("static", BROKEN)
    publish(repo)
    account.send_stored("receipt", {"kind": "tok_91xq"})
    reasons = [
        "550 5.1.1 <grace.hopper@navy.example>: recipient rejected",
        ON_LINE_2 + "attempt to compare 'Zoë Hopper' with number 4111",
        ON_LINE_2 + "bad value tok_91xq for Hopper",
        ON_LINE_2 + "substitution value 'tok_91xq' did not exist or was null",
        ON_LINE_2 + "substitution value 'order' did not exist or was null for grace.hopper@navy.example",
        ON_LINE_2 + "snippet 'Hopper' not found",
        ON_LINE_2 + "attempt to index field 'Hopper' (a nil value)",
        "Error while rendering part Hopper: 4111",
        "Error while rendering header Hopper: Zoë",
        "line 4111: Zoë",
    ]
    # Failures from before the publish need no search for a way to undo it, which is slow.
    time = datetime.now(timezone.utc) - timedelta(hours=1)
    for reason in reasons:
        for type in ("generation_failure", "generation_rejection"):
            account.add_failure("receipt", reason, type, time=time)
            account.add_failure("static", reason, type, time=time, **PERSONAL)
    account.add_failure("grace.hopper", "other", subject="Hopper", **PERSONAL)
    account.sandbox.sparkpost.events.page_cap = 20
    printed = all_output(repo, 1, ("text", "json", "markdown"))
    assert [secret for secret in SECRETS if secret.lower() in printed.lower()] == []
    assert "attempt to compare … with number …" in printed and NO_ORDER in printed
    assert "… stands for words that may be personal" in printed


def test_a_name_from_the_template_is_shown_in_any_cause(broken, account):
    account.add_failure("receipt", ON_LINE_2 + "attempt to perform arithmetic on field 'total' (a nil value)")
    (failure,) = failures(broken)
    assert failure["cause"] == "attempt to perform arithmetic on field 'total' (a nil value)"
    assert (failure["line"], failure["line_is_current"]) == (2, True)
    assert "does not have this fault" not in failure["hint"]


LEAK = " ".join(SECRETS)
ROW = {"type": "generation_failure", "template_id": "receipt"}


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (500, LEAK, "with 500"),
        (400, {"errors": [{"message": LEAK, "description": LEAK, "code": LEAK}]}, "(400)"),
        (403, f"<html>{LEAK}</html>", "gateway"),
        (200, LEAK, "not what its API describes"),
        (200, {"results": [LEAK]}, "not what its API describes"),
        (200, {"results": [ROW], "links": {"next": "/api/v1/events/message?cursor=Hopper"}}, "in a circle"),
        (200, {"results": [ROW], "links": {"next": "/Hopper"}}, "was not followed"),
        (200, {"results": [ROW], "links": {"next": "http://[Hopper"}}, "was not followed"),
    ],
)
def test_a_bad_reply_is_an_error_that_quotes_none_of_it(unpublished, account, status, body, message):
    account.sandbox.intercept = lambda exchange: Fault(
        status, body if isinstance(body, str) else json.dumps(body)
    )
    printed = all_output(unpublished, 3)
    assert message in printed and not any(secret in printed for secret in SECRETS)


def test_a_malformed_reply_is_not_quoted_either(unpublished, account):
    account.sandbox.intercept = lambda exchange: Fault(200, f"{LEAK}\r\n", {"Transfer-Encoding": "chunked"})
    printed = all_output(unpublished, 3)
    assert "was lost" in printed and not any(secret in printed for secret in SECRETS)


@pytest.mark.parametrize("form", ["{}", "//{}", "http://{}", "{own}@{}"])
def test_the_key_never_follows_a_link_to_another_server(unpublished, account, form):
    with type(account.sandbox)() as other:
        host = other.origin.removeprefix("http://")
        link = form.format(host, own=account.sandbox.origin) + "/api/v1/events/message?cursor=2"
        page = json.dumps({"results": [ROW], "links": {"next": link}})
        account.sandbox.intercept = lambda exchange: Fault(200, page)
        assert "was not followed" in unpublished.run("health", code=3).stderr
        assert other.exchanges == []


def test_a_whole_link_to_the_same_server_is_followed_and_a_repeated_event_counts_once(unpublished, account):
    link = f"{account.sandbox.origin}/api/v1/events/message?cursor=2"
    first = {"results": [{**ROW, "event_id": "1"}], "links": {"next": link}}
    second = {"results": [{**ROW, "event_id": "1"}, {**ROW, "event_id": "2", "reason": 5, "timestamp": []}]}
    second["results"] += [{"template_id": "receipt"}, {**ROW, "type": "injection"}]

    def pages(exchange):
        page = second if "cursor" in exchange.query else first
        return Fault(200, json.dumps(page)) if "events" in exchange.path else None

    account.sandbox.intercept = pages
    assert [f["count"] for f in failures(unpublished)] == [3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--last", "yesterday"], "a time such as 30m"),
        (["--last", "0h"], "a time such as 30m"),
        (["--last", "11d"], "keeps failures for 10 days"),
        (["reciept"], 'Did you mean "receipt"'),
        (["unused"], "no template uses unused"),
    ],
)
def test_wrong_usage(repo, arguments, message):
    repo.template("receipt")
    repo.snippet("unused")
    assert message in repo.run("health", *arguments, code=2).stderr


def test_a_default_target_at_kit_is_skipped(unpublished):
    targets = '[targets.a]\nprovider = "sparkpost"\n[targets.b]\nprovider = "kit"\npath = "b"\n'
    unpublished.write({"proofpost.toml": f'default_targets = ["a", "b"]\n{targets}'})
    assert "Skipped b: Kit's API has no safe way" in unpublished.run("health").stderr
    unpublished.run("health", "--target", "a", "--target", "b", code=2)


def test_an_id_stands_for_its_translations_too(repo, account):
    repo.template("a", None)
    repo.write({"proofpost.toml": '[build]\nlocales = ["de"]\n', "templates/a/source.html": BROKEN})
    repo.run("build")
    publish(repo)
    account.send_stored("a-de")
    assert [failure["template"] for failure in failures(repo, "a")] == ["a-de"]


def test_a_staging_id_gets_a_hint_to_use_that_of_the_files(repo):
    repo.template("a")
    repo.write({"proofpost.toml": '[targets.test]\nprovider = "sparkpost"\nid_suffix = "-for-staging"\n'})
    assert "Give the id that the files use" in repo.run("health", "a-for-staging", code=2).stderr
