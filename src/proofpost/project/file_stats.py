"""Takes the times and sizes of a project's files. Comparing them shows changes on any system or mount."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator

from proofpost.model.version import KINDS
from proofpost.project.config import CONFIG_FILE
from proofpost.project.layout import kind_path
from proofpost.project.project import Project

# The levels are templates/ or snippets/, an item's folder, and its samples/.
_DEPTH = 3

FileStats = dict[str, tuple[int | None, ...]]


def project_stats(project: Project, others: Iterable[str] = ()) -> FileStats:
    """The stats of the configuration, of every item's files and of `others`, by path from the root."""
    stats: FileStats = {}
    for folder in sorted({kind_path(each.path, kind) for each in project.config.targets for kind in KINDS}):
        stats.update(_walk(str(project.root), folder, _DEPTH))
    return stats | file_stats(
        str(project.root), (path for path in (CONFIG_FILE, *others) if path not in stats)
    )


def file_stats(root: str, paths: Iterable[str]) -> FileStats:
    return dict(found for path in paths for found in _walk(root, path, 0))


def _walk(root: str, path: str, depth: int) -> Iterator[tuple[str, tuple[int | None, ...]]]:
    try:
        status = os.stat(f"{root}/{path}")
        if depth and stat.S_ISDIR(status.st_mode):
            for name in sorted(os.listdir(f"{root}/{path}")):
                if not name.startswith(".") and (name != "snapshots" or depth == _DEPTH):
                    yield from _walk(root, f"{path}/{name}", depth - 1)
        else:
            yield path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except OSError as error:
        yield path, (error.errno,)
    except ValueError:  # No file can have this name.
        yield path, (None,)
