"""The errors that all clients share."""

import pytest

from proofpost.providers.http.error_messages import gateway_refusal
from proofpost.providers.http.retrying_client import Reply


@pytest.mark.parametrize(
    ("text", "form", "quote"),
    [("<p>No</p>", "an HTML page", ": <p>No</p>"), ("No", "a reply", ": No"), ("", "an empty reply", "")],
)
def test_a_gateways_reply_is_described_and_quoted(text, form, quote):
    error = gateway_refusal("Kit", "GET /", Reply(403, None, text))
    assert error.message == f"GET / got {form} (403), which is not an error of Kit's API{quote}"
