"""Compares the files with a commit, to find what HEAD lacks and which items were deleted."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping

from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.project import Project, read_config
from proofpost.project.tree import GitTree
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import TargetItems
from proofpost.sync.changes import LocalItem, TargetPlan
from proofpost.sync.history.git_log import read_log


def not_in_head(project: Project, plans: Mapping[Target, TargetPlan]) -> list[str]:
    """The items, and the configuration, that the plans take from the files and HEAD does not hold.

    It compares the planned versions themselves, so nothing that hides a change from `git status` matters.
    """
    if project.require_git("publishing").head is None:
        return [str(key) for key in sorted({key for plan in plans.values() for key in plan.local})]
    head = project.at("HEAD")
    dirty: set[Key] = set()
    for target, plan in plans.items():
        target_items = TargetItems(head, target)
        dirty.update(key for key, local in plan.local.items() if not _holds(target_items, key, local))
        removed = {change.key for change in plan.changes} - plan.local.keys()
        dirty.update(key for key in removed if _may_still_hold(head, project, key))
    return [*map(str, sorted(dirty)), *([] if _holds_config(head) else [CONFIG_FILE])]


def _holds(head: TargetItems, key: Key, local: LocalItem) -> bool:
    if key not in head.folders:
        return False
    item = head.load(key, samples=False)
    return (
        item.is_whole
        and head.provider.version(item).fields == local.in_files.fields
        and bool(item.metadata.get("draft")) == local.draft_only
        and tuple(item.metadata.get("pulled", ())) == local.pulled
    )


def _may_still_hold(head: Project, files: Project, key: Key) -> bool:
    """Whether HEAD has the item, or a folder that cannot be read, where the files have neither."""
    for target in files.config.targets:
        committed, present = head.listing(target), files.listing(target)
        if key in committed.folders and key not in present.folders:
            return True
        if any(found.severity == "error" and found not in present.findings for found in committed.findings):
            return True
    return False


def _holds_config(head: Project) -> bool:
    """It decides which account gets the items, and what is pruned."""
    try:
        return read_config(head.tree, CONFIG_FILE, PROVIDERS) == head.config
    except UsageError:
        return False


def deleted_since(target_items: TargetItems, ref: str) -> set[Key]:
    """The items that the files lack and that commit held, wherever their folder was at the time."""
    project = target_items.project
    repository = project.require_git("--since")
    tip = project.revision or repository.head
    if tip is None:
        return set()
    folders = {project.kind_folder(target_items.target, kind): kind for kind in target_items.provider.schemas}
    log = read_log(repository, folders, [tip])
    then = GitTree(repository, repository.commit(ref) or tip, ".")
    kinds_then = {kind for folder, kind in log.folders.items() if then.entry(folder)}
    kinds_now = {key.kind for key in target_items.folders}
    deleted = set()
    for key in log.states.keys() - target_items.folders.keys():
        paths = {state.path for state in log.states[key]}
        paths.update(f"{folder}/{key.id}" for folder, kind in log.folders.items() if kind == key.kind)
        # Between the halves of a move the items are nowhere, and only the second shows which were dropped.
        is_mid_move = key.kind in kinds_now - kinds_then and not folders.keys() & {
            posixpath.dirname(state.path) for state in log.states[key]
        }
        if is_mid_move or any(map(then.entry, paths)):
            deleted.add(key)
    return deleted
