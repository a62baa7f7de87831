"""Finds uncommitted changes, partly by reading the files, since much can hide one from `git status`."""

from __future__ import annotations

import posixpath
from collections.abc import Iterable, Iterator

from proofpost.project.git import Repository
from proofpost.project.tree import FileEntry, GitTree, Tree, Unreadable
from proofpost.project.working_tree import WorkingTree

# Below templates/ lie an item, its samples/ and a sample. The limit also ends a circle of links.
_DEPTH = 3


def uncommitted_paths(repository: Repository, watched: Iterable[str]) -> list[str]:
    """The paths that differ from HEAD. At or below the `watched` ones, that includes what Git overlooks."""
    rows = repository.paths("status", "--porcelain", "--untracked-files=all", "--no-renames")
    return sorted({*(row[3:] for row in rows), *_differing_files(repository, watched)})


def _differing_files(repository: Repository, watched: Iterable[str]) -> Iterator[str]:
    """The files at or below the watched paths that are not as HEAD holds them, with links followed."""
    working = WorkingTree(repository.top, repository.top, repository)
    head = GitTree(repository, repository.head, ".") if repository.head else None

    def compare(
        path: str, on_disk: FileEntry | None, committed: FileEntry | None, depth: int
    ) -> Iterator[str]:
        if on_disk is None and committed and committed.is_folder and repository.is_set("core.sparseCheckout"):
            return  # Nobody deleted what a sparse checkout leaves out. `git status` knows the difference.
        if any(entry and entry.is_folder for entry in (on_disk, committed)):
            here, there = _children(working, path, on_disk), _children(head, path, committed)
            for name in {*here, *there} - {".git"} if depth else ():
                yield from compare(posixpath.join(path, name), here.get(name), there.get(name), depth - 1)
        elif on_disk != committed or (on_disk and head and _is_edited(working, head, path, on_disk)):
            yield path

    for path in watched:
        yield from compare(path, working.entry(path), head.entry(path) if head else None, _DEPTH)


def _children(tree: Tree | None, path: str, entry: FileEntry | None) -> dict[str, FileEntry]:
    if not (tree and entry and entry.is_folder):
        return {}
    try:
        return {child.name: child for child in tree.entries(path)}
    except Unreadable:
        return {}


def _is_edited(working: Tree, head: GitTree, path: str, entry: FileEntry) -> bool:
    try:
        if entry.problem or head.stores(path, content := working.read(path)):
            return False
        return content.replace(b"\r\n", b"\n") != head.read(path).replace(b"\r\n", b"\n")
    except Unreadable:
        return True
