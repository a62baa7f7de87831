"""Keeps the findings that an editor shows, and works through the items to check again, a few at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from proofpost.lsp.check import check
from proofpost.lsp.dependencies import Dependencies
from proofpost.model.findings import Finding
from proofpost.model.version import Key, SnippetUses
from proofpost.project.config import Target
from proofpost.project.project import Project

# The items that one step checks, while the editor waits. Each step also has a cost that grows with the
# project, so in a large one the steps are longer and fewer.
_BATCH = 8
_MOST_STEPS = 100


class ItemRef(NamedTuple):
    target: Target
    key: Key


# By file, each finding with the items that have it.
FileFindings = dict[str, dict[Finding, list[ItemRef]]]


class Results:
    """The findings of the items that have an open file, and those that other items have in such a file."""

    def __init__(self) -> None:
        self._targets: Mapping[Target, Dependencies] = {}
        self._open_paths: Collection[str] = ()
        self._open_items: set[ItemRef] = set()
        self._findings: dict[ItemRef, tuple[Finding, ...]] = {}
        self._general: dict[Target, tuple[Finding, ...]] = {}
        self._built_uses: dict[ItemRef, Mapping[Key, SnippetUses]] = {}
        self._steps: list[list[ItemRef]] = []

    @property
    def is_done(self) -> bool:
        return not self._steps

    @property
    def is_urgent(self) -> bool:
        """Whether an item with an open file is next."""
        return bool(self._steps) and not self._open_items.isdisjoint(self._steps[0])

    def plan(
        self, targets: Mapping[Target, Dependencies], open_paths: Collection[str], changed: Collection[str]
    ) -> None:
        """Queues the checks for a change: the edited items first, then the other open ones, then the rest."""
        self._targets, self._open_paths, self._general = targets, open_paths, {}
        self._open_items = self._items(Dependencies.owners, open_paths)
        wanted = self._items(Dependencies.affected, open_paths)
        due = self._items(lambda each, paths: each.affected(paths, self._uses(each.items.target)), changed)
        due.update(self._open_items, wanted - self._findings.keys(), *self._steps)
        self._findings = {ref: found for ref, found in self._findings.items() if ref in wanted}
        self._built_uses = {ref: uses for ref, uses in self._built_uses.items() if ref in wanted}
        edited = self._items(Dependencies.owners, changed) & self._open_items
        # Items that had findings in a changed file come early, so that those are soon shown again.
        cleared = self._drop_findings_in(changed, due) - edited
        order = sorted(
            due & wanted,
            key=lambda ref: (ref not in edited, ref not in cleared, ref not in self._open_items, ref.key),
        )
        # The first step is what a keystroke waits for. In a long queue, it is kept to the edited items.
        first = len(order) if len(order) <= _BATCH else min(len(edited) + bool(cleared), _BATCH) or 1
        size = max(_BATCH, len(order) // _MOST_STEPS)
        self._steps = [order[:first], *(order[at : at + size] for at in range(first, len(order), size))]

    def check_next(self, saved: Project) -> None:
        """Checks the items of the next step."""
        step, earlier = self._steps.pop(0), dict(self._built_uses)
        for target, dependencies in self._targets.items():
            keys = [ref.key for ref in step if ref.target == target]
            if keys or target not in self._general:
                for key in keys:
                    self._built_uses.pop(ItemRef(target, key), None)
                findings, self._general[target], uses = check(dependencies, keys, saved, self._uses(target))
                self._findings.update({ItemRef(target, key): found for key, found in findings.items()})
                self._built_uses.update({ItemRef(target, key): each for key, each in uses.items()})
        # Whether a snippet is unused may have changed with these builds.
        snippets = [ref for ref in self._open_items if ref.key.kind == "snippet" and ref not in step]
        if snippets and self._built_uses != earlier and snippets not in self._steps[-1:]:
            self._steps.append(snippets)

    def by_file(self) -> FileFindings:
        shown: FileFindings = defaultdict(dict)
        for finding in (finding for general in self._general.values() for finding in general):
            for path in self._open_files_under(finding.path):
                shown[path][finding] = []
        for ref, findings in self._findings.items():
            for finding in findings:
                if ref in self._open_items or finding.path in self._open_paths:
                    for path in self._open_files_under(finding.path) or [finding.path]:
                        shown[path].setdefault(finding, []).append(ref)
        return shown

    def _uses(self, target: Target) -> dict[Key, SnippetUses]:
        """The snippets used by the items that were built in memory, which their files do not show."""
        held = (uses for ref, uses in self._built_uses.items() if ref.target == target)
        return {key: each for uses in held for key, each in uses.items()}

    def _items(
        self, choose: Callable[[Dependencies, Collection[str]], set[Key]], paths: Collection[str]
    ) -> set[ItemRef]:
        return {ItemRef(target, key) for target, each in self._targets.items() for key in choose(each, paths)}

    def _drop_findings_in(self, changed: Collection[str], due: Collection[ItemRef]) -> set[ItemRef]:
        """Drops the findings in changed files, whose positions are out of date. Returns their items."""
        refs = {
            ref
            for ref, found in self._findings.items()
            if ref in due and any(finding.path in changed for finding in found)
        }
        for ref in refs:
            self._findings[ref] = tuple(each for each in self._findings[ref] if each.path not in changed)
        return refs

    def _open_files_under(self, path: str) -> list[str]:
        """An editor cannot mark a folder, so a finding about one goes to the files that are open in it."""
        return [name for name in self._open_paths if f"{name}/".startswith(f"{path}/")]
