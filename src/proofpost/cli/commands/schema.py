"""`proofpost schema` prints a JSON Schema of the data that an item reads."""

from __future__ import annotations

import click

from proofpost.cli.console import paths_from_here, print_json, print_result, print_warning
from proofpost.contracts.infer import infer_schema
from proofpost.providers.target_items import find_item, items_by_target, load_project
from proofpost.report.findings import finding_text
from proofpost.util.wording import quoted


@click.command("schema")
@click.argument("name", metavar="ID")
@click.option("--target", metavar="NAME", help="The target to look in, where several have this id.")
def command(name: str, target: str | None) -> None:
    """Print a JSON Schema of the data that an item reads.

    It covers every part, header and snippet. A value is marked as required only if a message without it
    would be lost. Save the output as data.schema.json in the item's folder, and lint will check the item and
    its samples against it.

    \b
    Examples:
      proofpost schema receipt
      proofpost schema receipt > templates/receipt/data.schema.json
    """
    project = load_project(look_below=True)
    show = paths_from_here(project.root)
    target_items, key = find_item(items_by_target(project, [] if target is None else [target]), name)
    item = target_items.load(key)
    use = target_items.data_use(item)
    # A schema of only those texts and samples that happen to load would pass for the whole.
    if faults := [fault for fault in (*item.findings, *use.faults) if fault.severity == "error"]:
        print_result("\n\n".join(finding_text(fault, show) for fault in faults), err=True)
        raise click.exceptions.Exit(1)
    schema, left_out = infer_schema(item, use)
    print_json(schema)
    for snippet_id in sorted(use.absent_snippets):
        print_warning(f"the snippet {quoted(snippet_id)} is not in this project, so its data is left out")
    for need in {need.name: need for need in reversed(left_out)}.values():
        where = f"{show(need.place.path)}:{need.place.line}"
        print_warning(
            f"{where} can fail without {quoted(need.name)}, but a schema cannot express when, "
            "so it is not marked as required"
        )
