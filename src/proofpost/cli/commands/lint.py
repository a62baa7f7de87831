"""`proofpost lint` checks templates and snippets offline, and prints the findings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import click

from proofpost.cli.console import (
    in_actions,
    paths_from_here,
    print_json,
    print_result,
    print_status,
    prints_plainly,
)
from proofpost.errors import UsageError
from proofpost.linting.engine import LintReport, lint_project
from proofpost.linting.selection import item_selector, project_root_for, select_paths
from proofpost.project.ignored_copies import with_ignored_copies
from proofpost.project.project import Project
from proofpost.project.selection import changed_paths, project_path
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import has_items, load_project, no_items
from proofpost.report.findings import (
    finding_json,
    lint_json,
    lint_pages,
    lint_summary,
    lint_text,
    report_is_empty,
    unchecked_text,
)
from proofpost.report.github import annotation, command_fence, repository_path
from proofpost.util.wording import count, printable, quoted


@click.command("lint")
@click.argument("paths", nargs=-1, metavar="[PATH]...", type=click.Path())
@click.option("--staged", is_flag=True, help="Check the files as they are in Git's index.")
@click.option("--since", metavar="REF", help="Only items changed since REF, and those that use them.")
@click.option("--loose", is_flag=True, help="Check files or folders as they are, with no project.")
@click.option(
    "--provider",
    type=click.Choice(list(PROVIDERS)),
    help=f"Whose language the loose files are in. Default: {next(iter(PROVIDERS))}.",
)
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
    loose: bool,
    provider: str | None,
    fix: bool,
    strict: bool,
    no_cache: bool,
    output: str | None,
) -> None:
    """Check templates and snippets, offline.

    A PATH selects its item, and the items that use it or link to it.

    \b
    Examples:
      proofpost lint
      proofpost lint --loose emails/
      proofpost lint --fix templates/receipt
      proofpost lint --since origin/main --strict
    """
    if staged and since is not None:
        raise UsageError("--staged and --since cannot be combined")
    if staged and fix:
        raise UsageError("--fix cannot be combined with --staged", "Fix the working files, then stage them.")
    if loose and (staged or since is not None):
        raise UsageError("--loose cannot be combined with --staged or --since", "Name the files instead.")
    if provider and not loose:
        raise UsageError("--provider needs --loose", "A project's providers are set in proofpost.toml.")
    project, lint, unchecked = (
        _loose(paths, provider) if loose else _in_project(paths, staged, since, no_cache)
    )
    if fix:
        from proofpost.linting.fixes import fix_until_settled

        report, repairs = fix_until_settled(project, lint)
        for path, number in repairs.items():
            print_status(f"Fixed {count(number, 'fault')} in {paths_from_here(project.root)(path)}")
    else:
        report = lint()
    if report.ok and not has_items(project):
        raise no_items(project)
    output = output or ("github" if in_actions() else "text")
    # Each loose file that was passed over has been named already, with its reason.
    _print(report, () if loose and output in ("text", "github") else unchecked, project, output)
    failing = ("error", "warning") if strict else ("error",)
    if any(finding.severity in failing for finding in report.findings):
        raise click.exceptions.Exit(1)


class _Work(NamedTuple):
    """`unchecked` paths do not fail the run, since a hook may pass every file of a commit."""

    project: Project
    lint: Callable[[], LintReport]
    unchecked: Sequence[str]


def _in_project(paths: Sequence[str], staged: bool, since: str | None, no_cache: bool) -> _Work:
    project = load_project(project_root_for(paths), staged=staged, look_below=True)
    project = with_ignored_copies(project) if staged else project
    changed = None if since is None else changed_paths(project, since)
    if since is not None and changed is None:
        print_status(f"There is no commit {quoted(since)} here, so every item is checked.")
    named = select_paths(project, paths)
    lint = partial(lint_project, project, item_selector(project, named, changed), use_cache=not no_cache)
    unchecked = sorted({project_path(project, path) for path, selection in named.items() if not selection})
    if any(path.lower().endswith((".html", ".htm", ".eml")) for path in unchecked):
        print_status("To check a file where it lies, add --loose. `proofpost import` makes it an item.")
    return _Work(project, lint, unchecked)


def _loose(paths: Sequence[str], provider: str | None) -> _Work:
    from proofpost.importing.loose import lint_loose, open_loose

    project, unchecked = open_loose(paths or ["."], provider)
    for path, reason in unchecked.items():
        print_status(printable(f"{path} was not checked: {reason.replace('to import it', 'to check it')}."))
    return _Work(project, partial(lint_loose, project, paths or ["."], provider), list(unchecked))


def _print(report: LintReport, unchecked: Sequence[str], project: Project, output: str) -> None:
    from_here = paths_from_here(project.root)
    from_top = cache(partial(repository_path, project))
    if output == "text" or (output == "github" and not report.findings):
        for page in lint_pages(report, from_here, unchecked, plain=prints_plainly()):
            print_result(page)
    elif output == "json":
        print_json(lint_json(report, from_here, unchecked))
    elif output == "markdown":
        from proofpost.report.markdown import code_span, lint_markdown

        page = (
            lint_summary(report) if report_is_empty(report) else lint_markdown(lint_json(report, from_here))
        )
        print_result("\n\n".join([page, *(unchecked_text(code_span(from_here(path))) for path in unchecked)]))
    elif output == "sarif":
        from proofpost.report.sarif import lint_sarif

        print_json(lint_sarif(lint_json(report, from_top, unchecked)))
    else:
        for finding in report.findings:
            click.echo(annotation(finding_json(finding, from_top)))
        # GitHub shows ten annotations of each level, and its log shows none of their positions.
        text = lint_text(report, from_top, unchecked)
        stop, resume = command_fence(text)
        click.echo(stop)
        print_result(text)
        click.echo(resume)
