"""Collects what the preview shows of a project at one moment, for the server and for the export."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from proofpost.building.memory_build import MemoryBuild
from proofpost.linting.engine import TargetLint, lint_target
from proofpost.linting.source_places import SourcePlaces
from proofpost.model.build_rules import STALE_BUILD
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.preview.changed_emails import BaseCommit, Change, Side, find_changes, load_side, render_side
from proofpost.preview.page_json import Document, file_text, finding_document, rendering_document
from proofpost.project.layout import SAMPLE
from proofpost.project.project import Project
from proofpost.project.samples import default_sample, parse_sample, sample_names
from proofpost.providers.target_items import TargetItems, items_by_target
from proofpost.snapshots.render_sample import Rendered, render_with

# What a finding calls data that was typed into the page.
_EDITED = "edited data"


class _TargetView(NamedTuple):
    """One target's linted items and, in a review, its items in the base commit and what changed."""

    linted: TargetLint
    before: TargetItems | None
    changes: Mapping[Key, Change]
    places: SourcePlaces

    def sides(self, key: Key) -> tuple[Side | None, Side | None]:
        return load_side(self.before, key), load_side(self.linted.target_items, key)

    def paths(self, keys: set[Key]) -> list[str]:
        folders = self.linted.target_items.folders
        return sorted(folders[key].path for key in keys if key in folders)


class Site:
    """The page's content. An item is looked up by its folder's path, so no request can name a file."""

    def __init__(
        self, project: Project, base: BaseCommit | None = None, previous: Site | None = None
    ) -> None:
        self._build: MemoryBuild = MemoryBuild(project, earlier=previous._build if previous else None)
        self._project, self._base = self._build.project, base
        self._views: list[_TargetView] = []
        self._items: dict[str, tuple[_TargetView, Key]] = {}
        earlier = project.at(base.commit) if base else None
        for target_items in items_by_target(self._project):
            linted = lint_target(target_items)
            before = TargetItems(earlier, target_items.target) if earlier else None
            changes = find_changes(before, linted, base, self._build.items) if before and base else {}
            view = _TargetView(linted, before, changes, SourcePlaces(target_items))
            self._views.append(view)
            folders = {**(before.folders if before else {}), **target_items.folders}
            for key in sorted(folders, key=lambda key: (key.kind != "template", key.id.casefold(), key.id)):
                self._items.setdefault(folders[key].path, (view, key))

    def __contains__(self, path: str) -> bool:
        return path in self._items

    @property
    def inputs(self) -> set[str]:
        """The files that items are built from, and those that a source looked for and did not find."""
        return {path for built in self._build.items.values() for path in built.inputs}

    def index(self) -> Document:
        general = [finding for view in self._views for finding in view.linted.general]
        # A translation that has never been built has no folder under which to show its errors.
        general += (
            error for path in self._build.items if path not in self for error in self._build.errors(path)
        )
        return {
            "project": self._project.root.name,
            "base": self._base and self._base._asdict(),
            "items": [self._index_entry(path) for path in self._items],
            "findings": [finding_document(finding) for finding in dict.fromkeys(general)],
        }

    def shared_files(self, path: str) -> list[str]:
        """The layouts and catalogue that an item is built from, which other items may use too."""
        built, tree = self._build.items.get(path), self._project.tree
        inputs = (file for file in built.inputs if not file.startswith(f"{built.source}/")) if built else ()
        return [file for file in inputs if tree.entry(file)]

    def file(self, path: str) -> Document:
        """One of the `shared_files`."""
        return {"path": path, "text": file_text(self._project.tree, path)}

    def item(self, path: str, without: Collection[str] = ()) -> Document:
        """The files in `without` are listed, but their text is left out."""
        view, key = self._items[path]
        old, new = view.sides(key)
        side = new or old
        assert side
        tree, files = side.target_items.project.tree, side.item.folder.files
        built = self._build.items.get(path)
        inputs = [file for file in built.inputs if tree.entry(file)] if built else []
        shown = dict.fromkeys([*inputs, *files.values()])
        samples = []
        for name in sample_names(side.item) or (None,):
            rendered = (each and render_side(each, name, side) for each in (old, new))
            data = "{}\n" if name is None else file_text(tree, files[SAMPLE + name])
            samples.append({"name": name, "data": data, **self._rendering(path, *rendered)})
        return {
            "path": path,
            "samples": samples,
            "default_sample": default_sample(side.item),
            "files": [
                {"path": file, "text": None if file in without else file_text(tree, file)} for file in shown
            ],
            "findings": [finding_document(finding) for finding in sorted(self._findings(path), key=_place)],
            "unbuilt": bool(built and built.is_unbuilt and not built.errors),
            "uses": view.paths(view.linted.needs_of([key])),
            "users": view.paths(view.linted.users_of([key])),
        }

    def render(self, path: str, data: bytes) -> Document:
        """Render an item with data that was typed into the page."""
        view, key = self._items[path]
        sample = parse_sample(_EDITED, data)
        return self._rendering(path, *(side and render_with(*side, sample) for side in view.sides(key)))

    def _rendering(self, path: str, before: Rendered | None, after: Rendered | None) -> Document:
        """After a failed build, the item's files are the last that were built, so they are not shown."""
        errors = self._build.errors(path)
        document = rendering_document(before, Rendered({}, errors) if errors else after)
        if after and not errors:
            places = self._items[path][0].places
            document["after"]["faults"] = list(map(finding_document, places.of(after.faults)))
        return document

    def _findings(self, path: str) -> list[Finding]:
        view, key = self._items[path]
        findings, built = view.linted.findings.get(key, ()), self._build.items.get(path)
        if built is None:
            return list(findings)
        # Running `build` would not help an item that fails, so its errors take the place of that advice.
        kept = (found for found in findings if not (built.errors and found.rule == STALE_BUILD.name))
        return list(dict.fromkeys([*built.errors, *built.hidden_edits, *kept]))

    def _index_entry(self, path: str) -> Document:
        view, key = self._items[path]
        target_items = view.linted.target_items
        metadata = target_items.load(key, samples=False).metadata if key in target_items.folders else {}
        built = self._build.items.get(path)
        return {
            "path": path,
            "kind": key.kind,
            "id": key.id,
            "group": f"{target_items.target.name} · {key.kind}s" if len(self._views) > 1 else f"{key.kind}s",
            "name": metadata.get("name", ""),
            "subject": metadata.get("subject", ""),
            "source": built and built.source,
            "language": built and built.language,
            "counts": Counter(finding.severity for finding in self._findings(path)),
            "change": view.changes.get(key),
        }


def _place(finding: Finding) -> tuple[str, int, int]:
    return finding.path, finding.line, finding.column
