"""Reads the files of the working folder, following links as a commit of them would."""

from __future__ import annotations

import os
from collections.abc import Collection
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from proofpost.project.git import Repository
from proofpost.project.git_index import SpecialPaths, special_paths
from proofpost.project.submodules import submodule_problem
from proofpost.project.tree import BROKEN, LEAVES, MOST_HOPS, FileEntry, Unreadable, check_size, is_outside

_BROKEN_TEXT_LINK = (
    "Git holds this file as a symbolic link, and its text leads nowhere; "
    "to make it an ordinary file, run `git rm --cached` on it and add it again"
)


class WorkingTree:
    """The working folder's `Tree`. With `repository`, it knows submodules and links checked out as text."""

    def __init__(self, root: Path, top: Path, repository: Repository | None = None) -> None:
        self._root, self._top, self._repository = str(root), str(top), repository

    def entry(self, path: str) -> FileEntry | None:
        full = os.path.normpath(os.path.join(self._root, path))
        name, real = os.path.basename(full), self._real(full)
        inside = self._from_top(real)
        link = inside if real != full else ""
        if link and is_outside(link):
            return FileEntry(name, False, problem=LEAVES)
        if submodule := _enclosing(inside, self._special.submodules):
            return FileEntry(name, False, problem=submodule_problem(submodule))
        if _enclosing(inside, self._special.text_links):
            return FileEntry(name, False, problem=BROKEN)  # The links form a circle.
        if not os.path.exists(real):
            links = self._special.text_links
            last = os.path.join(self._real(os.path.dirname(full)), name) if links else full
            if links and self._from_top(last) in links:
                return FileEntry(name, False, problem=_BROKEN_TEXT_LINK)
            return FileEntry(name, False, problem=BROKEN) if os.path.islink(last) else None
        if os.path.isdir(real) or os.path.isfile(real):
            return FileEntry(name, os.path.isdir(real), link)
        return FileEntry(name, False, problem="this is not a regular file")

    def entries(self, path: str) -> list[FileEntry]:
        found, folder = [], self.location(path)
        special = self._special_names.get(os.path.realpath(folder), ()) if self._special_names else ()
        try:
            with os.scandir(folder) as listing:
                for child in listing:
                    if child.name not in special and child.is_file(follow_symlinks=False):
                        found.append(FileEntry(child.name, False))
                    elif child.name not in special and child.is_dir(follow_symlinks=False):
                        found.append(FileEntry(child.name, True))
                    elif entry := self.entry(f"{path}/{child.name}"):
                        found.append(entry)
        except OSError as error:
            raise Unreadable(f"this folder cannot be read: {error.strerror}") from error
        return sorted(found)

    def read(self, path: str) -> bytes:
        try:
            with open(self.location(path), "rb", buffering=0) as file:
                check_size(os.fstat(file.fileno()).st_size)
                return file.readall()
        except OSError as error:
            raise Unreadable(f"this file cannot be read: {error.strerror}") from error

    def location(self, path: str) -> str:
        """The name under which the system finds `path`. It cannot follow a link that is a text file."""
        full = f"{self._root}/{path}"
        return self._real(os.path.normpath(full)) if self._special.text_links else full

    def _real(self, full: str) -> str:
        real = os.path.realpath(full)
        links = self._special.text_links
        for _ in range(MOST_HOPS if links else 0):
            inside = self._from_top(real)
            link = _enclosing(inside, links)
            if link is None:
                break
            rest = inside[len(link) + 1 :]
            real = os.path.realpath(os.path.join(self._top, os.path.dirname(link), links[link], rest))
        return real

    def _from_top(self, full: str) -> str:
        if full.startswith(self._top + os.sep) and full == os.path.normpath(full):
            return full[len(self._top) + 1 :].replace(os.sep, "/")  # As below, in a tenth of the time.
        try:
            return os.path.relpath(full, self._top).replace(os.sep, "/")
        except ValueError:  # Another drive.
            return ".."

    @cached_property
    def _special(self) -> SpecialPaths:
        return special_paths(self._repository)

    @cached_property
    def _special_names(self) -> dict[str, set[str]]:
        """The names of submodules and text links, by the folder that they are in."""
        names: dict[str, set[str]] = {}
        for path in (*self._special.submodules, *self._special.text_links):
            folder, name = os.path.split(os.path.normpath(os.path.join(self._top, path)))
            names.setdefault(folder, set()).add(name)
        return names


def _enclosing(path: str, among: Collection[str]) -> str | None:
    """The one of `among` that `path` is, or lies in."""
    steps = accumulate(path.split("/"), "{}/{}".format) if among else ()
    return next((step for step in steps if step in among), None)
