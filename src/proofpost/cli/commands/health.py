"""`proofpost health` reports the messages that the provider failed to make."""

from __future__ import annotations

import click

from proofpost.cli.console import paths_from_here, print_json, print_result, print_status
from proofpost.cli.options import account_options
from proofpost.providers.registry import get_provider
from proofpost.providers.target_items import load_project

_DOING = "list the messages that failed"


@click.command("health")
@click.argument("names", nargs=-1, metavar="[ID]...")
@click.option(
    "--last",
    metavar="TIME",
    default="24h",
    show_default=True,
    help="How far back to look, such as 30m or 7d.",
)
@click.option(
    "--format",
    "output",
    type=click.Choice(["text", "json", "markdown"]),
    default="text",
    help="How to print the report.",
)
@account_options
def command(
    names: tuple[str, ...], last: str, output: str, targets: tuple[str, ...], sandbox: bool, concurrency: int
) -> None:
    """Report the messages that the provider failed to render.

    For each template and cause, it shows the line at fault and the command that undoes the publish. It
    exits with 1 if any message failed. No recipient's address or data is printed.

    \b
    Examples:
      proofpost health
      proofpost health receipt --last 30m
    """
    from proofpost.report.health import health_json, health_markdown, health_text
    from proofpost.sending.health import check_health, parse_period, select_templates
    from proofpost.sending.targets import sending_targets

    period, project = parse_period(last), load_project()
    among = sending_targets(project, targets, _DOING, "Look at the reports in the provider's web app.")
    for target in project.config.choose(targets):
        if not (provider := get_provider(target.provider)).sending():
            print_status(f"Skipped {target.name}: {provider.title}'s API has no safe way to {_DOING}.")
    results = [
        check_health(files, keys, period, named=bool(names), sandbox=sandbox, concurrency=concurrency)
        for files, keys in select_templates(among, names).items()
    ]
    document = health_json(results, paths_from_here(project.root))
    if output == "json":
        print_json(document)
    else:
        print_result(health_text(document) if output == "text" else health_markdown(document))
    if document["failed"]:
        raise click.exceptions.Exit(1)
