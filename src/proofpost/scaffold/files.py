"""Adds missing files to a project. Paths are from the project root, with slashes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import PurePosixPath

from proofpost.errors import UsageError
from proofpost.project.project import Project
from proofpost.project.schema import schema_file

# Editors need the schemas as files, and colleagues need them too, so they are committed.
SCHEMA_FOLDER = "proofpost-schemas"


def schema_path(name: str) -> str:
    return f"{SCHEMA_FOLDER}/{schema_file(name).name}"


def schema_copy(name: str) -> dict[str, str]:
    return {schema_path(name): schema_file(name).read_text(encoding="utf-8")}


def add_missing(project: Project, files: Mapping[str, str]) -> list[str]:
    """Writes and returns the paths that do not exist. A file in a folder's place stops all of them."""
    missing = [path for path in files if not os.path.lexists(project.root / path)]
    for folder in sorted({str(parent) for path in missing for parent in PurePosixPath(path).parents}):
        entry = project.tree.entry(folder)
        if entry and not entry.is_folder:
            raise UsageError(f"cannot write in {folder}: {entry.problem or 'it is a file, not a folder'}")
    for path in missing:
        file = project.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as stream:
            stream.write(files[path].encode())
    return missing
