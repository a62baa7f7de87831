"""`proofpost preview` serves the rendered emails to a browser, or exports them as pages."""

from __future__ import annotations

from pathlib import Path

import click

from proofpost.cli.console import print_result, print_status
from proofpost.errors import UsageError
from proofpost.providers.target_items import has_items, load_project, no_items
from proofpost.util.wording import count, printable

_DEFAULT_PORT = 4780


@click.command("preview")
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    help=f"The port on 127.0.0.1; 0 picks a free one. Default: {_DEFAULT_PORT}.",
)
@click.option("--since", metavar="REF", help="Show the emails that changed since REF, before and after.")
@click.option(
    "--export",
    "folder",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the pages to DIR instead of serving them.",
)
def command(port: int | None, since: str | None, folder: Path | None) -> None:
    """See the emails in a browser. The page follows every save.

    \b
    Examples:
      proofpost preview
      proofpost preview --since origin/main
      proofpost preview --since origin/main --export review
    """
    from proofpost.linting.registry import check_config
    from proofpost.preview.changed_emails import find_base

    if folder is not None and port is not None:
        raise UsageError("--port cannot be combined with --export")
    project = load_project(look_below=True)
    check_config(project.config)
    base = None if since is None else find_base(project, since)
    # A review still has something to show when every item was deleted.
    if not has_items(project) and not (base and has_items(project.at(base.commit))):
        raise no_items(project)
    if folder is not None:
        from proofpost.preview.export import check_destination, export
        from proofpost.preview.site import Site

        check_destination(project, folder)
        number = export(Site(project, base), folder)
        what = count(number, "changed item" if base else "item")
        print_result(printable(f"Wrote {what} to {(folder / 'index.html').as_posix()}"))
        return

    from proofpost.preview.server import open_server
    from proofpost.preview.watch import Watcher

    watcher = Watcher(project, base)
    with open_server(watcher, _DEFAULT_PORT if port is None else port) as server:
        print_result(f"http://127.0.0.1:{server.port}/")
        print_status("The page follows every save. Ctrl-C stops it.")
        # The first lint runs before any thread does, because only then can it use every core.
        watcher.current()
        server.serve_forever()
    # The server returns only on Ctrl-C, which it swallows.
    raise click.exceptions.Exit(130)
