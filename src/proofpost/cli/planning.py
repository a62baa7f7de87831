"""What diff, sync and restore share: showing a plan, asking, applying and reporting."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import click

from proofpost.cli.console import paths_from, say, say_json, tell
from proofpost.cli.progress import progress_bars
from proofpost.errors import RefusedError
from proofpost.project.project import Project
from proofpost.report.findings import lint_json, lint_text
from proofpost.report.plans import plans_json, plans_text
from proofpost.sync.apply import Locate, apply_plans, not_applied, refuse_if_moved
from proofpost.sync.changes import TargetPlan
from proofpost.sync.connect import Session
from proofpost.sync.scope import Preparation
from proofpost.words import count


def require_clean_lint(preparation: Preparation, output: str) -> None:
    for note in preparation.notes:
        tell(note)
    report = preparation.lint
    if warnings := sum(finding.severity == "warning" for finding in report.findings):
        tell(f"Lint has {count(warnings, 'warning')}; see `proofpost lint`.")
    if report.ok:
        return
    errors = replace(report, findings=tuple(found for found in report.findings if found.severity == "error"))
    show = paths_from(Path(), preparation.project.root)
    if output == "text":
        say(lint_text(errors, show))
    else:
        _print_document({**lint_json(errors, show), "targets": []}, output)
    raise RefusedError(f"lint found {count(len(errors.findings), 'error')}; nothing was written")


def print_plans(plans: Sequence[TargetPlan], output: str, *, diffs: bool) -> None:
    if output == "text":
        say(plans_text(plans, diffs=diffs))
    else:
        _print_document(plans_json(plans), output)


def _print_document(document: dict[str, object], output: str) -> None:
    if output == "json":
        say_json(document)
    else:
        from proofpost.report.markdown import plan_markdown

        say(plan_markdown(document))


def carry_out(
    project: Project,
    plans: Sequence[TargetPlan],
    sessions: Sequence[Session],
    *,
    command: Literal["sync", "restore"],
    yes: bool,
    output: str = "text",
    locate: Locate | None = None,
) -> None:
    if conflicts := sum(len(plan.conflicts) for plan in plans):
        print_plans([not_applied(plan) for plan in plans], output, diffs=False)
        raise RefusedError(f"{count(conflicts, 'conflict')}; nothing was written")
    live = sum(change.live for plan in plans for change in plan.writes)
    if live and not yes and sys.stdin.isatty():
        say(plans_text(plans, diffs=True) + "\n", err=True)
        if not click.confirm(f"Make {count(live, 'live change')}?", err=True):
            raise RefusedError("not confirmed; nothing was written")
        refuse_if_moved(plans, sessions)
    with progress_bars() as progress:
        outcome = apply_plans(project, plans, sessions, command=command, locate=locate, progress=progress)
    print_plans(outcome.plans, output, diffs=False)
    if outcome.backup and any(change.remote.exists for plan in plans for change in plan.writes):
        tell(f"To undo: proofpost restore {outcome.backup}{' --sandbox' if sessions[0].sandbox else ''}")
    outcome.raise_failure()
