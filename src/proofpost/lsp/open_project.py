"""Follows one project's files, on disk and in the editor, and tells its results what has changed."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from proofpost.errors import ProofpostError
from proofpost.linting.engine import distinct_targets
from proofpost.linting.registry import check_config
from proofpost.lsp.dependencies import Dependencies
from proofpost.lsp.documents import Document
from proofpost.lsp.results import FileFindings, Results
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.file_stats import FileStats, file_stats, project_stats
from proofpost.project.project import Project, open_project
from proofpost.project.tree import Tree, Unreadable, is_outside
from proofpost.project.working_tree import WorkingTree
from proofpost.providers.registry import PROVIDERS

_IN_CONFIG = re.compile(rf"{re.escape(CONFIG_FILE)}:(\d+):(\d+): (.*)")


class OpenProject:
    """`documents` has the open files by path from the root. A file with links to it has several paths.

    While the project cannot be read, `problem` says why, and there are no `targets`.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.documents: dict[str, Document] = {}
        self.targets: dict[Target, Dependencies] = {}
        self.problem: ProofpostError | None = None
        self.results = Results()
        # The project as it is on disk, except that an unsaved configuration counts.
        self._saved: Project | None = None
        self._stats: FileStats = {}
        self._changed_on_disk: set[str] = set()
        self._links: dict[Path, list[str]] = {}
        self._unsaved: dict[str, bytes] = {}

    @property
    def _saved_tree(self) -> Tree:
        return self._saved.tree if self._saved else WorkingTree(self.root.resolve(), self.root.resolve())

    def scan_disk(self) -> None:
        """Finds the files that have changed on disk. The next `update` acts on them."""
        others = {*self.documents, *(path for each in self.targets.values() for path in each.files_read)}
        earlier, saved = self._stats, self._saved
        self._stats = project_stats(saved, others) if saved else file_stats(str(self.root), [CONFIG_FILE])
        self._changed_on_disk.update(path for path, _ in earlier.items() ^ self._stats.items())

    def update(self, documents: Collection[Document]) -> bool:
        """Takes the editor's texts, and queues the checks that they need. Returns whether any changed."""
        try:
            on_disk, self._changed_on_disk = self._changed_on_disk, set()
            named = self._by_path(documents)
            edited = {
                path for path in {*named, *self.documents} if named.get(path) is not self.documents.get(path)
            }
            self.documents = named
            if not (on_disk or edited):
                return False
            if on_disk or self.problem or not self._saved or CONFIG_FILE in edited:
                self._reload()
                self.documents = self._by_path(documents)
                edited |= self.documents.keys() ^ named.keys()
            self._overlay_unsaved(edited | on_disk)
            self.results.plan(self.targets, self.documents, edited | on_disk)
        except (ProofpostError, OSError) as error:
            self._fail(error)
        return True

    def check_next(self) -> None:
        assert self._saved
        try:
            self.results.check_next(self._saved)
        except (ProofpostError, OSError) as error:
            self._fail(error)

    def findings(self) -> FileFindings:
        """The findings to show. A fault in the configuration takes the place of all others."""
        if self.problem and (match := _IN_CONFIG.search(self.problem.message)):
            place = (int(match[1]), int(match[2])) * 2
            finding = Finding("configuration", "error", CONFIG_FILE, *place, match[3], self.problem.hint)
            return {CONFIG_FILE: {finding: []}}
        return self.results.by_file()

    def document(self, path: str) -> Document:
        """The editor's text of a file, or else the saved one. A file that cannot be read is empty."""
        if path in self.documents:
            return self.documents[path]
        file = Path(os.path.normpath(self.root / path))
        return Document.from_bytes(file.as_uri(), file, _read(self._saved_tree, path) or b"")

    def source(self, path: str) -> Source:
        """The editor's text of an open file, with its path from the root."""
        return Source(path, self.documents[path].source.text)

    def is_in_item(self, path: str) -> bool:
        return any(each.owners([path]) for each in self.targets.values())

    def uses(self, path: str) -> bool:
        """Whether any item holds or reads the file."""
        return any(each.affected([path]) for each in self.targets.values())

    def _fail(self, error: ProofpostError | OSError) -> None:
        self.problem = error if isinstance(error, ProofpostError) else ProofpostError(str(error))
        self.targets, self.results = {}, Results()

    def _by_path(self, documents: Iterable[Document]) -> dict[str, Document]:
        """The documents that lie in the repository, each under every path that leads to it."""
        named = {}
        top = self._saved.top if self._saved else self.root.resolve()
        for document in documents:
            if document.file and document.real_file:
                if document.file.is_relative_to(self.root):
                    named[document.file.relative_to(self.root).as_posix()] = document
                if document.real_file.is_relative_to(top):
                    real = Path(os.path.relpath(document.real_file, self.root.resolve())).as_posix()
                    named.update(dict.fromkeys([real, *self._links.get(document.real_file, ())], document))
        return named

    def _reload(self) -> None:
        """Reads the configuration and lists the items again."""
        config = self.documents.get(CONFIG_FILE)
        on_disk = _read(self._saved_tree, CONFIG_FILE) if config else None
        unsaved = config.unsaved_bytes(CONFIG_FILE, on_disk) if config else None
        saved = open_project(self.root, PROVIDERS, may_be_empty=True, unsaved_config=unsaved)
        earlier, self._saved, self.problem = self._saved, saved, None
        if not (earlier and earlier.config == saved.config):
            self.targets, self.results = {}, Results()
            # Taken before anything is read, so that a save in between is noticed next time.
            self.scan_disk()
            self._changed_on_disk.clear()
        check_config(saved.config)
        self._links = defaultdict(list)
        listings = [saved.listing(target) for target in saved.config.targets]
        for folder in (folder for listing in listings for folder in listing.folders.values()):
            for path in (*folder.files.values(), *folder.sources) if folder.links else ():
                self._links[saved.real_path(path)].append(path)

    def _overlay_unsaved(self, changed: Collection[str]) -> None:
        """Makes `targets` read the editor's texts in place of the saved files."""
        assert self._saved
        tree = self._saved.tree
        for path in changed if self.targets else {*self.documents, *self._unsaved}:
            self._unsaved.pop(path, None)
            if path not in self.documents or is_outside(self._saved.from_top(path)):
                continue
            # What lint refuses to read, such as a link that leaves the repository, stays unread.
            entry = tree.entry(path)
            if not (entry and (entry.problem or entry.is_folder)):
                content = self.documents[path].unsaved_bytes(path, _read(tree, path))
                self._unsaved.update({} if content is None else {path: content})
        project = self._saved.with_files(dict(self._unsaved))
        self.targets = {
            target: Dependencies(project, target, self.targets.get(target), changed)
            for target in distinct_targets(project.config)
        }


def _read(tree: Tree, path: str) -> bytes | None:
    with suppress(Unreadable):
        return tree.read(path) if (entry := tree.entry(path)) and not entry.problem else None
    return None
