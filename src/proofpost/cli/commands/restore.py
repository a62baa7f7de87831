"""`proofpost restore` lists this clone's runs, or puts back what one replaced."""

from __future__ import annotations

import click

from proofpost.cli.console import print_result, print_status
from proofpost.cli.options import account_options
from proofpost.cli.sync_output import report_outcome, terminal_caller
from proofpost.errors import UsageError
from proofpost.providers.target_items import load_project
from proofpost.sync.apply.backups import Run, find_run, list_runs
from proofpost.sync.pipeline import run_restore
from proofpost.util.wording import listed, printable


@click.command("restore")
@click.argument("run", required=False)
@click.option("--yes", is_flag=True, help="Do not ask before live changes.")
@click.option("--force", is_flag=True, help="Also overwrite what changed after the run.")
@account_options
def command(
    run: str | None, yes: bool, force: bool, targets: tuple[str, ...], sandbox: bool, concurrency: int
) -> None:
    """List this clone's runs, or put back what one replaced.

    RUN is an id from the list, `last`, or the path of a backup file.

    \b
    Examples:
      proofpost restore
      proofpost restore last
    """
    project = load_project()
    if run is None:
        runs = list_runs(project, sandbox=sandbox, targets=targets)
        where = "in the sandbox" if sandbox else "on an account"
        print_result("\n".join(map(_run_line, runs)) or f"No runs {where} yet.")
        return
    found = find_run(project, run, sandbox=sandbox, targets=targets)
    saved = [target for target in found.targets if not targets or target.name in targets]
    if not saved:
        names = listed(target.name for target in found.targets)
        raise UsageError(f"the run {found.id} wrote only to {names}")
    with terminal_caller(project, sandbox=sandbox, concurrency=concurrency, yes=yes) as caller:
        outcome = run_restore(project, saved, caller, force=force)
    report_outcome(outcome, "text", sandbox=sandbox)
    if any(plan.writes for plan in outcome.plans):
        print_status("The files are as they were, so the next sync will want to change these items again.")


def _run_line(run: Run) -> str:
    targets = (f"{target.name}: {listed((key.id for key in target.items), 4)}" for target in run.targets)
    return printable(f"{run.id}  {run.command:<7}  {'; '.join(targets)}")
