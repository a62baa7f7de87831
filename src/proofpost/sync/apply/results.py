"""Records how far a run came with each change, for the report and for the journal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from time import time

from proofpost.errors import ProofpostError
from proofpost.model.version import Key, differences
from proofpost.providers.account import Rejected
from proofpost.providers.http.write_log import WriteLog
from proofpost.sync.apply.item import Unverified
from proofpost.sync.changes import AccountVersions, Change, TargetPlan
from proofpost.sync.history.journal import Journal

Step = Callable[[Change], None]
# Names the file and line of a target's item that the provider refused.
Locate = Callable[[str, Key, Rejected], str]


class Results:
    """The status of one plan's changes. `steps` has an item's key once for each step that writes it."""

    def __init__(self, plan: TargetPlan, steps: Iterable[Key], locate: Locate | None) -> None:
        self._plan, self._steps_left, self._locate = plan, Counter(steps), locate
        self._results: dict[Key, Change] = {}
        self._logs = {change.key: WriteLog() for change in plan.writes}

    @property
    def may_have_written(self) -> bool:
        return any(log.may_have_written for log in self._logs.values())

    def record(self, step: Step, change: Change, if_stopped: str) -> None:
        """Take a step. `if_stopped` is the reason to give if the run ends before the item's next step."""
        key = change.key
        failed = replace(change, status="failed", reason="the run was interrupted; it may have been written")
        self._results[key] = failed
        try:
            with self._logs[key].recording():
                step(change)
        except ProofpostError as error:
            self._results[key] = replace(failed, reason=self._why_failed(key, error), hint=error.hint)
            raise
        self._steps_left[key] -= 1
        if self._steps_left[key]:
            self._results[key] = replace(change.with_reason(if_stopped), status="skipped")
        else:
            self._results[key] = replace(change, status="done")

    def stop(self) -> None:
        for log in self._logs.values():
            log.close()

    def as_plan(self, warnings: Iterable[str]) -> TargetPlan:
        changes = tuple(
            (change.is_write and self._results.get(change.key)) or replace(change, status="skipped")
            for change in self._plan.changes
        )
        return replace(self._plan, changes=changes, warnings=(*self._plan.warnings, *sorted(warnings)))

    def _why_failed(self, key: Key, error: ProofpostError) -> str:
        reason, log = error.message, self._logs[key]
        if isinstance(error, Rejected) and self._locate:
            reason = f"{self._locate(self._plan.name, key, error)}: {reason}"
        if isinstance(error, Unverified) or not log.may_have_written:
            return reason
        effect = "it may have been written" if log.unknown else "this run had already written to it"
        return f"{reason}; {effect}"


def journal_equal_items(plan: TargetPlan, journal: Journal) -> None:
    """Record unchanged items as synced. Without Git, only that record explains them once the files change."""
    written = {change.key for change in plan.writes}
    for key, local in plan.local.items():
        entry = updated = journal.get(key)
        live, draft = plan.remote[key] if key not in written else AccountVersions()
        if live and not differences(local.version, live):
            updated = replace(updated, live=live)
        if draft and not differences(local.version, draft):
            updated = replace(updated, draft=draft)
        if updated != entry:
            updated = replace(updated, time=time(), pulled=None)
        updated = replace(updated, options=tuple(local.version.get("options", {})))
        if updated != entry:
            journal.put(key, updated)
