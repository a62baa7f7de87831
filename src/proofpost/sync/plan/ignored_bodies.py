"""Finds the items with a body that Git ignores. No commit explains such a body, so it keeps its stamp."""

from __future__ import annotations

from proofpost.model.version import BODIES, Key
from proofpost.providers.target_items import TargetItems


def keys_with_ignored_bodies(target_items: TargetItems) -> set[Key]:
    project, folders = target_items.project, target_items.folders
    if project.repository is None or project.revision:
        return set()
    places = {project.kind_folder(target_items.target, kind) for kind in target_items.provider.schemas}
    places.update(link for folder in folders.values() for link in folder.links)
    options = ("--others", "--ignored", "--exclude-standard")
    ignored = {project.top / path for path in project.repository.paths("ls-files", *options, "--", *places)}
    return {
        key
        for key, folder in (folders.items() if ignored else ())
        for part, path in folder.files.items()
        if part in BODIES and not ignored.isdisjoint([project.root / path, project.real_path(path)])
    }
