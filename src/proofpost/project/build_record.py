"""Reads and writes built.json, which says what `build` or `import --copy` last wrote in an item's folder.

A file whose digest is still the recorded one has not been edited since, so it may be replaced.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from proofpost.errors import UsageError
from proofpost.project.decode import decode
from proofpost.project.tree import Tree, Unreadable

RECORD_FILE = "built.json"
METADATA_FILES = ("template.json", "snippet.json")
_FORMAT = 1


class BuildWarning(NamedTuple):
    """A warning that lint repeats, since finding it again would take a compiler."""

    rule: str
    path: str
    start: int
    end: int
    message: str
    hint: str


@dataclass(frozen=True)
class BuildRecord:
    """Digests of `outputs` by file name, and of `inputs` by path from the project root.

    A copied item has no inputs: it has the file that it is `copied_from`, and whether it `was_pulled` since.
    A translated one has a `locale`, the id that it is a `translation_of`, and the `strings` that it takes
    from the catalogue. `snippet_texts` says, for each snippet that a text part asked about, whether it has a
    text part too.
    """

    outputs: Mapping[str, str]
    inputs: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    locale: str = ""
    translation_of: str = ""
    strings: tuple[str, ...] = ()
    snippet_texts: Mapping[str, bool] = field(default_factory=dict)
    warnings: tuple[BuildWarning, ...] = ()
    copied_from: str = ""
    was_pulled: bool = False


def file_digest(name: str, raw: bytes) -> str:
    """A digest of what a file says, so that another encoding or other line ends give the same one."""
    source = decode(name, raw).source
    if source is None:
        return hashlib.sha256(raw).hexdigest()[:16]
    text, name = source.text, name.rpartition("/")[2].lower()
    if name.startswith("content."):
        text = text.rstrip("\n")  # Final line breaks are not sent.
    elif name in METADATA_FILES:
        with suppress(ValueError, TypeError, RecursionError):
            # `pull` keeps "pulled" up to date, which changes nothing that is sent.
            text = json.dumps({**json.loads(text), "pulled": None}, sort_keys=True)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def record_text(record: BuildRecord) -> str:
    document = {name: value for name, value in vars(record).items() if value or name in ("inputs", "outputs")}
    document.update(format=_FORMAT)
    if record.strings:
        document.update(strings=" ".join(record.strings))
    if record.warnings:
        document.update(warnings=[warning._asdict() for warning in record.warnings])
    if record.inputs:
        # With this line, Git cannot merge two different builds into a record that neither of them made.
        document.update(build=hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:16])
    return json.dumps(document, indent=2, sort_keys=True) + "\n"


def parse_record(path: str, raw: bytes) -> BuildRecord | None:
    """The record, or None where the file is damaged, as it is after a merge that clashed."""
    try:
        document = json.loads(raw)
        if document["format"] > _FORMAT:
            message = f"{path} has format {document['format']}, and this proofpost reads format {_FORMAT}"
            raise UsageError(message, "Upgrade proofpost.")
        warnings = tuple(BuildWarning(**warning) for warning in document.get("warnings", ()))
        if any(list(map(type, warning)) != [str, str, int, int, str, str] for warning in warnings):
            return None
        return BuildRecord(
            {**document["outputs"]},
            {**document["inputs"]},
            {**document.get("settings", {})},
            str(document.get("locale", "")),
            str(document.get("translation_of", "")),
            tuple(str(document.get("strings", "")).split()),
            {**document.get("snippet_texts", {})},
            warnings,
            str(document.get("copied_from", "")),
            bool(document.get("was_pulled")),
        )
    except (KeyError, TypeError, ValueError, RecursionError):
        return None


def read_build_record(tree: Tree, path: str | None) -> BuildRecord | None:
    """The record at `path`, or None where there is none that can be read."""
    try:
        return parse_record(path, tree.read(path)) if path else None
    except Unreadable:
        return None
