"""Reads and writes snapshot files, which are named <item>/snapshots/<sample>.snap1.<ending>.

The format's version is in the name, so a file holds nothing but the rendered part and opens in a browser.
"""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple

from proofpost.errors import UsageError
from proofpost.model.version import unix_lines
from proofpost.project.decode import encoding_of
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.util.storage import write_atomically

FORMAT = 1
ENDINGS = {"subject": "subject.txt", "html": "html", "text": "txt", "amp_html": "amp.html"}

_PARTS = {ending: part for part, ending in ENDINGS.items()}
_NAME = re.compile(r"(?P<sample>.+)\.snap(?P<format>[0-9]{1,4})\.(?P<ending>[a-z.]+)", re.S)


class SnapshotKey(NamedTuple):
    sample: str
    part: str


def comparable(text: str) -> str:
    """Normalise a part so that a text file can hold it and line ends or a BOM make no difference."""
    storable = text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
    return unix_lines(storable).lstrip("\ufeff").rstrip("\n")


class SnapshotFiles:
    """The snapshots of the item in `folder`. Raises Unreadable where they cannot be used safely."""

    def __init__(self, project: Project, folder: str) -> None:
        self._project = project
        self.folder = f"{folder}/snapshots"

    def path(self, key: SnapshotKey) -> str:
        return f"{self.folder}/{key.sample}.snap{FORMAT}.{ENDINGS[key.part]}"

    def stored(self) -> list[SnapshotKey]:
        """The snapshots in the folder. Files with any other name are not proofpost's, and are left out."""
        tree = self._project.tree
        folder = tree.entry(self.folder)
        if folder is None:
            return []
        if not folder.is_folder:
            raise Unreadable(folder.problem or "this is a file, where snapshots need a folder")
        keys = []
        for entry in tree.entries(self.folder):
            name = None if entry.name.startswith(".") else _NAME.fullmatch(entry.name)
            if name and int(name["format"]) > FORMAT:
                message = f"{self.folder}/{entry.name} has format {name['format']}"
                raise UsageError(f"{message}, and this proofpost reads format {FORMAT}", "Upgrade proofpost.")
            if name and name["format"] == str(FORMAT) and name["ending"] in _PARTS:
                if entry.problem or entry.is_folder:
                    raise Unreadable(f"{entry.name}: {entry.problem or 'this is a folder'}")
                keys.append(SnapshotKey(name["sample"], _PARTS[name["ending"]]))
        return keys

    def read(self, key: SnapshotKey) -> str:
        raw = self._project.tree.read(self.path(key))
        # With no file name, a charset that the email declares is not taken for the file's own.
        return comparable(raw.decode(encoding_of("", raw), "replace"))

    def write(self, key: SnapshotKey, text: str) -> None:
        write_atomically(self._project.root / self.path(key), f"{text}\n".encode() if text else b"")

    def remove(self, key: SnapshotKey) -> None:
        (self._project.root / self.path(key)).unlink(missing_ok=True)
        with suppress(OSError):  # It stays while it holds anything.
            (self._project.root / self.folder).rmdir()
