"""`proofpost pull` merges the account's content into the files."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import click

from proofpost.cli.console import paths_from_here, print_result, print_status, print_warning
from proofpost.cli.options import account_options
from proofpost.cli.progress import progress_bars
from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import Key
from proofpost.project.selection import keys_named, unknown_item
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.report.pulls import pull_text
from proofpost.scaffold.files import add_missing
from proofpost.scaffold.project import as_configured, is_unstarted, project_files, provider_with_key
from proofpost.sync.account.connect import Session, connect_all
from proofpost.sync.pull.item import PullOptions
from proofpost.sync.pull.target import plan_pull, write_pull
from proofpost.util.wording import count, listed, printable


@click.command("pull")
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.option("--draft", is_flag=True, help="Take drafts, and not the published versions.")
@click.option(
    "--keep-local",
    is_flag=True,
    help="Keep the files' content, and allow sync to replace what the account has now.",
)
@click.option(
    "--force",
    is_flag=True,
    help=(
        "Pull even over uncommitted changes, where the account wins any clash. With an ID, "
        "also take a version that is older than the files."
    ),
)
@click.option(
    "--provider",
    type=click.Choice(list(PROVIDERS)),
    help="The provider of a new project. Default: the one whose key is set.",
)
@account_options
def command(
    ids: tuple[str, ...],
    draft: bool,
    keep_local: bool,
    force: bool,
    provider: str | None,
    targets: tuple[str, ...],
    sandbox: bool,
    concurrency: int,
) -> None:
    """Bring the account's content into the files.

    Where both sides changed, they are merged. Nothing is committed, and the account is not touched.

    \b
    Examples:
      proofpost pull                  import an account, or bring in its edits
      proofpost pull --draft welcome  take a colleague's draft
      proofpost pull --keep-local     adopt an account with the files as they are
    """
    project = load_project(may_be_empty=True)
    starts_project = is_unstarted(project) or provider is not None
    if starts_project:
        project = as_configured(project, provider or provider_with_key(required=not sandbox))
    chosen = project.config.choose(targets)
    if len({target.path for target in chosen}) < len(chosen):
        names = listed(target.name for target in chosen)
        raise UsageError(f"{names} would pull into the same folder", "Choose one with --target.")
    per_target = [TargetItems(project, target) for target in chosen]
    options = PullOptions(bool(ids), draft, keep_local, force)
    with connect_all(project, chosen, sandbox=sandbox, concurrency=concurrency, exclusive=True) as sessions:
        inventories = [_inventory(*pair, ids) for pair in zip(per_target, sessions, strict=True)]
        saw_all = not any(session.account.inventory_warnings() for session in sessions)
        selections = _select(per_target, inventories, ids, saw_all=saw_all)
        with progress_bars() as progress:
            pulls = [
                (target_items, session, plan_pull(target_items, session, keys, options, progress))
                for target_items, session, keys in zip(per_target, sessions, selections, strict=True)
            ]
        results = [pulled for _, _, planned in pulls for pulled in planned]
        if refusals := [pulled for pulled in results if pulled.result == "refused"]:
            reasons = "\n".join(f"{pulled.key}: {pulled.detail}" for pulled in refusals)
            message = f"{count(len(refusals), 'item')} cannot be pulled; no file was changed"
            raise RefusedError(message, reasons)
        for path in add_missing(project, project_files(project, example=False)) if starts_project else ():
            print_result(f"Created {printable(paths_from_here(project.root)(path))}")
        for target_items, session, planned in pulls:
            copies = write_pull(target_items, session, planned)
            print_result(pull_text(target_items.target.name, planned))
            if copies:
                print_status(f"Copies of the uncommitted files are in {copies}")
    if any(pulled.files for pulled in results):
        print_status("Review the files, then commit them.")
    if any(pulled.result in ("conflict", "skipped") for pulled in results):
        raise click.exceptions.Exit(1)


def _inventory(target_items: TargetItems, session: Session, ids: Sequence[str]) -> set[Key]:
    """Lists the account's items. Those in the files are needed; any other that is hidden gets a warning."""
    project, target, local = target_items.project, target_items.target, target_items.folders
    named = [key for name in ids for key in keys_named(project, target, name, local)]
    inventory = set(session.account.inventory(named if ids else local.keys()))
    for gap in session.account.inventory_warnings():
        print_warning(f"{target.name}: {gap}")
    return inventory


def _select(
    per_target: Sequence[TargetItems], inventories: Sequence[set[Key]], ids: Sequence[str], *, saw_all: bool
) -> list[Collection[Key]]:
    pairs = list(zip(per_target, inventories, strict=True))
    if not ids:
        return [inventory - target_items.project.config.external for target_items, inventory in pairs]
    selections: list[set[Key]] = [set() for _ in pairs]
    for name in ids:
        found = [keys_named(items.project, items.target, name, inventory) for items, inventory in pairs]
        if not any(found):
            known = (key for inventory in inventories for key in inventory)
            error = unknown_item(name, known, (items.target for items in per_target))
            where = "on the account" if saw_all else "in what could be read of the account"
            raise UsageError(f"{error.message} {where}", error.hint)
        for selection, keys in zip(selections, found, strict=True):
            selection |= keys
    return list(selections)
