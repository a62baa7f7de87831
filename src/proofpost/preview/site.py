"""What the page shows of a project at one moment. The server and the export both read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from proofpost.linting.engine import TargetLint, lint_target
from proofpost.model.version import Key
from proofpost.preview.changed_emails import Base, Change, Side, find_changes, load_side, render_side
from proofpost.preview.page_json import Document, file_text, finding_document, rendering_document
from proofpost.project.layout import SAMPLE
from proofpost.project.project import Project
from proofpost.project.samples import default_sample, parse_sample, sample_names
from proofpost.providers.target_items import TargetItems, items_by_target
from proofpost.snapshots.render_sample import render_with

# What a finding calls data that was typed into the page.
_EDITED = "edited data"


class _Scope(NamedTuple):
    """One target now and, in a review, as it was."""

    linted: TargetLint
    before: TargetItems | None
    changes: Mapping[Key, Change]

    def sides(self, key: Key) -> tuple[Side | None, Side | None]:
        return load_side(self.before, key), load_side(self.linted.target_items, key)


class Site:
    """Items go by the path of their folder. Only these can be asked for, so no request names a file."""

    def __init__(self, project: Project, base: Base | None = None) -> None:
        self._project, self._base = project, base
        self._scopes: list[_Scope] = []
        self._items: dict[str, tuple[_Scope, Key]] = {}
        earlier = project.at(base.commit) if base else None
        for target_items in items_by_target(project):
            linted = lint_target(target_items)
            before = TargetItems(earlier, target_items.target) if earlier else None
            scope = _Scope(linted, before, find_changes(before, linted, base) if before and base else {})
            self._scopes.append(scope)
            folders = {**(before.folders if before else {}), **target_items.folders}
            for key in sorted(folders, key=lambda key: (key.kind != "template", key.id.casefold(), key.id)):
                self._items.setdefault(folders[key].path, (scope, key))

    def __contains__(self, path: str) -> bool:
        return path in self._items

    def index(self) -> Document:
        return {
            "project": self._project.root.name,
            "base": self._base and self._base._asdict(),
            "items": [self._entry(path) for path in self._items],
            "findings": [finding_document(f) for scope in self._scopes for f in scope.linted.general],
        }

    def item(self, path: str) -> Document:
        scope, key = self._items[path]
        old, new = scope.sides(key)
        side = new or old
        assert side
        tree, files = side.target_items.project.tree, side.item.folder.files
        samples = []
        names: list[str | None] = [*sample_names(side.item)]
        for name in names or [None]:
            rendered = (each and render_side(each, name, side) for each in (old, new))
            data = "{}\n" if name is None else file_text(tree, files[SAMPLE + name])
            samples.append({"name": name, "data": data, **rendering_document(*rendered)})
        return {
            "path": path,
            "samples": samples,
            "default_sample": default_sample(side.item),
            "files": [{"path": file, "text": file_text(tree, file)} for file in files.values()],
            "findings": [finding_document(finding) for finding in scope.linted.findings.get(key, ())],
            "uses": _paths(scope, scope.linted.needs_of([key])),
            "users": _paths(scope, scope.linted.users_of([key])),
        }

    def render(self, path: str, data: bytes) -> Document:
        """An item with data that is in no file."""
        scope, key = self._items[path]
        sample = parse_sample(_EDITED, data)
        return rendering_document(*(side and render_with(*side, sample) for side in scope.sides(key)))

    def _entry(self, path: str) -> Document:
        scope, key = self._items[path]
        target_items = scope.linted.target_items
        metadata = target_items.load(key, samples=False).metadata if key in target_items.folders else {}
        return {
            "path": path,
            "kind": key.kind,
            "id": key.id,
            "group": f"{target_items.target.name} · {key.kind}s" if len(self._scopes) > 1 else f"{key.kind}s",
            "name": metadata.get("name", ""),
            "subject": metadata.get("subject", ""),
            "counts": Counter(finding.severity for finding in scope.linted.findings.get(key, ())),
            "change": scope.changes.get(key),
        }


def _paths(scope: _Scope, keys: set[Key]) -> list[str]:
    folders = scope.linted.target_items.folders
    return sorted(folders[key].path for key in keys if key in folders)
