"""Reads from Git how folders changed, and finds where items were before they moved."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from proofpost.model.version import KINDS
from proofpost.project.git import Repository
from proofpost.project.tree import GitTree
from proofpost.util.parallel import map_in_threads

_SMALLEST_BATCH, _MOST_PROCESSES = 500, 4
_FOLDER, _LINK = "040000", "120000"
# How many commits may lie between the two halves of a move. Searching them all is slow in a large repository.
_MOVE_SPAN = 50


class FolderChange(NamedTuple):
    """A folder or link that a commit added (A), deleted (D) or changed. `tree` is None for a link."""

    commit: str
    status: str
    path: str
    tree: str | None


class Location(NamedTuple):
    """A folder of items, by its path from the repository's top.

    `only` holds the ids that came from it, if it stayed. `without` holds those that went to another project.
    `until` is its last commit, if its name was taken again.
    """

    path: str
    only: frozenset[str] | None = None
    without: frozenset[str] = frozenset()
    until: str | None = None

    def holds(self, item_id: str) -> bool:
        return item_id not in self.without and (self.only is None or item_id in self.only)

    def own(self, changes: Iterable[FolderChange]) -> list[FolderChange]:
        """The changes that gave one of its items a new state."""
        named = ((change, *posixpath.split(change.path)) for change in changes if change.status != "D")
        return [change for change, parent, name in named if parent == self.path and self.holds(name)]


def commit_times(repository: Repository, revisions: Sequence[str]) -> dict[str, int]:
    """Each commit with its time, newest first."""
    rows = repository.run("rev-list", "--timestamp", "--date-order", *revisions, "--").splitlines()
    return {commit: int(seconds) for seconds, commit in map(str.split, rows)}


def folder_changes(
    repository: Repository, commits: Sequence[str], paths: Collection[str] = (), statuses: str = "ADMT"
) -> list[FolderChange]:
    """What each commit did to folders, in the order of `commits`. Processes share a long history."""
    # -t lists the folders themselves, and -m shows what a merge made that neither parent had.
    options = ("--stdin", "--root", "-r", "-t", "-m", "-z", "--no-renames", f"--diff-filter={statuses}")
    size = max(_SMALLEST_BATCH, len(commits) // _MOST_PROCESSES + 1)
    batches = ["\n".join([*commits[start : start + size], ""]) for start in range(0, len(commits), size)]

    def read(batch: str) -> str:
        return repository.run("diff-tree", *options, "--", *paths, stdin=batch.encode())

    words = iter("".join(map_in_threads(read, batches, len(batches))).split("\0"))
    changes, commit = [], ""
    for word in words:
        if not word.startswith(":"):
            commit = word
            continue
        path = next(words)
        old_mode, mode, _, oid, status = word[1:].split()
        if (old_mode if status == "D" else mode) in (_FOLDER, _LINK):
            changes.append(FolderChange(commit, status, path, oid if mode == _FOLDER else None))
    return changes


def item_folders(repository: Repository, commit: str, names: Collection[str]) -> dict[str, set[str]]:
    """Every folder in a commit that has one of the names, with the ids that it holds."""
    found: dict[str, set[str]] = defaultdict(set)
    for path in repository.paths("ls-tree", "-r", "-d", "--name-only", commit):
        parent, child = posixpath.split(path)
        if posixpath.basename(parent) in names:
            found[parent].add(child)
    return dict(found)


def former_locations(
    repository: Repository, location: Location, changes: Sequence[FolderChange], commits: Sequence[str]
) -> Iterator[Location]:
    """The folders that items came to `location` from. `changes` are its own, and `commits` are newest first.

    A folder moved as a whole if it is gone, and `location` started with its items or got half of them. Any
    other gave only the items that left it at about the time they arrived. So a sibling project that was
    copied is not among them: its history says nothing about this project's account.
    """
    arrivals = [change for change in changes if change.status == "A"]
    if not arrivals:
        return
    name, usual = posixpath.basename(location.path), {f"{kind}s" for kind in KINDS}
    names = {name} if name in usual else {name, *usual}
    first_arrival = arrivals[-1].commit
    arrived: dict[str, list[str]] = {}
    for change in arrivals:
        arrived.setdefault(posixpath.basename(change.path), []).append(change.commit)
    deletions, moved = _departures(repository, arrived, names, commits)
    # A copy's original may be deleted long after the copy was made.
    parent = repository.commit(f"{first_arrival}^")
    before = item_folders(repository, parent, names) if parent else {}
    copied_from = {folder for folder, ids in before.items() if not ids.isdisjoint(arrived)}
    candidates = sorted({*moved, *copied_from} - {location.path})
    today = item_folders(repository, repository.head or commits[0], names) if candidates else {}
    for folder in candidates:
        ids = moved.get(folder, set())
        lost = {change.path for change in deletions if posixpath.dirname(change.path) == folder}
        gave_first_items = folder in copied_from or any(first_arrival in arrived[i] for i in ids)
        moved_whole = gave_first_items or 2 * len(ids) >= len(lost)
        folder_deletions = [change.commit for change in deletions if change.path == folder]
        # When a project is split, the other parts' items were not deleted.
        taken = (held - before.get(other, set()) for other, held in today.items() if other != folder)
        without = location.without.union(*taken).difference(arrived, today.get(location.path, ()))
        if moved_whole and folder not in today:
            yield Location(folder, location.only, without)
        elif moved_whole and folder_deletions and ids:
            yield Location(folder, location.only, without, f"{folder_deletions[-1]}^")
        elif left := ids - today.get(folder, set()):
            yield Location(folder, frozenset(left))


def _departures(
    repository: Repository, arrived: Mapping[str, list[str]], names: Collection[str], commits: Sequence[str]
) -> tuple[list[FolderChange], dict[str, set[str]]]:
    """The deletions near the commits in which ids arrived, and by folder the ids that moved out of it."""
    order = {commit: position for position, commit in enumerate(commits)}
    positions = {order[commit] for arrivals in arrived.values() for commit in arrivals}
    near = {commit for at in positions for commit in commits[max(0, at - _MOVE_SPAN) : at + _MOVE_SPAN + 1]}
    deletions = folder_changes(repository, sorted(near, key=order.__getitem__), statuses="D")

    @cache
    def tree_before(commit: str) -> GitTree | None:
        parent = repository.commit(f"{commit}^")
        return GitTree(repository, parent, ".") if parent else None

    def is_move(deletion: FolderChange, arrival: str) -> bool:
        later_by = order[arrival] - order[deletion.commit]
        if abs(later_by) > _MOVE_SPAN:
            return False
        if later_by <= 0:
            return True
        # What is deleted later must have been there first, or it was the copy and not the original.
        tree = tree_before(arrival)
        return bool(tree and tree.entry(deletion.path))

    moved: dict[str, set[str]] = {}
    for deletion in deletions:
        folder, item_id = posixpath.split(deletion.path)
        arrivals = arrived.get(item_id, []) if posixpath.basename(folder) in names else []
        if any(is_move(deletion, arrival) for arrival in arrivals):
            moved.setdefault(folder, set()).add(item_id)
    return deletions, moved


def location_in(repository: Repository, commit: str, path: str) -> str | None:
    """The name that today's folder `path` had in `commit`."""
    commits = list(commit_times(repository, [f"{commit}..{repository.head}"])) if repository.head else []
    waiting, seen = [Location(path)], set()
    while commits and waiting:
        location = waiting.pop(0)
        if location.path in item_folders(repository, commit, [posixpath.basename(location.path)]):
            return location.path
        seen.add(location.path)
        own = location.own(folder_changes(repository, commits, [location.path]))
        formers = former_locations(repository, location, own, commits)
        waiting += [former for former in formers if former.only is None and former.path not in seen]
    return None
