"""Marks built files as generated in .gitattributes, so that reviews fold them and show their sources."""

from __future__ import annotations

import posixpath
import re

from proofpost.errors import UsageError
from proofpost.project.build_record import RECORD_FILE, parse_record
from proofpost.project.layout import Folder
from proofpost.project.project import Project
from proofpost.util.storage import write_atomically

ATTRIBUTES_FILE = ".gitattributes"

_HEADING = "# Written by `proofpost build`. Run `proofpost init` again to add the files of new sources."


def mark_built_files(project: Project) -> bool:
    """Adds the lines that .gitattributes lacks, and says whether there were any.

    Files are named one by one, since a pattern would also hide the emails that are written by hand.
    """
    path, entry = project.root / ATTRIBUTES_FILE, project.tree.entry(ATTRIBUTES_FILE)
    if entry and (entry.problem or entry.is_folder or entry.link):
        raise UsageError(f"cannot add to {ATTRIBUTES_FILE}, which is not an ordinary file")
    old = path.read_bytes() if entry else b""
    folders = (
        folder for target in project.config.targets for folder in project.listing(target).folders.values()
    )
    built = sorted({f"/{folder.path}/{name}" for folder in folders for name in _built_files(project, folder)})
    marked = {
        line.split()[0] for line in old.splitlines() if b" linguist-generated" in line.replace(b"\t", b" ")
    }
    patterns = [pattern for pattern in (RECORD_FILE, *map(_escaped, built)) if pattern.encode() not in marked]
    if not patterns:
        return False
    lines = [f"{pattern} linguist-generated=true" for pattern in patterns]
    lines[:0] = [] if _HEADING.encode() in old else [_HEADING]
    newline = "\r\n" if b"\r\n" in old else "\n"
    start = newline if old and not old.endswith(b"\n") else ""
    write_atomically(path, old + (start + newline.join(lines) + newline).encode())
    return True


def _built_files(project: Project, folder: Folder) -> set[str]:
    """What the folder's sources will give, and what the last build wrote. A copy has no source to review."""
    names = {
        "content.txt" if source.lower().endswith(".txt") else "content.html" for source in folder.sources
    }
    record = parse_record(folder.record, project.tree.read(folder.record)) if folder.record else None
    return names.union(map(posixpath.basename, record.outputs if record and record.inputs else ()))


def _escaped(path: str) -> str:
    """A pattern that matches just this path. A pattern ends at white space, so `?` stands for that."""
    return re.sub(r"\s", "?", re.sub(r"[*?\[\\]", r"\\\g<0>", path))
