"""Every state that each item's folder has had, from one pass over the commits."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from proofpost.canonical import Key, Kind
from proofpost.parallel import in_parallel
from proofpost.project.git import Repository
from proofpost.project.moves import former_location

_SMALLEST_SHARE, _MOST_PROCESSES = 500, 4


class State(NamedTuple):
    """An item's folder at `path` from the repository's top. `tree` is None where it is a symbolic link."""

    commit: str
    time: int
    path: str
    tree: str | None


class Log(NamedTuple):
    """`states` are newest first. `folders` has the former names of the folders too."""

    states: Mapping[Key, Sequence[State]]
    folders: Mapping[str, Kind]


def read_log(repository: Repository, folders: Mapping[str, Kind], revisions: Sequence[str]) -> Log:
    """Follows a folder through moves. `folders` are paths from the repository's top."""
    found: dict[Key, list[State]] = defaultdict(list)
    known = dict(folders)
    waiting = [(dict(folders), revisions)]
    while waiting:
        for path, birth in _scan(repository, *waiting.pop(), found):
            former = former_location(repository, path, birth, revisions)
            if former and former.path not in known:
                known[former.path] = known[path]
                waiting.append(({former.path: known[path]}, former.revisions))
    return Log(found, known)


def _scan(
    repository: Repository,
    folders: Mapping[str, Kind],
    revisions: Sequence[str],
    found: dict[Key, list[State]],
) -> list[tuple[str, str]]:
    """Adds states to `found`, and returns each folder with the commits that created it."""
    listing = repository.run("rev-list", "--timestamp", "--parents", "--date-order", *revisions, "--")
    rows = [line.split() for line in listing.splitlines()]
    times = {row[1]: int(row[0]) for row in rows}
    single_parent = {row[1] for row in rows if len(row) == 3}
    words = iter(_changes(repository, folders, list(times)).split("\0"))
    births, commit = [], ""
    for word in words:
        if not word.startswith(":"):
            commit = word
            continue
        path = next(words)
        _, mode, _, oid, status = word.split()
        if mode not in ("040000", "120000"):
            continue
        parent, name = posixpath.split(path)
        if parent in folders:
            state = State(commit, times[commit], path, oid if mode == "040000" else None)
            states = found[Key(folders[parent], name)]
            # A merge repeats the state that it brings in. The commit that made it is the one to name.
            if states and state.tree and states[-1].tree == state.tree:
                states.pop()
            states.append(state)
        elif path in folders and status == "A" and commit in single_parent:
            births.append((path, commit))
    return births


def _changes(repository: Repository, folders: Iterable[str], commits: Sequence[str]) -> str:
    """What `diff-tree` prints for the commits, in their order. A long history is shared among processes."""
    # -t lists the folders themselves, and -m shows what a merge made that neither parent had.
    command = ("diff-tree", "--stdin", "--root", "-r", "-t", "-m", "-z", "--no-renames", "--", *folders)
    size = max(_SMALLEST_SHARE, len(commits) // _MOST_PROCESSES + 1)
    shares = ["\n".join([*commits[start : start + size], ""]) for start in range(0, len(commits), size)]
    outputs = in_parallel(lambda share: repository.run(*command, stdin=share.encode()), shares, len(shares))
    return "".join(outputs)
