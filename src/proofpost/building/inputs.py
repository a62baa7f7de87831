"""Reads the files that a build depends on, and refuses those that a source may not read."""

from __future__ import annotations

import posixpath
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

from proofpost.model.source import Source
from proofpost.project.build_record import file_digest
from proofpost.project.decode import decode
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable, is_outside
from proofpost.util.wording import quoted

if TYPE_CHECKING:
    from proofpost.building.translations.catalogue import Catalogue
    from proofpost.building.translations.locales import Locale

# The digest of a file that a source looked for and did not find, as `ignore missing` does.
ABSENT = "absent"


class Inputs:
    """A project's sources, layouts and catalogues. Only those read last are kept in memory."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._listed = {
            path
            for target in project.config.targets
            for folder in project.listing(target).folders.values()
            for path in folder.sources
        }
        self.catalogues: dict[str, Catalogue] = {}
        self.read = lru_cache(maxsize=200)(self._read)
        self.source = lru_cache(maxsize=200)(self._source)
        self.digest = lru_cache(maxsize=2000)(self._digest)

    def catalogue(self, locale: Locale) -> Catalogue:
        from proofpost.building.translations.catalogue import read_catalogue

        if locale.name not in self.catalogues:
            self.catalogues[locale.name] = read_catalogue(self.project.tree, locale)
        return self.catalogues[locale.name]

    def _read(self, path: str) -> bytes | None:
        """A file's bytes, or None where there is no such file. Raises Unreadable."""
        if path in self._listed:
            return self.project.tree.read(path)
        if ":" in path or path.startswith("//"):
            raise Unreadable(
                f"{quoted(path)} is not a file of the repository, and a build reads nothing else"
            )
        if "\\" in path or not path.isprintable():
            raise Unreadable(
                f"{quoted(path)} is not a path that works everywhere; write it with forward slashes"
            )
        if path.startswith("/") or is_outside(self.project.from_top(path)):
            raise Unreadable(f"{quoted(path)} is outside the repository or inside .git, so it is not read")
        entry = self.project.tree.entry(path)
        if entry is None:
            return None
        if entry.problem or entry.is_folder:
            raise Unreadable(f"{quoted(path)}: {entry.problem or 'this is a folder'}")
        steps = [*path.split("/"), posixpath.basename(entry.link or "")]
        if any(step.startswith(".") and step != ".." for step in steps):
            raise Unreadable(f"{quoted(path)} is hidden, and such files may hold keys, so it is not read")
        return self.project.tree.read(path)

    def _source(self, path: str) -> Source | None:
        """A file's text, or None where it is missing or cannot be read."""
        with suppress(Unreadable):
            raw = self.read(path)
            return None if raw is None else decode(path, raw).source
        return None

    def _digest(self, path: str) -> str | None:
        """None where the file cannot be read."""
        try:
            raw = self.read(path)
        except Unreadable:
            return None
        return ABSENT if raw is None else file_digest(path, raw)
