"""Which names count as misspellings of each other."""

import pytest

from proofpost.util.wording import nearest

TYPOS = """foter:footer frist_name:first_name firstName:first_name FIRSTNAME:first_name nmae:name form:from
replyto:reply_to subjet:subject item:items welcom:welcome content.text:content.txt reciept:receipt fi:if
pasword-rest:password-reset unsubscibe_ulr:unsubscribe_url adress:address snyc:sync lnt:lint ubject:subject"""
OTHERS = """header:footer last_name:first_name plan_a:plan_b line1:line2 welcome-de:welcome-da game:name
min_amount:max_amount subscribe:unsubscribe username:surname contact:content order_id:order_url user:username
shipping_address:billing_address order:order_id start_date:start_time total:subtotal a:b -:_ city:country"""


@pytest.mark.parametrize("pair", TYPOS.split())
def test_a_slip_finds_the_name(pair):
    written, meant = pair.split(":")
    assert nearest(written, ["zebra", meant]) == meant


@pytest.mark.parametrize("pair", OTHERS.split())
def test_a_name_that_is_only_alike_is_not_offered(pair):
    one, other = pair.split(":")
    assert (nearest(one, [other]), nearest(other, [one])) == (None, None)


def test_the_fewest_slips_win():
    assert nearest("Items", ["item", "items", "Items"]) == "items"
