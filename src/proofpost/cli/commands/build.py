"""`proofpost build` makes content files from sources, layouts and catalogues."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack

import click

from proofpost.building.run import BuildReport, run_build
from proofpost.cli.console import in_actions, paths_from_here, print_json, print_result, print_status
from proofpost.project.project import Project
from proofpost.providers.target_items import has_items, load_project, no_items
from proofpost.report.builds import build_findings, build_json, build_text
from proofpost.util.progress import no_progress
from proofpost.util.wording import count

# Fewer items than this are built before anyone would look for progress.
_LONG_BUILD = 100


@click.command("build")
@click.argument("ids", nargs=-1, metavar="[ID]...")
@click.option(
    "--check",
    is_flag=True,
    help="Write nothing, and exit with 1 if a built file is out of date or was edited.",
)
@click.option("--force", is_flag=True, help="Build even what is up to date, and overwrite edits.")
@click.option("--format", "output", type=click.Choice(["text", "json"]), default="text", help="How to print.")
def command(ids: tuple[str, ...], check: bool, force: bool, output: str) -> None:
    """Make content files from sources, layouts and translations.

    An ID selects its item and that item's translations. The path of a layout or a .po file selects the
    items that use it. Commit the built files along with their sources.

    \b
    Examples:
      proofpost build
      proofpost build welcome
      proofpost build --check
    """
    project = load_project(look_below=True)
    if not has_items(project):
        raise no_items(project)
    with ExitStack() as stack:

        def progress(label: str, total: int) -> Callable[[], None]:
            if total < _LONG_BUILD:
                return no_progress(label, total)
            if not sys.stderr.isatty():
                print_status(f"{label} {count(total, 'item')}.")
                return no_progress(label, total)
            # This bar needs no thread, which would keep the build from forking.
            bar = stack.enter_context(
                click.progressbar(length=total, label=label, show_pos=True, file=sys.stderr)
            )
            return lambda: bar.update(1)

        report = run_build(project, ids, check=check, force=force, progress=progress)
    _print(report, project, output)
    if not report.ok:
        raise click.exceptions.Exit(1)


def _print(report: BuildReport, project: Project, output: str) -> None:
    findings, from_here = build_findings(report, project), paths_from_here(project.root)
    if output == "json":
        print_json(build_json(report, findings, from_here))
        return
    if in_actions():
        from proofpost.report.findings import finding_json
        from proofpost.report.github import annotation, repository_path

        for finding in findings:
            click.echo(annotation(finding_json(finding, lambda path: repository_path(project, path))))
    print_result(build_text(report, findings, from_here))
