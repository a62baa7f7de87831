"""Files that proofpost writes: always whole, and always with a format version."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from proofpost.errors import UsageError


def write_atomically(path: Path, content: bytes) -> None:
    """A reader, or a run after a kill, finds the old file or the new one and never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".proofpost-{os.urandom(6).hex()}.tmp")
    try:
        temporary.write_bytes(content)
        if path.exists():
            temporary.chmod(path.stat().st_mode & 0o777)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_record(path: Path, record: Mapping[str, Any], *, indent: int | None = None) -> None:
    write_atomically(path, json.dumps({"format": 1, **record}, indent=indent).encode() + b"\n")


def read_record(path: Path) -> dict[str, Any] | None:
    """What `write_record` wrote, or None where the file is missing or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] != 1:
        raise UsageError(
            f"{path} has format {record['format']}, and this proofpost reads format 1", "Upgrade proofpost."
        )
    return record
