"""What the report and the journal say of a run."""

from dataclasses import replace

import pytest

from proofpost.errors import ProviderError
from proofpost.providers.account import Rejected
from proofpost.providers.http.write_log import log_for
from proofpost.sync.apply.item import Unverified
from proofpost.sync.apply.results import Results, journal_equal_items
from proofpost.sync.changes import AccountVersions, Change, LocalItem, TargetPlan
from proofpost.sync.history.journal import Journal, JournalEntry
from tests.sync.known import A, template

CHANGE = Change(A, "publish", True)
ONE, TWO = template(), template("two")


def test_an_item_is_done_after_its_last_step_and_a_hold_never_is():
    results = Results(TargetPlan("main", (CHANGE, Change(A, "hold")), warnings=("plan",)), [A, A], None)
    seen = []
    for _ in range(2):
        results.record(lambda change: None, CHANGE, "only half")
        seen.append([(change.status, change.reason) for change in results.as_plan([]).changes])
    assert seen == [[("skipped", "only half"), ("skipped", "")], [("done", ""), ("skipped", "")]]
    assert results.as_plan(["b", "a"]).warnings == ("plan", "a", "b")


@pytest.mark.parametrize(
    ("accepted", "error", "reason"),
    [
        (False, ProviderError("no"), "no"),
        (True, ProviderError("no"), "no; this run had already written to it"),
        (None, ProviderError("no"), "no; it may have been written"),
        (True, Unverified("no"), "no"),
        (False, Rejected("no"), "main a: no"),
        (False, OSError(), "the run was interrupted; it may have been written"),
    ],
)
def test_a_failure_says_what_it_left_behind(accepted, error, reason):
    def step(change):
        log_for("PUT").begin()
        if accepted is not None:
            log_for("PUT").settle(accepted=accepted)
        raise error

    results = Results(TargetPlan("main", (CHANGE,)), [A], lambda target, key, error: f"{target} {key.id}")
    with pytest.raises(type(error)):
        results.record(step, CHANGE, "")
    (change,) = results.as_plan([]).changes
    assert (change.status, change.reason, results.may_have_written) == (
        "failed",
        reason,
        accepted is not False,
    )


def test_nothing_is_written_once_the_run_has_stopped():
    results = Results(TargetPlan("main", (CHANGE,)), [A], None)
    results.stop()
    with pytest.raises(ProviderError, match="was stopped"):
        results.record(lambda change: log_for("PUT").begin(), CHANGE, "")
    assert not results.may_have_written


@pytest.mark.parametrize(
    ("remote", "planned", "synced"),
    [
        ((ONE, TWO), (), (ONE, None)),
        ((TWO, ONE), (), (None, ONE)),
        ((TWO, TWO), (), None),
        ((ONE, ONE), (CHANGE,), None),
    ],
)
def test_only_a_version_that_was_found_equal_counts_as_synced(tmp_path, remote, planned, synced):
    journal, before = Journal(tmp_path), JournalEntry(time=1, pulled=TWO, options=("transactional",))
    journal.put(A, before)
    plan = TargetPlan("main", planned, local={A: LocalItem(ONE, ONE)}, remote={A: AccountVersions(*remote)})
    journal_equal_items(plan, journal)
    entry = journal.get(A)
    assert entry == (JournalEntry(*synced, time=entry.time) if synced else replace(before, options=()))
    assert (entry.time > 1) == bool(synced)
