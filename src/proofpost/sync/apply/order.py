"""Carries out plans, in the order that keeps every published template whole at every moment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from time import sleep
from typing import Literal, NamedTuple

from proofpost.errors import ProofpostError, ProviderError, RefusedError
from proofpost.project.project import Project
from proofpost.providers.http.retrying_client import retry_wait
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import read_live_and_draft
from proofpost.sync.apply.backups import mark_refused, save_run
from proofpost.sync.apply.item import ItemWriter, NotShown
from proofpost.sync.apply.results import Locate, Results, Step, journal_equal_items
from proofpost.sync.changes import NOTHING, AccountVersions, Change, TargetPlan
from proofpost.util.parallel import map_in_threads
from proofpost.util.progress import Progress
from proofpost.util.wording import count, listed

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

    @property
    def stopped_at(self) -> Change | None:
        """The change whose reason and hint `raise_failure` gives. Others may have failed beside it."""
        if not isinstance(self.failure, ProofpostError):
            return None
        changes = (c for plan in self.plans for c in plan.changes if c.status == "failed")
        message = self.failure.message
        return max(changes, key=lambda change: message in change.reason)

    def raise_failure(self) -> None:
        if failed := self.stopped_at:
            kind = RefusedError if isinstance(self.failure, RefusedError) else ProviderError
            hint = f"{failed.hint}\nThe run stopped there. It is safe to run it again.".strip()
            raise kind(failed.reason, hint) from self.failure
        if self.failure:
            raise self.failure


def refuse_if_account_changed(plans: Sequence[TargetPlan], sessions: Sequence[Session]) -> None:
    """Read the items again and stop if any changed, as it may have while the user was at a prompt."""
    for plan, session in zip(plans, sessions, strict=True):
        inventory = set(session.account.inventory([change.key for change in plan.writes]))
        now = read_live_and_draft(session, [change.key for change in plan.writes if change.key in inventory])
        changed = [c.key for c in plan.writes if _fields(now.get(c.key, NOTHING)) != _fields(c.remote)]
        if changed:
            names = listed(map(str, changed))
            message = f"{names} changed at the provider after the plan was shown; nothing was written"
            raise RefusedError(message, "Run the command again to see the new plan.")


def _fields(versions: AccountVersions) -> list[object]:
    return [version and version.fields for version in versions]


def apply_plans(
    project: Project,
    plans: Sequence[TargetPlan],
    sessions: Sequence[Session],
    *,
    command: Literal["sync", "restore"],
    locate: Locate | None,
    progress: Progress,
) -> Outcome:
    """Back up, then write. A failed write or Ctrl-C is returned, so that a report can say how far it came."""
    journalled = command == "sync"
    runs = [
        _TargetRun(plan, session, journalled, locate) for plan, session in zip(plans, sessions, strict=True)
    ]
    for plan, session in zip(plans, sessions, strict=True):
        if journalled and plan.writes:
            session.journal.note_replacements(session.target.replace)
    backup, failure = save_run(project, command, plans, sessions), None
    try:
        # Every account compiles its drafts before anything goes live on any of them.
        for run in runs:
            run.perform(run.draft_waves, progress, "Saving drafts")
        for run in runs:
            run.perform(run.live_waves, progress, "Publishing")
    except (ProofpostError, OSError, KeyboardInterrupt) as error:
        failure = error
    for run in runs:
        run.results.stop()
    results = [run.results.as_plan(run.writer.warnings) for run in runs]
    if journalled and not failure:
        for result, session in zip(results, sessions, strict=True):
            journal_equal_items(result, session.journal)
    if backup and not any(run.results.may_have_written for run in runs):
        mark_refused(project, backup)
        backup = None
    return Outcome(results, failure, backup)


class _Wave(NamedTuple):
    """Changes that may take one step side by side."""

    step: Step
    changes: list[Change]


class _Lag(NamedTuple):
    change: Change
    error: NotShown


class _TargetRun:
    def __init__(self, plan: TargetPlan, session: Session, journalled: bool, locate: Locate | None) -> None:
        self._plan, self._session = plan, session
        self.writer = ItemWriter(session, journalled=journalled)
        self.draft_waves, self.live_waves = list(self._draft_waves()), list(self._live_waves())
        steps = [change.key for wave in (*self.draft_waves, *self.live_waves) for change in wave.changes]
        self.results = Results(plan, steps, locate)

    def _draft_waves(self) -> Iterator[_Wave]:
        new = [c for c in self._writes("snippet") if not c.remote.exists]
        yield from (_Wave(self.writer.write_snippet, group) for group in self._dependencies_first(new))
        yield _Wave(self.writer.save_draft, [c for c in self._writes("template") if c.writes.exists])

    def _live_waves(self) -> Iterator[_Wave]:
        writer, templates, snippets = self.writer, self._writes("template"), self._writes("snippet")
        existing = [c for c in snippets if c.writes.live and c.remote.exists]
        updated = [c for c in existing if not c.writes.is_archived]
        yield from (_Wave(writer.write_snippet, group) for group in self._dependencies_first(updated))
        yield _Wave(writer.publish, [c for c in templates if c.writes.live])
        yield _Wave(writer.write_draft_again, [c for c in templates if c.writes.live and c.writes.draft])
        yield _Wave(writer.delete, [c for c in templates if c.action == "delete"])
        going = [c for c in existing if c.writes.is_archived] + [c for c in snippets if c.action == "delete"]
        yield from (_Wave(self._remove_snippet, group) for group in reversed(self._dependencies_first(going)))

    def perform(self, waves: Sequence[_Wave], progress: Progress, label: str) -> None:
        advance = progress(f"{label} to {self._plan.name}", sum(len(wave.changes) for wave in waves))
        for wave in waves:
            if lagging := self._perform_wave(wave, advance):
                self._wait_until_shown(lagging, progress)

    def _writes(self, kind: str) -> list[Change]:
        return [change for change in self._plan.writes if change.key.kind == kind]

    def _remove_snippet(self, change: Change) -> None:
        (self.writer.delete if change.action == "delete" else self.writer.write_snippet)(change)

    def _perform_wave(self, wave: _Wave, advance: Callable[[], None]) -> list[_Lag]:
        """Returns the snippets that were written and do not show yet."""
        saves_draft = wave.step == self.writer.save_draft
        if_stopped = "its draft was saved, but not published" if saves_draft else "its draft was not restored"

        def perform_one(change: Change) -> _Lag | None:
            try:
                self.results.record(wave.step, change, if_stopped)
            except NotShown as error:
                if change.key.kind == "snippet":
                    return _Lag(change, error)
                raise
            advance()
            return None

        return list(filter(None, map_in_threads(perform_one, wave.changes, self._session.concurrency)))

    def _wait_until_shown(self, lagging: list[_Lag], progress: Progress) -> None:
        """A wave's snippets wait together. What follows may use them, so it cannot start earlier."""
        label = f"{WAITING} up to two minutes for {self._plan.name} to show {count(len(lagging), 'snippet')}"
        advance = progress(label, len(lagging))
        for seconds in _READ_BACK_WAITS:
            sleep(seconds * min(retry_wait(), 1))
            wave = _Wave(self.writer.confirm_snippet, [lag.change for lag in lagging])
            lagging = self._perform_wave(wave, advance)
            if not lagging:
                return
        raise lagging[0].error

    def _dependencies_first(self, changes: Sequence[Change]) -> list[list[Change]]:
        uses = self._session.uses
        versions = {change.key.id: change.writes.live or change.remote.live for change in changes}
        needs = {name: uses(version).ids if version else frozenset() for name, version in versions.items()}
        groups, waiting = [], list(changes)
        while waiting:
            names = {change.key.id for change in waiting}
            # A cycle leaves nothing ready. Lint reports it, and the provider has the last word.
            ready = [change for change in waiting if not needs[change.key.id] & names] or waiting
            groups.append(ready)
            names.difference_update(change.key.id for change in ready)
            waiting = [change for change in waiting if change.key.id in names]
        return groups
