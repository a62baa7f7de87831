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
from proofpost.scaffold.layout import source_from_layout
from proofpost.util.wording import listed, quoted

# An id is a folder's name, in clones on every system.
_PORTABLE = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|\Z))\w(?:[\w.-]*[\w-])?", re.I)


def add_item(
    project: Project, key: Key, target: str | None, *, block: bool = False, layout: str | None = None
) -> list[str]:
    """Writes a new item, or the metadata that a folder with a body lacks, and returns the paths written."""
    target_items = _items_for(project, key.kind, target)
    existing = target_items.folders.get(key)
    if existing and _lacks_only_metadata(existing) and not (block or layout):
        return add_missing(project, _with_schema(target_items, key, _metadata_for(target_items, existing)))
    if not _PORTABLE.fullmatch(key.id) or key.id.startswith("__MACOSX"):
        hint = (
            "An id is a folder's name, and must work on every system. Use lower-case letters, "
            "digits and hyphens."
        )
        raise UsageError(f"{quoted(key.id)} cannot be an id", hint)
    _refuse_taken(target_items, key)
    return add_missing(project, item_files(target_items, key, block=block, layout=layout))


def item_files(
    target_items: TargetItems, key: Key, *, block: bool = False, layout: str | None = None
) -> dict[str, str]:
    """The files of a new item and the schema that they link to."""
    provider = target_items.provider
    files = dict(provider.scaffold(key))
    if block or layout:
        files = _html_only(target_items, key, files)
    if reason := provider.why_forbidden(key, _version(target_items, key, files), None):
        raise UsageError(f"{quoted(key.id)} cannot be an id at {provider.title}", reason)
    if layout:
        name, text = source_from_layout(target_items.project, layout, files.pop(BODY_FILES["html"]))
        files[name] = text
    return _with_schema(target_items, key, files)


def _html_only(target_items: TargetItems, key: Key, example: Mapping[str, str]) -> dict[str, str]:
    """The example with paragraphs of HTML as its only body, and with the metadata that goes with that."""
    name, files = f"{key.kind}.json", dict(example)
    paragraphs = files.pop(BODY_FILES["text"]).strip().split("\n\n")
    files[BODY_FILES["html"]] = "".join(f"<p>{paragraph}</p>\n" for paragraph in paragraphs)
    if key.kind == "snippet":
        # A snippet's type, where the provider has one, follows from its body.
        implied = target_items.provider.metadata(key, _version(target_items, key, {**files, name: "{}"}))
        files[name] = json.dumps({field: implied[field] for field in json.loads(example[name])})
    return files


def _lacks_only_metadata(folder: Folder) -> bool:
    return METADATA not in folder.files and bool(folder.sources or BODY_FILES.keys() & folder.files)


def _metadata_for(target_items: TargetItems, folder: Folder) -> dict[str, str]:
    """A made-up subject and sender must not go live, so they come with "draft": true."""
    name = f"{folder.key.kind}.json"
    if folder.key.kind == "snippet" or "email_rfc822" in folder.files:
        return {name: "{}"}
    example = json.loads(target_items.provider.scaffold(folder.key)[name])
    return {name: json.dumps({**example, "subject": folder.key.id, "draft": True})}


def _with_schema(target_items: TargetItems, key: Key, files: Mapping[str, str]) -> dict[str, str]:
    """The files by path from the project root, with a copy of the schema and a link to it."""
    schema, name = target_items.provider.schemas[key.kind], f"{key.kind}.json"
    root, folder = target_items.project.root, _folder(target_items, key)
    link = os.path.relpath(root / schema_path(schema), (root / folder).resolve()).replace(os.sep, "/")
    metadata = json.dumps({"$schema": link, **json.loads(files[name])}, indent=2, ensure_ascii=False) + "\n"
    in_folder = {f"{folder}/{path}": text for path, text in {**files, name: metadata}.items()}
    return {**schema_copy(schema), **in_folder}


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
            hint, existing = "Nothing was written. Choose another id.", target_items.folders.get(key)
            if existing and not (existing.files or existing.sources):
                hint += f" If it holds an email, `proofpost import {parent}/{key.id}` makes that the item."
            raise UsageError(f"{parent}/{key.id} already exists", hint)
