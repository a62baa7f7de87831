"""Remembers this clone's recent writes, because Kit's listings can be minutes out of date."""

from __future__ import annotations

import hashlib
import time
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from proofpost.util.storage import read_record, write_record

_KEPT_SECONDS = 3600


@dataclass(frozen=True)
class RecentWrite:
    """One write, stored by field name. `id` is 0 while a POST has had no answer. `digest` is of the snippet
    as last seen, if known. Until the write is complete, `sent` and `gist` are its body's content digest and
    words digest, and `replaces` is the content digest of the body before it."""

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
    """Keeps a file for each key, so threads that work on different snippets need no lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._by_key: dict[str, RecentWrite] = {}

    def load(self) -> list[RecentWrite]:
        self._by_key = {}
        for path in self._folder.glob("*.json"):
            write = _read(path)
            if write and write.age < _KEPT_SECONDS:
                self._by_key[write.key] = write
            else:
                path.unlink(missing_ok=True)
        return list(self._by_key.values())

    def get(self, key: str) -> RecentWrite | None:
        return self._by_key.get(key)

    def put(self, write: RecentWrite) -> None:
        write_record(self._path(write.key), asdict(write))
        self._by_key[write.key] = write

    def drop(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)
        self._by_key.pop(key, None)

    def _path(self, key: str) -> Path:
        return self._folder / f"{hashlib.sha256(ascii(key).encode()).hexdigest()[:24]}.json"


def _read(path: Path) -> RecentWrite | None:
    record, blank = read_record(path) or {}, RecentWrite("")
    names = [member.name for member in fields(RecentWrite)]
    if all(type(record.get(name)) is type(getattr(blank, name)) for name in names):
        return RecentWrite(**{name: record[name] for name in names})
    return None
