"""`proofpost sync` lints the items, compares them with the account, and writes what differs."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from proofpost.cli.console import print_status
from proofpost.cli.options import account_options, plan_options
from proofpost.cli.sync_output import report_outcome, terminal_caller
from proofpost.errors import UsageError
from proofpost.project.project import Project
from proofpost.providers.target_items import load_project
from proofpost.sync.pipeline import run_sync
from proofpost.sync.plan.saved_plan import load_plan
from proofpost.sync.plan.selection import Request


@click.command("sync")
@plan_options
@click.option(
    "--force",
    is_flag=True,
    help=(
        "Go ahead despite conflicts, such as an edit made at the provider. "
        "What is overwritten is backed up first."
    ),
)
@click.option("--yes", is_flag=True, help="Do not ask before live changes.")
@click.option("--allow-dirty", is_flag=True, help="Publish files that are not committed.")
@click.option(
    "--plan",
    metavar="PLAN",
    type=click.Path(exists=True, dir_okay=False),
    help="Apply a plan from diff --out, unless anything has changed since.",
)
@account_options
def command(
    output: str, yes: bool, allow_dirty: bool, plan: str | None, sandbox: bool, concurrency: int, **rest: Any
) -> None:
    """Lint, compare with the account, and write what differs.

    Without --publish, only drafts and new snippets are written, so nothing that recipients get changes. An
    edit made at the provider stops the run before any write.

    \b
    Examples:
      proofpost sync                       save drafts
      proofpost sync --publish             go live
      proofpost sync --publish --ref v1.4  roll back
    """
    request = Request(**rest)  # Each of the other options is a field of Request.
    pins = None
    if plan:
        saved = load_plan(Path(plan))
        request, pins = _saved_request(saved.request, request), saved.pins
    project = load_project()
    with terminal_caller(project, sandbox=sandbox, concurrency=concurrency, yes=yes, output=output) as caller:
        outcome = run_sync(project, request, caller, pins=pins, allow_dirty=allow_dirty)
    report_outcome(outcome, output, sandbox=sandbox)
    if request.publish and any(plan.writes for plan in outcome.plans) and _is_rollback(project, request.ref):
        print_status(
            "The next sync without --ref would undo this rollback. To keep it, "
            "revert the later commits in Git."
        )


def _is_rollback(project: Project, ref: str | None) -> bool:
    repository = project.repository
    commit = repository.commit(ref) if repository and ref else None
    if repository is None or commit is None or commit == repository.head:
        return False
    return repository.execute("merge-base", "--is-ancestor", commit, "HEAD")[0] == 0


def _saved_request(saved: Request, given: Request) -> Request:
    """The plan's request. Options that it already has may be repeated, but none may widen or narrow it."""
    selects_items = given.ids or given.ref or given.since
    adds_option = (given.publish and not saved.publish) or (given.prune and not saved.prune)
    changes_targets = given.targets and set(given.targets) != set(saved.targets)
    if selects_items or adds_option or changes_targets:
        hint = "Give those to `proofpost diff --out`, which makes the plan."
        raise UsageError("--plan cannot be combined with IDs or options that change what is synced", hint)
    return replace(saved, force=given.force)
