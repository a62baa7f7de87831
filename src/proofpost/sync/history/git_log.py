"""Reads from Git every state that each item's folder has had, in one pass over the commits."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from proofpost.model.version import Key, Kind
from proofpost.project.git import Repository
from proofpost.project.moved_folders import (
    FolderChange,
    Location,
    commit_times,
    folder_changes,
    former_locations,
)


class FolderState(NamedTuple):
    """An item's folder at `path` from the repository's top. `tree` is None where it is a symbolic link."""

    commit: str
    time: int
    path: str
    tree: str | None


class Log(NamedTuple):
    """`states` are newest first. `folders` has the former names of the folders too."""

    states: Mapping[Key, Sequence[FolderState]]
    folders: Mapping[str, Kind]


def read_log(repository: Repository, folders: Mapping[str, Kind], revisions: Sequence[str]) -> Log:
    """Follows folders and items through moves. `folders` are paths from the repository's top."""
    times = commit_times(repository, revisions)
    commits = list(times)
    changes = folder_changes(repository, commits, folders)
    found: dict[Key, list[FolderChange]] = defaultdict(list)
    known, seen = dict(folders), set(folders)
    waiting = [(Location(path), kind, changes) for path, kind in folders.items()]
    while waiting:
        location, kind, changes = waiting.pop()
        own = location.own(changes)
        for change in own:
            found[Key(kind, posixpath.basename(change.path))].append(change)
        for former in former_locations(repository, location, own, commits):
            if former.path not in seen:
                seen.add(former.path)
                known |= {former.path: kind} if former.only is None else {}
                earlier = list(commit_times(repository, [former.until])) if former.until else commits
                earlier = [commit for commit in earlier if commit in times]
                waiting.append((former, kind, folder_changes(repository, earlier, [former.path])))
    order = {commit: position for position, commit in enumerate(commits)}
    newest_first = {key: sorted(own, key=lambda change: order[change.commit]) for key, own in found.items()}
    return Log({key: _states(own, times) for key, own in newest_first.items()}, known)


def _states(changes: Sequence[FolderChange], times: Mapping[str, int]) -> list[FolderState]:
    states: list[FolderState] = []
    for change in changes:
        # A merge or a move repeats the state that it brings in. The commit that made it is the one to name.
        if states and change.tree and states[-1].tree == change.tree:
            states.pop()
        states.append(FolderState(change.commit, times[change.commit], change.path, change.tree))
    return states
