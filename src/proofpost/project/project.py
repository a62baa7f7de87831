"""Opens a project: finds its root and repository, reads its configuration, and lists its items."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import KINDS, Kind
from proofpost.project.config import CONFIG_FILE, Config, Target, parse_config
from proofpost.project.discover import find_root
from proofpost.project.git import Repository, common_directory, find_top, git_is_installed
from proofpost.project.layout import Listing, kind_path, list_kind, relist_kind
from proofpost.project.moved_folders import location_in
from proofpost.project.submodules import refuse_submodules
from proofpost.project.tree import GitTree, Tree, Unreadable
from proofpost.project.unwritten_tree import UnwrittenTree
from proofpost.project.working_tree import WorkingTree
from proofpost.util.wording import quoted


@dataclass(frozen=True)
class Project:
    """An open project. Folders are listed once: open it again to see new files.

    `top` is the repository's top, or the root without Git. `revision` is the commit or staged tree that
    `tree` shows, or None for the working folder. With `cache_in_memory`, lint saves its cache there, and
    not in a file.
    """

    root: Path
    top: Path
    repository: Repository | None
    config: Config
    tree: Tree
    revision: str | None = None
    is_from_history: bool = False
    cache_in_memory: dict[str, bytes] | None = field(default=None, repr=False, compare=False)
    _listings: dict[str, Listing] = field(default_factory=dict, init=False, repr=False, compare=False)

    def listing(self, target: Target) -> Listing:
        if target.path not in self._listings:
            kinds = [list_kind(self.tree, kind_path(target.path, kind), kind) for kind in KINDS]
            folders = {key: folder for kind in kinds for key, folder in kind.folders.items()}
            listing = Listing(folders, tuple(f for kind in kinds for f in kind.findings))
            # The change that replaces a submodule must still be comparable with the commit before it.
            if not self.is_from_history:
                refuse_submodules(listing.problems)
            self._listings[target.path] = listing
        return self._listings[target.path]

    def with_files(self, files: Mapping[str, bytes | None]) -> Project:
        """The project as it would be with these files written, or removed where they are None."""
        changed = replace(self, tree=UnwrittenTree(self.tree, files))
        for path, listing in self._listings.items():
            for kind in KINDS:
                listing = relist_kind(listing, changed.tree, kind_path(path, kind), kind, files)
            changed._listings[path] = listing
        return changed

    def from_top(self, path: str) -> str:
        return posixpath.normpath(f"{self.root.relative_to(self.top).as_posix()}/{path}")

    def kind_folder(self, target: Target, kind: Kind) -> str:
        """Where Git keeps a target's templates or snippets: from the top, with links followed."""
        path = kind_path(target.path, kind)
        entry = self._working.entry(path)
        return entry.link if entry and entry.link else self.from_top(path)

    def real_path(self, path: str) -> Path:
        """The file in the working folder that `path` stands for, with every kind of link followed."""
        return Path(self._working.location(path)).resolve()

    def refuse_text_link(self, path: str) -> None:
        """Raises where a write to `path` would hit a symbolic link that Git checked out as a text file."""
        if self.real_path(path) != (self.root / path).resolve():
            raise RefusedError(
                f"{path} is, or lies behind, a symbolic link that Git checked out as a text file",
                "Use a clone made with `git clone -c core.symlinks=true`, or replace the link with a copy: "
                "run `git rm` on it, then copy and add what it led to.",
            )

    @cached_property
    def _working(self) -> WorkingTree:
        if isinstance(self.tree, WorkingTree):
            return self.tree
        return WorkingTree(self.root, self.top, self.repository)

    def require_git(self, purpose: str) -> Repository:
        if self.repository is None:
            raise UsageError(f"{purpose} needs Git, and {self.root} is not in a repository that Git can read")
        return self.repository

    def uncommitted(self) -> list[str]:
        """The paths, from the repository's top, in which the working folder differs from HEAD."""
        from proofpost.project.uncommitted import uncommitted_paths

        watched = {self.from_top(CONFIG_FILE), *self._kind_paths()}
        return uncommitted_paths(self.require_git("finding uncommitted changes"), watched)

    def _kind_paths(self) -> set[str]:
        """Every target's templates/ and snippets/, from the repository's top."""
        return {self.from_top(kind_path(t.path, kind)) for t in self.config.targets for kind in KINDS}

    def at(self, ref: str) -> Project:
        """The project with its items as a commit holds them, under today's configuration and paths."""
        repository = self.require_git(f"reading {quoted(ref)}")
        commit = repository.commit(ref)
        if commit is None:
            hint = "This clone is shallow: run `git fetch --unshallow`." if repository.is_shallow else ""
            raise UsageError(f"there is no commit {quoted(ref)}", hint)
        whole_commit = GitTree(repository, commit, ".")
        mounts = {}
        for path in self._kind_paths():
            former = None if whole_commit.entry(path) else location_in(repository, commit, path)
            if former and (stored := whole_commit.object_at(former)):
                mounts[path] = stored
        tree = GitTree(repository, commit, self.from_top("."), mounts)
        return replace(self, tree=tree, revision=commit, is_from_history=True)

    def state_folder(self) -> Path:
        """Where this clone keeps its cache, journal and backups, out of sight of `git status`."""
        if find_top(self.top):
            return common_directory(self.top) / "proofpost"
        folder = self.root / ".proofpost"
        if not (folder / ".gitignore").exists():
            folder.mkdir(exist_ok=True)
            (folder / ".gitignore").write_text("*\n")
        return folder


def open_project(
    start: Path,
    providers: Mapping[str, Collection[str]],
    *,
    staged: bool = False,
    look_below: bool = False,
    may_be_empty: bool = False,
    unsaved_config: bytes | None = None,
) -> Project:
    start = start.resolve()
    if not start.is_dir():
        raise UsageError(f"there is no folder {start}")
    root = find_root(start, look_below=look_below) or (start if may_be_empty else None)
    if root is None and (below := find_root(start, look_below=True)):
        hint = f"There is a project below: add `-C {os.path.relpath(below)}`."
        raise UsageError(f"no items found in {start}", hint)
    if root is None:
        raise UsageError(
            f"no items found: there is no {CONFIG_FILE}, templates/ or snippets/ in or above {start}",
            "`proofpost import FOLDER` turns email files into a project, and `proofpost lint --loose FOLDER` "
            "checks them as they are.\n"
            "Or run `proofpost init` to start a project, or `proofpost pull` to copy an account.",
        )
    top = find_top(root)
    repository = Repository(top) if top and git_is_installed() else None
    tree: Tree = WorkingTree(root, top or root, repository)
    revision = None
    if staged:
        if repository is None:
            raise UsageError(f"--staged needs Git, and {root} is not in a repository")
        revision = repository.staged_tree()
        tree = GitTree(repository, revision, root.relative_to(repository.top).as_posix())
    shown_as = os.path.relpath(root / CONFIG_FILE)
    config_tree = tree if unsaved_config is None else UnwrittenTree(tree, {CONFIG_FILE: unsaved_config})
    config = read_config(config_tree, shown_as, providers)
    project = Project(root, top or root, repository, config, tree, revision)
    for target in config.targets:
        if {"..", ".git"}.intersection(project.from_top(target.path).split("/")):
            raise config.error(("targets", target.name, "path"), '"path" must stay inside the repository')
    return project


def read_config(tree: Tree, shown_as: str, providers: Mapping[str, Collection[str]]) -> Config:
    entry = tree.entry(CONFIG_FILE)
    refuse_submodules([entry.problem] if entry else [])
    try:
        if entry and (entry.problem or entry.is_folder):
            raise Unreadable(entry.problem or "this is a folder")
        return parse_config(tree.read(CONFIG_FILE) if entry else b"", shown_as, providers)
    except Unreadable as error:
        raise UsageError(f"{shown_as}: {error}") from error
