"""Holds an editor's text of a file, and converts between its positions and those of a `Source`."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from lsprotocol import types
from pygls.uris import to_fs_path

from proofpost.model.source import Source
from proofpost.model.version import unix_lines
from proofpost.project.decode import decode, encoding_of

# The protocol's ways to count columns: the codec, and the bytes in one unit.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def file_of(uri: str) -> Path | None:
    """The file that a URI names. Editors spell one file's URI in several ways, so compare these."""
    plain = re.sub(r"(?i)^file:(//localhost(?=/))?", "file:", uri)
    path = to_fs_path(plain) if plain.startswith("file:") else None
    return Path(os.path.normpath(path)) if path and "\0" not in path else None


@dataclass(frozen=True)
class Document:
    """`file` is None for a text with no path. `is_edited` is true from a change until the next save."""

    uri: str
    file: Path | None
    text: str
    version: int | None = None
    is_edited: bool = False

    @classmethod
    def from_bytes(cls, uri: str, file: Path, raw: bytes) -> Document:
        """A file that is not open, as an editor would show it."""
        return cls(uri, file, raw.decode(encoding_of(file.name, raw), "replace").lstrip("\ufeff"))

    @cached_property
    def source(self) -> Source:
        """Lines end at CR and LF only, as in editors. pygls would also end them at U+2028 and the like."""
        return Source(str(self.file), unix_lines(self.text).lstrip("\ufeff"))

    @cached_property
    def real_file(self) -> Path | None:
        return self.file and Path(os.path.realpath(self.file))

    @cached_property
    def newline(self) -> str:
        return match[0] if (match := re.search("\r\n|\r|\n", self.text)) else "\n"

    def position(self, line: int, column: int, encoding: str) -> types.Position:
        """The editor's position, from 0 and in its units, for a line and column that count from 1."""
        start, end = self.source.line_span(line)
        before = self._bom_before(start) + self.source.text[start : min(start + column - 1, end)]
        codec, size = _UNITS[encoding]
        return types.Position(self.source.line(start) - 1, len(before.encode(codec, "surrogatepass")) // size)

    def offset(self, position: types.Position, encoding: str) -> int:
        """The offset in `source` of an editor's position. One past the end of a line is at its end."""
        start, end = self.source.line_span(position.line + 1)
        if self.source.line(start) <= position.line:
            return end
        bom, (codec, size) = self._bom_before(start), _UNITS[encoding]
        before = (bom + self.source.text[start:end]).encode(codec, "replace")[: position.character * size]
        return start + max(len(before.decode(codec, "ignore")) - len(bom), 0)

    def _bom_before(self, line_start: int) -> str:
        """The byte-order mark before a line. Most editors leave it out of the text, and some do not."""
        return self.text[: len(self.text) - len(self.text.lstrip("\ufeff"))] if line_start == 0 else ""

    def with_change(self, change: types.TextDocumentContentChangeEvent, encoding: str) -> Document:
        """The document after an edit. The server asks for whole texts, but some clients send a range."""
        text = change.text
        if isinstance(change, types.TextDocumentContentChangePartial):
            start, end = self.offset(change.range.start, encoding), self.offset(change.range.end, encoding)
            text = self.source.text[:start] + unix_lines(text) + self.source.text[end:]
            text = self._bom_before(0) + text.replace("\n", self.newline)
        return replace(self, text=text, is_edited=True)

    def unsaved_bytes(self, path: str, saved: bytes | None) -> bytes | None:
        """What saving would write, or None where the file already says the same."""
        if saved is not None:
            source = decode(path, saved).source
            # An editor guesses its way through a file that lint cannot read, which would hide the fault.
            if source.text == self.source.text if source else not self.is_edited:
                return None
            if not (encoding := encoding_of(path, saved)).startswith("utf-"):
                with suppress(UnicodeEncodeError):
                    return self.text.encode(encoding)
        return self.text.encode(errors="surrogatepass")
