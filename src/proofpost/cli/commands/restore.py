"""`proofpost restore` lists this clone's runs, or puts back what one replaced."""

from __future__ import annotations

import click

from proofpost.cli.console import print_result, print_status
from proofpost.cli.options import account_options
from proofpost.cli.sync_output import report_outcome, terminal_caller
from proofpost.errors import UsageError
from proofpost.providers.target_items import load_project
from proofpost.report.wrapping import cut_short, wrap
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
    """Undo a sync on the account, or list those that can be undone.

    Each run that writes to an account leaves a backup in this clone. RUN is an id from the list, `last`, or
    the path of a backup file. The project's files are not changed.

    \b
    Examples:
      proofpost restore
      proofpost restore last
    """
    project = load_project()
    if run is None:
        runs = list_runs(project, sandbox=sandbox, targets=targets)
        where = "in the sandbox" if sandbox else "on an account"
        print_result("\n".join(cut_short(map(_run_line, runs))) or f"No runs {where} yet.")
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
        print_status(
            "The files were not changed, so the next sync would undo this restore. To keep it, "
            "first fix the files, or revert the commit that changed them."
        )


def _run_line(run: Run) -> str:
    targets = (f"{target.name}: {listed((key.id for key in target.items), 4)}" for target in run.targets)
    return wrap(printable(f"{run.id}  {run.command:<7}  {'; '.join(targets)}"), 4)
