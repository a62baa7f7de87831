"""Narrows a lint to the paths that were named, or to what changed."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePosixPath

from proofpost.errors import UsageError
from proofpost.model import common_rules
from proofpost.model.version import KINDS, Key
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.discover import find_root
from proofpost.project.project import Project
from proofpost.project.selection import items_by_input, keys_named, keys_reached, keys_under, project_path
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import listed, quoted

# The items that one path stands for, by target.
Selection = dict[Target, set[Key]]


def project_root_for(paths: Sequence[str]) -> Path:
    """Returns the root of the project that the paths lie in, or else the current folder."""
    here = find_root(Path.cwd()) if paths else None
    roots = set()
    for folder in set(map(_nearest_folder, paths)):
        there = find_root(folder)
        is_ours = here and folder.is_relative_to(here) and not (there and (there / CONFIG_FILE).exists())
        if root := here if is_ours else there:
            roots.add(root.resolve())
    if len(roots) > 1:
        names = listed(quoted(os.path.relpath(root)) for root in sorted(roots))
        raise UsageError(f"these paths are in different projects: {names}", "Lint one project at a time.")
    return roots.pop() if roots else Path()


def select_paths(project: Project, paths: Sequence[str]) -> dict[str, Selection]:
    """Finds the items that each path stands for. A path such as a README's has an empty selection."""
    real_paths = {target: _RealPaths(project, target) for target in project.config.targets if paths}
    return {path: _select_path(project, path, real_paths) for path in paths}


def item_selector(
    project: Project, named: Mapping[str, Selection], changed: Sequence[str] | None
) -> Callable[[Target], set[Key] | None]:
    """Builds the `select` function for `lint_project`. `changed` holds paths from the repository's top."""
    if changed and project.from_top(CONFIG_FILE) in changed:
        changed = None

    def select(target: Target) -> set[Key] | None:
        keys = {key for selection in named.values() for key in selection.get(target, ())}
        if changed is None:
            return keys if named else None
        touched = keys_reached(project, target, changed)
        return touched & keys if named else touched

    return select


def _nearest_folder(path: str) -> Path:
    full = Path(os.path.abspath(path))
    return next(parent for parent in (full, *full.parents) if parent.is_dir())


def _select_path(project: Project, path: str, real_paths: Mapping[Target, _RealPaths]) -> Selection:
    inside = project_path(project, path)
    real, exists = _follow_links(project, inside), os.path.lexists(path)
    found: Selection = {}
    missing: Selection = {}
    for target in project.config.targets:
        folders = project.listing(target).folders
        keys = keys_under(project, target, inside) or keys_named(project, target, path, folders)
        found[target] = {key for key in keys if key in folders} | real_paths[target].keys(real)
        missing[target] = {key for key in keys if key.kind == "snippet" and key not in folders}
    is_known = exists or any(found.values()) or _was_committed(project, inside)
    for target, keys in missing.items():
        # A deleted snippet's path still selects the items that use it, or may do so by a computed id.
        if _is_used(TargetItems(project, target), keys, by_computed_id=is_known and not exists):
            found[target] |= keys
    if not (is_known or any(found.values())):
        raise UsageError(f"there is no file, folder or item {quoted(path)}")
    return {target: keys for target, keys in found.items() if keys}


class _RealPaths:
    """Where a target's items really lie, from the repository's top, once symbolic links are followed."""

    def __init__(self, project: Project, target: Target) -> None:
        self._at: dict[str, set[Key]] = defaultdict(set)
        self._below: dict[str, set[Key]] = defaultdict(set, items_by_input(project, target))
        kind_folders = {kind: project.kind_folder(target, kind) for kind in KINDS}
        for key, folder in project.listing(target).folders.items():
            # A link that leads nowhere is among these, so deleting a file selects the item that it breaks.
            unreadable = (f.path for f in folder.findings if f.rule == common_rules.UNREADABLE_FILE.name)
            links = (*folder.links, *(_follow_links(project, file) for file in unreadable))
            for path in (f"{kind_folders[key.kind]}/{key.id}", *links):
                self._at[path].add(key)
                for parent in _parents(path):
                    self._below[parent].add(key)

    def keys(self, path: str) -> set[Key]:
        """The items that `path` is in or above, and those that are built from it."""
        return self._below[path].union(*(self._at[each] for each in (path, *_parents(path))))


def _parents(path: str) -> list[str]:
    return [str(parent) for parent in PurePosixPath(path).parents]


def _follow_links(project: Project, path: str) -> str:
    """Where a path from the project root leads, from the repository's top."""
    entry = project.tree.entry(path)
    if entry and not entry.problem:
        return entry.link or project.from_top(path)
    real = Path(os.path.realpath(project.root / path))
    return real.relative_to(project.top).as_posix() if real.is_relative_to(project.top) else ".."


def _is_used(target_items: TargetItems, snippets: set[Key], *, by_computed_id: bool) -> bool:
    wanted, provider = {key.id for key in snippets}, target_items.provider
    for key in target_items.folders if wanted else ():
        uses = provider.uses(provider.version(target_items.load(key, samples=False)))
        if wanted & uses.ids or (by_computed_id and uses.computed):
            return True
    return False


def _was_committed(project: Project, path: str) -> bool:
    git = project.repository
    return bool(git and git.head and git.run("rev-list", "-1", "HEAD", "--", project.from_top(path)))
