"""Compares built items with their records, to find what is stale or edited. It imports no compiler."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

from proofpost.building.inputs import ABSENT, Inputs
from proofpost.building.plan import (
    OUTPUT_ROLES,
    PlannedItem,
    all_planned,
    is_alias,
    recipe_for,
    snippet_has_text,
)
from proofpost.errors import UsageError
from proofpost.model.build_rules import STALE_BUILD
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.project.build_record import RECORD_FILE, BuildRecord, file_digest, read_build_record
from proofpost.project.config import CONFIG_FILE, Config
from proofpost.project.layout import METADATA, Folder
from proofpost.project.project import Project, read_config
from proofpost.project.tree import Tree, Unreadable
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.target_items import TargetItems, locale_suffix
from proofpost.util.wording import listed, quoted


class ItemState(NamedTuple):
    """`stale` says why the item must be built, or is empty. `edited` has the paths of edited files."""

    record: BuildRecord | None
    stale: str = ""
    edited: tuple[str, ...] = ()


class Orphan(NamedTuple):
    """A built item whose source or locale is gone. Only a translation may be removed by a build."""

    folder: Folder
    is_removable: bool
    finding: Finding


class BuildStatus:
    """The built items of one target."""

    def __init__(self, target_items: TargetItems) -> None:
        self.target_items, self._tree = target_items, target_items.project.tree
        self.config = _config_of(target_items.project)
        self.inputs = Inputs(target_items.project)
        self.planned = all_planned(target_items, self.config)
        self._has_text = cache(partial(snippet_has_text, target_items, self.config))

    def state(self, planned: PlannedItem) -> ItemState:
        folder = planned.folder
        if planned.id_is_taken:
            return ItemState(
                None, f"cannot be built as a translation, since {planned.path} has its own source"
            )
        record = read_build_record(self._tree, folder and folder.record)
        if folder and folder.record and record is None:
            return ItemState(None, f"has a {RECORD_FILE} that is damaged or holds a merge conflict")
        if folder is None or record is None or not record.inputs:
            is_kept = planned.locale and folder
            return ItemState(
                None,
                "has not been built" + (", and its folder has files that no build wrote" if is_kept else ""),
            )
        paths = {
            name: folder.files.get(OUTPUT_ROLES[name]) for name in record.outputs if name in OUTPUT_ROLES
        }
        edited = tuple(
            path for name, path in paths.items() if path and _differs(self._tree, path, record.outputs[name])
        )
        causes = [f"{path} {change}" for path, change in self._changed_inputs(planned, record)]
        causes += [f"{name} is missing" for name, path in paths.items() if path is None]
        causes += self._changed_settings(planned, record)
        stale = f"is out of date: {listed(causes, 3)}" if causes else ""
        return ItemState(record, stale, edited)

    @cached_property
    def orphans(self) -> list[Orphan]:
        made = {planned.key for planned in self.planned}
        return [
            orphan
            for key, folder in self.target_items.folders.items()
            if folder.record and key not in made and not is_alias(self.target_items, folder)
            for orphan in self._orphan(folder, folder.record)
        ]

    def _orphan(self, folder: Folder, path: str) -> Iterator[Orphan]:
        from proofpost.building.merges import records_in

        try:
            records = [record for record in records_in(path, self._tree.read(path)) if record.inputs]
        except Unreadable:
            return
        for record in records[:1]:
            name = quoted(folder.key.id)
            keep = f"To keep it and edit it by hand, delete its {RECORD_FILE}."
            # A copy of a translation under another name is somebody's work.
            if folder.key.id == record.translation_of + locale_suffix(record.locale):
                source = self.target_items.folders.get(Key(folder.key.kind, record.translation_of))
                gone = f"the locale {quoted(record.locale)}" if source and source.sources else "its source"
                message = f"{name} is a translation, and {gone} is gone"
                yield Orphan(
                    folder, True, STALE_BUILD.on(path, message, f"`proofpost build` removes it. {keep}")
                )
            else:
                hint = f"Bring the source back, or delete the folder. {keep}"
                yield Orphan(
                    folder, False, STALE_BUILD.on(path, f"{name} was built, and has no source", hint)
                )

    def is_current(self, planned: PlannedItem, record: BuildRecord) -> bool:
        """Whether the inputs and settings are still those in `record`."""
        return not any(self._changed_inputs(planned, record)) and not any(
            self._changed_settings(planned, record)
        )

    def _changed_inputs(self, planned: PlannedItem, record: BuildRecord) -> Iterator[tuple[str, str]]:
        for path, recorded in record.inputs.items():
            if planned.locale and path == planned.locale.path:
                catalogue = self.inputs.catalogue(planned.locale)
                digest = None if catalogue.fault else catalogue.digest(record.strings)
                digest = ABSENT if digest and digest != recorded and not self._tree.entry(path) else digest
            else:
                digest = self.inputs.digest(path)
            if digest != recorded:
                yield path, {None: "cannot be read", ABSENT: "is gone"}.get(digest, "has changed")
        # In a commit, the item may have lain in another folder than the one that shows it today.
        name = _folder_and_name if self.target_items.project.is_from_history else str
        known = set(map(name, record.inputs))
        metadata = planned.source.files.get(METADATA) if planned.locale else None
        yield from (
            (path, "is new")
            for path in (*planned.source.sources, metadata)
            if path and name(path) not in known
        )

    def _changed_settings(self, planned: PlannedItem, record: BuildRecord) -> Iterator[str]:
        recipe = recipe_for(self.target_items, self.config, planned, record)
        for name, value in recipe.settings.items():
            if record.settings.get(name) != value:
                is_text = name == "text" and self.config.build.text and record.settings.get(name) is not None
                yield (
                    "a hand-written text part was added or removed"
                    if is_text
                    else f"the setting {name} has changed"
                )
        if record.locale != (planned.locale.name if planned.locale else ""):
            yield "its locale has changed"
        yield from (f"{path} is new" for name, path in recipe.copies.items() if name not in record.outputs)
        for snippet_id, had_text in record.snippet_texts.items():
            if self._has_text(snippet_id) != had_text:
                yield f"the snippet {quoted(snippet_id)} has {'lost' if had_text else 'gained'} its text part"


def _differs(tree: Tree, path: str, digest: str) -> bool:
    try:
        return file_digest(path, tree.read(path)) != digest
    except Unreadable:
        return True


def _folder_and_name(path: str) -> str:
    return "/".join(path.split("/")[-2:])


def _config_of(project: Project) -> Config:
    """A commit is judged by its own settings, so that going back to it works after they have changed."""
    try:
        return (
            read_config(project.tree, CONFIG_FILE, PROVIDERS) if project.is_from_history else project.config
        )
    except UsageError:
        return project.config


def stale_finding(planned: PlannedItem, state: ItemState) -> Finding:
    has_own_record = planned.locale and planned.folder and not planned.id_is_taken and planned.folder.record
    hint = "Run `proofpost build`, and commit the built files with their sources."
    hint = "Rename one of the two folders." if planned.id_is_taken else hint
    path = has_own_record or planned.source.sources[0]
    return STALE_BUILD.on(path, f"{quoted(planned.key.id)} {state.stale}", hint)
