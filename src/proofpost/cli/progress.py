"""Progress bars, on a terminal only."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from proofpost.sync.reading import Progress, no_progress
from proofpost.words import printable


@contextmanager
def progress_bars() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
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
