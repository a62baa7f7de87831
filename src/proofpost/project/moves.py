"""Where a folder of items was before it moved."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from proofpost.project.git import Repository


class Location(NamedTuple):
    """A folder's path from the repository's top, and the commits in whose history it was there."""

    path: str
    revisions: Sequence[str]


def item_folders(repository: Repository, commit: str, name: str) -> dict[str, set[str]]:
    """Every folder called `name` in a commit, with the ids that it holds."""
    found: dict[str, set[str]] = defaultdict(set)
    for path in repository.paths("ls-tree", "-r", "-d", "--name-only", commit):
        parent, child = posixpath.split(path)
        if posixpath.basename(parent) == name:
            found[parent].add(child)
    return found


def former_location(
    repository: Repository, path: str, birth: str, revisions: Sequence[str]
) -> Location | None:
    """The folder that became `path` in the commit `birth`, if it did not start there.

    It must share items with the new folder and be gone, then or by now. A sibling project that was only
    copied is still there, and its history says nothing about this project's account.
    """
    parent = repository.commit(f"{birth}^")
    if parent is None:
        return None
    name = posixpath.basename(path)
    before, after = item_folders(repository, parent, name), item_folders(repository, birth, name)
    today = item_folders(repository, repository.head or birth, name)
    shared = {
        folder: len(ids & after[path])
        for folder, ids in before.items()
        if folder != path and (folder not in after or folder not in today)
    }
    best = max(sorted(shared), key=shared.__getitem__, default=None)
    if best is None or not shared[best]:
        return None
    # A branch from before the move may have changed the old folder later, unless its name was taken again.
    return Location(best, [parent] if best in today else revisions)


def location_in(repository: Repository, commit: str, path: str) -> str | None:
    """The name that today's folder `path` had in `commit`."""
    seen = set()
    while repository.head and path not in seen:
        if path in item_folders(repository, commit, posixpath.basename(path)):
            return path
        seen.add(path)
        births = repository.run("rev-list", "--reverse", f"{commit}..{repository.head}", "--", path).split()
        former = former_location(repository, path, births[0], ()) if births else None
        path = former.path if former else path
    return None
