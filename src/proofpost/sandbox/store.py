"""Keeps the sandbox's state as tables of JSON records, in memory and optionally on disk.

Each write adds a line to `FILE.log`, so it is cheap and outlives a kill. The log is compacted into `FILE`
when the store opens and closes, and whenever the log has outgrown the file.
"""

from __future__ import annotations

import json
import threading
import zlib
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from proofpost.errors import UsageError
from proofpost.util.storage import read_record, write_record

Record = dict[str, Any]

_COMPACT_AFTER_BYTES = 16_000_000


class Store:
    """Hold `lock` around every use. Records are replaced whole, never changed in place."""

    def __init__(self, path: Path | None) -> None:
        self.lock = threading.RLock()
        self._path = path
        self._tables: dict[str, dict[str, Record]] = {}
        self._log: BinaryIO | None = None
        self._open_files = ExitStack()
        self._file_bytes = 0

    def table(self, name: str) -> dict[str, Record]:
        """Records by key, oldest first. Change it through `put`."""
        return self._tables.setdefault(name, {})

    def put(self, table: str, key: str, record: Record | None) -> None:
        """Store a record, or with None remove it."""
        if self._log:
            self._log.write(json.dumps([table, key, record]).encode() + b"\n")
            self._log.flush()
        self._apply(table, key, record)
        if self._log and self._log.tell() > max(_COMPACT_AFTER_BYTES, self._file_bytes):
            self._compact()

    def open(self) -> None:
        if self._path is None:
            return
        if self._path.parent.is_file():
            raise UsageError(f"cannot keep the sandbox's state in {self._path.parent}: it is not a folder")
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # Before the log is made, so that naming the wrong file leaves nothing beside it.
        if self._path.exists() and not _log_path(self._path).exists():
            _read_tables(self._path)
        with ExitStack() as open_files:
            open_files.enter_context(_lock_state(self._path))
            self._log = open_files.enter_context(_log_path(self._path).open("a+b"))
            self._load(self._path, self._log)
            self._open_files = open_files.pop_all()

    def close(self) -> None:
        with self._open_files:
            if self._log and self._log.tell():
                self._compact()
        self._log = None

    def _apply(self, table: str, key: str, record: Record | None) -> None:
        if record is None:
            self.table(table).pop(key, None)
        else:
            self.table(table)[key] = record

    def _load(self, path: Path, log: BinaryIO) -> None:
        if not path.exists():
            # Deleting the file is how one starts afresh, so a log left beside it is ignored.
            self._tables = {}
            self._compact()
            return
        self._tables = _read_tables(path)
        self._file_bytes = path.stat().st_size
        log.seek(0)
        # A line with no end was cut short by a kill, and its request was never answered.
        for line in log.read().split(b"\n")[:-1]:
            try:
                change = json.loads(line)
            except (ValueError, RecursionError):
                change = None
            match change:
                case [str(table), str(key), dict() | None as record]:
                    self._apply(table, key, record)
                case _:
                    raise _damaged(_log_path(path))
        if log.tell():
            self._compact()

    def _compact(self) -> None:
        assert self._path and self._log
        write_record(self._path, {"checksum": _checksum(self._tables), "tables": self._tables})
        self._file_bytes = self._path.stat().st_size
        self._log.seek(0)
        self._log.truncate()


def outbox_of(state_file: Path) -> Path:
    """The folder in which a sandbox with this state file saves each message, as TRANSMISSION-N.eml."""
    return state_file.absolute().with_name(state_file.name + ".outbox")


def _log_path(path: Path) -> Path:
    return path.with_name(path.name + ".log")


def _checksum(tables: object) -> int:
    return zlib.crc32(json.dumps(tables, sort_keys=True).encode())


def _read_tables(path: Path) -> dict[str, dict[str, Record]]:
    record = read_record(path) or {}
    tables = record.get("tables")
    # A matching checksum shows that the sandbox wrote every record, so the emulators need not check them.
    if not isinstance(tables, dict) or record.get("checksum") != _checksum(tables):
        raise _damaged(path)
    return tables


def _damaged(path: Path) -> UsageError:
    return UsageError(
        f"cannot read the sandbox's state in {path}: it is damaged, or the sandbox did not write it",
        "If it is the right file, move it away to start again without it.",
    )


def _lock_state(path: Path) -> AbstractContextManager[object]:
    """Lock the file, as two sandboxes would lose each other's writes. The system frees it after a kill."""
    from filelock import FileLock, Timeout

    try:
        return FileLock(path.with_name(path.name + ".lock"), timeout=0, thread_local=False).acquire()
    except Timeout:
        raise UsageError(f"another sandbox is using {path}", "Stop it, or wait until it ends.") from None
