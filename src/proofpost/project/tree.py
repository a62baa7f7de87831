"""One view of files, whether they are in the working folder, the index or a commit."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

from proofpost import limits
from proofpost.project.git import Repository

_LEAVES = "this symbolic link leaves the repository, so it is not read"
_BROKEN = "this symbolic link leads nowhere"
_FOLDER, _LINK, _SUBMODULE = b"40000", b"120000", b"160000"
_MOST_HOPS = 20


class Unreadable(Exception):
    """The message says why."""


class Entry(NamedTuple):
    """`link` is where a symbolic link leads, from the repository's top. With a `problem`, it is not read."""

    name: str
    is_folder: bool
    link: str = ""
    problem: str = ""


class Tree(Protocol):
    """Paths are relative to the project root, with slashes."""

    def entry(self, path: str) -> Entry | None:
        """What is at `path`, with every link on the way checked."""

    def entries(self, path: str) -> list[Entry]:
        """The content of a folder that `entry` or `entries` gave without a problem."""

    def read(self, path: str) -> bytes:
        """The content of such a file. Raises Unreadable."""


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise Unreadable(f"this file has {size:,} bytes, and proofpost reads at most {limits.FILE_BYTES:,}")


def _is_outside(path: str) -> bool:
    """The Git directory counts as outside: in CI it holds credentials."""
    steps = path.lower().split("/")
    return steps[0] in ("..", "") or ".git" in steps


class WorkingTree:
    def __init__(self, root: Path, top: Path) -> None:
        self._root, self._top = str(root), str(top)

    def entry(self, path: str) -> Entry | None:
        full = os.path.normpath(os.path.join(self._root, path))
        name, real = os.path.basename(full), os.path.realpath(full)
        try:
            link = os.path.relpath(real, self._top).replace(os.sep, "/") if real != full else ""
        except ValueError:  # Another drive.
            link = ".."
        if link and _is_outside(link):
            return Entry(name, False, problem=_LEAVES)
        if not os.path.exists(real):
            return Entry(name, False, problem=_BROKEN) if os.path.islink(full) else None
        if os.path.isdir(real) or os.path.isfile(real):
            return Entry(name, os.path.isdir(real), link)
        return Entry(name, False, problem="this is not a regular file")

    def entries(self, path: str) -> list[Entry]:
        found = []
        try:
            with os.scandir(f"{self._root}/{path}") as listing:
                for child in listing:
                    if child.is_file(follow_symlinks=False):
                        found.append(Entry(child.name, False))
                    elif child.is_dir(follow_symlinks=False):
                        found.append(Entry(child.name, True))
                    elif entry := self.entry(f"{path}/{child.name}"):
                        found.append(entry)
        except OSError as error:
            raise Unreadable(f"this folder cannot be read: {error.strerror}") from error
        return sorted(found)

    def read(self, path: str) -> bytes:
        try:
            with open(f"{self._root}/{path}", "rb", buffering=0) as file:
                _check_size(os.fstat(file.fileno()).st_size)
                return file.readall()
        except OSError as error:
            raise Unreadable(f"this file cannot be read: {error.strerror}") from error


class Node(NamedTuple):
    """An object and its real path from the repository's top."""

    path: str
    mode: bytes
    oid: str


def folder_node(path: str, oid: str) -> Node:
    return Node(path, _FOLDER, oid)


class GitTree:
    """A commit or tree object. `prefix` is the project root, from the repository's top.

    `mounts` says what to find at a path from the top. It shows a folder that has moved since under today's
    name, and saves the walk down to a folder whose object is known.
    """

    def __init__(
        self, repository: Repository, name: str, prefix: str, mounts: Mapping[str, Node] | None = None
    ) -> None:
        self._repository, self._prefix = repository, prefix
        self._mounts = {".": folder_node(".", f"{name}^{{tree}}"), **(mounts or {})}
        self._listings: dict[str, dict[str, tuple[bytes, str]]] = {}

    def entry(self, path: str) -> Entry | None:
        name, full = posixpath.basename(path), self._from_top(path)
        try:
            node = self.node(full)
        except Unreadable as error:
            return Entry(name, False, problem=str(error))
        if node is None:
            return None
        if node.mode == _SUBMODULE:
            return Entry(name, False, problem="this is a submodule, which a commit does not hold")
        return Entry(name, node.mode == _FOLDER, node.path if node.path != full else "")

    def entries(self, path: str) -> list[Entry]:
        folder = self.node(self._from_top(path))
        listing = self._listing(folder.oid) if folder and folder.mode == _FOLDER else {}
        found = (
            self.entry(f"{path}/{name}") if mode in (_LINK, _SUBMODULE) else Entry(name, mode == _FOLDER)
            for name, (mode, _) in listing.items()
        )
        return sorted(filter(None, found))

    def read(self, path: str) -> bytes:
        node = self.node(self._from_top(path))
        if node is None:
            raise Unreadable("this file does not exist")
        _check_size(self._repository.size(node.oid))
        return self._repository.object(node.oid)[1]

    def node(self, path: str, hops: int = 0) -> Node | None:
        """The object at a path from the repository's top, with links followed."""
        if path in self._mounts:
            return self._mounts[path]
        if _is_outside(path):
            raise Unreadable(_LEAVES)
        head, name = posixpath.split(path)
        parent = self.node(head or ".", hops)
        child = self._listing(parent.oid).get(name) if parent and parent.mode == _FOLDER else None
        if parent is None or child is None:
            return None
        if child[0] != _LINK:
            return Node(name if parent.path == "." else f"{parent.path}/{name}", *child)
        target = os.fsdecode(self._repository.object(child[1])[1])
        destination = posixpath.normpath(posixpath.join(parent.path, target))
        found = self.node(destination, hops + 1) if hops < _MOST_HOPS else None
        if found is None:
            raise Unreadable(_BROKEN)
        return found

    def _from_top(self, path: str) -> str:
        return posixpath.normpath(f"{self._prefix}/{path}")

    def _listing(self, oid: str) -> dict[str, tuple[bytes, str]]:
        if oid not in self._listings:
            found, content = self._repository.object(oid)
            # Each record is "<mode> <name>\0<id>", and ids are as long as the tree's own (SHA-1 or SHA-256).
            listing, start, width = {}, 0, len(found) // 2
            while start < len(content):
                end = content.index(b"\0", start)
                mode, name = content[start:end].split(b" ", 1)
                start = end + 1 + width
                listing[os.fsdecode(name)] = (mode, content[end + 1 : start].hex())
            self._listings[oid] = listing
        return self._listings[oid]
