"""Decides what an import does with one email. Nothing is written here."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from proofpost.errors import RefusedError
from proofpost.importing.copies import Copies
from proofpost.importing.emails import FILE_NAMES, Email, read_json, shown
from proofpost.importing.metadata import metadata_for
from proofpost.importing.names import MJML
from proofpost.importing.references import includes_to_change
from proofpost.model.version import BODIES, Version
from proofpost.project.decode import decode
from proofpost.project.layout import METADATA, Folder, kind_path
from proofpost.providers.target_items import TargetItems
from proofpost.scaffold.files import schema_path
from proofpost.util.wording import listed

Result = Literal["moved", "copied", "refreshed", "unchanged", "kept"]


@dataclass(frozen=True)
class ItemImport:
    """`moves` has the source of each file that is moved, and `writes` new content or None, by project path.

    `checks` say why the item is a draft. `warnings` are about anything else that needs a person.
    """

    email: Email
    folder: str
    result: Result
    moves: Mapping[str, Path] = field(default_factory=dict)
    writes: Mapping[str, bytes | None] = field(default_factory=dict)
    checks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_held_back: bool = False


@dataclass(frozen=True)
class ItemPlanner:
    """`copies` is set for --copy. `linked` holds the files and folders that a symbolic link leads to."""

    target_items: TargetItems
    sender: str | None
    copies: Copies | None
    linked: Collection[Path]

    def plan(self, email: Email) -> ItemImport:
        """Raises RefusedError where the email would overwrite an item."""
        folder = self.target_items.folders.get(email.key)
        if folder is None or not self._has_other_bodies(folder, email):
            return self._new(email, folder)
        existing = shown(self.target_items.project.root / folder.path)
        clash = f"{shown(email.paths[0])} would become {existing}"
        if self.target_items.is_example(email.key):
            raise RefusedError(f"{clash}, which is only proofpost's example, so delete that folder")
        if email.key in self.target_items.translations:
            raise RefusedError(f"{clash}, which `proofpost build` makes as a translation")
        if self.copies and (MJML in email.files or not folder.sources):
            return self._refresh(email, folder, self.copies)
        stored = self.target_items.provider.version(self.target_items.load(email.key, samples=False))
        bodies = Version.of(email.bodies()).fields
        if bodies and all(stored.get(part) == text for part, text in bodies.items()):
            return ItemImport(email, folder.path, "unchanged")
        raise RefusedError(f"{clash}, which exists with other content")

    def _has_other_bodies(self, folder: Folder, email: Email) -> bool:
        """Whether the folder holds content apart from the email's own files, or held a copy of them."""
        root = self.target_items.project.root
        paths = (*folder.sources, *(path for role, path in folder.files.items() if role in BODIES))
        is_copy = self.copies is not None and folder.key in self.copies.records
        return is_copy or any(root / path not in email.paths for path in paths)

    def _refresh(self, email: Email, folder: Folder, copies: Copies) -> ItemImport:
        bodies = _bodies(email, with_saved=email.match is None)
        files, edited, is_held_back = copies.refresh(email, folder, bodies)
        if edited:
            names = listed(shown(self.target_items.project.root / path) for path in edited)
            warning = f"{names} was not replaced, because it was edited or pulled after it was copied"
            return ItemImport(email, folder.path, "kept", warnings=(warning,), is_held_back=is_held_back)
        removed = [
            f"{path} is removed, as its original is gone" for path, raw in files.items() if raw is None
        ]
        warnings = (*removed, *self._faults(email)) if files else ()
        return ItemImport(email, folder.path, "refreshed" if files else "unchanged", {}, files, (), warnings)

    def _new(self, email: Email, existing: Folder | None) -> ItemImport:
        project, key = self.target_items.project, email.key
        folder = f"{kind_path(self.target_items.target.path, key.kind)}/{key.id}"
        sources = {f"{folder}/{FILE_NAMES[role]}": path for role, path in email.files.items()}
        sources |= {f"{folder}/samples/{name}.json": path for name, path in email.samples.items()}
        writes: dict[str, bytes | None] = {}
        checks: list[str] = []
        if not self._keeps_metadata(existing):
            metadata, checks = metadata_for(email, self.target_items.provider, self.sender)
            schema = project.root / schema_path(self.target_items.provider.schemas[key.kind])
            link = Path(os.path.relpath(schema, (project.root / folder).resolve())).as_posix()
            writes[f"{folder}/{key.kind}.json"] = _json({"$schema": link, **metadata})
        if email.saved_sample and "default" not in email.samples:
            writes[f"{folder}/samples/default.json"] = _json(email.saved_sample)
        writes |= {f"{folder}/{name}": raw for name, raw in _saved_bodies(email).items()}
        if not (email.files or email.bodies()):
            writes[f"{folder}/{FILE_NAMES['html']}"] = b""
        why_copied = self._why_copied(email)
        if self.copies or why_copied:
            writes |= {to: path.read_bytes() for to, path in sources.items() if project.root / to != path}
            sources = {}
        if self.copies:
            writes |= self.copies.record_file(email, folder, _bodies(email, with_saved=email.match is None))
        warnings = (*self._faults(email), *([why_copied] if why_copied else []))
        return ItemImport(
            email, folder, "moved" if sources else "copied", sources, writes, (*checks,), warnings
        )

    def _faults(self, email: Email) -> list[str]:
        source = email.files.get(MJML)
        includes = includes_to_change(self.target_items.project, source) if source else ()
        return [*_decoding_faults(email), *includes]

    def _keeps_metadata(self, folder: Folder | None) -> bool:
        """Whether the folder has its JSON file, and that is no saved template that only shares its name."""
        if folder is None or METADATA not in folder.files:
            return False
        document = read_json(self.target_items.project.root / folder.files[METADATA])
        return self.target_items.provider.saved_item(document) is None

    def _why_copied(self, email: Email) -> str | None:
        if self.copies:
            return None
        if not email.paths[0].is_relative_to(self.target_items.project.top):
            return "the originals are outside this repository, so they are copied and not moved"
        if self.linked and any(each in self.linked for path in email.paths for each in (path, *path.parents)):
            return "a symbolic link leads to the originals, so they are copied and not moved"
        return None


def _bodies(email: Email, *, with_saved: bool) -> dict[str, bytes]:
    """The email's bodies by the names that they get. What came from the account is no builder's output."""
    saved = _saved_bodies(email) if with_saved or not email.files else {}
    return saved | {FILE_NAMES[role]: path.read_bytes() for role, path in email.files.items()}


def _saved_bodies(email: Email) -> dict[str, bytes]:
    texts = {part: email.fields[part] for part in BODIES if part in email.fields and part not in email.files}
    endings = {
        part: "" if part == "email_rfc822" or text.endswith("\n") else "\n" for part, text in texts.items()
    }
    return {FILE_NAMES[part]: (text + endings[part]).encode(errors="replace") for part, text in texts.items()}


def _decoding_faults(email: Email) -> list[str]:
    faults = []
    for role, path in email.files.items():
        source, finding = decode(FILE_NAMES[role], path.read_bytes())
        if finding and source is None:
            faults.append(f"lint will refuse {shown(path)}: {finding.message}. {finding.hint}")
    return faults


def _json(document: Mapping[str, Any]) -> bytes:
    return (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
