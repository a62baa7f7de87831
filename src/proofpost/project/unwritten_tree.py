"""Shows a project's files as they would be after some writes, without making those writes."""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Mapping

from proofpost.project.tree import FileEntry, Tree, check_size


class UnwrittenTree:
    """A `Tree` in which `files` replace those of `below`. None stands for a file that is removed."""

    def __init__(self, below: Tree, files: Mapping[str, bytes | None]) -> None:
        self._below, self._files = below, files
        self._children: dict[str, dict[str, FileEntry | None]] = defaultdict(dict)
        for path, content in files.items():
            folder, name = posixpath.split(path)
            self._children[folder][name] = None if content is None else FileEntry(name, False)
            while folder and below.entry(folder) is None:
                folder, name = posixpath.split(folder)
                self._children[folder][name] = FileEntry(name, True)

    def entry(self, path: str) -> FileEntry | None:
        folder, name = posixpath.split(path)
        changed = self._children.get(folder, {})
        return changed[name] if name in changed else self._below.entry(path)

    def entries(self, path: str) -> list[FileEntry]:
        if path not in self._children:
            return self._below.entries(path)
        written = self._below.entries(path) if self._below.entry(path) else []
        by_name = {**{entry.name: entry for entry in written}, **self._children[path]}
        return sorted(filter(None, by_name.values()))

    def read(self, path: str) -> bytes:
        content = self._files.get(path)
        if content is None:
            return self._below.read(path)
        check_size(len(content))
        return content
