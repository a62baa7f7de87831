"""`proofpost init` starts a project, or adds the files that one lacks."""

from __future__ import annotations

import click

from proofpost.cli.console import paths_from_here, print_result, print_status, print_warning
from proofpost.errors import UsageError
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import load_project
from proofpost.util.wording import listed, printable


@click.command("init")
@click.option("--provider", type=click.Choice(list(PROVIDERS)), help=f"Default: {next(iter(PROVIDERS))}.")
@click.option("--github", is_flag=True, help="Also write workflows that check, publish and watch for drift.")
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
    from proofpost.scaffold.files import add_missing
    from proofpost.scaffold.project import as_configured, project_files, refuse_stray_files
    from proofpost.scaffold.workflows import PLACEHOLDER, workflows

    if action is not None and not github:
        raise UsageError("--action needs --github")
    project = as_configured(load_project(look_below=True, may_be_empty=True), provider)
    refuse_stray_files(project)
    offered = workflows(project, PLACEHOLDER if action is None else action) if github else None
    written = add_missing(project, {**project_files(project), **(offered.files if offered else {})})
    show = paths_from_here(project.root)
    for path in written:
        print_result(f"Created {printable(show(path))}")
    if not written:
        print_result(f"Nothing to add: the project in {printable(str(project.root))} has every file.")
    elif offered and offered.files.keys() & written:
        secrets = listed(offered.secrets)
        print_status(f"Pushes to {offered.branch} will publish. Add {secrets} to GitHub's secrets.")
        if action is None:
            replacement = "the repository and commit that hold proofpost"
            print_warning(f"replace {PLACEHOLDER} in the workflows with {replacement}")
    else:
        print_status("Next: `proofpost lint`, `proofpost preview` and `proofpost sync --sandbox --publish`.")
    if offered and action is not None:
        for path in sorted(offered.files.keys() - written):
            if action.encode() not in (project.root / path).read_bytes():
                hint = "Edit it, or delete it and retry."
                print_warning(f"{show(path)} was kept, and does not use {action}. {hint}")
