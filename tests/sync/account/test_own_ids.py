"""Whose id is whose, among the targets that may share an account."""

import pytest

from proofpost.model.version import Key, SnippetUses
from proofpost.project.config import Target
from proofpost.providers.target_items import load_project
from proofpost.sync.account.own_ids import Neighbour, OwnIds

MAIN, STAGING = Target("main", "sparkpost"), Target("staging", "sparkpost", id_suffix="-x")
OTHER = Target("other", "sparkpost", path="other", id_prefix="o-")


@pytest.fixture
def ids(workspace):
    for name in ("a", "held-x", "o-held"):
        workspace.snippet(name)
    external = frozenset(Key("snippet", name) for name in ("shared", "taken-x"))
    return lambda target, *others: OwnIds(
        load_project(workspace.path), target, [Neighbour(*o) for o in others], external
    )


@pytest.mark.parametrize(
    ("target", "others", "name", "reason"),
    [
        (MAIN, [], "a-x", None),
        (MAIN, [], "shared", None),
        (MAIN, [(MAIN, True)], "a", None),
        (MAIN, [(STAGING, True)], "a", None),
        (MAIN, [(STAGING, True)], "held-x", "belongs to"),
        (MAIN, [(STAGING, False)], "held-x", None),
        (MAIN, [(STAGING, False)], "a-x", "belongs to"),
        (STAGING, [], "a-x", "already has the prefix or suffix"),
        (STAGING, [], "taken", "lists as external"),
        (STAGING, [(MAIN, True)], "a", None),
        (STAGING, [(MAIN, False)], "held", "belongs to"),
        (STAGING, [(OTHER, True)], "o-held", "belongs to"),
    ],
)
def test_an_id_belongs_to_the_target_that_fits_it_best(ids, target, others, name, reason):
    found = ids(target, *others).why_not_own(Key("snippet", name))
    assert reason in found if reason else found is None


def test_an_external_snippet_keeps_its_id_and_another_targets_is_left_out(ids):
    uses = SnippetUses(frozenset({"a-x", "shared", "other"}), computed=True)
    assert ids(STAGING).uses_in_files(uses) == ({"a", "shared"}, True)


def test_the_maker_of_an_id_is_a_target_whose_affixes_it_has(ids):
    assert [ids(MAIN, (STAGING, True)).maker_of(name) for name in ("a", "a-x")] == [None, "staging"]


@pytest.mark.parametrize(
    ("target", "other", "is_certain", "passed_over"),
    [
        (MAIN, STAGING, False, 1),
        (MAIN, STAGING, True, 0),
        (STAGING, MAIN, False, 0),
        (STAGING, OTHER, False, 0),
    ],
)
def test_only_what_is_left_to_a_doubtful_neighbour_is_warned_about(
    ids, target, other, is_certain, passed_over
):
    keys = [Key("snippet", name) for name in ("a", "a-x", "held-x", "o-b")]
    assert (
        ids(target, (other, is_certain)).doubts(keys)
        == ['passed over 1 item on the account with the id prefix or suffix of the target "staging"']
        * passed_over
    )


def test_a_neighbour_is_not_named_for_an_item_without_its_affixes(ids):
    assert ids(STAGING, (OTHER, False)).doubts([Key("snippet", "taken-x")]) == []
