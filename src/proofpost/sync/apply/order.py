"""Carrying out plans, in the order that keeps every published template whole at every moment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import sleep, time
from typing import Literal, NamedTuple

from proofpost.errors import ProofpostError, ProviderError, RefusedError
from proofpost.model.version import Key, differences
from proofpost.project.project import Project
from proofpost.providers.account import Rejected
from proofpost.providers.http.retrying_client import retry_wait
from proofpost.providers.http.write_log import WriteLog
from proofpost.providers.registry import get_provider
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import Progress, no_progress, read_live_and_draft
from proofpost.sync.apply.backups import mark_refused, save_run
from proofpost.sync.apply.item import ItemWriter, NotShown, Unverified
from proofpost.sync.changes import AccountVersions, Change, TargetPlan, joined_reason
from proofpost.util.parallel import in_parallel
from proofpost.util.wording import count, listed

Step = Callable[[Change], None]
# Names the file and line of a target's item that the provider refused.
Locate = Callable[[str, Key, Rejected], str]

# The start of the label of a progress bar that may stand still for long.
WAITING = "Waiting"
# The seconds between looks at a snippet that does not show yet. They add up to SparkPost's two minutes.
_READ_BACK_WAITS = (1, 2, 4, 8, 15, 15, 15, 15, 15, 15, 15)


@dataclass(frozen=True)
class Outcome:
    """The plans with each change's status. `failure` stopped the run; `backup` names it if it wrote."""

    plans: Sequence[TargetPlan]
    failure: BaseException | None = None
    backup: str | None = None

    def raise_failure(self) -> None:
        if isinstance(self.failure, ProofpostError):
            # Several items may have failed side by side.
            changes = (c for plan in self.plans for c in plan.changes if c.status == "failed")
            message = self.failure.message
            failed = max(changes, key=lambda change: message in change.reason)
            kind = RefusedError if isinstance(self.failure, RefusedError) else ProviderError
            hint = f"{failed.hint}\nThe run stopped there. It is safe to run it again.".strip()
            raise kind(failed.reason, hint) from self.failure
        if self.failure:
            raise self.failure


def refuse_if_moved(plans: Sequence[TargetPlan], sessions: Sequence[Session]) -> None:
    """For when time has passed since the plans were made, as it does at a prompt."""
    for plan, session in zip(plans, sessions, strict=True):
        inventory = set(session.account.inventory([change.key for change in plan.writes]))
        now = read_live_and_draft(session, [change.key for change in plan.writes if change.key in inventory])
        moved = [c.key for c in plan.writes if _marks(now.get(c.key, AccountVersions())) != _marks(c.remote)]
        if moved:
            message = f"{listed(map(str, moved))} changed at the provider since the plan; nothing was written"
            raise RefusedError(message, "Run it again to see the new plan.")


def _marks(versions: AccountVersions) -> list[object]:
    return [version and version.fields for version in versions]


def apply_plans(
    project: Project,
    plans: Sequence[TargetPlan],
    sessions: Sequence[Session],
    *,
    command: Literal["sync", "restore"],
    locate: Locate | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """Back up, then write. A failed write or Ctrl-C is returned, so that a report can say how far it came."""
    journalled = command == "sync"
    runs = [_Run(plan, session, journalled, locate) for plan, session in zip(plans, sessions, strict=True)]
    backup, failure = save_run(project, command, plans, sessions), None
    try:
        # Every account compiles its drafts before anything goes live on any of them.
        for run in runs:
            run.perform(run.harmless_steps(), progress, "Saving drafts")
        for run in runs:
            run.perform(run.live_steps(), progress, "Publishing")
    except (ProofpostError, OSError, KeyboardInterrupt) as error:
        failure = error
    for run in runs:
        run.stop()
    results = [run.result() for run in runs]
    for result, session in zip(results, sessions, strict=True):
        if journalled and not failure:
            _note_agreement(result, session)
    if backup and not any(run.may_have_written for run in runs):
        mark_refused(project, backup)
        backup = None
    return Outcome(results, failure, backup)


class _Lag(NamedTuple):
    change: Change
    error: NotShown


class _Run:
    def __init__(self, plan: TargetPlan, session: Session, journalled: bool, locate: Locate | None) -> None:
        self._plan, self._session, self._locate = plan, session, locate
        self._writer = ItemWriter(session, journalled=journalled)
        self._results: dict[Key, Change] = {}
        self._logs = {change.key: WriteLog() for change in plan.writes}
        self._steps_left = {change.key: 0 for change in plan.writes}
        for _, wave in (*self.harmless_steps(), *self.live_steps()):
            for change in wave:
                self._steps_left[change.key] += 1

    def harmless_steps(self) -> Iterator[tuple[Step, list[Change]]]:
        templates = self._writes("template")
        new = [
            change for change in self._writes("snippet") if change.writes.live and not change.remote.exists
        ]
        yield from ((self._writer.write_snippet, wave) for wave in self._dependencies_first(new))
        yield self._save_draft, [change for change in templates if change.writes.exists]

    def live_steps(self) -> Iterator[tuple[Step, list[Change]]]:
        templates, snippets = self._writes("template"), self._writes("snippet")
        existing = [change for change in snippets if change.writes.live and change.remote.exists]
        archived = [
            change for change in existing if change.writes.live and change.writes.live.get("archived")
        ]
        updated = [change for change in existing if change not in archived]
        yield from ((self._writer.write_snippet, wave) for wave in self._dependencies_first(updated))
        yield self._writer.publish, [change for change in templates if change.writes.live]
        yield self._writer.write_draft_again, [change for change in templates if all(change.writes)]
        yield self._writer.delete, [change for change in templates if change.action == "delete"]
        going = [*archived, *(change for change in snippets if change.action == "delete")]
        yield from ((self._take_away, wave) for wave in reversed(self._dependencies_first(going)))

    def perform(self, steps: Iterator[tuple[Step, list[Change]]], progress: Progress, label: str) -> None:
        waves = list(steps)
        advance = progress(f"{label} to {self._plan.name}", sum(len(wave) for _, wave in waves))
        for step, wave in waves:
            if lagging := self._perform_wave(step, wave, advance):
                self._wait_until_shown(lagging, progress)

    def stop(self) -> None:
        for log in self._logs.values():
            log.close()

    @property
    def may_have_written(self) -> bool:
        return any(log.may_have_written for log in self._logs.values())

    def result(self) -> TargetPlan:
        changes = tuple(
            (change.is_write and self._results.get(change.key)) or replace(change, status="skipped")
            for change in self._plan.changes
        )
        return replace(
            self._plan, changes=changes, warnings=(*self._plan.warnings, *sorted(self._writer.warnings))
        )

    def _writes(self, kind: str) -> list[Change]:
        return [change for change in self._plan.writes if change.key.kind == kind]

    def _save_draft(self, change: Change) -> None:
        (self._writer.stage if change.writes.live else self._writer.write_draft)(change)

    def _take_away(self, change: Change) -> None:
        (self._writer.delete if change.action == "delete" else self._writer.write_snippet)(change)

    def _perform_wave(self, step: Step, wave: Sequence[Change], advance: Callable[[], None]) -> list[_Lag]:
        """Returns the snippets that were written and do not show yet."""

        def perform_one(change: Change) -> _Lag | None:
            try:
                self._step(step, change)
            except NotShown as error:
                if change.key.kind == "snippet":
                    return _Lag(change, error)
                raise
            advance()
            return None

        return list(filter(None, in_parallel(perform_one, wave, self._session.concurrency)))

    def _wait_until_shown(self, lagging: list[_Lag], progress: Progress) -> None:
        """A wave's snippets wait together. What follows may use them, so it cannot start earlier."""
        label = f"{WAITING} up to two minutes for {self._plan.name} to show {count(len(lagging), 'snippet')}"
        advance = progress(label, len(lagging))
        for seconds in _READ_BACK_WAITS:
            sleep(seconds * min(retry_wait(), 1))
            lagging = self._perform_wave(
                self._writer.confirm_snippet, [lag.change for lag in lagging], advance
            )
            if not lagging:
                return
        raise lagging[0].error

    def _step(self, step: Step, change: Change) -> None:
        key = change.key
        self._results[key] = replace(change, status="failed", reason="cut short; it may have been written")
        try:
            with self._logs[key].recording():
                step(change)
        except ProofpostError as error:
            self._results[key] = replace(
                change, status="failed", reason=self._why(key, error), hint=error.hint
            )
            raise
        self._steps_left[key] -= 1
        if self._steps_left[key]:
            partly = (
                "its draft was saved, and not published"
                if step == self._save_draft
                else "its draft is not back"
            )
            self._results[key] = replace(change, status="skipped", reason=joined_reason(change, partly))
        else:
            self._results[key] = replace(change, status="done")

    def _why(self, key: Key, error: ProofpostError) -> str:
        reason, log = error.message, self._logs[key]
        if isinstance(error, Rejected) and self._locate:
            reason = f"{self._locate(self._plan.name, key, error)}: {reason}"
        if isinstance(error, Unverified) or not log.may_have_written:
            return reason
        return (
            f"{reason}; {'it may have been written' if log.unknown else 'this run had already written to it'}"
        )

    def _dependencies_first(self, changes: Sequence[Change]) -> list[list[Change]]:
        uses = get_provider(self._session.target.provider).uses
        versions = {change.key.id: change.writes.live or change.remote.live for change in changes}
        needs = {name: uses(version).ids if version else frozenset() for name, version in versions.items()}
        waves, waiting = [], list(changes)
        while waiting:
            names = {change.key.id for change in waiting}
            # A cycle leaves nothing ready. Lint reports it, and the provider has the last word.
            ready = [change for change in waiting if not needs[change.key.id] & names] or waiting
            waves.append(ready)
            names.difference_update(change.key.id for change in ready)
            waiting = [change for change in waiting if change.key.id in names]
        return waves


def _note_agreement(plan: TargetPlan, session: Session) -> None:
    """Items found equal count as synced too: without Git, nothing else would know them after an edit."""
    written = {change.key for change in plan.writes}
    for key, local in plan.local.items():
        entry = noted = session.journal.get(key)
        live, draft = plan.remote[key] if key not in written else AccountVersions()
        if live and not differences(local.version, live):
            noted = replace(noted, live=live)
        if draft and not differences(local.version, draft):
            noted = replace(noted, draft=draft)
        if noted != entry:
            noted = replace(noted, time=time(), pulled=None)
        noted = replace(noted, options=tuple(local.version.get("options", {})))
        if noted != entry:
            session.journal.put(key, noted)
