"""Versions as SparkPost's API spells them."""

import pytest

from proofpost.model.version import Key, Version
from proofpost.providers.sparkpost.client import payloads
from tests.sync.known import A, S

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


@pytest.mark.parametrize(("room", "label"), [(0, "description"), (-1, "name")])
def test_a_stamp_may_fill_a_label_to_the_last_byte(room, label):
    version = Version.of({"description": "d" * (1024 - len(" [proofpost:]") - 20 - room)}).stamped()
    assert version.stamp in payloads.template_body(A, version, primary=True)[label]


@pytest.mark.parametrize("primary", [True, False])
def test_a_body_spells_out_what_could_otherwise_survive(primary):
    version = Version.of({"html": "x", "from": {"email": "a@example.com"}})
    sharing = {"shared_with_subaccounts": False} if primary else {}
    assert payloads.template_body(A, version, primary=primary) == {
        "name": "a",
        "description": "",
        "content": {"from": "a@example.com", "html": "x"},
        **sharing,
    }
    for creating, unused in ((True, {}), (False, {"text": "", "amp_html": ""})):
        body = payloads.snippet_body(S, version, primary=primary, creating=creating)
        assert body == {"name": "s", "content": {"html": "x", **unused}, **sharing}


@pytest.mark.parametrize("flag", ["shared_with_subaccounts", "shared_with_subaccount"])
def test_a_reply_becomes_a_version_with_only_its_kinds_fields(flag):
    reply = {
        "name": " [proofpost:11111111]",
        "description": "Words [proofpost:22222222]",
        "options": {"transactional": True},
        "content": {"subject": "Hi", "html": "x", "headers": []},
        flag: True,
    }
    both = {"html": "x", "shared_with_subaccounts": True}
    own = {"name": "a", "subject": "Hi", "description": "Words", "options": reply["options"]}
    assert payloads.version_from(A, reply) == Version({**both, **own}, "22222222")
    assert payloads.version_from(S, reply) == Version({**both, "name": "s"}, "11111111")
