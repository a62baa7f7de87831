"""The public Python API. It takes and gives plain data, so that everything behind it is free to change."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from proofpost.errors import ProofpostError, RefusedError, UsageError
from proofpost.linting.engine import LintReport, lint_project
from proofpost.model.findings import Finding
from proofpost.project.config import Affixes
from proofpost.project.project import Project as OpenProject
from proofpost.project.samples import blame_missing_sample, choose_sample
from proofpost.providers.target_items import find_item, has_items, items_by_target, load_project, no_items
from proofpost.sync.changes import Action, Status, TargetPlan
from proofpost.sync.pipeline import Caller, ConflictsFound, LintFailed, plan_sync, run_sync
from proofpost.sync.plan.saved_plan import SavedPlan
from proofpost.sync.plan.selection import Request


@dataclass(frozen=True)
class Project:
    """A project folder. Each call reads the files as they are then, or as the commit given to `load`."""

    root: Path
    _commit: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Email:
    """A rendered template or snippet. A part that it does not have is None."""

    subject: str | None
    sender: str | None
    reply_to: str | None
    html: str | None
    text: str | None
    amp_html: str | None


@dataclass(frozen=True)
class Change:
    """One change of `proofpost diff --format json`, with the name of its target."""

    target: str
    kind: str
    id: str
    action: Action
    live: bool
    fields: tuple[str, ...]
    reason: str
    status: Status
    _affixes: Affixes = field(default_factory=Affixes, repr=False, compare=False)
    newly_required: tuple[str, ...] = ()

    @property
    def account_id(self) -> str:
        """The id that is written: `id` with the target's prefix and suffix."""
        return self._affixes.added(self.id)


@dataclass(frozen=True)
class Plan:
    """What a sync would do. Nothing has been written yet."""

    changes: tuple[Change, ...]
    unchanged: int
    warnings: tuple[str, ...]
    _project: Project = field(repr=False)
    _saved: SavedPlan = field(repr=False)
    _sandbox: bool = field(repr=False)


def load(path: str | os.PathLike[str] = ".", *, ref: str | None = None) -> Project:
    """The project in or above `path`. With `ref`, its items come from that commit."""
    project = load_project(Path(path))
    return Project(project.root, project.at(ref).revision if ref is not None else None)


def lint(project: Project) -> LintReport:
    """Every finding, offline. Paths are relative to the project's root."""
    opened = _open(project)
    report = lint_project(opened)
    if report.ok and not has_items(opened):
        raise no_items(opened)
    return report


def render(
    project: Project,
    id: str,
    data: Mapping[str, Any] | None = None,
    *,
    sample: str | None = None,
    target: str | None = None,
) -> Email:
    """Render with `data`, or with a sample. Raises RefusedError where the provider would lose the message."""
    if data is not None and sample is not None:
        raise UsageError("give either data or a sample, not both")
    target_items, key = find_item(items_by_target(_open(project), [target] if target else []), id)
    item = target_items.load(key)
    if not item.is_whole:
        raise _refusal([finding for finding in item.findings if finding.severity == "error"])
    chosen = choose_sample(item, sample) if data is None else None
    rendering = target_items.render(item, _as_sent(chosen.data if chosen else data or {}))
    if failures := list(rendering.failures.values()):
        raise _refusal([blame_missing_sample(f, item) for f in failures] if data is None else failures)
    return Email(*map(rendering.parts.get, ("subject", "from", "reply_to", "html", "text", "amp_html")))


def plan(
    project: Project,
    ids: Sequence[str] = (),
    *,
    targets: Sequence[str] = (),
    publish: bool = False,
    prune: bool = False,
    force: bool = False,
    sandbox: bool = False,
) -> Plan:
    """Lint and compare, like `proofpost diff`. Lint errors raise RefusedError; conflicts are in the plan."""
    _require_project(project)
    request = Request(_names(ids), _names(targets), publish, prune, project._commit, force=force)
    with _explaining_refusals():
        plans, saved = plan_sync(load_project(project.root), request, Caller(sandbox))
    saved = replace(saved, request=replace(saved.request, force=force))
    values = (value for each in plans for change in each.changes for value in change.newly_required)
    warnings = (
        *(text for each in plans for text in each.warnings),
        *(f"{v.summary}. {v.hint}" for v in values),
    )
    return Plan(_changes(plans), sum(each.unchanged for each in plans), warnings, project, saved, sandbox)


def apply(plan: Plan, *, allow_dirty: bool = False) -> tuple[Change, ...]:
    """Carry out a plan, and return its changes with their status.

    Raises RefusedError on a conflict or if the files or the account changed since the plan, and
    ProviderError if a write fails. Planning and applying again finishes the job.
    """
    project, saved, caller = load_project(plan._project.root), plan._saved, Caller(plan._sandbox)
    with _explaining_refusals():
        outcome = run_sync(project, saved.request, caller, pins=saved.pins, allow_dirty=allow_dirty)
    outcome.raise_failure()
    return _changes(outcome.plans)


def _require_project(project: object) -> None:
    if not isinstance(project, Project):
        raise UsageError(
            f"expected a Project, not {type(project).__name__}", "Get one from proofpost.load()."
        )


def _open(project: Project) -> OpenProject:
    _require_project(project)
    opened = load_project(project.root)
    return opened.at(project._commit) if project._commit else opened


@contextmanager
def _explaining_refusals() -> Iterator[None]:
    """Nothing is printed here, so the exception itself must hold the findings or the conflicts."""
    try:
        yield
    except LintFailed as failure:
        raise _refusal(failure.report.findings) from None
    except ConflictsFound as failure:
        reasons = (f"{change.key}: {change.reason}" for each in failure.plans for change in each.conflicts)
        raise RefusedError(failure.message, "\n".join(reasons)) from None


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _as_sent(data: Mapping[str, Any]) -> dict[str, Any]:
    """Through JSON, as it would travel to the provider: tuples become arrays, and dates are refused."""
    import json

    try:
        sent: dict[str, Any] = json.loads(json.dumps(dict(data), allow_nan=False))
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"the data cannot be sent as JSON: {error}") from error
    return sent


def _refusal(findings: Sequence[Finding]) -> ProofpostError:
    lines = [f"{f.path}:{f.line}:{f.column}: {f.severity}[{f.rule}] {f.message}" for f in findings]
    return RefusedError(lines[0], "\n".join(lines[1:]))


def _changes(plans: Sequence[TargetPlan]) -> tuple[Change, ...]:
    return tuple(
        Change(
            each.name,
            *c.key,
            c.action,
            c.goes_live,
            c.fields,
            c.reason,
            c.status,
            each.affixes,
            tuple(value.name for value in c.newly_required),
        )
        for each in plans
        for c in each.changes
    )
