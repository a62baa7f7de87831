"""Holds the open documents, and sorts them into their projects."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from proofpost.lsp.documents import Document, file_of
from proofpost.lsp.open_project import OpenProject
from proofpost.project.config import CONFIG_FILE
from proofpost.project.discover import find_root
from proofpost.util import limits


class ProjectFile(NamedTuple):
    project: OpenProject
    path: str


class Workspace:
    """A project is open for as long as one of its files is."""

    def __init__(self) -> None:
        self.documents: dict[str, Document] = {}
        self.projects: dict[Path, OpenProject] = {}
        self._roots: dict[str, Path | None] = {}

    def scan_disk(self) -> None:
        """Finds what has changed on disk. The next `update` acts on it."""
        self._roots = {uri: _root_of(document) for uri, document in self.documents.items()}
        for project in self.projects.values():
            project.scan_disk()

    def update(self) -> bool:
        """Tells the projects what has changed in `documents` or on disk. Returns whether anything has."""
        known, earlier = self._roots, self.projects
        self._roots = {
            uri: known[uri] if uri in known else _root_of(each) for uri, each in self.documents.items()
        }
        self.projects = {
            root: earlier.get(root) or OpenProject(root) for root in self._roots.values() if root
        }
        changed = [project.update(self.documents.values()) for project in self.projects.values()]
        return any(changed) or earlier != self.projects

    def paths_of(self, uri: str) -> list[ProjectFile]:
        """The document's paths in its own project and in any other that uses it. Items' paths come first."""
        found = [
            ProjectFile(project, path)
            for root, project in self.projects.items()
            for path, document in project.documents.items()
            if document.uri == uri and (root == self._roots.get(uri) or project.uses(path))
        ]
        return sorted(found, key=lambda each: not each.project.is_in_item(each.path))

    def with_file(self, uri: str) -> Workspace:
        """A workspace in which this file is open. A client may ask about a file without opening it."""
        file = None if uri in self.documents else file_of(uri)
        with suppress(OSError):
            if file and _project_above(file) and file.is_file() and file.stat().st_size <= limits.FILE_BYTES:
                other = Workspace()
                other.documents = {uri: Document.from_bytes(uri, file, file.read_bytes()), **self.documents}
                other.update()
                return other
        return self


def _root_of(document: Document) -> Path | None:
    """The root of the document's project. A link may lead into a project from outside it."""
    return _project_above(document.file) or _project_above(document.real_file)


def _project_above(file: Path | None) -> Path | None:
    if file is None:
        return None
    with suppress(OSError, ValueError):
        root = find_root(file.parent)
        # A web application has a templates/ folder too, which makes no project of the files beside it.
        if root and (root != file.parent or (root / CONFIG_FILE).exists()):
            return root
    return file.parent if file.name == CONFIG_FILE else None
