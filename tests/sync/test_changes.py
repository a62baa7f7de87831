"""The defaults and derived values of a plan's data."""

from proofpost.sync.changes import AccountVersions, Change, LocalItem, ProviderEdit, TargetPlan
from tests.sync.known import ON, A, template


def test_a_bare_plan_and_item_claim_nothing():
    local = LocalItem(template(), template())
    assert (local.draft_only, local.is_ignored, Change(A, "update").goes_live) == (False, False, False)
    assert TargetPlan("main", ()).unchanged == 0
    assert not AccountVersions(draft=template()).is_archived


def test_an_edit_shows_an_option_that_it_added_too():
    assert ProviderEdit("it", template(), template("web", options=ON)).fields == ("html", "options")
