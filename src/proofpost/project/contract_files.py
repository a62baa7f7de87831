"""Reads an item's data.schema.json and the files that it refers to, never outside the repository."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from proofpost.model.findings import Finding
from proofpost.project.decode import decode
from proofpost.project.jsonfile import JsonFile, JsonPath, parse_json
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable, is_outside

REFERENCES = ("$ref", "$dynamicRef", "$recursiveRef")


def contract_files(project: Project, contract: str | None) -> dict[str, bytes | str]:
    """By path, the content of each file that a contract may depend on, or why it cannot be read."""
    files: dict[str, bytes | str] = {}
    waiting = [contract] if contract else []
    while waiting:
        if (path := waiting.pop()) in files:
            continue
        files[path] = raw = _read(project, path)
        parsed = parse_file(path, raw) if isinstance(raw, bytes) else None
        for _, members in objects_in(parsed.value) if isinstance(parsed, JsonFile) else ():
            for reference in map(members.get, REFERENCES):
                if isinstance(reference, str):
                    with suppress(Unreadable):
                        waiting.append(referenced_path(project, path, reference))
    return files


def referenced_path(project: Project, holder: str, reference: str) -> str:
    """The file that a `$ref` in the file `holder` names. Raises Unreadable for one that must not be read."""
    name = unquote(reference.partition("#")[0])
    if not name:
        return holder
    if re.search(r"^/|[:\\\x00]", name):
        raise Unreadable("it is not a relative path, and proofpost reads no schema from the network")
    # Behind a symbolic link, a path starts where the file really is.
    entry = project.tree.entry(holder)
    real = entry.link if entry and entry.link else project.from_top(holder)
    from_top = posixpath.normpath(posixpath.join(posixpath.dirname(real), name))
    if is_outside(from_top):
        raise Unreadable("it leaves the repository")
    # A finding quotes the file, which must never be one with secrets such as .env.
    if not from_top.lower().endswith(".json"):
        raise Unreadable("it does not name a .json file")
    return posixpath.relpath(f"/{from_top}", f"/{project.from_top('.')}")


def parse_file(path: str, raw: bytes) -> JsonFile | Finding:
    source, finding = decode(path, raw)
    parsed = parse_json(source) if source else finding
    assert parsed
    return parsed


def objects_in(value: Any, path: JsonPath = ()) -> Iterator[tuple[JsonPath, dict[str, Any]]]:
    if isinstance(value, dict):
        yield path, value
    members = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, inner in members:
        yield from objects_in(inner, (*path, key))


def _read(project: Project, path: str) -> bytes | str:
    entry = project.tree.entry(path)
    if entry is None or entry.is_folder or entry.problem:
        return "there is no such file" if entry is None else entry.problem or "it is a folder"
    try:
        return project.tree.read(path)
    except Unreadable as error:
        return str(error)
