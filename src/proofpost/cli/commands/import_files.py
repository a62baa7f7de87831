"""`proofpost import` turns a team's own files into items."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import click

from proofpost.cli.console import print_result
from proofpost.cli.progress import progress_bars
from proofpost.errors import UsageError
from proofpost.importing.metadata import check_sender
from proofpost.importing.new_emails import ALREADY_AN_ITEM, find_new_emails
from proofpost.importing.plan import apply_import, plan_import
from proofpost.importing.report import import_text, left_lines
from proofpost.project.project import Project
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.scaffold.project import as_configured, is_unstarted, provider_with_key
from proofpost.sync.account.connect import connect
from proofpost.util.limits import DEFAULT_CONCURRENCY
from proofpost.util.wording import listed, printable, quoted


@click.command("import")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=click.Path(path_type=Path))
@click.option("--from", "sender", metavar="ADDRESS", help="The sender of templates that name none.")
@click.option("--match", is_flag=True, help="Pair the files with the account's items, and take their ids.")
@click.option(
    "--copy", is_flag=True, help="Copy the files instead of moving them. Run it again to refresh the copies."
)
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change no file.")
@click.option("--provider", type=click.Choice(list(PROVIDERS)), help="The provider of a new project.")
@click.option("--target", metavar="NAME", help="Import into this target's folder, and match its account.")
@click.option("--sandbox", is_flag=True, help="With --match, use a pretend account on this machine.")
@click.option(
    "--concurrency",
    metavar="N",
    type=click.IntRange(1, 128),
    default=DEFAULT_CONCURRENCY,
    show_default=True,
    help="With --match, send at most N requests at a time.",
)
def command(
    paths: tuple[Path, ...],
    sender: str | None,
    match: bool,
    copy: bool,
    dry_run: bool,
    provider: str | None,
    target: str | None,
    sandbox: bool,
    concurrency: int,
) -> None:
    """Turn existing email files into templates and snippets.

    The files are moved into the project, which is started if there is none. Nothing is overwritten or
    committed, and the account is not changed.

    \b
    Examples:
      proofpost import emails --from "Shop <hello@example.com>"
      proofpost import emails --match  take ids and subjects from the account
      proofpost import dist --copy     refresh from another builder's output
    """
    if sandbox and not match:
        raise UsageError("--sandbox needs --match, since import reads no account without it")
    project = load_project(may_be_empty=True)
    if match and provider is None and not sandbox and is_unstarted(project):
        provider = provider_with_key(required=True)
    project = as_configured(project, provider)
    target_items = _target_items(project, provider, target, match=match)
    if sender is not None:
        check_sender(target_items, sender)
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bars())
        found = find_new_emails(target_items, paths, progress, copy=copy)
        opened = connect(project, target_items.target, sandbox=sandbox, concurrency=concurrency)
        session = stack.enter_context(opened) if match else None
        plan = plan_import(target_items, paths, found, progress, sender=sender, copy=copy, session=session)
        if not plan.items and ALREADY_AN_ITEM not in plan.left.values():
            left = "\n".join(map(printable, left_lines(plan.left)))
            raise UsageError(f"no emails found in {listed(map(str, paths))}", left)
        if not dry_run:
            apply_import(plan, progress)
    flags = session.flags if session else project.config.flag_for(target_items.target)
    print_result(import_text(plan, dry_run=dry_run, flags=flags))
    if any(item.is_held_back for item in plan.items):
        raise click.exceptions.Exit(1)


def _target_items(project: Project, provider: str | None, name: str | None, *, match: bool) -> TargetItems:
    """Targets that share a folder need no choice, unless an account is read."""
    config = project.config
    targets = config.choose([name]) if name else config.targets
    targets = tuple(target for target in targets if provider in (None, target.provider))
    if not targets:
        raise UsageError(f"the target {quoted(name or '')} is not for {provider}", "Leave out --provider.")
    defaults = tuple(target for target in targets if target.name in config.default_targets)
    for among in (targets, defaults):
        if len({target.name if match else (target.provider, target.path) for target in among}) == 1:
            return TargetItems(project, among[0])
    raise UsageError("choose a target with --target", f"The targets are {listed(t.name for t in targets)}.")
