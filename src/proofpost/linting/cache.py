"""Keeps each item's lint result between runs. A missing, damaged or unwritable cache only costs time."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from proofpost import __version__
from proofpost.model.findings import Finding
from proofpost.model.source import Edit, Excerpt
from proofpost.model.version import SnippetUses
from proofpost.project.config import Target
from proofpost.project.items import RawFiles
from proofpost.project.layout import Folder
from proofpost.project.project import Project
from proofpost.project.schema import schema_file
from proofpost.util.storage import write_atomically


class ItemResult(NamedTuple):
    """One item's result. It is valid while its files, and the snippets that it read, keep these digests."""

    digest: str
    snippet_digests: Mapping[str, str]
    findings: tuple[Finding, ...]
    uses: SnippetUses
    # The values and snippets that the item names. Only an item that has translations is asked for them.
    names: list[str] | None = None


def digest_of(folder: Folder, files: RawFiles) -> str:
    digest = hashlib.sha256(ascii((folder.files, folder.findings, list(files))).encode())
    for content in files.values():
        digest.update(b"%d:" % len(content))
        digest.update(content if isinstance(content, bytes) else ascii(content).encode())
    return digest.hexdigest()[:32]


class Cache:
    """One file for a project and target: a line with a checksum, then a line of JSON for each item."""

    def __init__(self, project: Project, target: Target) -> None:
        self._project = project
        self._name = hashlib.sha256(ascii((project.root, target.name)).encode()).hexdigest()[:16]
        self._salt = ascii((project.config, target, _code_signature())).encode()

    def load(self) -> dict[str, ItemResult]:
        try:
            checksum, *lines = self._read().split(b"\n")
            if checksum != self._checksum(lines):
                return {}
            results = {}
            # Each line is let go once it is read, or a large project's findings would be in memory twice.
            while lines:
                path, *row = json.loads(lines.pop().decode())
                results[path] = _decode(*row)
            return results
        except (OSError, ValueError, TypeError):
            return {}

    def save(self, results: Mapping[str, ItemResult]) -> None:
        lines = [json.dumps([path, *_encode(result)]).encode() for path, result in results.items()]
        content = b"\n".join([self._checksum(lines), *lines])
        if self._project.cache_in_memory is not None:
            self._project.cache_in_memory[self._name] = content
            return
        with suppress(OSError):
            write_atomically(self._path(), content)

    def _read(self) -> bytes:
        memory = self._project.cache_in_memory
        # Without Git, even looking for the file would create its folder.
        if memory is not None and (self._name in memory or not self._project.repository):
            return memory.get(self._name, b"")
        return self._path().read_bytes()

    def _path(self) -> Path:
        return self._project.state_folder() / "cache" / f"lint-{self._name}"

    def _checksum(self, lines: list[bytes]) -> bytes:
        digest = hashlib.sha256(self._salt)
        for line in lines:
            digest.update(line)
        return digest.hexdigest().encode()


@cache
def _code_signature() -> tuple[object, ...]:
    """Changes with proofpost's files, even under one version number, and when a library is installed."""
    folders = (Path(__file__).parents[1], schema_file("config").parent)
    paths = [path for path in sys.path if path.endswith("-packages") and os.path.isdir(path)]
    for folder in folders:
        for parent, children, names in os.walk(folder):
            children[:] = sorted(child for child in children if child != "__pycache__")
            paths += [f"{parent}/{name}" for name in sorted(names)]
    return __version__, sys.version, [os.stat(path).st_mtime_ns for path in paths]


def _encode(result: ItemResult) -> list[Any]:
    findings = [list(vars(finding).values()) for finding in result.findings]
    return [
        result.digest,
        result.snippet_digests,
        findings,
        sorted(result.uses.ids),
        result.uses.computed,
        result.names,
    ]


def _decode(
    digest: str, snippets: Any, rows: list[Any], ids: list[str], computed: bool, names: Any
) -> ItemResult:
    for row in rows:
        row[:3] = map(sys.intern, row[:3])  # The rule, the severity and the path.
        row[-2:] = row[-2] and Excerpt(*row[-2]), tuple(Edit(*edit) for edit in row[-1])
    findings = tuple(Finding(*row) for row in rows)
    return ItemResult(digest, snippets, findings, SnippetUses(frozenset(ids), computed), names)
