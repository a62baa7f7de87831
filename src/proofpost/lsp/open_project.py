"""Keeps the findings of one project's open files up to date, a few items at a time."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from proofpost.errors import ProofpostError
from proofpost.linting.engine import distinct_targets
from proofpost.linting.registry import check_config
from proofpost.lsp.check import check
from proofpost.lsp.dependencies import Dependencies
from proofpost.lsp.documents import Document
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.decode import decode
from proofpost.project.file_stats import FileStats, file_stats, project_stats
from proofpost.project.project import Project, open_project
from proofpost.project.tree import Tree, Unreadable, is_outside
from proofpost.project.working_tree import WorkingTree
from proofpost.providers.registry import PROVIDERS

# Items in one step, during which the editor waits. Each step also passes over every item's name, so a large
# project takes larger ones.
_BATCH = 8
_MOST_STEPS = 100
_IN_CONFIG = re.compile(rf"{re.escape(CONFIG_FILE)}:(\d+):(\d+): (.*)")


class ItemRef(NamedTuple):
    target: Target
    key: Key


class OpenProject:
    """`documents` has the open files by path from the root. A file with links to it has several paths.

    While the project cannot be read, `problem` says why, and there are no `targets`.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.documents: dict[str, Document] = {}
        self.targets: dict[Target, Dependencies] = {}
        self.problem: ProofpostError | None = None
        self._saved: Project | None = None
        self._stats: FileStats = {}
        self._links: dict[Path, list[str]] = {}
        self._unsaved: dict[str, bytes] = {}
        self._results: dict[ItemRef, tuple[Finding, ...]] = {}
        self._general: dict[Target, tuple[Finding, ...]] = {}
        self._owners: set[ItemRef] = set()
        self._steps: list[list[ItemRef]] = []

    @property
    def is_done(self) -> bool:
        return not self._steps

    @property
    def is_urgent(self) -> bool:
        """Whether an item that is open in the editor waits to be checked."""
        return any(not self._owners.isdisjoint(step) for step in self._steps[:1])

    @property
    def _saved_tree(self) -> Tree:
        return self._saved.tree if self._saved else WorkingTree(self.root.resolve(), self.root.resolve())

    def update(self, documents: Collection[Document], *, look_at_disk: bool) -> bool:
        """Takes in the editor's texts, and plans the checks that they call for. False if nothing changed."""
        try:
            on_disk = self._changes_on_disk() if look_at_disk else set()
            named = self._named(documents)
            edited = {
                path for path in {*named, *self.documents} if named.get(path) is not self.documents.get(path)
            }
            self.documents = named
            if not (on_disk or edited):
                return False
            if on_disk or self.problem or not self._saved or CONFIG_FILE in edited:
                self._open()
                self.documents = self._named(documents)
                edited |= self.documents.keys() ^ named.keys()
            self._lay_over(edited | on_disk)
            self._plan(edited | on_disk)
        except (ProofpostError, OSError) as error:
            self._fail(error)
        return True

    def check_next(self) -> None:
        assert self._saved
        step = self._steps.pop(0)
        try:
            for target, dependencies in self.targets.items():
                keys = [ref.key for ref in step if ref.target == target]
                if keys or target not in self._general:
                    findings, self._general[target] = check(dependencies, keys, self._saved)
                    self._results.update({ItemRef(target, key): found for key, found in findings.items()})
        except (ProofpostError, OSError) as error:
            self._fail(error)

    def findings(self) -> dict[str, dict[Finding, list[ItemRef]]]:
        """By file, each finding of an open item or in an open file, with the items that have it."""
        shown: dict[str, dict[Finding, list[ItemRef]]] = defaultdict(dict)
        if self.problem and (match := _IN_CONFIG.search(self.problem.message)):
            place = (int(match[1]), int(match[2])) * 2
            shown[CONFIG_FILE][
                Finding("configuration", "error", CONFIG_FILE, *place, match[3], self.problem.hint)
            ] = []
        for finding in (finding for general in self._general.values() for finding in general):
            for path in self._open_files_at(finding.path):
                shown[path][finding] = []
        for ref, findings in self._results.items():
            for finding in findings:
                if ref in self._owners or finding.path in self.documents:
                    for path in self._open_files_at(finding.path) or [finding.path]:
                        shown[path].setdefault(finding, []).append(ref)
        return shown

    def saved_text(self, path: str) -> str:
        """The text of a file that is not open, as far as it can be read."""
        raw = _read(self._saved_tree, path)
        source = None if raw is None else decode(path, raw).source
        return source.text if source else (raw or b"").decode(errors="replace")

    def _open_files_at(self, path: str) -> list[str]:
        """An editor cannot mark a folder, so a finding about one goes to the files that are open in it."""
        return [name for name in self.documents if f"{name}/".startswith(f"{path}/")]

    def _fail(self, error: ProofpostError | OSError) -> None:
        self.problem = error if isinstance(error, ProofpostError) else ProofpostError(str(error))
        self.targets, self._results, self._general, self._steps = {}, {}, {}, []

    def _changes_on_disk(self) -> set[str]:
        others = {*self.documents, *(path for each in self.targets.values() for path in each.build_files)}
        earlier = self._stats
        self._stats = (
            project_stats(self._saved, others) if self._saved else file_stats(str(self.root), [CONFIG_FILE])
        )
        return {path for path, _ in earlier.items() ^ self._stats.items()}

    def _named(self, documents: Iterable[Document]) -> dict[str, Document]:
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

    def _open(self) -> None:
        """Reads the configuration and lists the items again."""
        config = self.documents.get(CONFIG_FILE)
        on_disk = _read(self._saved_tree, CONFIG_FILE) if config else None
        unsaved = config.unsaved_bytes(CONFIG_FILE, on_disk) if config else None
        saved = open_project(self.root, PROVIDERS, may_be_empty=True, unsaved_config=unsaved)
        earlier, self._saved, self.problem = self._saved, saved, None
        if not (earlier and earlier.config == saved.config):
            self.targets, self._results, self._general, self._steps = {}, {}, {}, []
            # Taken before anything is read, so that a save in between is noticed next time.
            self._changes_on_disk()
        check_config(saved.config)
        self._links = defaultdict(list)
        for folder in (
            each for target in saved.config.targets for each in saved.listing(target).folders.values()
        ):
            for path in (*folder.files.values(), *folder.sources) if folder.links else ():
                self._links[saved.real_path(path)].append(path)

    def _lay_over(self, changed: Collection[str]) -> None:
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

    def _plan(self, changed: Collection[str]) -> None:
        """Orders the checks: the items that were changed, the other open ones, then the rest."""
        targets = self.targets.items()
        self._owners = {
            ItemRef(target, key) for target, each in targets for key in each.owners(self.documents)
        }
        edited = {ItemRef(target, key) for target, each in targets for key in each.owners(changed)}
        # An item that is not open may still have findings in a snippet or layout that is.
        wanted = {ItemRef(target, key) for target, each in targets for key in each.affected(self.documents)}
        due = {ItemRef(target, key) for target, each in targets for key in each.affected(changed)}
        due.update(self._owners, wanted - self._results.keys(), *self._steps)
        self._results = {ref: found for ref, found in self._results.items() if ref in wanted}
        marking = set()
        for ref, found in self._results.items():
            # These have lost their positions. Their items come early, so that the marks are soon back.
            if ref in due and any(finding.path in changed for finding in found):
                self._results[ref] = tuple(finding for finding in found if finding.path not in changed)
                marking.add(ref)
        edited &= self._owners
        order = sorted(
            due & wanted,
            key=lambda ref: (ref not in edited, ref not in marking, ref not in self._owners, ref.key),
        )
        first = len(order) if len(order) <= _BATCH else min(len(edited) + bool(marking - edited), _BATCH) or 1
        size = max(_BATCH, len(order) // _MOST_STEPS)
        self._steps = [
            order[:first],
            *(order[start : start + size] for start in range(first, len(order), size)),
        ]
        self._general = {}


def _read(tree: Tree, path: str) -> bytes | None:
    with suppress(Unreadable):
        return tree.read(path) if (entry := tree.entry(path)) and not entry.problem else None
    return None
