"""Replaces an item's built files, and refuses where that would overwrite somebody's work."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from proofpost.building.merges import BuiltHistory, pulled_fingerprints, records_in
from proofpost.building.plan import OUTPUT_ROLES
from proofpost.errors import RefusedError
from proofpost.project.build_record import METADATA_FILES, RECORD_FILE, BuildRecord, file_digest, record_text
from proofpost.project.decode import decode
from proofpost.project.layout import Folder
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.util.storage import write_atomically


class FileChange(NamedTuple):
    """What a build does to the file `name`. None stands for no file.

    The file `is_recorded` if a build wrote it, and `is_edited` if it does not hold what a build wrote.
    """

    name: str
    path: str
    old: str | None
    new: str | None
    is_recorded: bool = True
    is_edited: bool = False


def file_changes(
    project: Project, path: str, folder: Folder | None, files: Mapping[str, str], record: BuildRecord | None
) -> list[FileChange]:
    """The writes that give a folder these files, the record last. With no record, it is emptied."""
    record_path = (folder and folder.record) or f"{path}/{RECORD_FILE}"
    old_record = project.tree.read(record_path) if folder and folder.record else None
    earlier = [each for each in records_in(record_path, old_record or b"") if each.inputs]
    changes = list(_output_changes(project, path, folder, files, earlier))
    old, new = _text(record_path, old_record), record_text(record) if record else None
    return changes + ([FileChange(RECORD_FILE, record_path, old, new)] if old != new else [])


def _output_changes(
    project: Project, path: str, folder: Folder | None, files: Mapping[str, str], earlier: list[BuildRecord]
) -> Iterator[FileChange]:
    for name, role in OUTPUT_ROLES.items():
        digests = {record.outputs[name] for record in earlier if name in record.outputs}
        existing, new = folder.files.get(role) if folder else None, files.get(name)
        if new is None and not (digests and existing):
            continue
        raw = project.tree.read(existing) if existing else None
        old, digest = _text(existing or name, raw), None if raw is None else file_digest(name, raw)
        if new is not None and digest and digest == file_digest(name, new.encode()):
            continue
        if name in METADATA_FILES and new and (pulled := pulled_fingerprints(old or "")):
            new = json.dumps({**json.loads(new), "pulled": pulled}, indent=2, ensure_ascii=False) + "\n"
        is_edited = raw is not None and digest not in digests
        yield FileChange(name, existing or f"{path}/{name}", old, new, bool(digests), is_edited)


def _text(path: str, raw: bytes | None) -> str | None:
    if raw is None:
        return None
    source = decode(path, raw).source
    return source.text if source else raw.decode(errors="replace")


def edits_at_risk(history: BuiltHistory, changes: list[FileChange]) -> list[FileChange]:
    """The changes that would lose something which no source has."""
    at_risk = []
    for change in changes:
        record_path = f"{change.path.rpartition('/')[0]}/{RECORD_FILE}"
        if change.is_edited and not (
            change.is_recorded
            and history.loses_nothing(
                change.path, record_path, change.name, change.old or "", change.new or ""
            )
        ):
            at_risk.append(change)
    return at_risk


def require_writable(project: Project, path: str) -> None:
    """Raises Unreadable where a write would follow a link, which may lead anywhere."""
    entry = project.tree.entry(path)
    if entry and (entry.problem or entry.is_folder):
        raise Unreadable(entry.problem or "this is a folder")
    if entry and entry.link:
        try:
            project.refuse_text_link(path)
        except RefusedError as error:
            raise Unreadable(error.message) from error
        if (project.root / path).is_symlink():
            raise Unreadable("this is a symbolic link, so other items may share it; remove it")


def apply_changes(project: Project, changes: list[FileChange]) -> None:
    """The record comes last, so that a build which is cut short leaves the item stale."""
    for change in changes:
        file = project.root / change.path
        if change.new is not None:
            write_atomically(file, change.new.encode())
        else:
            file.unlink(missing_ok=True)
            with suppress(OSError):  # It stays if it holds anything else, such as snapshots.
                file.parent.rmdir()
