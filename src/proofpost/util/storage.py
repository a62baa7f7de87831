"""Writes files atomically, and reads and writes JSON records that carry a format version."""

from __future__ import annotations

import errno
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from proofpost.errors import UsageError


def write_atomically(path: Path, content: bytes, *, durable: bool = False) -> None:
    """Replaces a file in one step, so that a reader, or a run after a kill, never finds a part of it.

    A `durable` file also survives a power cut. That is slow, so it is for what cannot be made again.
    """
    # Plain names are used, since pathlib would double the time of a build's many small writes.
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        os.makedirs(folder, exist_ok=True)
    temporary = os.path.join(folder, f".proofpost-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if os.path.exists(path):
            os.chmod(temporary, os.stat(path).st_mode & 0o777)
        os.replace(temporary, path)
    except BaseException:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
        raise
    if durable:
        flush_folder(path.parent)


def flush_folder(folder: Path) -> None:
    """Put the names of a folder's files on disk, where the system allows that."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Windows does not open folders, and some network file systems do not flush them.
        if error.errno not in (errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOTSUP):
            raise


def write_record(
    path: Path, record: Mapping[str, Any], *, indent: int | None = None, durable: bool = False
) -> None:
    content = json.dumps({"format": 1, **record}, indent=indent).encode() + b"\n"
    write_atomically(path, content, durable=durable)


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
