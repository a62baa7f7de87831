"""Reloads the preview's content when the project's files change."""

from __future__ import annotations

import hashlib
import time
from dataclasses import dataclass, replace

from proofpost.errors import ProofpostError
from proofpost.preview.changed_emails import BaseCommit
from proofpost.preview.page_json import Document
from proofpost.preview.site import Site
from proofpost.project.config import CONFIG_FILE
from proofpost.project.file_stats import project_stats
from proofpost.project.project import Project
from proofpost.providers.target_items import load_project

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
        self._lint_cache: dict[str, bytes] = {}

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
            site = Site(replace(project, cache_in_memory=self._lint_cache), self._base, self._state.site)
            return SiteState(version, site, {**site.index(), "version": version})
        except (ProofpostError, OSError) as error:
            index = {**self._state.index, "version": version, "problem": str(error)}
            return SiteState(version, self._state.site, index)

    def _version(self) -> str:
        stats = project_stats(self._project, sorted(self._state.site.inputs if self._state.site else ()))
        return hashlib.blake2b(ascii(stats).encode(), digest_size=8).hexdigest()
