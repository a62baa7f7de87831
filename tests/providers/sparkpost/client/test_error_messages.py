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


@pytest.mark.parametrize(
    ("status", "error", "hint"),
    [
        (401, {}, 'set region = "eu"'),
        (403, {"message": "Forbidden."}, "lacks the grant templates/modify"),
        (400, {"code": "1200", "message": "Subaccounts cannot"}, "This is a subaccount's key"),
        (400, {"code": "3030"}, "It is not the primary's"),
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
