"""Records what this clone last synced or pulled, in one file per item.

Deleting the files may cause false conflicts, but loses no content.
"""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from proofpost.model.version import Key, Version
from proofpost.project.layout import kind_path
from proofpost.util.storage import read_record, write_record

_MOST_ATTEMPTS = 8


@dataclass(frozen=True)
class JournalEntry:
    """`live` and `draft` are as the account held them at `time`, and `options` are those set locally then.

    `attempts` are the fingerprints of writes whose outcome is not known. `pulled` is the last version that
    pull brought in; it serves as a merge base, and does not allow a sync to replace anything.
    """

    live: Version | None = None
    draft: Version | None = None
    time: float = 0
    options: tuple[str, ...] = ()
    attempts: tuple[str, ...] = ()
    pulled: Version | None = None
    pulled_draft: bool = False

    @property
    def synced(self) -> list[Version]:
        return [version for version in (self.live, self.draft) if version]


def version_record(version: Version | None) -> dict[str, Any] | None:
    if version is None:
        return None
    return {"fields": dict(version.fields), "stamp": version.stamp, "sent_as": version.sent_as}


def version_from(record: Any) -> Version | None:
    return Version.of(record["fields"], record["stamp"], record["sent_as"]) if record else None


class Journal:
    """The projects of a repository share a journal, so each entry says whose item it is about.

    `place` is the folder of this target's templates/ and snippets/, as a path from the repository's `top`.
    """

    def __init__(self, folder: Path, top: Path = Path(), place: str = ".") -> None:
        self._folder, self._top, self._place = folder, top, place

    def get(self, key: Key) -> JournalEntry:
        record = read_record(self._path(key))
        if record is None or self._belongs_elsewhere(key, str(record.get("place", self._place))):
            return JournalEntry()
        try:
            live, draft, pulled = (version_from(record[slot]) for slot in ("live", "draft", "pulled"))
            options, attempts = tuple(record["options"]), tuple(record["attempts"])
            return JournalEntry(
                live, draft, float(record["time"]), options, attempts, pulled, record["pulled_draft"]
            )
        except (KeyError, TypeError, ValueError, AttributeError):
            return JournalEntry()

    def _belongs_elsewhere(self, key: Key, place: str) -> bool:
        """Whether another project wrote the entry and still has the item. If not, the item has moved here."""
        return place != self._place and os.path.isdir(self._top / kind_path(place, key.kind) / key.id)

    def put(self, key: Key, entry: JournalEntry) -> None:
        versions = {slot: version_record(getattr(entry, slot)) for slot in ("live", "draft", "pulled")}
        about = {"kind": key.kind, "id": key.id, "place": self._place}
        write_record(self._path(key), {**about, **vars(entry), **versions})

    def attempt(self, key: Key, version: Version) -> None:
        """Record a write before it is sent, so that the next run knows it if this one is killed."""
        entry = self.get(key)
        attempts = dict.fromkeys((*entry.attempts, version.fingerprint))
        self.put(key, replace(entry, attempts=tuple(attempts)[-_MOST_ATTEMPTS:]))

    def replacements(self) -> list[tuple[tuple[str, str], ...]]:
        """Each `replace` that this clone has synced with, committed or not."""
        record = read_record(self._folder / "replacements.json") or {}
        try:
            return [tuple((str(old), str(new)) for old, new in pairs) for pairs in record["replace"]]
        except (KeyError, TypeError, ValueError):
            return []

    def note_replacements(self, pairs: tuple[tuple[str, str], ...]) -> None:
        if pairs and pairs not in (earlier := self.replacements()):
            write_record(self._folder / "replacements.json", {"replace": [pairs, *earlier]})

    def _path(self, key: Key) -> Path:
        # Ids come from the account too, so they never become file names.
        digest = hashlib.sha256(key.id.encode(errors="replace")).hexdigest()[:24]
        return self._folder / f"{key.kind}-{digest}.json"
