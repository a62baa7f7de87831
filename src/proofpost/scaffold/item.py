"""Makes the files of a new template or snippet, and refuses an id that cannot be used."""

from __future__ import annotations

import json
import os
import posixpath
import re
from collections.abc import Mapping

from proofpost.errors import UsageError
from proofpost.model.version import Key, Kind, Version
from proofpost.project.items import build_item
from proofpost.project.layout import BODY_FILES, METADATA, Folder, is_clutter, kind_path
from proofpost.project.project import Project
from proofpost.providers.target_items import TargetItems, items_by_target
from proofpost.scaffold.files import add_missing, schema_copy, schema_path
from proofpost.util.wording import listed, quoted

# An id is a folder's name, in clones on every system.
_PORTABLE = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|\Z))\w(?:[\w.-]*[\w-])?", re.I)


def add_item(project: Project, key: Key, target: str | None) -> list[str]:
    """Writes a new item, and returns the paths written."""
    target_items = _items_for(project, key.kind, target)
    if not _PORTABLE.fullmatch(key.id) or key.id.startswith("__MACOSX"):
        hint = "An id names one folder on any system. Use lower-case letters, digits and hyphens."
        raise UsageError(f"{quoted(key.id)} cannot be an id", hint)
    _refuse_taken(target_items, key)
    return add_missing(project, item_files(target_items, key))


def item_files(target_items: TargetItems, key: Key) -> dict[str, str]:
    """The files of a new item and the schema that they link to."""
    provider, folder = target_items.provider, _folder(target_items, key)
    files = dict(provider.scaffold(key))
    if reason := provider.why_forbidden(key, _version(target_items, key, files), None):
        raise UsageError(f"{quoted(key.id)} cannot be an id at {provider.title}", reason)
    schema, name = provider.schemas[key.kind], f"{key.kind}.json"
    root = target_items.project.root
    link = os.path.relpath(root / schema_path(schema), (root / folder).resolve()).replace(os.sep, "/")
    metadata = {"$schema": link, **json.loads(files.get(name, "{}"))}
    files[name] = json.dumps(metadata, indent=2, ensure_ascii=False) + "\n"
    return {**schema_copy(schema), **{f"{folder}/{path}": text for path, text in files.items()}}


def _folder(target_items: TargetItems, key: Key) -> str:
    return f"{kind_path(target_items.target.path, key.kind)}/{key.id}"


def _version(target_items: TargetItems, key: Key, files: Mapping[str, str]) -> Version:
    names = {METADATA: f"{key.kind}.json", **BODY_FILES}
    present = {role: name for role, name in names.items() if name in files}
    raw = {role: files[name].encode() for role, name in present.items()}
    item = build_item(Folder(key, key.id, present), raw, target_items.provider.schemas[key.kind])
    return target_items.provider.version(item)


def _items_for(project: Project, kind: Kind, target: str | None) -> TargetItems:
    among = items_by_target(project, [] if target is None else [target])
    able = [target_items for target_items in among if kind in target_items.provider.schemas]
    if not able:
        provider = among[0].provider
        hint = f"Use `proofpost new {next(iter(provider.schemas))} ID`."
        raise UsageError(f"{provider.title}'s API cannot write {kind}s", hint)
    if len(able) > 1 and project.config.default_targets:
        defaults = items_by_target(project, project.config.default_targets)
        able = [target_items for target_items in defaults if kind in target_items.provider.schemas] or able
    if len(able) > 1:
        names = listed(target_items.target.name for target_items in able)
        raise UsageError(f"the targets {names} each have their own {kind}s", "Choose one with --target.")
    return able[0]


def _refuse_taken(target_items: TargetItems, key: Key) -> None:
    parent = posixpath.dirname(_folder(target_items, key))
    folder = target_items.project.root / parent
    for other in folder.iterdir() if folder.is_dir() else ():
        if other.name.casefold() != key.id.casefold():
            continue
        if other.name != key.id:
            message = f"{parent}/{other.name} exists, and differs from {quoted(key.id)} only by case"
            raise UsageError(message, "They would be one folder on macOS and Windows.")
        # Deleting an item often leaves its folder behind, with nothing of value in it.
        holds_work = any(file.is_file() and not is_clutter(file.name) for file in other.rglob("*"))
        if holds_work or not other.is_dir():
            raise UsageError(f"{parent}/{key.id} already exists", "Nothing was written. Choose another id.")
