"""Defines `Tree`, the interface for reading a project's files, and implements it for a Git commit."""

from __future__ import annotations

import hashlib
import os
import posixpath
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from proofpost.project.git import Repository
from proofpost.project.submodules import submodule_problem
from proofpost.util import limits

LEAVES = "this symbolic link leaves the repository, so it is not read"
BROKEN = "this symbolic link leads nowhere"
_FOLDER, _LINK, _SUBMODULE = b"40000", b"120000", b"160000"
MOST_HOPS = 20
_HASHES = {40: "sha1", 64: "sha256"}


class Unreadable(Exception):
    """A file or folder cannot be read. The message says why."""


class FileEntry(NamedTuple):
    """A file or folder. `link` is a link's target, from the repository's top. A `problem` forbids reading."""

    name: str
    is_folder: bool
    link: str = ""
    problem: str = ""


class Tree(Protocol):
    """Files to read. Paths are relative to the project root, with slashes."""

    def entry(self, path: str) -> FileEntry | None:
        """What is at `path`, with every link on the way checked."""

    def entries(self, path: str) -> list[FileEntry]:
        """The content of a folder that `entry` or `entries` gave without a problem."""

    def read(self, path: str) -> bytes:
        """The content of such a file. Raises Unreadable."""


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise Unreadable(f"this file has {size:,} bytes, and proofpost reads at most {limits.FILE_BYTES:,}")


def is_outside(path: str) -> bool:
    """Whether a path leaves the repository. The Git directory counts, since in CI it holds credentials."""
    steps = path.lower().split("/")
    return steps[0] in ("..", "") or ".git" in steps


class GitObject(NamedTuple):
    """An object and its real path from the repository's top."""

    path: str
    mode: bytes
    oid: str


def folder_object(path: str, oid: str) -> GitObject:
    return GitObject(path, _FOLDER, oid)


class GitTree:
    """A commit or tree object, as a checkout would write it. `prefix` is the project root, from the top.

    `mounts` says what to find at a path from the top. It shows a folder that has moved since under today's
    name, and saves the walk down to a folder whose object is known.
    """

    def __init__(
        self, repository: Repository, name: str, prefix: str, mounts: Mapping[str, GitObject] | None = None
    ) -> None:
        self._repository, self._prefix = repository, prefix
        self._mounts = {".": folder_object(".", f"{name}^{{tree}}"), **(mounts or {})}
        self._listings: dict[str, dict[str, tuple[bytes, str]]] = {}
        self._attributes: dict[str, tuple[tuple[str, str], ...]] = {}

    def entry(self, path: str) -> FileEntry | None:
        name, full = posixpath.basename(path), self._from_top(path)
        try:
            stored = self.object_at(full)
        except Unreadable as error:
            return FileEntry(name, False, problem=str(error))
        if stored is None:
            return None
        return FileEntry(name, stored.mode == _FOLDER, stored.path if stored.path != full else "")

    def entries(self, path: str) -> list[FileEntry]:
        folder = self.object_at(self._from_top(path))
        listing = self._listing(folder.oid) if folder and folder.mode == _FOLDER else {}
        found = (
            self.entry(f"{path}/{name}") if mode in (_LINK, _SUBMODULE) else FileEntry(name, mode == _FOLDER)
            for name, (mode, _) in listing.items()
        )
        return sorted(filter(None, found))

    def read(self, path: str) -> bytes:
        from proofpost.project.git_filters import checked_out

        stored = self.object_at(self._from_top(path))
        if stored is None:
            raise Unreadable("this file does not exist")
        check_size(self._repository.size(stored.oid))
        attribute_files = self._attribute_files(posixpath.dirname(stored.path))
        content = checked_out(self._repository, stored.path, stored.oid, attribute_files)
        check_size(len(content))
        return content

    def stores(self, path: str, content: bytes) -> bool:
        """Whether the file is stored as exactly these bytes. It compares ids, and so reads nothing."""
        stored = self.object_at(self._from_top(path))
        blob = b"blob %d\0%b" % (len(content), content)
        return stored is not None and stored.oid == hashlib.new(_HASHES[len(stored.oid)], blob).hexdigest()

    def object_at(self, path: str) -> GitObject | None:
        """The object at a path from the repository's top, with links followed."""
        if path in self._mounts:
            return self._mounts[path]
        if is_outside(path):
            raise Unreadable(LEAVES)
        head, name = posixpath.split(path)
        return self._child(self.object_at(head or "."), name, [])

    def _child(self, parent: GitObject | None, name: str, followed: list[str]) -> GitObject | None:
        """`followed` collects the links of one lookup, so that a circle or a maze of them ends quickly."""
        children = self._listing(parent.oid) if parent and parent.mode == _FOLDER else {}
        if parent is None or name not in children:
            return None
        mode, oid = children[name]
        real = name if parent.path == "." else f"{parent.path}/{name}"
        if mode == _SUBMODULE:
            raise Unreadable(submodule_problem(real))
        if mode != _LINK:
            return GitObject(real, mode, oid)
        followed.append(real)
        if len(followed) > MOST_HOPS:
            raise Unreadable(BROKEN)
        return self._follow(parent, os.fsdecode(self._repository.object(oid)[1]), followed)

    def _follow(self, folder: GitObject, target: str, followed: list[str]) -> GitObject:
        """Walks step by step, as the system does: after a linked folder, `..` is the real folder's parent."""
        if target.startswith("/"):
            raise Unreadable(LEAVES)
        current = folder
        for step in (step for step in target.split("/") if step not in ("", ".")):
            path = posixpath.normpath(f"{current.path}/{step}")
            if is_outside(path):
                raise Unreadable(LEAVES)
            found = self.object_at(path) if step == ".." else self._child(current, step, followed)
            if found is None:
                raise Unreadable(BROKEN)
            current = found
        return current

    def _attribute_files(self, folder: str) -> tuple[tuple[str, str], ...]:
        """The path and id of each .gitattributes in and above a folder. Git follows no link to one."""
        if folder not in self._attributes:
            found = self._attribute_files(posixpath.dirname(folder)) if folder else ()
            stored = self.object_at(folder or ".")
            if stored and self._may_list(stored.oid, ".gitattributes"):
                mode, oid = self._listing(stored.oid).get(".gitattributes", (b"", ""))
                if mode.startswith(b"100"):
                    found = (*found, (posixpath.join(folder, ".gitattributes"), oid))
            self._attributes[folder] = found
        return self._attributes[folder]

    def _may_list(self, oid: str, name: str) -> bool:
        """A quick test that spares parsing a folder of many items, in every commit that is read."""
        return oid in self._listings or name.encode() in self._repository.object(oid)[1]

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
