"""Versions as SparkPost's API spells them."""

import pytest

from proofpost.model.version import Key, Version
from proofpost.providers.sparkpost.client import payloads

SENDER = {"email": "a@example.com", "name": "Ada"}


@pytest.mark.parametrize(
    ("labels", "stamped"),
    [
        ({}, ["description"]),
        ({"description": "d" * 1020}, ["name"]),
        ({"description": "d" * 1020, "name": "n" * 1020}, []),
    ],
)
def test_the_stamp_goes_on_the_first_label_with_room(labels, stamped):
    version = Version.of(
        {"from": SENDER, "html": "x", "options": {"transactional": True}, **labels}
    ).stamped()
    body = payloads.template_body(Key("template", "a"), version, primary=True)
    assert [name for name in ("description", "name") if version.stamp in body[name]] == stamped
    assert (body["content"], body["options"]) == ({"from": SENDER, "html": "x"}, {"transactional": True})


@pytest.mark.parametrize(
    ("results", "parts"),
    [
        ({"from": SENDER, "html": "x", "text": None}, {"from": "Ada <a@example.com>", "html": "x"}),
        ({"subject": "Hi"}, {"subject": "Hi"}),
        ({"email_rfc822": "no message"}, {}),
        (
            {"email_rfc822": "From: a@example.com\nSubject: Hi\nContent-Type: text/plain\n\none"},
            {"from": "a@example.com", "subject": "Hi", "text": "one"},
        ),
    ],
)
def test_a_preview_is_named_as_a_local_rendering(results, parts):
    assert payloads.rendered_parts(results) == parts
