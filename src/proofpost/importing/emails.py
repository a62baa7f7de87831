"""Defines `Email`, the files that are to become one item, and reads them."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from proofpost.importing.names import MJML
from proofpost.model.version import BODIES, Key
from proofpost.project.decode import decode, encoding_of
from proofpost.project.layout import BODY_FILES

FILE_NAMES = {**BODY_FILES, MJML: "source.mjml"}


@dataclass(frozen=True)
class Email:
    """`files` are by body part, or "mjml", and `samples` by name. `name` is what the id was made from.

    `fields` are what a subject file or saved metadata say, named as in a `Version`, and `saved_sample` is
    data saved with them. Both were read from the files in `described_by`. `doubts` keep a template a draft.

    `match` is how it compares with the account, and `pulled` the fingerprint of an equal version there.
    """

    key: Key
    name: str
    files: Mapping[str, Path]
    samples: Mapping[str, Path] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)
    saved_sample: Mapping[str, Any] | None = None
    described_by: tuple[Path, ...] = ()
    doubts: tuple[str, ...] = ()
    match: Literal["equal", "differs", "ambiguous", "none"] | None = None
    pulled: str | None = None

    @property
    def paths(self) -> list[Path]:
        """Every file, with the one that stands for the email first."""
        return [*self.files.values(), *self.described_by, *self.samples.values()]

    def bodies(self) -> dict[str, str]:
        """The text of each part, from its file or else from the saved metadata."""
        saved = {part: self.fields[part] for part in BODIES if part in self.fields}
        return saved | {part: read_text(path) for part, path in self.files.items() if part in BODIES}


def shown(path: Path) -> str:
    """A path as people would type it in the current folder."""
    try:
        return os.path.relpath(path).replace(os.sep, "/")
    except ValueError:  # Another drive.
        return str(path)


def read_text(path: Path) -> str:
    """A file's text. One that lint would refuse is read as Windows-1252, which is enough to recognise it."""
    raw = path.read_bytes()
    source = decode(path.name, raw).source
    return source.text if source else raw.decode("cp1252", "replace").replace("\r\n", "\n")


def read_json(path: Path) -> Any:
    """A file's value, or None where it is not JSON."""
    raw = path.read_bytes()
    try:
        return json.loads(raw.decode(encoding_of(path.name, raw)).lstrip("\ufeff"))
    except (ValueError, RecursionError):
        return None
