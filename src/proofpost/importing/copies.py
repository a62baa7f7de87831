"""Knows what `import --copy` wrote before, so that it replaces only bodies that nobody has changed since."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from proofpost.importing.emails import FILE_NAMES, Email
from proofpost.model.version import Key, fingerprint_differences
from proofpost.project.build_record import (
    RECORD_FILE,
    BuildRecord,
    file_digest,
    read_build_record,
    record_text,
)
from proofpost.project.layout import Folder
from proofpost.providers.target_items import TargetItems
from proofpost.util.storage import read_record, write_record


class Refresh(NamedTuple):
    """`files` has new content by path, or None to remove one. It is empty where any file was `edited`.

    `is_held_back` says that the builder has a change which such an edit keeps out.
    """

    files: Mapping[str, bytes | None]
    edited: tuple[str, ...] = ()
    is_held_back: bool = False


class Copies:
    """The records in the items' folders, and this clone's own.

    A body that Git ignores stays behind when a colleague's record arrives, and only this clone knows it.
    """

    def __init__(self, target_items: TargetItems) -> None:
        self._items, self._project = target_items, target_items.project
        self._written: dict[str, str] = {}

    @cached_property
    def records(self) -> dict[Key, BuildRecord]:
        folders = self._items.folders.items()
        records = {key: read_build_record(self._project.tree, folder.record) for key, folder in folders}
        return {key: record for key, record in records.items() if record and record.copied_from}

    @cached_property
    def _keys(self) -> dict[Path, Key]:
        return {self.origin(key): key for key in self.records}

    def origin(self, key: Key) -> Path:
        return Path(os.path.normpath(self._project.root / self.records[key].copied_from))

    def key_of(self, email: Email) -> Key | None:
        """The item that an email was copied to before, whatever its id."""
        return next((self._keys[path] for path in email.paths if path in self._keys), None)

    def record_file(self, email: Email, folder: str, bodies: Mapping[str, bytes]) -> dict[str, bytes]:
        """The record of copying `bodies`, which are by file name, unless the folder has that record."""
        outputs = {name: file_digest(name, raw) for name, raw in bodies.items()}
        self._written |= {self._project.from_top(f"{folder}/{n}"): digest for n, digest in outputs.items()}
        origin = Path(os.path.relpath(email.paths[0], self._project.root)).as_posix()
        record = BuildRecord(outputs, copied_from=origin)
        # The record of an item with a source is `build`'s.
        if FILE_NAMES["mjml"] in bodies or record == self.records.get(email.key):
            return {}
        return {f"{folder}/{RECORD_FILE}": record_text(record).encode()}

    def refresh(self, email: Email, folder: Folder, bodies: Mapping[str, bytes]) -> Refresh:
        recorded = self.records[folder.key].outputs if folder.key in self.records else {}
        paths = {FILE_NAMES[role]: path for role, path in folder.files.items() if role in FILE_NAMES}
        paths |= {path.rpartition("/")[2].lower(): path for path in folder.sources}
        if folder.key in self.records and self.records[folder.key].was_pulled:
            # In a fresh clone the pulled body is missing, and the old output must not take its place.
            is_same_output = recorded == {name: file_digest(name, raw) for name, raw in bodies.items()}
            if is_same_output and not paths:
                return Refresh({}, (folder.path,), is_held_back=True)
        files: dict[str, bytes | None] = {}
        edited, has_news = [], False
        for name in (name for name in FILE_NAMES.values() if name in bodies or name in recorded):
            path = paths.get(name, f"{folder.path}/{name}")
            old = file_digest(name, self._project.tree.read(path)) if name in paths else None
            new = file_digest(name, bodies[name]) if name in bodies else None
            has_news |= new not in (old, recorded.get(name))
            if old == new:
                continue
            if old is None:
                is_edited = name in recorded and self._is_as_pulled(folder.key)
            else:
                is_edited = old not in (recorded.get(name), self._own.get(self._project.from_top(path)))
            edited += [path] if is_edited else []
            files[path] = bodies.get(name)
        if edited:
            return Refresh({}, tuple(edited), has_news)
        return Refresh({**files, **self.record_file(email, folder.path, bodies)})

    def _is_as_pulled(self, key: Key) -> bool:
        """Whether a missing part is missing because `pull` removed it."""
        item = self._items.load(key, samples=False)
        version, pulled = self._items.provider.version(item), item.metadata.get("pulled", ())
        return any(("content",) not in fingerprint_differences(each, version) for each in pulled)

    @cached_property
    def _own(self) -> dict[str, str]:
        record = read_record(self._own_file) if self._project.repository else None
        digests = (record or {}).get("digests")
        return digests if isinstance(digests, dict) else {}

    @property
    def _own_file(self) -> Path:
        return self._project.state_folder() / "copied.json"

    def save(self) -> None:
        """Notes, for this clone, the bodies that have just been copied."""
        if self._written and self._project.repository:
            write_record(self._own_file, {"digests": self._own | self._written})
