"""`proofpost test` compares each rendered sample with its snapshot, or with the provider's rendering."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

import click

from proofpost.cli.console import paths_from_here, print_result, print_status, print_warning
from proofpost.cli.options import account_options
from proofpost.cli.stale_items import warn_if_stale
from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.project.project import Project
from proofpost.providers.target_items import TargetItems, find_items, items_by_target, load_project, no_items


@click.command("test")
@click.argument("names", nargs=-1, metavar="[ID]...")
@click.option("--update", is_flag=True, help="Write new and changed snapshots, and remove unused ones.")
@click.option("--remote", is_flag=True, help="Compare with the provider's own rendering instead.")
@account_options
def command(
    names: tuple[str, ...],
    update: bool,
    remote: bool,
    targets: tuple[str, ...],
    concurrency: int,
    sandbox: bool,
) -> None:
    """Render every sample and compare it with its snapshot.

    A snapshot is a saved copy of the rendered email. This also lists the conditions and loops that no
    sample tries. Only --remote needs an account, and it stores nothing there.

    \b
    Examples:
      proofpost test
      proofpost test receipt --update
      proofpost test --remote --target production
    """
    if remote and update:
        raise UsageError("--update cannot be combined with --remote", "Snapshots hold the local rendering.")
    if sandbox and not remote:
        raise UsageError("--sandbox needs --remote", "Without it, no account is reached.")
    project = load_project(look_below=not remote)
    if remote:
        passed = _test_remote(project, names, targets, concurrency, sandbox)
    else:
        passed = _test_local(project, names, targets, update)
    if not passed:
        raise click.exceptions.Exit(1)


def _select(
    project: Project, among: Sequence[TargetItems], names: Sequence[str]
) -> dict[TargetItems, list[Key]]:
    selection: dict[TargetItems, list[Key]] = {target_items: [] for target_items in among}
    for target_items, key in find_items(among, names):
        selection[target_items].append(key)
    if not any(selection.values()):
        raise no_items(project)
    for target_items, keys in selection.items():
        keys += sorted(target_items.with_translations(keys).difference(keys))
        warn_if_stale(target_items, keys)
    return selection


def _test_local(project: Project, names: Sequence[str], targets: Sequence[str], update: bool) -> bool:
    from proofpost.report.snapshots import snapshots_text
    from proofpost.snapshots.local import check_snapshots

    selection = _select(project, items_by_target(project, targets), names)
    scopes = [(target_items, keys if names else None) for target_items, keys in selection.items()]
    report = check_snapshots(scopes, update=update)
    words = [*names, *(word for target in targets for word in ("--target", target))]
    arguments = "".join(f" {shlex.quote(word)}" for word in words)
    print_result(snapshots_text(report, paths_from_here(project.root), arguments))
    # A named snippet needs no sample of its own: its branches are checked with those of its users.
    if not (report.samples or report.faults or report.mismatches or (names and report.branches)):
        _warn_of_no_samples()
    return report.ok


def _test_remote(
    project: Project, names: Sequence[str], targets: Sequence[str], concurrency: int, sandbox: bool
) -> bool:
    from proofpost.report.snapshots import remote_text
    from proofpost.snapshots.remote import check_remote
    from proofpost.sync.account.connect import connect

    among = [TargetItems(project, target) for target in project.config.choose(targets)]
    reports = []
    for target_items, keys in _select(project, among, names).items():
        name = target_items.target.name
        # Only templates can be previewed, so a target without any is not asked for its key.
        templates = [key for key in keys if key.kind == "template"]
        if not templates:
            if keys:
                print_status(f"Skipped {name}: a provider previews templates, not snippets.")
            continue
        with connect(project, target_items.target, sandbox=sandbox, concurrency=concurrency) as connected:
            drafts = connected.account.drafts()
            if drafts is None:
                print_status(
                    f"Skipped {name}: {target_items.provider.title} has no API that renders a preview."
                )
                continue
            report = check_remote(target_items, templates, connected.account, drafts, concurrency)
        print_result(remote_text(report, paths_from_here(project.root), connected.flags))
        reports.append(report)
    if not reports:
        raise UsageError("there is no template for --remote to compare")
    if not any(report.agreed or not report.ok for report in reports):
        _warn_of_no_samples()
    return all(report.ok for report in reports)


def _warn_of_no_samples() -> None:
    # Not an error: hooks and scripts rely on exit code 0 in a project that has no samples yet.
    hint = "Save typical data as samples/default.json in an item's folder."
    print_warning(f"nothing was tested, because there is no sample to render. {hint}")
