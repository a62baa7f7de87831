import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofpost.model.version import Version
from proofpost.providers.sparkpost.addresses import canonical_sender, sender_domain

BRANCHED = "{{if a}}A <a@example.com>{{else}}B <b@example.com>{{end}}"


@pytest.mark.parametrize(
    ("value", "name", "email"),
    [
        (" a@example.com ", None, "a@example.com"),
        ("<a@example.com>", None, "a@example.com"),
        ("Shop <a@example.com>", "Shop", "a@example.com"),
        (r'"Shop, \"Inc\" <1>" <a@example.com>', 'Shop, "Inc" <1>', "a@example.com"),
        ('"{{brand or "A <B>"}}" <{{user}}@example.com>', '{{brand or "A <B>"}}', "{{user}}@example.com"),
        (
            "{{if n > 1}}Team{{else}}Ada{{end}} <a@example.com>",
            "{{if n > 1}}Team{{else}}Ada{{end}}",
            "a@example.com",
        ),
        (BRANCHED, None, BRANCHED),
        ("a@example.com, B <b@example.com>", None, "a@example.com, B <b@example.com>"),
        ({"email": "a@example.com", "name": None}, None, "a@example.com"),
        ({"email": "Shop <a@example.com>"}, "Shop", "a@example.com"),
    ],
)
def test_every_spelling_has_one_form(value, name, email):
    assert canonical_sender(value) == {"email": email, **({"name": name} if name else {})}


@pytest.mark.parametrize("junk", [None, 1, [], {}, " ", {"email": 1}, {"name": "Shop"}])
def test_junk_is_no_sender(junk):
    assert canonical_sender(junk) is None


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*'<>" \\@a,', "{{", "}}", "{{a}}", "{{if a}}", "{{end}}"])).map("".join))
def test_the_form_is_stable(text):
    sender = canonical_sender(text)
    assert canonical_sender(sender) == sender
    if sender and "name" not in sender:
        assert canonical_sender(sender["email"]) == sender


@pytest.mark.parametrize(
    ("fields", "domain"),
    [
        ({"from": "Shop <a@Mail.Example.com>"}, "mail.example.com"),
        ({"from": {"email": "{{user}}@example.com"}}, "example.com"),
        ({"from": "a@{{shop}}.example.com"}, None),
        ({"from": "{{sender}}"}, None),
        ({"from": "{{if a}}a@example.org{{else}}b{{end}}@example.com"}, None),
        ({"email_rfc822": "FROM: =?utf-8?q?Caf=C3=A9?=\n <a@example.com>\n\nHello"}, "example.com"),
        ({"email_rfc822": "junk"}, None),
        ({}, None),
    ],
)
def test_sender_domain(fields, domain):
    assert sender_domain(Version.of(fields)) == domain
