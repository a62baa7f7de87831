"""proofpost diff"""

from __future__ import annotations

from pathlib import Path

import click

from proofpost.cli.console import print_status
from proofpost.cli.options import account_options, plan_options
from proofpost.cli.sync_output import print_plans, terminal_caller
from proofpost.providers.target_items import load_project
from proofpost.sync.pipeline import plan_sync
from proofpost.sync.plan.saved_plan import save_plan
from proofpost.sync.plan.selection import Request


@click.command("diff")
@plan_options
@click.option("--exit-code", is_flag=True, help="Exit with 1 if anything differs.")
@click.option("--out", metavar="PLAN", type=click.Path(dir_okay=False), help="Save the plan for sync --plan.")
@account_options
def command(
    ids: tuple[str, ...],
    publish: bool,
    prune: bool,
    ref: str | None,
    since: str | None,
    output: str,
    exit_code: bool,
    out: str | None,
    targets: tuple[str, ...],
    sandbox: bool,
    concurrency: int,
) -> None:
    """Show what sync would do. Never writes to the account.

    \b
    Examples:
      proofpost diff                        files against drafts
      proofpost diff --publish --exit-code  has the live account drifted?
      proofpost diff --publish --out plan.json
    """
    project = load_project()
    with terminal_caller(project, sandbox=sandbox, concurrency=concurrency, output=output) as caller:
        plans, saved = plan_sync(project, Request(ids, targets, publish, prune, ref, since), caller)
    print_plans(plans, output, diffs=True)
    if out:
        save_plan(Path(out), saved)
        print_status(
            f"Saved the plan. Apply it with: proofpost sync --plan {out}{' --sandbox' if sandbox else ''}"
        )
    if any(plan.conflicts or (exit_code and plan.changes) for plan in plans):
        raise click.exceptions.Exit(1)
