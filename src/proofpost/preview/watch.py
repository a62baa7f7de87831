"""Keeping the site in step with the files."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass

from proofpost.errors import ProofpostError
from proofpost.model.version import KINDS
from proofpost.preview.changed_emails import Base
from proofpost.preview.page_json import Document
from proofpost.preview.site import Site
from proofpost.project.config import CONFIG_FILE
from proofpost.project.layout import kind_path
from proofpost.project.project import Project
from proofpost.providers.target_items import load_project

# templates/, an item, its samples/.
_DEPTH = 3
# Looking for changes may take a fifth of the time at most, however large the project is.
_REST_PER_SECOND_OF_LOOKING = 4


@dataclass(frozen=True)
class State:
    """While the project does not load, `site` is the last that did, and `index` says what is wrong."""

    version: str
    site: Site | None
    index: Document


class Watcher:
    """Polls file times, which works on every system, mount and editor. Not for several threads at once."""

    def __init__(self, project: Project, base: Base | None) -> None:
        self._project, self._base = project, base
        empty: Document = {"project": project.root.name, "base": None, "items": [], "findings": []}
        self._state = State("", None, empty)
        self._next_look = 0.0

    def current(self) -> State:
        started = time.monotonic()
        if started >= self._next_look:
            # Taken before loading, so that a save during the load is noticed next time.
            version = self._version()
            now = time.monotonic()
            self._next_look = now + (now - started) * _REST_PER_SECOND_OF_LOOKING
            if version != self._state.version:
                self._state = self._load(version)
        return self._state

    def _load(self, version: str) -> State:
        root = self._project.root
        try:
            project = load_project(root, may_be_empty=True)
            # While an editor replaces proofpost.toml, the search may end at another project further up.
            if project.root != root:
                raise ProofpostError(f"there is no {CONFIG_FILE}, template or snippet in {root}")
            self._project = project
            site = Site(project, self._base)
            return State(version, site, {**site.index(), "version": version})
        except (ProofpostError, OSError) as error:
            index = {**self._state.index, "version": version, "problem": str(error)}
            return State(version, self._state.site, index)

    def _version(self) -> str:
        root, targets = self._project.root, self._project.config.targets
        stamps = list(_stamps(str(root / CONFIG_FILE), 0))
        for folder in sorted({kind_path(target.path, kind) for target in targets for kind in KINDS}):
            stamps += _stamps(str(root / folder), _DEPTH)
        return hashlib.blake2b(ascii(stamps).encode(), digest_size=8).hexdigest()


def _stamps(path: str, depth: int) -> Iterator[tuple[object, ...]]:
    try:
        if depth and os.path.isdir(path):
            names = [name for name in os.listdir(path) if not name.startswith(".")]
            for name in sorted(names):
                if name != "snapshots" or depth == _DEPTH:
                    yield from _stamps(f"{path}/{name}", depth - 1)
        else:
            status = os.stat(path)
            yield path, status.st_mtime_ns, status.st_ctime_ns, status.st_size
    except OSError as error:
        yield path, error.errno
