"""SparkPost's refusals as messages, advice and places."""

import json

import pytest

from proofpost.model.version import Version
from proofpost.project.config import Target
from proofpost.providers.account import Rejected
from proofpost.providers.http.retrying_client import Reply
from proofpost.providers.sparkpost.client.error_messages import error_for_reply

FIELDS = Version.of({"from": {"email": "a@example.com"}, "html": "x"})
MESSAGE = Version.of(
    {"email_rfc822": "From: a@example.com\nSubject: Hi\nContent-Type: text/plain\n\none\ntwo\n"}
)


def explain(status, sent=None, *, text="", **error):
    body = {"errors": [error]} if error else None
    reply = Reply(status, body, json.dumps(body) if error else text)
    return error_for_reply(reply, "save it", "templates/modify", Target("main", "sparkpost"), "KEY", sent)


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("<html>Denied</html>", "an HTML page"),
        ('{"message": "Forbidden"}', "a reply"),
        ("", "an empty reply"),
    ],
)
def test_a_403_in_another_form_is_not_blamed_on_a_grant(text, form):
    error = explain(403, text=text)
    assert f"got {form} (403), which is not an error of SparkPost's API" in error.message
    assert "gateway" in error.hint and "grant" not in str(error)


def test_a_401_from_another_host_says_that_the_region_is_not_used(monkeypatch):
    assert "this target uses US" in explain(401).hint
    monkeypatch.setenv("PROOFPOST_BASE_URL", "https://api.example.com")
    assert "overrides the region, so the key must be for https://api.example.com." in explain(401).hint


@pytest.mark.parametrize(
    ("status", "error", "hint"),
    [
        (401, {}, 'set region = "eu"'),
        (403, {"message": "Forbidden."}, "lacks the grant templates/modify"),
        (400, {"code": "1200", "message": "Subaccounts cannot"}, "This is a subaccount's key"),
        (400, {"code": "3030"}, "does not belong to the primary"),
        (400, {"code": "7001"}, "Add and verify example.com"),
    ],
)
def test_a_refusal_gets_its_own_advice(status, error, hint):
    assert hint in explain(status, FIELDS, **error).hint


def test_other_refusals_are_quoted_without_advice():
    error = explain(409, FIELDS, message="conflict", description="why", code="1602")
    assert str(error) == "SparkPost refused to save it (409, code 1602): conflict: why"
    assert not isinstance(error, Rejected)


@pytest.mark.parametrize(
    ("sent", "error", "place"),
    [
        (FIELDS, {"part": "html", "line": 3}, ("html", 3)),
        (FIELDS, {"part": "text/plain", "line": 2}, ("text", 2)),
        (FIELDS, {"message": "Error while compiling part text: line 4: bad"}, ("text", 4)),
        (FIELDS, {"description": "Error while compiling header Subject: bad"}, ("subject", None)),
        (FIELDS, {"part": "Header:X-Tag"}, ("headers", None)),
        (FIELDS, {"message": "too large"}, ("", None)),
        (MESSAGE, {"part": "text/plain", "line": 2}, ("email_rfc822", 6)),
        (MESSAGE, {"part": "Header:Subject"}, ("email_rfc822", 2)),
        (MESSAGE, {"part": "html"}, ("email_rfc822", None)),
        (Version.of({"email_rfc822": "no message"}), {"part": "html"}, ("email_rfc822", None)),
    ],
)
def test_refused_content_is_placed(sent, error, place):
    rejected = explain(422, sent, **error)
    assert (rejected.part, rejected.line) == place


@pytest.mark.parametrize("status", [400, 401, 403, 404, 409, 413, 422])
def test_only_a_refusal_of_what_was_sent_is_blamed_on_the_content(status):
    assert isinstance(explain(status, FIELDS, message="No"), Rejected) == (status in (400, 413, 422))
    without_content = explain(status, message="No")
    assert not isinstance(without_content, Rejected)
    assert (bool(without_content.hint), "in use" in without_content.hint) == (
        status in (401, 403, 409),
        status == 409,
    )
    assert ("gateway" in explain(status, text="<html>").hint) == (status in (403, 404))


@pytest.mark.parametrize(
    ("subaccount", "error"), [(5, {"code": "3030"}), (0, {"code": "1200"}), (0, {"message": "subaccount"})]
)
def test_the_subaccount_is_not_blamed_without_cause(subaccount, error):
    target = Target("main", "sparkpost", subaccount=subaccount)
    assert error_for_reply(Reply(400, {"errors": [error]}, ""), "save it", "grant", target, "KEY").hint == ""


@pytest.mark.parametrize("errors", [[], ["text"], {"message": "No"}])
def test_errors_in_another_form_are_quoted_as_text(errors):
    error = error_for_reply(
        Reply(400, {"errors": errors}, "raw"), "save it", "", Target("a", "sparkpost"), ""
    )
    assert error.message == "SparkPost refused to save it (400): raw"


def test_a_long_refusal_is_cut_short():
    assert len(explain(400, message="x" * 600).message.partition(": ")[2]) == 500


@pytest.mark.parametrize(("sent", "domain"), [(FIELDS, "example.com"), (Version({}), "the sender's domain")])
def test_a_sending_domain_is_known_by_its_words_too(sent, domain):
    rejected = explain(400, sent, message="Unverified Sending Domain")
    assert (rejected.part, f"verify {domain} as" in rejected.hint) == ("from", True)


def test_a_line_that_the_encoding_wraps_is_placed_at_its_start():
    head = "From: a@example.com\nContent-Type: text/plain\nContent-Transfer-Encoding: quoted-printable\n\n"
    sent = Version.of({"email_rfc822": head + "one\ntwo=\nand more\n"})
    assert explain(422, sent, part="text/plain", line=2).line == 6
