"""Reloads the preview's content when the project's files change."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass

from proofpost.errors import ProofpostError
from proofpost.model.version import KINDS
from proofpost.preview.changed_emails import BaseCommit
from proofpost.preview.page_json import Document
from proofpost.preview.site import Site
from proofpost.project.config import CONFIG_FILE
from proofpost.project.layout import kind_path
from proofpost.project.project import Project
from proofpost.providers.target_items import load_project

# The watched levels are templates/ or snippets/, an item's folder, and its samples/.
_DEPTH = 3
# Looking for changes may take a fifth of the time at most, however large the project is.
_PAUSE_PER_SECOND_OF_POLLING = 4


@dataclass(frozen=True)
class SiteState:
    """While the project does not load, `site` is the last that did, and `index` says what is wrong."""

    version: str
    site: Site | None
    index: Document


class Watcher:
    """Polls file times, which works on every system, mount and editor. Not for several threads at once."""

    def __init__(self, project: Project, base: BaseCommit | None) -> None:
        self._project, self._base = project, base
        empty: Document = {"project": project.root.name, "base": None, "items": [], "findings": []}
        self._state = SiteState("", None, empty)
        self._next_poll = 0.0

    def current(self) -> SiteState:
        started = time.monotonic()
        if started >= self._next_poll:
            # Taken before loading, so that a save during the load is noticed next time.
            version = self._version()
            now = time.monotonic()
            self._next_poll = now + (now - started) * _PAUSE_PER_SECOND_OF_POLLING
            if version != self._state.version:
                self._state = self._load(version)
        return self._state

    def _load(self, version: str) -> SiteState:
        root = self._project.root
        try:
            project = load_project(root, may_be_empty=True)
            # While an editor replaces proofpost.toml, the search may end at another project further up.
            if project.root != root:
                raise ProofpostError(f"there is no {CONFIG_FILE}, template or snippet in {root}")
            self._project = project
            site = Site(project, self._base)
            return SiteState(version, site, {**site.index(), "version": version})
        except (ProofpostError, OSError) as error:
            index = {**self._state.index, "version": version, "problem": str(error)}
            return SiteState(version, self._state.site, index)

    def _version(self) -> str:
        root, targets = self._project.root, self._project.config.targets
        stats = list(_file_stats(str(root / CONFIG_FILE), 0))
        for folder in sorted({kind_path(target.path, kind) for target in targets for kind in KINDS}):
            stats += _file_stats(str(root / folder), _DEPTH)
        for path in sorted(self._state.site.inputs if self._state.site else ()):
            stats += _file_stats(str(root / path), 0)
        return hashlib.blake2b(ascii(stats).encode(), digest_size=8).hexdigest()


def _file_stats(path: str, depth: int) -> Iterator[tuple[object, ...]]:
    try:
        if depth and os.path.isdir(path):
            names = [name for name in os.listdir(path) if not name.startswith(".")]
            for name in sorted(names):
                if name != "snapshots" or depth == _DEPTH:
                    yield from _file_stats(f"{path}/{name}", depth - 1)
        else:
            status = os.stat(path)
            yield path, status.st_mtime_ns, status.st_ctime_ns, status.st_size
    except OSError as error:
        yield path, error.errno
