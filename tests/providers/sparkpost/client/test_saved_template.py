"""Which JSON files are templates that were saved from SparkPost's API."""

import pytest

from proofpost.providers.sparkpost.client.saved_template import saved_template

ENVELOPE = {"subject": "Hi", "from": "a@example.com"}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"content": ENVELOPE}, ("", False)),
        ({"content": {"email_rfc822": "x"}, "published": True}, ("", False)),
        ({"results": {"id": "a", "content": {"html": "x"}, "published": False}}, ("a", True)),
        ({"id": 7, "content": ENVELOPE}, ("", False)),
        ({"content": {"html": "x"}}, None),
        ({"content": {"subject": "Hi"}, "id": "a"}, None),
        ({"content": ENVELOPE, "recipients": []}, None),
        ({"content": ENVELOPE, "substitution_data": {}}, None),
        ({"content": {**ENVELOPE, "html": 5}}, None),
        ({"content": "text"}, None),
        ({"results": []}, None),
        ([], None),
    ],
)
def test_a_template_has_an_envelope_or_an_id_and_a_body(document, expected):
    saved = saved_template(document)
    assert (saved and saved[::2]) == expected
