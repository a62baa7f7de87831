"""proofpost diff"""

from __future__ import annotations

from pathlib import Path

import click

from proofpost.catalog import load_project
from proofpost.cli.console import tell
from proofpost.cli.options import account_options, plan_options
from proofpost.cli.planning import print_plans, require_clean_lint
from proofpost.cli.progress import progress_bars
from proofpost.sync.connect import connect_all
from proofpost.sync.saved_plan import SavedPlan, pinned_request, pins_of, save_plan
from proofpost.sync.scope import Request, prepare
from proofpost.sync.survey import make_plans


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
    preparation = prepare(load_project(), Request(ids, targets, publish, prune, ref, since))
    require_clean_lint(preparation, output)
    connected = connect_all(
        preparation.project, preparation.targets, sandbox=sandbox, concurrency=concurrency
    )
    with connected as sessions, progress_bars() as progress:
        plans = make_plans(preparation, sessions, progress)
    print_plans(plans, output, diffs=True)
    if out:
        save_plan(Path(out), SavedPlan(pinned_request(preparation, plans), pins_of(plans, sessions)))
        tell(f"Saved the plan. Apply it with: proofpost sync --plan {out}{' --sandbox' if sandbox else ''}")
    if any(plan.conflicts or (exit_code and plan.changes) for plan in plans):
        raise click.exceptions.Exit(1)
