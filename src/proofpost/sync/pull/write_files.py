"""Writes a pulled version to an item's files, changing as little as possible."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from proofpost.errors import RefusedError
from proofpost.model.version import BODIES, Key, Version
from proofpost.project.build_record import read_build_record, record_text
from proofpost.project.decode import encoding_of
from proofpost.project.items import Item
from proofpost.project.layout import BODY_FILES, METADATA, kind_path
from proofpost.providers.target_items import TargetItems
from proofpost.sync.pull.merge import Merged, with_markers
from proofpost.util.storage import write_atomically

# New text by path from the project root. None removes the file.
Files = dict[str, str | None]

_SAFE_ID = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,199}(?<!\.)|-[A-Za-z0-9_-]{0,199}")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|__macosx.*", re.I)


def is_safe_id(item_id: str) -> bool:
    """Whether an id from the account names one ordinary folder on every system."""
    return bool(_SAFE_ID.fullmatch(item_id)) and not _DEVICE.fullmatch(item_id)


def files_for(
    target_items: TargetItems, key: Key, item: Item | None, merged: Merged, own_keys: Mapping[str, Any]
) -> Files:
    """Only the files that must change. `own_keys` are metadata that the account does not hold."""
    provider = target_items.provider
    folder = item.folder.path if item else f"{kind_path(target_items.target.path, key.kind)}/{key.id}"
    paths = item.folder.files if item else {}
    current = provider.version(item) if item else Version({})
    files: Files = {}
    for part in BODIES:
        text = merged.ours.get(part)
        if text != current.get(part):
            ending = "" if part == "email_rfc822" else "\n"
            files[paths.get(part, f"{folder}/{BODY_FILES[part]}")] = text and text + ending
    record = read_build_record(target_items.project.tree, item.folder.record) if item and files else None
    if item and item.folder.record and record and record.copied_from:
        # Git may ignore the bodies, so only the record can tell another clone that they were pulled.
        files[item.folder.record] = record_text(replace(record, was_pulled=True))
    if not any(map(merged.ours.get, BODIES)):
        # An empty body is an empty file. A missing one is an error, so that deleting it blanks nothing.
        part = provider.main_part(merged.ours)
        if part not in paths or current.get(part):
            files[paths.get(part, f"{folder}/{BODY_FILES[part]}")] = ""
    file = item.metadata_file if item else None
    old = file.value if file else {}
    had = provider.metadata(key, current) if item else {}
    ours, theirs = (
        _updated(old, had, {**provider.metadata(key, side), **own_keys})
        for side in (merged.ours, merged.theirs)
    )
    if ours != old or theirs != old:
        indent = re.search(r"^[ \t]+", file.source.text, re.M) if file else None
        dump = partial(json.dumps, indent=indent[0] if indent else 2, ensure_ascii=False)
        files[paths.get(METADATA, f"{folder}/{key.kind}.json")] = (
            with_markers(dump(ours), dump(theirs)) + "\n"
        )
    return files


def _updated(old: Mapping[str, Any], had: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Keys keep their order, and a value that means the same keeps its spelling."""
    updated = dict(old)
    for name, value in new.items():
        if name in had and had[name] == value:
            continue
        if value is None:
            updated.pop(name, None)
        elif isinstance(value, dict) and isinstance(old.get(name), dict):
            updated[name] = {inner: value[inner] for inner in {**old[name], **value} if inner in value}
        else:
            updated[name] = value
    return updated


def check_destinations(target_items: TargetItems, paths: Collection[str]) -> None:
    """Raises where a write would follow a link out of the repository, or change a linked file."""
    for path in paths:
        target_items.project.refuse_text_link(path)
        entry = target_items.project.tree.entry(path)
        if entry and (entry.problem or entry.is_folder):
            raise RefusedError(f"{path}: {entry.problem or 'this is a folder'}")
        if (target_items.project.root / path).is_symlink():
            raise RefusedError(
                f"{path} is a symbolic link, so other items may share it; replace it with a file"
            )


def write_files(target_items: TargetItems, files: Files) -> None:
    """The metadata comes last: `pulled` must never claim a version whose content has not arrived."""
    for name, text in sorted(files.items(), key=lambda pair: pair[0].lower().endswith(".json")):
        path = target_items.project.root / name
        if text is None:
            path.unlink(missing_ok=True)
        else:
            write_atomically(path, _encoded_like(name, path.read_bytes() if path.exists() else b"", text))


def _encoded_like(name: str, old: bytes, text: str) -> bytes:
    """With the line ends, encoding and byte-order mark of the file that it replaces."""
    encoding = encoding_of(name, old)
    before = old.decode(encoding, "replace")
    newline = match[0] if (match := re.search("\r\n|\r|\n", before)) else "\n"
    text = ("\ufeff" if before.startswith("\ufeff") else "") + text.replace("\n", newline)
    with suppress(UnicodeEncodeError):
        encoded = text.encode(encoding)
        if encoding_of(name, encoded) == encoding:
            return encoded
    return text.encode(errors="replace")
