"""Finding uncommitted changes by reading the files, since much can hide one from `git status`."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator

from proofpost.project.git import Repository
from proofpost.project.tree import FileEntry, GitTree, Tree, Unreadable
from proofpost.project.working_tree import WorkingTree

# Below templates/ lie an item, its samples/ and a sample. The limit also ends a circle of links.
_DEPTH = 3


def differing_files(repository: Repository) -> Iterator[str]:
    """The files at or below the watched paths that are not as HEAD holds them, with links followed."""
    working = WorkingTree(repository.top, repository.top, repository)
    head = GitTree(repository, repository.head, ".") if repository.head else None

    def compare(path: str, ours: FileEntry | None, theirs: FileEntry | None, depth: int) -> Iterator[str]:
        if ours is None and theirs and theirs.is_folder and repository.is_set("core.sparseCheckout"):
            return  # Nobody deleted what a sparse checkout leaves out. `git status` knows the difference.
        if any(entry and entry.is_folder for entry in (ours, theirs)):
            here, there = _children(working, path, ours), _children(head, path, theirs)
            for name in {*here, *there} - {".git"} if depth else ():
                yield from compare(posixpath.join(path, name), here.get(name), there.get(name), depth - 1)
        elif ours != theirs or (ours and head and not ours.problem and not _same(working, head, path)):
            yield path

    for path in repository.watched:
        yield from compare(path, working.entry(path), head.entry(path) if head else None, _DEPTH)


def _children(tree: Tree | None, path: str, entry: FileEntry | None) -> dict[str, FileEntry]:
    if not (tree and entry and entry.is_folder):
        return {}
    try:
        return {child.name: child for child in tree.entries(path)}
    except Unreadable:
        return {}


def _same(working: Tree, head: GitTree, path: str) -> bool:
    try:
        content = working.read(path)
        if head.stores(path, content):
            return True
        return content.replace(b"\r\n", b"\n") == head.read(path).replace(b"\r\n", b"\n")
    except Unreadable:
        return False
