"""Turning a file as Git stores it into the file that a checkout writes.

The two differ under a smudge filter (git-crypt, LFS), `ident` or `working-tree-encoding`. Line ends are left
alone, since proofpost reads them all alike.
"""

from __future__ import annotations

import os
import re
import tempfile
import threading
import weakref
from functools import cached_property
from pathlib import Path
from shutil import rmtree
from typing import TYPE_CHECKING

from proofpost.project.git_process import GitProcess, ProcessEnded

if TYPE_CHECKING:
    from proofpost.project.git import Repository

# The .gitattributes files above a file in a commit, each as its path from the top and its object's id.
AttributeFiles = tuple[tuple[str, str], ...]

_ATTRIBUTES = ("filter", "ident", "working-tree-encoding")
_MOST_FOLDERS = 8


class Filters:
    """Git takes attributes from the working folder, but a commit's files were stored under its own."""

    def __init__(self, repository: Repository) -> None:
        self._repository, self._lock = repository, threading.Lock()
        self._working = _Folder(repository, None)
        self._folders: dict[AttributeFiles, _Folder] = {}

    def checked_out(self, path: str, oid: str, attribute_files: AttributeFiles) -> bytes:
        folder = self._folder(attribute_files)
        try:
            attributes = folder.attributes(path)
            if set(attributes) <= {b"unspecified", b"unset"}:
                return self._repository.object(oid)[1]
            # A filter's command may name a script of the repository, which only the working folder has.
            is_alike = self._working.attributes(path) == attributes
            return (self._working if is_alike else folder).convert(path, oid)
        except ProcessEnded as error:
            raise self._repository.failure(f"Git cannot check out {path}", str(error)) from None

    def _folder(self, files: AttributeFiles) -> _Folder:
        with self._lock:
            is_open = files in self._folders
            self._folders[files] = self._folders.pop(files) if is_open else _Folder(self._repository, files)
            if len(self._folders) > _MOST_FOLDERS:
                del self._folders[next(iter(self._folders))]
            return self._folders[files]


class _Folder:
    """Runs Git in a temporary folder that holds only `files` or, with None, in the working folder."""

    def __init__(self, repository: Repository, files: AttributeFiles | None) -> None:
        self._repository = repository
        self._path = None if files is None else Path(tempfile.mkdtemp(prefix="proofpost-"))
        if self._path:
            weakref.finalize(self, rmtree, self._path, ignore_errors=True)
            for name, oid in files or ():
                # On Windows, a folder's name in a commit could lead out of this one.
                file = self._path / (re.sub(r"[\\:]", "_", name) if os.name == "nt" else name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(repository.object(oid)[1])

    def attributes(self, path: str) -> list[bytes]:
        # Each attribute comes as three fields: the path, its name and its value.
        return self._checker.ask(os.fsencode(path) + b"\0", b"\0", 3 * len(_ATTRIBUTES)).split(b"\0")[2::3]

    def convert(self, path: str, oid: str) -> bytes:
        # Git announces the stored size, so the end is found by asking for an object that cannot exist.
        marker = f"end-{os.urandom(16).hex()}"
        end = f"\n{marker} missing\n".encode()
        answer = self._converter.ask(os.fsencode(f"{oid} {path.replace(chr(10), ' ')}\n{marker} -\n"), end)
        header, _, content = answer.removesuffix(end).partition(b"\n")
        if not header.split()[-1].isdigit():
            raise ProcessEnded(f"There is no object {oid}.")
        return content

    @cached_property
    def _checker(self) -> GitProcess:
        return self._repository.start("check-attr", "--stdin", "-z", *_ATTRIBUTES, work_tree=self._path)

    @cached_property
    def _converter(self) -> GitProcess:
        # Where a filter that is not required fails, Git would hand out the stored form instead.
        pattern = r"^filter\..*\.(smudge|process)$"
        keys = os.fsdecode(self._repository.execute("config", "--name-only", "--get-regexp", pattern)[1])
        drivers = (key.rpartition(".")[0] for key in keys.splitlines())
        required = (word for driver in drivers for word in ("-c", f"{driver}.required=true"))
        return self._repository.start(*required, "cat-file", "--batch", "--filters", work_tree=self._path)
