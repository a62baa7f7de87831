"""How folders changed from commit to commit, and where items were before they moved."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from proofpost.canonical import KINDS
from proofpost.parallel import in_parallel
from proofpost.project.git import Repository

_SMALLEST_SHARE, _MOST_PROCESSES = 500, 4
_FOLDER, _LINK = "040000", "120000"
# How many commits may lie between the two halves of a move. Searching them all is slow in a large repository.
_NEAR = 50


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
    """In the order of `commits`. A long history is shared among processes."""
    # -t lists the folders themselves, and -m shows what a merge made that neither parent had.
    options = ("--stdin", "--root", "-r", "-t", "-m", "-z", "--no-renames", f"--diff-filter={statuses}")
    size = max(_SMALLEST_SHARE, len(commits) // _MOST_PROCESSES + 1)
    shares = ["\n".join([*commits[start : start + size], ""]) for start in range(0, len(commits), size)]

    def read(share: str) -> str:
        return repository.run("diff-tree", *options, "--", *paths, stdin=share.encode())

    words = iter("".join(in_parallel(read, shares, len(shares))).split("\0"))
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

    A folder that shared items with it and is gone has moved as a whole. One that is still there gave only the
    items that left it at about the time they arrived. So a sibling project that was copied is not among them:
    its history says nothing about this project's account.
    """
    arrivals = [change for change in changes if change.status == "A"]
    if not arrivals:
        return
    name = posixpath.basename(location.path)
    names = {name} if name in (f"{kind}s" for kind in KINDS) else {name, *(f"{kind}s" for kind in KINDS)}
    order = {commit: position for position, commit in enumerate(commits)}
    arrived: dict[str, list[int]] = defaultdict(list)
    for change in arrivals:
        arrived[posixpath.basename(change.path)].append(order[change.commit])
    spans = {order[change.commit] for change in arrivals}
    near = {commit for at in spans for commit in commits[max(0, at - _NEAR) : at + _NEAR + 1]}
    deletions = folder_changes(repository, sorted(near, key=order.__getitem__), statuses="D")
    moved: dict[str, set[str]] = defaultdict(set)
    for change in deletions:
        folder, item_id = posixpath.split(change.path)
        is_near = any(abs(order[change.commit] - at) <= _NEAR for at in arrived.get(item_id, ()))
        if is_near and posixpath.basename(folder) in names:
            moved[folder].add(item_id)
    # A copy's original may be deleted long after the copy was made.
    parent = repository.commit(f"{arrivals[-1].commit}^")
    before = item_folders(repository, parent, names) if parent else {}
    shared = {folder for folder, ids in before.items() if not ids.isdisjoint(arrived)}
    candidates = sorted({*moved, *shared} - {location.path})
    today = item_folders(repository, repository.head or commits[0], names) if candidates else {}
    for folder in candidates:
        # When a project is split, the other parts' items were not deleted.
        taken = (ids - before.get(other, set()) for other, ids in today.items() if other != folder)
        without = location.without.union(*taken).difference(arrived, today.get(location.path, ()))
        ends = [change.commit for change in deletions if change.path == folder]
        if folder not in today:
            yield Location(folder, location.only, without)
        elif ends and moved[folder]:
            yield Location(folder, location.only, without, f"{ends[-1]}^")
        elif left := moved[folder] - today[folder]:
            yield Location(folder, frozenset(left))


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
