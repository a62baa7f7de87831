"""Makes an import's changes to the files: all of them or, after a failure or Ctrl-C, none."""

from __future__ import annotations

import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from proofpost.errors import RefusedError
from proofpost.util.progress import Progress
from proofpost.util.storage import write_atomically


def write_changes(
    root: Path, moves: Mapping[Path, Path], writes: Mapping[Path, bytes | None], progress: Progress
) -> None:
    """`moves` has the source of each destination. `writes` has new content, or None to remove a file."""
    advance = progress("Importing", len(moves) + len(writes))
    moves = {destination: source for destination, source in moves.items() if destination != source}
    with _deferred_interrupt() as stop_if_interrupted, ExitStack() as undo:
        moves = _clear_the_way(root, moves, writes, undo)
        # Metadata comes first. After a power cut, the next import fills in the bodies that it lacks.
        for path, content in writes.items():
            _write(path, content, undo)
            advance()
            stop_if_interrupted()
        for destination, source in moves.items():
            _move(source, destination, undo)
            _remove_empty_folders(root, source.parent, undo)
            advance()
            stop_if_interrupted()
        undo.pop_all()


def _clear_the_way(
    root: Path, moves: Mapping[Path, Path], writes: Mapping[Path, bytes | None], undo: ExitStack
) -> dict[Path, Path]:
    """Renames each file that is where something else must go. `Receipt/` is in the way of `receipt/`."""
    folders = {path.parent for path in (*moves, *writes)}
    needed = {str(path).casefold() for path in (*moves, *writes, *folders)}
    cleared = dict(moves)
    for destination, source in moves.items():
        is_other_case = source.parent not in folders and str(source.parent).casefold() in needed
        if is_other_case or str(source).casefold() in needed:
            cleared[destination] = root / f"{source.name[:100]}.{os.urandom(4).hex()}.importing"
            _move(source, cleared[destination], undo)
            _remove_empty_folders(root, source.parent, undo)
    return cleared


def _write(path: Path, content: bytes | None, undo: ExitStack) -> None:
    _make_folder(path.parent, undo)
    old = path.read_bytes() if path.exists() else None
    if content is None:
        path.unlink()
    else:
        write_atomically(path, content)
    undo.callback(path.unlink if old is None else lambda: write_atomically(path, old))


def _move(source: Path, destination: Path, undo: ExitStack) -> None:
    _make_folder(destination.parent, undo)
    if os.path.lexists(destination):
        raise RefusedError(f"{destination} appeared during the import; no file was changed")
    # Between two disks a move is a copy, which a failure can leave behind.
    undo.callback(lambda: destination.unlink(missing_ok=True) if source.exists() else None)
    shutil.move(source, destination)
    undo.callback(shutil.move, destination, source)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent, undo)
        folder.mkdir()
        undo.callback(folder.rmdir)


def _remove_empty_folders(root: Path, folder: Path, undo: ExitStack) -> None:
    here = Path().resolve()
    with suppress(OSError):
        while folder not in (root, here):
            folder.rmdir()
            undo.callback(folder.mkdir, exist_ok=True)
            folder = folder.parent


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], None]]:
    """Holds back Ctrl-C and `kill`, so that neither falls between a change and the note of how to undo it."""
    received: list[int] = []

    def stop_if_interrupted() -> None:
        if received:
            raise KeyboardInterrupt

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.signal(number, lambda number, _: received.append(number))
                restore.callback(signal.signal, number, handler)
        yield stop_if_interrupted
