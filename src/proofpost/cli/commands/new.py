"""`proofpost new` adds a template or a snippet."""

from __future__ import annotations

import click

from proofpost.cli.console import paths_from_here, print_result
from proofpost.model.version import KINDS, Key, Kind
from proofpost.providers.target_items import load_project
from proofpost.util.wording import printable


@click.command("new")
@click.argument("kind", type=click.Choice(KINDS))
@click.argument("item_id", metavar="ID")
@click.option("--target", metavar="NAME", help="Whose folder it goes in, where targets have their own.")
def command(kind: Kind, item_id: str, target: str | None) -> None:
    """Add a template or a snippet.

    No file is ever overwritten.

    \b
    Examples:
      proofpost new template password-reset
      proofpost new snippet footer --target newsletter
    """
    from proofpost.scaffold.item import add_item

    project = load_project(look_below=True)
    show = paths_from_here(project.root)
    for path in add_item(project, Key(kind, item_id), target):
        print_result(f"Created {printable(show(path))}")
