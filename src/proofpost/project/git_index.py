"""Reads from Git's index which paths of the working folder are submodules or symbolic links."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import NamedTuple

from proofpost.project.git import Repository, git_directory

# The modes of a link and of a submodule, as the index file holds them.
_MODES = (0o120000.to_bytes(4, "big"), 0o160000.to_bytes(4, "big"))
_LONGEST_LINK = 4096


class SpecialPaths(NamedTuple):
    """Paths from the repository's top. `text_links` gives where each link that is a text file leads.

    With core.symlinks=false, which is the default on Windows, Git checks out every link as such a file.
    """

    submodules: frozenset[str]
    text_links: dict[str, str]


def special_paths(repository: Repository | None) -> SpecialPaths:
    submodules, text_links = set(), {}
    for row in _index_rows(repository) if repository else ():
        if row.startswith("160000"):
            submodules.add(row.partition("\t")[2])
        elif row.startswith("120000") and repository:
            path = row.partition("\t")[2]
            if target := _text_link(repository, path, row.split()[1]):
                text_links[path] = target
    return SpecialPaths(frozenset(submodules), text_links)


def _index_rows(repository: Repository) -> list[str]:
    """The index's entries, or none if it holds no link or submodule, so a plain lint does not start Git."""
    directory = git_directory(repository.top)
    for file in (directory / "index", *directory.glob("sharedindex.*")):
        with suppress(FileNotFoundError):
            if any(map(file.read_bytes().__contains__, _MODES)):
                # Lint must work where Git will not, as in a container that runs as another user.
                return os.fsdecode(repository.execute("ls-files", "--stage", "-z")[1]).split("\0")
    return []


def _text_link(repository: Repository, path: str, oid: str) -> str | None:
    file = repository.top / path
    if file.is_symlink() or not file.is_file() or file.parent.resolve() != file.parent:
        return None
    with file.open("rb") as stream:
        content = stream.read(_LONGEST_LINK)
    # Where links work, other content means that somebody replaced the link with a file.
    if repository.is_set("core.symlinks", default=True) and content != repository.object(oid)[1]:
        return None
    return os.fsdecode(content.replace(b"\0", b"?")) or "?"
