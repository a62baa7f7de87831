"""Turns a file as Git stores it into the file that a checkout writes.

The two differ under a smudge filter (git-crypt, LFS), `ident` or `working-tree-encoding`. Line ends are left
alone, since proofpost reads them all alike.
"""

from __future__ import annotations

import os
import re
import tempfile
import weakref
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from pathlib import Path
from shutil import rmtree

from proofpost.project.git import Repository
from proofpost.project.git_process import GitProcess, ProcessEnded

# The .gitattributes files above a file in a commit, each as its path from the top and its object's id.
AttributeFiles = tuple[tuple[str, str], ...]

_ATTRIBUTES = ("filter", "ident", "working-tree-encoding")
_MOST_CHECKOUTS = 9
# Each repository's open checkouts, as a cached function of the attribute files.
_CHECKOUTS: weakref.WeakKeyDictionary[Repository, Callable[[AttributeFiles | None], _Checkout]]
_CHECKOUTS = weakref.WeakKeyDictionary()


def checked_out(repository: Repository, path: str, oid: str, attribute_files: AttributeFiles) -> bytes:
    """A committed file's content, under its commit's attributes. Git alone would use the working folder's."""
    if repository not in _CHECKOUTS:
        # Without a strong reference, the processes end as soon as the repository is dropped.
        _CHECKOUTS[repository] = lru_cache(_MOST_CHECKOUTS)(partial(_Checkout, weakref.proxy(repository)))
    committed = _CHECKOUTS[repository](attribute_files)
    try:
        attributes = committed.attributes(path)
        if set(attributes) <= {b"unspecified", b"unset"}:
            return repository.object(oid)[1]
        # A filter's command may name a script of the repository, which only the working folder has.
        working = _CHECKOUTS[repository](None)
        return (working if working.attributes(path) == attributes else committed).convert(path, oid)
    except ProcessEnded as error:
        raise repository.failure(f"Git cannot check out {path}", str(error)) from None


class _Checkout:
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
