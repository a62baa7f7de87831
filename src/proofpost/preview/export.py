"""Exports the preview as static files, which work from file:// and from any web server."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Collection
from importlib.resources import files
from pathlib import Path

from proofpost.errors import UsageError
from proofpost.model.version import KINDS
from proofpost.preview.page_json import Document
from proofpost.preview.site import Site
from proofpost.project.layout import kind_path
from proofpost.project.project import Project
from proofpost.util.storage import read_record, write_atomically, write_record

_RECORD = "proofpost-export.json"
_FOLDER = "proofpost"
# The record may have been edited, so only names that an export can have written are trusted.
_OWN_NAME = re.compile(rf"index\.html|{_FOLDER}/[a-z0-9-]+\.(?:js|css)")
_INDEX_SLOT = b'<script id="exported" type="application/json"></script>'


def assets() -> dict[str, bytes]:
    """The page's own files, by their path in a URL or an export."""
    return {
        file.name if file.name == "index.html" else f"{_FOLDER}/{file.name}": file.read_bytes()
        for file in (files("proofpost.preview") / "assets").iterdir()
        if file.name.endswith((".html", ".css", ".js"))
    }


def check_destination(project: Project, folder: Path) -> None:
    """Refuse a folder among the items, where an export would be read as a broken item and block a sync."""
    written = (folder / _FOLDER).resolve()
    for path in (kind_path(target.path, kind) for target in project.config.targets for kind in KINDS):
        if written.is_relative_to((project.root / path).resolve()):
            message = f"an export in {path}/ would be taken for part of the project"
            raise UsageError(message, "Export to a folder outside it.")


def export(site: Site, folder: Path) -> int:
    """Write every item or, for a review, those that changed. Returns their number."""
    index, page = site.index(), assets()
    entries = [entry for entry in index["items"] if entry["change"] or not index["base"]]
    for entry in entries:
        entry["file"] = _script_name("item", entry["path"])
    # A catalogue grows with the project, so a copy in each item would make the export grow with its square.
    shared = {
        path: _script_name("file", path) for entry in entries for path in site.shared_files(entry["path"])
    }
    names = {*page, *(entry["file"] for entry in entries), *shared.values()}
    earlier = _earlier_files(folder, names)
    # Recorded first, so that the next export can finish or clear one that was interrupted.
    write_record(folder / _RECORD, {"files": sorted(names | earlier)}, indent=2)
    for path, name in shared.items():
        _write_script(folder / name, site.file(path))
    for entry in entries:
        item = site.item(entry["path"], without=shared)
        for file in item["files"]:
            if file["path"] in shared:
                file["file"] = shared[file["path"]]
        _write_script(folder / entry["file"], item)
    filled = _INDEX_SLOT.replace(b"><", b">%s<" % _script_json({**index, "items": entries}))
    page["index.html"] = page["index.html"].replace(_INDEX_SLOT, filled)
    for name, content in page.items():
        write_atomically(folder / name, content)
    for name in earlier - names:
        (folder / name).unlink(missing_ok=True)
    write_record(folder / _RECORD, {"files": sorted(names)}, indent=2)
    return sum(entry["change"] != "unseen" for entry in entries)


def _script_name(kind: str, path: str) -> str:
    """An id can be any text, so it never becomes part of a file name."""
    return f"{_FOLDER}/{kind}-{hashlib.sha256(ascii(path).encode()).hexdigest()[:20]}.js"


def _write_script(file: Path, document: Document) -> None:
    """A page opened from a file may load scripts, but not fetch JSON."""
    write_atomically(file, b"receive(%s);\n" % _script_json(document))


def _earlier_files(folder: Path, wanted: Collection[str]) -> set[str]:
    """What earlier exports wrote here. Refuses if anything else is in the way."""
    listed = (read_record(folder / _RECORD) or {}).get("files")
    has_record = isinstance(listed, list)
    earlier = {name for name in listed or () if _OWN_NAME.fullmatch(str(name))} if has_record else set()
    in_the_way = [name for name in sorted(wanted) if name not in earlier and os.path.lexists(folder / name)]
    if not has_record and os.path.lexists(folder / _RECORD):
        in_the_way.append(_RECORD)
    if (folder / _FOLDER).is_symlink() or (folder / _FOLDER).is_file():
        in_the_way.append(_FOLDER)
    if in_the_way:
        message = f"{folder / in_the_way[0]} was not written by an export, so it is not replaced"
        raise UsageError(message, "Export to a new or empty folder.")
    return earlier


def _script_json(document: Document) -> bytes:
    """JSON in which no user's text can end the script element that holds it."""
    return json.dumps(document).replace("<", "\\u003c").encode()
