"""Narrowing a lint to the paths that were named, or to what changed."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from proofpost.canonical import Key
from proofpost.catalog import Catalog
from proofpost.errors import UsageError
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.discover import find_root
from proofpost.project.project import Project
from proofpost.project.selection import keys_named, keys_touched, keys_under, project_path
from proofpost.words import listed, quoted


def folder_for(paths: Sequence[str]) -> Path:
    """Where to look for the project. Paths that lie in one decide it, as they do when run from above."""
    here = find_root(Path.cwd()) if paths else None
    roots = set()
    for folder in set(map(_nearest_folder, paths)):
        there = find_root(folder)
        is_ours = here and folder.is_relative_to(here) and not (there and (there / CONFIG_FILE).exists())
        if root := here if is_ours else there:
            roots.add(root.resolve())
    if len(roots) > 1:
        names = listed(quoted(os.path.relpath(root)) for root in sorted(roots))
        raise UsageError(f"the paths lie in several projects: {names}", "Lint one project at a time.")
    return roots.pop() if roots else Path()


def selector(
    project: Project, paths: Sequence[str], changed: Sequence[str] | None
) -> Callable[[Target], set[Key] | None]:
    """Gives a target's items to check, or None for all. `changed` holds paths from the repository's top."""
    named = _named(project, paths)
    if changed and project.from_top(CONFIG_FILE) in changed:
        changed = None

    def select(target: Target) -> set[Key] | None:
        if changed is None:
            return named[target] if paths else None
        touched = keys_touched(project, target, changed)
        return touched & named[target] if paths else touched

    return select


def _nearest_folder(path: str) -> Path:
    full = Path(os.path.abspath(path))
    return next(parent for parent in (full, *full.parents) if parent.is_dir())


def _named(project: Project, paths: Sequence[str]) -> dict[Target, set[Key]]:
    targets = project.config.targets
    named: dict[Target, set[Key]] = {target: set() for target in targets}
    for path in paths:
        inside = project_path(project, path)
        found = {
            target: keys_under(project, target, inside)
            or keys_named(project, target, path, project.listing(target).folders)
            for target in targets
        }
        exists = os.path.lexists(path) or any(
            keys & project.listing(t).folders.keys() for t, keys in found.items()
        )
        # A deleted snippet's path still selects the items that use it.
        if not (exists or _was_committed(project, inside) or _is_used(project, found)):
            raise UsageError(f"there is no file, folder or item {quoted(path)}")
        for target, keys in found.items():
            named[target] |= keys
    return named


def _is_used(project: Project, found: dict[Target, set[Key]]) -> bool:
    for target, keys in found.items():
        catalog, wanted = Catalog(project, target), {key.id for key in keys if key.kind == "snippet"}
        items = (catalog.load(key, samples=False) for key in catalog.folders if wanted)
        if any(wanted & catalog.provider.uses(catalog.provider.version(item)).ids for item in items):
            return True
    return False


def _was_committed(project: Project, path: str) -> bool:
    repository = project.repository
    return bool(
        repository
        and repository.head
        and repository.run("rev-list", "-1", "HEAD", "--", project.from_top(path))
    )
