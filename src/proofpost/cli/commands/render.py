"""`proofpost render` prints one part of an item, rendered offline with sample data."""

from __future__ import annotations

import sys
from typing import BinaryIO

import click

from proofpost.cli.console import paths_from_here, print_result
from proofpost.cli.sample_data import chosen_sample, fail, sample_options
from proofpost.cli.stale_items import warn_if_stale
from proofpost.errors import UsageError
from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.project.layout import METADATA
from proofpost.project.samples import blame_missing_sample
from proofpost.providers.base import Rendering
from proofpost.providers.target_items import find_item, items_by_target, load_project
from proofpost.snapshots.render_sample import load_errors
from proofpost.util.wording import listed, printable

_PARTS = ("html", "text", "amp_html", "subject")


@click.command("render")
@click.argument("name", metavar="ID")
@sample_options
@click.option("--part", type=click.Choice(_PARTS), help="Default: html, or text where there is no html.")
@click.option("--target", metavar="NAME", help="The target to look in, where several have this id.")
def command(
    name: str, sample: str | None, data: BinaryIO | None, part: str | None, target: str | None
) -> None:
    """Print one rendered part of an item, offline.

    The data is the sample named "default", or else the first.

    \b
    Examples:
      proofpost render welcome > welcome.html
      proofpost render receipt --sample gift --part text
      proofpost render receipt --data order.json --part subject
    """
    project = load_project(look_below=True)
    show = paths_from_here(project.root)
    target_items, key = find_item(items_by_target(project, [] if target is None else [target]), name)
    warn_if_stale(target_items, [key])
    item = target_items.load(key)
    chosen = chosen_sample(item, sample, data, show)
    rendering = target_items.render(item, chosen.data if chosen else {})
    present = [each for each in _PARTS if _has_part(item, rendering, each)]
    part = part or ("text" if "text" in present and "html" not in present else "html")
    if faults := _blocking_findings(item, rendering, part):
        from proofpost.linting.source_places import SourcePlaces

        faults = faults if data else [blame_missing_sample(fault, item) for fault in faults]
        fail(SourcePlaces(target_items).of(faults), show)
    if part not in rendering.parts:
        raise UsageError(f"{key} has no {part} part", f"It has {listed(present)}." if present else "")
    _print(rendering.parts[part])


def _has_part(item: Item, rendering: Rendering, part: str) -> bool:
    unreadable = part in item.folder.files and part not in item.bodies
    return part in rendering.parts or part in rendering.failures or unreadable


def _blocking_findings(item: Item, rendering: Rendering, part: str) -> list[Finding]:
    """The findings that keep this part from being printed. Those in the item's other parts do not."""
    files, unloaded = item.folder.files, load_errors(item)
    source = files.get("email_rfc822") or files.get(METADATA if part == "subject" else part)
    if part in rendering.parts and part != "subject":
        return [fault for fault in unloaded if fault.path == source]
    if part in rendering.failures:
        return [fault for fault in unloaded if fault.path == source] or [rendering.failures[part]]
    return [] if part in rendering.parts else unloaded


def _print(text: str) -> None:
    if sys.stdout.isatty():
        print_result("\n".join(map(printable, text.removesuffix("\n").split("\n"))))
    else:
        # As bytes, so that no line end is translated and nothing that looks like a colour code is dropped.
        click.echo(text.encode(errors="backslashreplace"), nl=not text.endswith("\n"))
