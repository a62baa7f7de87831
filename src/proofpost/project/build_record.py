"""Reads and writes built.json, which says what `build` or `import --copy` last wrote in an item's folder.

A file whose digest is still the recorded one has not been edited since, so it may be replaced.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from proofpost.errors import UsageError
from proofpost.project.decode import decode

RECORD_FILE = "built.json"
_FORMAT = 1


@dataclass(frozen=True)
class BuildRecord:
    """Digests of `outputs` by file name, and of `inputs` by path from the project root."""

    outputs: Mapping[str, str]
    inputs: Mapping[str, str] = field(default_factory=dict)
    copied_from: str = ""
    was_pulled: bool = False


def file_digest(name: str, raw: bytes) -> str:
    """A digest of a file's text, so that a checkout with other line ends gives the same one."""
    source = decode(name, raw).source
    return hashlib.sha256(source.text.encode(errors="replace") if source else raw).hexdigest()[:16]


def record_text(record: BuildRecord) -> str:
    document = {
        "format": _FORMAT,
        "inputs": dict(record.inputs),
        "outputs": dict(record.outputs),
        "copied_from": record.copied_from,
    }
    return json.dumps(document, indent=2, sort_keys=True) + "\n"


def parse_record(path: str, raw: bytes) -> BuildRecord | None:
    """The record, or None where the file is damaged, as it is after a merge that clashed."""
    try:
        document = json.loads(raw)
        if document["format"] > _FORMAT:
            message = f"{path} has format {document['format']}, and this proofpost reads format {_FORMAT}"
            raise UsageError(message, "Upgrade proofpost.")
        return BuildRecord(
            dict(document["outputs"]), dict(document["inputs"]), document.get("copied_from", "")
        )
    except (KeyError, TypeError, ValueError, RecursionError):
        return None
