"""Lists the versions of a target's items that Git and the journal know. Nothing is read until needed."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from proofpost.errors import RefusedError
from proofpost.model.version import Key, Version
from proofpost.project.items import build_item, read_files
from proofpost.project.layout import read_folder
from proofpost.project.selection import keys_touched
from proofpost.project.tree import GitTree, folder_object
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sync.history.earlier_rewrites import earlier_rewrites
from proofpost.sync.history.git_log import FolderState, Log, read_log
from proofpost.sync.history.journal import Journal, JournalEntry
from proofpost.sync.history.later_commits import continuations, deletions


class CommittedVersion(NamedTuple):
    """An item in a commit, with the list `pulled` of its metadata and the paths that its links lead to.

    `version` is what the target would be sent now, and `in_files` is what the commit holds.
    """

    commit: str
    time: int
    version: Version
    pulled: tuple[str, ...]
    links: tuple[str, ...]
    in_files: Version


class Later(NamedTuple):
    """What later commits made of an item. `base` is the version that they started from, if there was one.

    `own_commits` are those that HEAD has gained since then.
    """

    base: Version | None
    versions: Iterator[CommittedVersion]
    deleted_in: str | None
    own_commits: frozenset[str]


class _Continuation(NamedTuple):
    base: TargetItems
    revisions: Sequence[str]
    log: Log
    deleted_in: dict[Key, str]
    own_commits: frozenset[str]


class _Upstream(NamedTuple):
    name: str
    base: TargetItems
    tip: TargetItems
    touched: set[Key]


class KnownVersions:
    """The history is HEAD's and, where the items come from another commit, that one's. Newest comes first."""

    def __init__(self, target_items: TargetItems, journal: Journal) -> None:
        self._items, self._journal = target_items, journal
        self._project, self._repository = target_items.project, target_items.project.repository
        self._loaded: dict[tuple[Key, str], CommittedVersion | None] = {}
        self.rewrite = Rewrite.of(target_items)

    @cached_property
    def earlier_rewrites(self) -> list[Rewrite]:
        return earlier_rewrites(self._items, self._journal)

    def sent_forms(self, in_files: Version) -> Iterator[Version]:
        """What the target would be sent for a version: now, and then under each of its earlier settings."""
        yield self.rewrite.apply_if_possible(in_files)
        yield from self.earlier_forms(in_files)

    def earlier_forms(self, in_files: Version) -> Iterator[Version]:
        for rewrite in self.earlier_rewrites:
            with suppress(RefusedError):
                yield rewrite.apply(in_files)

    @property
    def is_shallow(self) -> bool:
        return self._repository is not None and self._repository.is_shallow

    @property
    def shows_ref(self) -> bool:
        """Whether the items come from a commit that the user named."""
        return self._project.revision is not None

    def journal(self, key: Key) -> JournalEntry:
        return self._journal.get(key)

    def committed(self, key: Key) -> Iterator[CommittedVersion]:
        return self._versions(key, self._log, self._tips)

    def elsewhere(self, key: Key) -> Iterator[CommittedVersion]:
        """The versions in commits outside the history."""
        return self._versions(key, self._other_log, self._others)

    def keys_held(self) -> set[Key]:
        """Every item that has had a folder in this history."""
        return set(self._log.states)

    def branch_of(self, commit: str) -> str:
        assert self._repository
        names = self._repository.run("for-each-ref", "--contains", commit, "--format=%(refname)").split()
        shown = (name.split("/", 2)[-1] for name in names if not name.endswith("/HEAD"))
        return next(shown, "no branch")

    def name_of(self, commit: str) -> str:
        """Names a commit outside the history, with its branch."""
        return f"commit {commit[:8]} ({self.branch_of(commit)})"

    def upstream_ahead(self, key: Key, wanted: Version | None) -> str | None:
        """The upstream branch's name, if it has changed the item to something other than `wanted`."""
        upstream = self._upstream
        if upstream is None or key not in upstream.touched:
            return None
        before, after = self._state_in(upstream.base, key), self._state_in(upstream.tip, key)
        return None if after in (before, (wanted, False)) else upstream.name

    def later(self, key: Key) -> Iterator[Later]:
        """One answer for each commit of HEAD's history that other branches continue from."""
        for base, revisions, log, deleted_in, own_commits in self._continuations:
            version, _ = self._state_in(base, key)
            yield Later(version, self._versions(key, log, revisions), deleted_in.get(key), own_commits)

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
        if self._repository is None or not self._tips:
            return Log({}, folders)
        return read_log(self._repository, folders, self._tips)

    @cached_property
    def _other_log(self) -> Log:
        return read_log(self._repository, self._log.folders, self._others) if self._repository else self._log

    @cached_property
    def _continuations(self) -> list[_Continuation]:
        repository = self._repository
        if repository is None or repository.head is None:
            return []
        return [
            _Continuation(
                TargetItems(self._project.at(base), self._items.target),
                revisions,
                read_log(repository, self._log.folders, revisions),
                deletions(repository, self._log.folders, revisions),
                frozenset(repository.run("rev-list", "HEAD", f"^{base}", "--").split()),
            )
            for base, revisions in continuations(repository).items()
        ]

    @cached_property
    def _upstream(self) -> _Upstream | None:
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
        return _Upstream(name, before, after, touched)

    def _versions(self, key: Key, log: Log, revisions: Sequence[str]) -> Iterator[CommittedVersion]:
        linked: dict[str, set[str]] = {}
        # A later commit can change only what a link leads to, so that the item has no state of its own there.
        if (folder := self._items.folders.get(key)) and folder.links:
            linked[self._project.from_top(folder.path)] = set(folder.links)
        for state in log.states.get(key, ()):
            if committed := self._load(key, state):
                if committed.links:
                    linked.setdefault(state.path, set()).update(committed.links)
                yield committed
        # What a link leads to changes without its folder changing.
        for path, targets in linked.items() if self._repository and revisions else ():
            assert self._repository
            options = ("--timestamp", "--full-history", *revisions)
            for line in self._repository.run("rev-list", *options, "--", path, *targets).splitlines():
                seconds, commit = line.split()
                if committed := self._load(key, FolderState(commit, int(seconds), path, None)):
                    yield committed

    def _load(self, key: Key, state: FolderState) -> CommittedVersion | None:
        name = (key, state.tree or state.commit)
        if name not in self._loaded:
            self._loaded[name] = self._read(key, state)
        committed = self._loaded[name]
        return committed and committed._replace(commit=state.commit, time=state.time)

    def _read(self, key: Key, state: FolderState) -> CommittedVersion | None:
        assert self._repository
        mounts = {state.path: folder_object(state.path, state.tree)} if state.tree else {}
        tree = GitTree(self._repository, state.commit, ".", mounts)
        entry = tree.entry(state.path)
        folder = read_folder(tree, key.kind, state.path, entry) if entry else None
        if folder is None:
            return None
        provider = self._items.provider
        item = build_item(folder, read_files(tree, folder, samples=False), provider.schemas[key.kind])
        pulled = tuple(item.metadata.get("pulled", ()))
        in_files = provider.version(item)
        sent = self.rewrite.apply_if_possible(in_files)
        return CommittedVersion(state.commit, state.time, sent, pulled, folder.links, in_files)

    def _state_in(self, target_items: TargetItems, key: Key) -> tuple[Version | None, bool]:
        """An item's version as it would be sent, and whether it is marked as a draft."""
        if key not in target_items.folders:
            return None, False
        item = target_items.load(key, samples=False)
        sent = self.rewrite.apply_if_possible(target_items.provider.version(item))
        return sent, bool(item.metadata.get("draft"))
