"""Finds the items that an id, a path or a change in Git stands for."""

from __future__ import annotations

import os
import posixpath
import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path, PurePosixPath

from proofpost.errors import UsageError
from proofpost.model.version import KINDS, Key
from proofpost.project.build_record import read_build_record
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.contract_files import contract_files
from proofpost.project.layout import is_clutter, kind_path
from proofpost.project.project import Project
from proofpost.util.wording import did_you_mean, listed, quoted


def project_path(project: Project, path: str) -> str:
    """Turns a path from the current folder into one from the project root, keeping links inside it."""
    full = Path(os.path.abspath(path))
    inside = next((p for p in reversed((full, *full.parents)) if p.resolve() == project.root), None)
    return Path(os.path.relpath(full, inside or project.root)).as_posix()


def keys_under(project: Project, target: Target, path: str) -> set[Key]:
    """The items below a path from the project root, or the item that it lies in, which need not exist."""
    keys = set()
    for kind in KINDS:
        folder = project.from_top(kind_path(target.path, kind))
        full = project.from_top(path)
        if full.startswith(f"{folder}/"):
            keys.add(Key(kind, full[len(folder) + 1 :].split("/")[0]))
        elif full == "." or f"{folder}/".startswith(f"{full}/") or path == CONFIG_FILE:
            keys.update(key for key in project.listing(target).folders if key.kind == kind)
    return keys


def paths_named(project: Project, name: str) -> list[str]:
    """What an ID may be as a path from the project root: first read from here, then from the root.

    In an item's folder, any word would be a path into that item, so there it must exist.
    """
    here, path = project_path(project, "."), project_path(project, name)
    folders = (kind_path(target.path, kind) for target in project.config.targets for kind in KINDS)
    is_in_item = any(f"{posixpath.dirname(here)}/".startswith(f"{folder}/") for folder in folders)
    is_made_up = is_in_item and path.startswith(f"{here}/") and project.tree.entry(path) is None
    return [*([] if is_made_up else [path]), posixpath.normpath(name)] if name else []


def keys_named(project: Project, target: Target, name: str, known: Collection[Key]) -> set[Key]:
    """The items of `known` that an ID stands for: a bare id, or a path from here or from the project root."""
    if by_id := {Key(kind, name) for kind in KINDS if Key(kind, name) in known}:
        return by_id
    paths = paths_named(project, name)
    found = ({key for key in keys_under(project, target, path) if key in known} for path in paths)
    return next(filter(None, found), set())


def in_other_target(project: Project, name: str, chosen: Collection[Target]) -> UsageError | None:
    """The error for an ID that the `chosen` targets lack, if another target has it."""
    paths = {target.path for target in chosen}
    for target in project.config.targets:
        if target.path not in paths and keys_named(project, target, name, project.listing(target).folders):
            message = f"{quoted(name)} is not in {listed(quoted(each.name) for each in chosen)}"
            return UsageError(message, f"Another target has it: use `--target {shlex.quote(target.name)}`.")
    return None


def unknown_item(name: str, known: Iterable[Key], targets: Iterable[Target] = ()) -> UsageError:
    ids = {key.id for key in known}
    hint = did_you_mean(posixpath.basename(name.rstrip("/")), ids)
    for in_files in ids.intersection(target.affixes.removed(name) for target in targets):
        hint = f"Give the id that the files use, {quoted(in_files)}. The target adds its prefix or suffix."
    return UsageError(f"there is no template or snippet {quoted(name)}", hint)


def changed_paths(project: Project, ref: str) -> list[str] | None:
    """The paths, from the repository's top, that differ from a commit. None where the commit is unknown."""
    repository = project.repository
    commit = repository.commit(ref) if repository else None
    if repository is None or commit is None:
        return None
    new = project.revision or repository.head
    committed = repository.changed_between(commit, new) if new else []
    uncommitted = [] if project.revision else project.uncommitted()
    return [*committed, *uncommitted, *_relinked(project, commit)]


def _relinked(project: Project, commit: str) -> set[str]:
    """The items whose links lead elsewhere than in `commit`. A link on the way may be all that changed."""
    paths: set[str] = set()
    for target in project.config.targets:
        linked = [folder for folder in project.listing(target).folders.values() if folder.links]
        before = project.at(commit).listing(target).folders if linked else {}
        moved = (f for f in linked if f.key not in before or before[f.key].links != f.links)
        paths.update(project.from_top(folder.path) for folder in moved)
    return paths


def keys_touched(project: Project, target: Target, paths: Sequence[str]) -> set[Key]:
    """The items, present or deleted, that changes to these paths from the repository's top affect."""
    keys: set[Key] = set()
    for kind in KINDS:
        named, real = project.from_top(kind_path(target.path, kind)), project.kind_folder(target, kind)
        for prefix in {f"{named}/", f"{real}/"}:
            inside = (path[len(prefix) :].split("/") for path in paths if path.startswith(prefix))
            keys.update(Key(kind, steps[0]) for steps in inside if not is_clutter(steps[-1]))
        # The folder itself changes where it is a link, or was a submodule.
        if any(f"{named}/".startswith(f"{path}/") for path in paths):
            keys.update(key for key in project.listing(target).folders if key.kind == kind)
    for key, folder in project.listing(target).folders.items():
        if any(f"{path}/".startswith(f"{link}/") for link in folder.links for path in paths):
            keys.add(key)
    return keys


def keys_reached(project: Project, target: Target, paths: Sequence[str]) -> set[Key]:
    """Like `keys_touched`, with the items that have these paths as inputs, and their translations."""
    keys = keys_touched(project, target, paths)
    built = items_by_input(project, target) if paths else {}
    folders = (project.from_top(f"{kind_path(target.path, key.kind)}/{key.id}") for key in keys if built)
    return keys.union(*(built.get(path, ()) for path in (*paths, *folders)))


def items_by_input(project: Project, target: Target) -> dict[str, set[Key]]:
    """The items by each file of their build or contract, and each folder above it, from the top."""
    by_input: dict[str, set[Key]] = defaultdict(set)
    for key, folder in project.listing(target).folders.items():
        record = read_build_record(project.tree, folder.record)
        for path in (*(record.inputs if record else ()), *contract_files(project, folder.contract)):
            by_input[path].add(key)
    by_place: dict[str, set[Key]] = defaultdict(set)
    for path, keys in by_input.items():
        entry = project.tree.entry(path)
        for place in map(PurePosixPath, filter(None, (project.from_top(path), entry and entry.link))):
            for each in (place, *place.parents):
                by_place[str(each)] |= keys
    return dict(by_place)
