"""`proofpost new` adds a template or a snippet."""

from __future__ import annotations

import json

import click

from proofpost.cli.console import paths_from_here, print_result, print_status
from proofpost.errors import UsageError
from proofpost.model.version import KINDS, Key, Kind
from proofpost.providers.target_items import load_project
from proofpost.util.wording import printable


@click.command("new")
@click.argument("kind", type=click.Choice(KINDS))
@click.argument("item_id", metavar="ID")
@click.option("--target", metavar="NAME", help="Put it in this target's folder, if targets have their own.")
@click.option(
    "--layout", metavar="FILE", help="Write a source that extends this layout, for `proofpost build`."
)
@click.option("--block", is_flag=True, help="Make a snippet of HTML alone, which Kit calls a block.")
def command(kind: Kind, item_id: str, target: str | None, layout: str | None, block: bool) -> None:
    """Add a template or a snippet.

    No file is ever overwritten. A folder that already has content gets only its missing .json file.

    \b
    Examples:
      proofpost new template password-reset
      proofpost new template receipt --layout layouts/base.html
      proofpost new snippet footer --block --target newsletter
    """
    from proofpost.scaffold.attributes import ATTRIBUTES_FILE, mark_built_files
    from proofpost.scaffold.item import add_item

    if block and kind != "snippet":
        raise UsageError("--block is for snippets")
    project, key = load_project(look_below=True), Key(kind, item_id)
    show = paths_from_here(project.root)
    written = add_item(project, key, target, block=block, layout=layout)
    for path in written:
        print_result(f"Created {printable(show(path))}")
    if layout:
        if mark_built_files(load_project(project.root)):
            print_result(f"Marked its built files in {show(ATTRIBUTES_FILE)}")
        print_status(f"Next: edit the source, then run `proofpost build {item_id}`.")
    elif any(
        json.loads((project.root / p).read_bytes()).get("draft")
        for p in written
        if p.endswith("/template.json")
    ):
        print_status('Set its subject and sender, then remove "draft": true so that it can be published.')
