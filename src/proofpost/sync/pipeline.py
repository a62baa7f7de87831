"""Runs a diff, sync or restore in its fixed order: prepare, connect, plan, refuse, ask and apply.

The commands, the Python API and the Action all come through here, so a check added here holds for each.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from proofpost.errors import RefusedError
from proofpost.project.config import Target
from proofpost.project.project import Project
from proofpost.sync.account.connect import Session, connect_all
from proofpost.sync.apply.backups import SavedTarget
from proofpost.sync.apply.order import Outcome, apply_plans, refuse_if_account_changed
from proofpost.sync.apply.restore import plan_restore
from proofpost.sync.apply.results import Locate
from proofpost.sync.changes import TargetPlan
from proofpost.sync.plan.saved_plan import Pins, SavedPlan, pinned_request, pins_of, refuse_if_stale
from proofpost.sync.plan.selection import Preparation, Request, prepare, refusal_locator, refuse_uncommitted
from proofpost.sync.plan.target import make_plans
from proofpost.util.limits import DEFAULT_CONCURRENCY
from proofpost.util.progress import Progress, no_progress
from proofpost.util.wording import count


@dataclass(frozen=True)
class Caller:
    """How a run reaches its accounts and talks to its user. The defaults show nothing and never ask."""

    sandbox: bool = False
    concurrency: int = DEFAULT_CONCURRENCY
    confirm: Callable[[Sequence[TargetPlan]], bool] | None = None
    progress: Callable[[], AbstractContextManager[Progress]] = lambda: nullcontext(no_progress)
    show_note: Callable[[str], None] = lambda note: None
    show_path: Callable[[str], str] = str


class Planned(NamedTuple):
    """`saved` is what a later sync needs to check that it carries out these very plans."""

    plans: Sequence[TargetPlan]
    saved: SavedPlan


class Declined(RefusedError):
    """The user answered no at the prompt."""


class LintFailed(RefusedError):
    """Lint stopped the run. `report` holds the errors alone."""

    def __init__(self, preparation: Preparation) -> None:
        errors = [found for found in preparation.lint.findings if found.severity == "error"]
        super().__init__(f"lint found {count(len(errors), 'error')}; nothing was written")
        self.report = replace(preparation.lint, findings=tuple(errors))


class ConflictsFound(RefusedError):
    """Conflicts stopped the run. `plans` hold them, and the changes that were skipped because of them."""

    def __init__(self, plans: Sequence[TargetPlan]) -> None:
        conflicts = sum(len(plan.conflicts) for plan in plans)
        super().__init__(f"{count(conflicts, 'conflict')}; nothing was written")
        self.plans = [
            replace(plan, changes=tuple(replace(change, status="skipped") for change in plan.changes))
            for plan in plans
        ]


def plan_sync(project: Project, request: Request, caller: Caller) -> Planned:
    """What a sync would do. Nothing is written to an account."""
    preparation = _prepare(project, request, caller)
    with (
        _connect(project, preparation.targets, caller, exclusive=False) as sessions,
        caller.progress() as progress,
    ):
        plans = make_plans(preparation, sessions, progress, caller.show_path)
    return Planned(plans, SavedPlan(pinned_request(preparation, plans), pins_of(plans, sessions)))


def run_sync(
    project: Project, request: Request, caller: Caller, *, pins: Pins | None = None, allow_dirty: bool = False
) -> Outcome:
    """Plan a sync and carry it out. With the `pins` of a saved plan, it must come to the same plan."""
    preparation = _prepare(project, request, caller)
    with _connect(project, preparation.targets, caller, exclusive=True) as sessions:
        with caller.progress() as progress:
            plans = make_plans(preparation, sessions, progress, caller.show_path)
        if pins is not None:
            refuse_if_stale(pins, pins_of(plans, sessions))
        if not (allow_dirty or caller.sandbox):
            refuse_uncommitted(preparation, plans)
        locate = refusal_locator(preparation, caller.show_path)
        return _confirm_and_apply(project, plans, sessions, caller, "sync", locate)


def run_restore(project: Project, saved: Sequence[SavedTarget], caller: Caller, *, force: bool) -> Outcome:
    targets = project.config.choose([target.name for target in saved])
    with _connect(project, targets, caller, exclusive=True) as sessions:
        with caller.progress() as progress:
            plans = [
                plan_restore(*pair, progress, force=force, show_path=caller.show_path)
                for pair in zip(saved, sessions, strict=True)
            ]
        return _confirm_and_apply(project, plans, sessions, caller, "restore")


def _prepare(project: Project, request: Request, caller: Caller) -> Preparation:
    preparation = prepare(project, request)
    for note in preparation.notes:
        caller.show_note(note)
    if warnings := sum(finding.severity == "warning" for finding in preparation.lint.findings):
        caller.show_note(f"Lint found {count(warnings, 'warning')}; see `proofpost lint`.")
    if not preparation.lint.ok:
        raise LintFailed(preparation)
    return preparation


def _connect(
    project: Project, targets: Sequence[Target], caller: Caller, *, exclusive: bool
) -> AbstractContextManager[list[Session]]:
    return connect_all(
        project, targets, sandbox=caller.sandbox, concurrency=caller.concurrency, exclusive=exclusive
    )


def _confirm_and_apply(
    project: Project,
    plans: Sequence[TargetPlan],
    sessions: Sequence[Session],
    caller: Caller,
    command: Literal["sync", "restore"],
    locate: Locate | None = None,
) -> Outcome:
    if any(plan.conflicts for plan in plans):
        raise ConflictsFound(plans)
    if caller.confirm and any(change.goes_live for plan in plans for change in plan.writes):
        if not caller.confirm(plans):
            raise Declined("Nothing was written.")
        refuse_if_account_changed(plans, sessions)
    with caller.progress() as progress:
        return apply_plans(project, plans, sessions, command=command, locate=locate, progress=progress)
