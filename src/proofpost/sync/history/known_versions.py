"""What Git and the journal know about a target's items. Nothing is read until a plan asks."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from proofpost.model.version import Key, Version
from proofpost.project.items import build_item, read_files
from proofpost.project.layout import read_folder
from proofpost.project.selection import keys_touched
from proofpost.project.tree import GitTree, folder_node
from proofpost.providers.target_items import TargetItems
from proofpost.sync.history.git_log import Log, State, read_log
from proofpost.sync.history.journal import Journal, JournalEntry
from proofpost.sync.history.later_commits import Continuation, continuations, deletions
from proofpost.sync.history.origin import Committed


class Later(NamedTuple):
    """What later commits made of an item. `base` is the version that they started from, if there was one."""

    base: Version | None
    versions: Iterator[Committed]
    deleted_in: str | None


class KnownVersions:
    """HEAD's history and, where the catalog shows another commit, that one's as well."""

    def __init__(self, target_items: TargetItems, journal: Journal) -> None:
        self._items, self._journal = target_items, journal
        self._project, self._repository = target_items.project, target_items.project.repository
        self._loaded: dict[tuple[Key, str], tuple[Committed | None, tuple[str, ...]]] = {}

    @property
    def is_shallow(self) -> bool:
        return self._repository is not None and self._repository.is_shallow

    @property
    def shows_ref(self) -> bool:
        """Whether the items come from a commit that the user named."""
        return self._project.revision is not None

    def journal(self, key: Key) -> JournalEntry:
        return self._journal.get(key)

    def committed(self, key: Key) -> Iterator[Committed]:
        return self._versions(key, self._log, self._tips)

    def elsewhere(self, key: Key) -> Iterator[Committed]:
        return self._versions(key, self._other_log, self._others)

    def once_held(self, key: Key) -> bool:
        return any(self.committed(key))

    def keys_held(self) -> set[Key]:
        """Every item that has had a folder in this history."""
        return set(self._log.states)

    def branch_of(self, commit: str) -> str:
        assert self._repository
        names = self._repository.run("for-each-ref", "--contains", commit, "--format=%(refname)").split()
        shown = (name.split("/", 2)[-1] for name in names if not name.endswith("/HEAD"))
        return next(shown, "no branch")

    def upstream_ahead(self, key: Key, wanted: Version | None) -> str | None:
        if self._upstream is None:
            return None
        name, base, upstream, touched = self._upstream
        if key not in touched:
            return None
        before, after = (_state_in(target_items, key) for target_items in (base, upstream))
        return name if after not in (before, (wanted, False)) else None

    def later(self, key: Key) -> Iterator[Later]:
        """One answer for each commit of HEAD's history that other branches continue from."""
        for continuation, base, log, deleted in self._continuations:
            versions = self._versions(key, log, continuation.revisions)
            yield Later(_state_in(base, key)[0], versions, deleted.get(key))

    def just_reverted(self) -> Iterator[Key]:
        """The items that a commit of the last hour took back to an earlier state."""
        for key, (newest, *older) in self._log.states.items():
            if newest.time > time.time() - 3600 and any(state.tree == newest.tree for state in older):
                yield key

    @cached_property
    def _tips(self) -> list[str]:
        head = self._repository.head if self._repository else None
        return list(dict.fromkeys(filter(None, (head, self._project.revision))))

    @cached_property
    def _others(self) -> list[str]:
        return ["--exclude=refs/stash", "--all", *(f"^{tip}" for tip in self._tips)]

    @cached_property
    def _log(self) -> Log:
        kinds = self._items.provider.schemas
        folders = {self._project.kind_folder(self._items.target, kind): kind for kind in kinds}
        return (
            read_log(self._repository, folders, self._tips)
            if self._repository and self._tips
            else Log({}, folders)
        )

    @cached_property
    def _other_log(self) -> Log:
        return read_log(self._repository, self._log.folders, self._others) if self._repository else self._log

    @cached_property
    def _continuations(self) -> list[tuple[Continuation, TargetItems, Log, dict[Key, str]]]:
        repository = self._repository
        if repository is None or repository.head is None:
            return []
        return [
            (
                later,
                TargetItems(self._project.at(later.base), self._items.target),
                read_log(repository, self._log.folders, later.revisions),
                deletions(repository, self._log.folders, later.revisions),
            )
            for later in continuations(repository)
        ]

    @cached_property
    def _upstream(self) -> tuple[str, TargetItems, TargetItems, set[Key]] | None:
        repository, target = self._repository, self._items.target
        upstream = repository.commit("@{upstream}") if repository and repository.head else None
        if repository is None or upstream is None:
            return None
        base = repository.execute("merge-base", "HEAD", upstream)[1].decode().strip()
        if base in ("", upstream):
            return None
        name = repository.run("rev-parse", "--abbrev-ref", "@{upstream}").strip()
        touched = keys_touched(self._project, target, repository.changed_between(base, upstream))
        before, after = (TargetItems(self._project.at(commit), target) for commit in (base, upstream))
        return name, before, after, touched

    def _versions(self, key: Key, log: Log, revisions: Sequence[str]) -> Iterator[Committed]:
        linked: dict[str, set[str]] = {}
        # A later commit can change only what a link leads to, so that the item has no state of its own there.
        if (folder := self._items.folders.get(key)) and folder.links:
            linked[self._project.from_top(folder.path)] = set(folder.links)
        for state in log.states.get(key, ()):
            committed, links = self._load(key, state)
            if links:
                linked.setdefault(state.path, set()).update(links)
            if committed:
                yield committed
        # What a link leads to changes without its folder changing.
        for path, targets in linked.items() if self._repository and revisions else ():
            assert self._repository
            options = ("--timestamp", "--full-history", *revisions)
            for line in self._repository.run("rev-list", *options, "--", path, *targets).splitlines():
                seconds, commit = line.split()
                if committed := self._load(key, State(commit, int(seconds), path, None))[0]:
                    yield committed

    def _load(self, key: Key, state: State) -> tuple[Committed | None, tuple[str, ...]]:
        """The item in that state, and where its links lead."""
        name = (key, state.tree or state.commit)
        if name not in self._loaded:
            self._loaded[name] = self._read(key, state)
        committed, links = self._loaded[name]
        return committed and committed._replace(commit=state.commit, time=state.time), links

    def _read(self, key: Key, state: State) -> tuple[Committed | None, tuple[str, ...]]:
        assert self._repository
        mounts = {state.path: folder_node(state.path, state.tree)} if state.tree else {}
        tree = GitTree(self._repository, state.commit, ".", mounts)
        entry = tree.entry(state.path)
        folder = read_folder(tree, key.kind, state.path, entry) if entry else None
        if folder is None:
            return None, ()
        provider = self._items.provider
        item = build_item(folder, read_files(tree, folder, samples=False), provider.schemas[key.kind])
        pulled = tuple(item.metadata.get("pulled", ()))
        return Committed(state.commit, state.time, provider.version(item), pulled), folder.links


def _state_in(target_items: TargetItems, key: Key) -> tuple[Version | None, bool]:
    """An item's version, and whether it is marked as a draft."""
    if key not in target_items.folders:
        return None, False
    item = target_items.load(key, samples=False)
    return target_items.provider.version(item), bool(item.metadata.get("draft"))
