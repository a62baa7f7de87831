"""Shows progress bars on a terminal. Elsewhere, it only announces a long wait."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from proofpost.cli.console import print_status
from proofpost.sync.apply.order import WAITING
from proofpost.util.progress import Progress, no_progress
from proofpost.util.wording import printable


@contextmanager
def progress_bars() -> Iterator[Progress]:
    # Bars and the lines of --verbose would overwrite each other.
    if not sys.stderr.isatty() or logging.getLogger("proofpost").isEnabledFor(logging.DEBUG):
        yield _announce_waits
        return
    from rich import progress
    from rich.console import Console

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.MofNCompleteColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def start(description: str, total: int) -> Callable[[], None]:
            task = bars.add_task(printable(description), total=total, visible=total > 0)
            return lambda: bars.advance(task)

        yield start


def _announce_waits(label: str, total: int) -> Callable[[], None]:
    if label.startswith(WAITING):
        print_status(f"{label}.")
    return no_progress(label, total)
