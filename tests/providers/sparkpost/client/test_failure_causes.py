"""What is kept of the reason in a failure's event."""

import pytest

from proofpost.providers.sending import Cause
from proofpost.providers.sparkpost.client.failure_causes import cause_of

NOTHING_KNOWN = "… (a reason that may hold a recipient's data)"
NO_VALUE = "substitution value '…' did not exist or was null"


@pytest.mark.parametrize(
    ("reason", "cause"),
    [
        (
            "554 5.3.3 Error while rendering part text/plain: line 7: odd syntax",
            Cause("render", "… syntax", "text", 7),
        ),
        ("Error while rendering header Reply-To: too long", Cause("render", "too long", "reply_to")),
        ("Error while rendering header X-Tag: too long", Cause("render", "too long", "x-tag:")),
        ("Ada Lovelace is 'too long' for Grace.", Cause("render", "… is … for …")),
        (
            "substitution value 'total' did not exist or was null",
            Cause("missing-value", NO_VALUE, name="total"),
        ),
        (
            "snippet 'footer' not found",
            Cause("missing-snippet", "the snippet '…' does not exist", name="footer"),
        ),
        (
            "snippet footer does not exist",
            Cause("missing-snippet", "the snippet '…' does not exist", name="footer"),
        ),
        (
            "554 <ada@example.com> Error while rendering part Subject: line 1: for Ada, "
            'substitution value "shop" did not exist',
            Cause("missing-value", NO_VALUE, "subject", 1, "shop"),
        ),
        (
            "attempt to index field 'order' (a nil value)",
            Cause("render", "attempt to index field '…' (a nil value)", name="order"),
        ),
        (
            "substitution value '(a or b)' did not exist",
            Cause("render", "substitution value … did not exist"),
        ),
        ("error " * 40, Cause("render", " ".join(["error"] * 30))),
        (" " * 1999 + "an", Cause("render", "a")),
        ("Ada Lovelace", Cause("render", NOTHING_KNOWN)),
        (7, Cause("render", NOTHING_KNOWN)),
    ],
)
def test_only_the_place_and_known_words_are_kept(reason, cause):
    assert cause_of({"raw_reason": reason, "reason": "other"}) == cause
    assert cause_of({"raw_reason": "other", "reason": reason}) == cause


def test_a_rejection_is_a_matter_of_policy():
    event = {"type": "generation_rejection", "reason": "Recipient suppressed"}
    assert cause_of(event) == Cause("policy", "refused by policy: recipient suppressed")


@pytest.mark.parametrize(
    ("field", "is_in_data"), [("rcpt_meta", True), ("subject", True), ("template_id", False)]
)
def test_a_name_that_a_recipients_fields_hold_is_marked(field, is_in_data):
    event = {"reason": "substitution value 'Ada' did not exist or was null", field: "For ADA"}
    assert cause_of(event).name_is_in_data == is_in_data
