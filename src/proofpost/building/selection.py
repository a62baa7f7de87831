"""Finds the built items that the IDs on a command line stand for."""

from __future__ import annotations

from collections.abc import Sequence

from proofpost.building.status import BuildStatus
from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.project.selection import items_by_input, keys_named, paths_named, unknown_item
from proofpost.util.wording import quoted


def select_built(statuses: Sequence[BuildStatus], names: Sequence[str]) -> list[set[Key]]:
    """The named items of each target, with their translations. With no names, all items and orphans."""
    found = [_keys_by_name(status, names) for status in statuses]
    for name in names:
        if any(keys[name] for keys in found):
            continue
        per_target = [status.target_items for status in statuses]
        if any(keys_named(each.project, each.target, name, each.folders) for each in per_target):
            hint = "Rename its content.html to source.html to build it."
            raise UsageError(f"{quoted(name)} has no source, so there is nothing to build", hint)
        if any(
            each.project.tree.entry(path) for each in per_target for path in paths_named(each.project, name)
        ):
            hint = "If a source has just begun to use it, run `proofpost build` without an ID."
            raise UsageError(f"no item has been built from {quoted(name)}", hint)
        raise unknown_item(name, (key for status in statuses for key in _known(status)))
    selections = [set().union(*keys.values()) for keys in found]
    for status, keys in zip(statuses, selections, strict=True):
        keys.update([planned.key for planned in status.planned if planned.source.key in keys])
    return selections


def named_paths(statuses: Sequence[BuildStatus], names: Sequence[str]) -> set[str]:
    """The folders of the selected items, without the translations that only their source's name selects."""
    paths = set()
    for status in statuses:
        keys = set().union(*_keys_by_name(status, names).values())
        paths |= {planned.path for planned in status.planned if planned.key in keys}
        paths |= {orphan.folder.path for orphan in status.orphans if orphan.folder.key in keys}
    return paths


def _known(status: BuildStatus) -> set[Key]:
    return {*(planned.key for planned in status.planned), *(each.folder.key for each in status.orphans)}


def _keys_by_name(status: BuildStatus, names: Sequence[str]) -> dict[str, set[Key]]:
    """The path of a layout or catalogue stands for the items that are built from it."""
    if not names:
        return {"": _known(status)}
    project, target, known = status.target_items.project, status.target_items.target, _known(status)
    found = {name: keys_named(project, target, name, known) for name in names}
    built_from = {} if all(found.values()) else items_by_input(project, target)
    for name, keys in found.items():
        for path in () if keys else paths_named(project, name):
            keys.update(built_from.get(project.from_top(path), set()) & known)
    return found
