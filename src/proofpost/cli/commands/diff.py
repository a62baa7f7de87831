"""`proofpost diff` shows what sync would do, and can save that plan."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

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
    output: str, exit_code: bool, out: str | None, sandbox: bool, concurrency: int, **rest: Any
) -> None:
    """Show what sync would do. It never writes to the account.

    \b
    Examples:
      proofpost diff                        compare the files with the drafts
      proofpost diff --publish --exit-code  fail if what is live differs
      proofpost diff --publish --out plan.json
    """
    request = Request(**rest)  # Each of the other options is a field of Request.
    project = load_project()
    with terminal_caller(project, sandbox=sandbox, concurrency=concurrency, output=output) as caller:
        plans, saved = plan_sync(project, request, caller)
    print_plans(plans, output, diffs=True)
    if out:
        save_plan(Path(out), saved)
        flags = " --sandbox" if sandbox else ""
        print_status(f"Saved the plan. Apply it with `proofpost sync --plan {shlex.quote(out)}{flags}`.")
    if any(plan.conflicts or (exit_code and plan.changes) for plan in plans):
        raise click.exceptions.Exit(1)
