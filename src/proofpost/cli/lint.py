"""proofpost lint"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import click

from proofpost.canonical import Key
from proofpost.catalog import Catalog, load_project, no_items
from proofpost.cli.console import in_actions, paths_from, say, say_json, tell
from proofpost.errors import UsageError
from proofpost.linting.engine import LintReport, lint_project
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.discover import find_root
from proofpost.project.project import Project
from proofpost.project.selection import changed_paths, keys_named, keys_touched, keys_under, project_path
from proofpost.report.findings import finding_json, lint_json, lint_text
from proofpost.report.github import annotation, command_fence, repository_path
from proofpost.words import count, quoted


@click.command("lint")
@click.argument("paths", nargs=-1, metavar="[PATH]...", type=click.Path())
@click.option("--staged", is_flag=True, help="Check the files as they are in Git's index.")
@click.option("--since", metavar="REF", help="Only items changed since REF, and those that use them.")
@click.option("--fix", is_flag=True, help="Repair the faults that have one possible meaning.")
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
@click.option(
    "--format",
    "output",
    type=click.Choice(["text", "json", "github", "sarif", "markdown"]),
    help="How to print findings. The default is text, or github in GitHub Actions.",
)
def command(
    paths: tuple[str, ...],
    staged: bool,
    since: str | None,
    fix: bool,
    strict: bool,
    no_cache: bool,
    output: str | None,
) -> None:
    """Check templates and snippets, offline.

    A PATH selects its item and the items that use it.

    \b
    Examples:
      proofpost lint
      proofpost lint --fix templates/receipt
      proofpost lint --since origin/main --strict
    """
    if staged and since is not None:
        raise UsageError("--staged and --since cannot be combined")
    if staged and fix:
        raise UsageError("--fix cannot be combined with --staged", "Fix the working files, then stage them.")
    project = load_project(_start(paths), staged=staged, look_below=True)
    select = _selector(project, paths, since)

    def lint() -> LintReport:
        return lint_project(project, select, use_cache=not no_cache)

    if fix:
        from proofpost.linting.fixes import fix_until_settled

        report, repairs = fix_until_settled(project.root, lint)
        for path, number in repairs.items():
            tell(f"Fixed {count(number, 'fault')} in {paths_from(Path(), project.root)(path)}")
    else:
        report = lint()
    if not report.findings and not any(project.listing(target).folders for target in project.config.targets):
        raise no_items(project)
    _print(report, project, output or ("github" if in_actions() else "text"))
    failing = ("error", "warning") if strict else ("error",)
    if any(finding.severity in failing for finding in report.findings):
        raise click.exceptions.Exit(1)


def _print(report: LintReport, project: Project, output: str) -> None:
    from_here = paths_from(Path(), project.root)
    from_top = cache(partial(repository_path, project))
    if output == "text" or (output == "github" and not report.findings):
        say(lint_text(report, from_here))
    elif output == "json":
        say_json(lint_json(report, from_here))
    elif output == "markdown":
        from proofpost.report.markdown import lint_markdown

        say(lint_markdown(lint_json(report, from_here)))
    elif output == "sarif":
        from proofpost.report.sarif import lint_sarif

        say_json(lint_sarif(lint_json(report, from_top)))
    else:
        for finding in report.findings:
            click.echo(annotation(finding_json(finding, from_top)))
        # GitHub shows ten annotations of each level, and its log shows none of their positions.
        text = lint_text(report, from_top)
        stop, resume = command_fence(text)
        click.echo(stop)
        say(text)
        click.echo(resume)


def _start(paths: tuple[str, ...]) -> Path:
    """The first path decides the project where it lies in one, as it does when run from above."""
    for path in paths[:1]:
        full = Path(os.path.abspath(path))
        folder = next(parent for parent in (full, *full.parents) if parent.is_dir())
        here, there = find_root(Path.cwd()), find_root(folder)
        if there and (here is None or (there / CONFIG_FILE).exists()):
            return there
    return Path()


def _selector(
    project: Project, paths: tuple[str, ...], since: str | None
) -> Callable[[Target], set[Key] | None]:
    targets = project.config.targets
    named: dict[Target, set[Key]] = {target: set() for target in targets}
    for path in paths:
        inside = project_path(project, path)
        found = {
            target: keys_under(project, target, inside)
            or keys_named(project, target, path, project.listing(target).folders)
            for target in targets
        }
        exists = os.path.lexists(path) or any(
            keys & project.listing(t).folders.keys() for t, keys in found.items()
        )
        # A deleted snippet's path still selects the items that use it.
        if not (exists or _was_committed(project, inside) or _is_used(project, found)):
            raise UsageError(f"there is no file, folder or item {quoted(path)}")
        for target, keys in found.items():
            named[target] |= keys
    changed = changed_paths(project, since) if since is not None else None
    if since is not None and changed is None:
        tell(f"There is no commit {quoted(since)} here, so every item is checked.")
    if changed and project.from_top(CONFIG_FILE) in changed:
        changed = None

    def select(target: Target) -> set[Key] | None:
        if changed is None:
            return named[target] if paths else None
        touched = keys_touched(project, target, changed)
        return touched & named[target] if paths else touched

    return select


def _is_used(project: Project, found: dict[Target, set[Key]]) -> bool:
    for target, keys in found.items():
        catalog, wanted = Catalog(project, target), {key.id for key in keys if key.kind == "snippet"}
        items = (catalog.load(key, samples=False) for key in catalog.folders if wanted)
        if any(wanted & catalog.provider.uses(catalog.provider.version(item)).ids for item in items):
            return True
    return False


def _was_committed(project: Project, path: str) -> bool:
    repository = project.repository
    return bool(
        repository
        and repository.head
        and repository.run("rev-list", "-1", "HEAD", "--", project.from_top(path))
    )
