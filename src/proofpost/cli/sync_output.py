"""Shows the plan, asks for confirmation and reports the result, for diff, sync and restore."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import click

from proofpost.cli.console import paths_from_here, print_json, print_result, print_status, print_warning
from proofpost.cli.progress import progress_bars
from proofpost.project.project import Project
from proofpost.report.findings import lint_json, lint_text
from proofpost.report.plans import plans_json, plans_text
from proofpost.sync.apply.order import Outcome
from proofpost.sync.changes import TargetPlan
from proofpost.sync.pipeline import Caller, ConflictsFound, Declined, LintFailed
from proofpost.util.wording import count, listed, quoted


@contextmanager
def terminal_caller(
    project: Project, *, sandbox: bool, concurrency: int, yes: bool = False, output: str = "text"
) -> Iterator[Caller]:
    """Gives the pipeline its prompt and progress, and prints the lint errors or conflicts that stop it."""
    show = paths_from_here(project.root)
    confirm = _confirm if sys.stdin.isatty() and not yes else None
    try:
        yield Caller(sandbox, concurrency, confirm, progress_bars, print_status, show)
    except Declined as answer:
        # Saying no is no error, but a script must not take the run for done.
        print_status(answer.message)
        raise click.exceptions.Exit(1) from None
    except LintFailed as failure:
        if output == "text":
            print_result(lint_text(failure.report, show))
        else:
            _print_document({**lint_json(failure.report, show), "targets": []}, output)
        raise
    except ConflictsFound as failure:
        print_plans(failure.plans, output, diffs=False)
        raise


def print_plans(plans: Sequence[TargetPlan], output: str, *, diffs: bool) -> None:
    if output == "text":
        print_result(plans_text(plans, diffs=diffs))
    else:
        _print_document(plans_json(plans), output)


def report_outcome(outcome: Outcome, output: str, *, sandbox: bool) -> None:
    """Prints how far the run came, and then raises what stopped it, if anything did."""
    plans = outcome.plans
    if output == "text" and (failed := outcome.stopped_at):
        # The error that follows has this change's reason and hint.
        bare = replace(failed, reason="", hint="")
        plans = [replace(p, changes=tuple(bare if c is failed else c for c in p.changes)) for p in plans]
    print_plans(plans, output, diffs=False)
    if outcome.backup and any(change.remote.exists for plan in outcome.plans for change in plan.writes):
        print_status(f"To undo: proofpost restore {outcome.backup}{' --sandbox' if sandbox else ''}")
    outcome.raise_failure()


def _confirm(plans: Sequence[TargetPlan]) -> bool:
    print_result(plans_text(plans, diffs=True) + "\n", err=True)
    live = sum(change.goes_live for plan in plans for change in plan.writes)
    # The warnings may have scrolled away behind the diffs.
    names = {value.name for plan in plans for change in plan.writes for value in change.newly_required}
    if names:
        print_warning(f"senders must now supply {listed(map(quoted, sorted(names)))}, or lose messages")
    try:
        return click.confirm(f"Make {count(live, 'live change')}?", err=True)
    except click.Abort:
        # Ctrl-C or the end of input is a no, and leaves the cursor behind the question.
        print_result("", err=True)
        print_status("Nothing was written.")
        raise click.exceptions.Exit(130) from None


def _print_document(document: dict[str, object], output: str) -> None:
    if output == "json":
        print_json(document)
    else:
        from proofpost.report.markdown import plan_markdown

        print_result(plan_markdown(document))
