"""`proofpost init` starts a project, or adds the files that one lacks."""

from __future__ import annotations

import os
import shlex
from pathlib import Path

import click

from proofpost.cli.console import paths_from_here, print_result, print_status, print_warning
from proofpost.errors import UsageError
from proofpost.project.project import Project
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.providers.target_items import has_items, load_project
from proofpost.report.wrapping import wrap
from proofpost.util.wording import count, listed, printable


@click.command("init")
@click.option(
    "--provider",
    type=click.Choice(list(PROVIDERS)),
    help=f"The provider of a new project. Default: {next(iter(PROVIDERS))}.",
)
@click.option(
    "--github", is_flag=True, help="Also write GitHub workflows that check, publish and watch the account."
)
@click.option("--action", metavar="OWNER/REPO@REF", help="Where those workflows find proofpost's Action.")
def command(provider: str | None, github: bool, action: str | None) -> None:
    """Start a project here, or add what one lacks.

    No file is ever overwritten.

    \b
    Examples:
      proofpost init
      proofpost init --provider kit
      proofpost init --github --action acme/proofpost@v0.1.0
    """
    from proofpost.scaffold.attributes import ATTRIBUTES_FILE, mark_built_files
    from proofpost.scaffold.files import add_missing
    from proofpost.scaffold.project import as_configured, project_files, refuse_stray_files
    from proofpost.scaffold.workflows import PLACEHOLDER, workflows

    if action is not None and not github:
        raise UsageError("--action needs --github")
    project = as_configured(load_project(look_below=True, may_be_empty=True), provider)
    refuse_stray_files(project)
    offered = workflows(project, PLACEHOLDER if action is None else action) if github else None
    # With an example, lint would pass and leave the impression that it had checked the team's own emails.
    emails = _loose_emails(project) if not has_items(project) else []
    had_attributes = (project.root / ATTRIBUTES_FILE).exists()
    files = project_files(project, example=not emails)
    written = add_missing(project, {**files, **(offered.files if offered else {})})
    show = paths_from_here(project.root)
    for path in written:
        print_result(f"Created {printable(show(path))}")
    if marked := mark_built_files(project):
        print_result(f"{'Marked built files in' if had_attributes else 'Created'} {show(ATTRIBUTES_FILE)}")
    if emails:
        _point_to_import(emails)
    if not (written or marked):
        print_result(wrap(printable(f"Nothing to add: the project in {project.root} has every file.")))
    elif offered and offered.files.keys() & written:
        secrets = listed(offered.secrets)
        print_status(f"Pushes to {offered.branch} will publish. Add {secrets} to GitHub's secrets.")
        if action is None:
            replacement = "the repository and commit that hold proofpost"
            print_warning(f"replace {PLACEHOLDER} in the workflows with {replacement}")
    elif not emails:
        print_status("Next: `proofpost lint`, `proofpost preview` and `proofpost sync --sandbox --publish`.")
    if offered and action is not None:
        for path in sorted(offered.files.keys() - written):
            if action.encode() not in (project.root / path).read_bytes():
                hint = "Edit it, or delete it and run this again."
                print_warning(f"{show(path)} was kept, and does not use {action}. {hint}")


def _loose_emails(project: Project) -> list[Path]:
    """The main file of each email that lies in the project's folder."""
    from proofpost.importing.find import find_emails

    provider = get_provider(project.config.targets[0].provider)
    return [email.paths[0] for email in find_emails([project.root], provider).emails]


def _point_to_import(emails: list[Path]) -> None:
    folder = printable(shlex.quote(os.path.relpath(os.path.commonpath([path.parent for path in emails]))))
    names = printable(listed((os.path.relpath(path) for path in emails), 3))
    print_status(f"Found {count(len(emails), 'email')} here, not yet part of the project: {names}.")
    print_status(
        f"Next: `proofpost lint --loose {folder}` checks them, and `proofpost import {folder}` moves them in."
    )
