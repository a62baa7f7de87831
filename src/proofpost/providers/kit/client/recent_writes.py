"""This clone's recent writes. Kit's listings can trail a write by minutes, and these say where to look."""

from __future__ import annotations

import hashlib
import time
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from proofpost.util.storage import read_record, write_record

_KEPT_SECONDS = 3600


@dataclass(frozen=True)
class RecentWrite:
    """`id` is 0 while a POST has had no answer. `digest` is of the snippet as last seen, if that is known.

    Until a write is complete, `sent` and `gist` describe its body, and `replaces` the one before it.
    """

    key: str
    id: int = 0
    digest: str = ""
    sent: str = ""
    gist: str = ""
    replaces: str = ""
    time: float = field(default_factory=time.time)

    @property
    def age(self) -> float:
        return time.time() - self.time


class RecentWrites:
    """A file for each key, so threads that work on different snippets need no lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._notes: dict[str, RecentWrite] = {}

    def load(self) -> list[RecentWrite]:
        self._notes = {}
        for path in self._folder.glob("*.json"):
            note = _read(path)
            if note and note.age < _KEPT_SECONDS:
                self._notes[note.key] = note
            else:
                path.unlink(missing_ok=True)
        return list(self._notes.values())

    def get(self, key: str) -> RecentWrite | None:
        return self._notes.get(key)

    def put(self, note: RecentWrite) -> None:
        write_record(self._path(note.key), asdict(note))
        self._notes[note.key] = note

    def drop(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)
        self._notes.pop(key, None)

    def _path(self, key: str) -> Path:
        return self._folder / f"{hashlib.sha256(ascii(key).encode()).hexdigest()[:24]}.json"


def _read(path: Path) -> RecentWrite | None:
    record, blank = read_record(path) or {}, RecentWrite("")
    names = [member.name for member in fields(RecentWrite)]
    if all(type(record.get(name)) is type(getattr(blank, name)) for name in names):
        return RecentWrite(**{name: record[name] for name in names})
    return None
