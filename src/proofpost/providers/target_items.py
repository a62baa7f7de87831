"""Loads, finds and renders the items of each target, for lint, render, preview and sync."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.project.config import Target
from proofpost.project.items import Item, build_item, read_files
from proofpost.project.layout import SAMPLE, Folder, with_fitting_hints
from proofpost.project.project import Project, open_project
from proofpost.project.selection import in_other_target, keys_named, unknown_item
from proofpost.providers.base import CheckContext, Rendering
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.util.wording import listed, printable, quoted

if TYPE_CHECKING:
    from proofpost.model.data_use import DataUse


def load_project(
    start: Path = Path(), *, staged: bool = False, look_below: bool = False, may_be_empty: bool = False
) -> Project:
    return open_project(start, PROVIDERS, staged=staged, look_below=look_below, may_be_empty=may_be_empty)


class TargetItems:
    """The items of one target. Snippets are kept once loaded; templates are not, so memory stays flat.

    `translations` gives the source of each translated item. Such an item has its source's samples too.
    """

    def __init__(self, project: Project, target: Target) -> None:
        self.project, self.target = project, target
        self.provider = get_provider(target.provider)
        folders = project.listing(target).folders
        self.folders = {
            key: with_fitting_hints(folder, self.provider.part_groups) if folder.findings else folder
            for key, folder in folders.items()
            if key.kind in self.provider.schemas
        }
        self.translations = _translations(self.folders, project.config.build.locales)
        for key, source in self.translations.items():
            self.folders[key] = _with_samples(self.folders[key], self.folders[source])
        self._snippets: dict[str, Item] = {}

    def load(self, key: Key, *, samples: bool = True) -> Item:
        folder = self.folders[key]
        files = read_files(self.project.tree, folder, samples=samples)
        return build_item(folder, files, self.provider.schemas[key.kind])

    def get(self, snippet_id: str) -> Item | None:
        if snippet_id not in self._snippets and Key("snippet", snippet_id) in self.folders:
            self._snippets[snippet_id] = self.load(Key("snippet", snippet_id))
        return self._snippets.get(snippet_id)

    def with_translations(self, keys: Collection[Key]) -> set[Key]:
        """`keys` and their translations, which a change to a sample reaches without a build."""
        return {*keys, *(key for key, source in self.translations.items() if source in keys)}

    def ids(self) -> Collection[str]:
        return [key.id for key in self.folders if key.kind == "snippet"]

    def is_example(self, key: Key) -> bool:
        """Whether the item is still just as `init` or `new` wrote it, and so holds nobody's work."""
        item, example = self.load(key), self.provider.scaffold(key)
        held = {body.path: body.text for body in item.bodies.values()}
        held |= {sample.file.source.path: sample.file.source.text for sample in item.samples}
        metadata = {name: value for name, value in item.metadata.items() if name != "$schema"}
        name = f"{key.kind}.json"
        return metadata == json.loads(example[name]) and held == {
            f"{item.folder.path}/{path}": text for path, text in example.items() if path != name
        }

    @property
    def context(self) -> CheckContext:
        return CheckContext(self.project.config, self.target, self)

    def render(self, item: Item, data: Mapping[str, Any]) -> Rendering:
        return self.provider.render(item, data, self.context)

    def data_use(self, item: Item) -> DataUse:
        return self.provider.data_use(item, self.context)


def locale_suffix(locale: str) -> str:
    """What the id of an item that is translated into `locale` ends in."""
    return "-" + locale.lower().replace("-", "_")


def _translations(folders: Mapping[Key, Folder], locales: Collection[str]) -> dict[Key, Key]:
    sources = [key for key, folder in folders.items() if folder.sources]
    built = {key for key, folder in folders.items() if folder.record and not folder.sources}
    pairs = ((Key(key.kind, key.id + locale_suffix(name)), key) for name in locales for key in sources)
    return {translated: source for translated, source in pairs if translated in built}


def _with_samples(folder: Folder, source: Folder) -> Folder:
    """The folder with the source's contract, and its samples. Of two with one name, its own counts."""
    samples = {role: path for role, path in source.files.items() if role.startswith(SAMPLE)}
    files, contract = {**folder.files, **samples, **folder.files}, folder.contract or source.contract
    return folder._replace(files=files, translation_of=source.path, contract=contract)


def items_by_target(project: Project, names: Collection[str] = ()) -> list[TargetItems]:
    """The items of the named targets, or of all. Targets that share their items count once."""
    distinct: dict[tuple[str, str], Target] = {}
    for target in project.config.choose(names) if names else project.config.targets:
        distinct.setdefault((target.provider, target.path), target)
    return [TargetItems(project, target) for target in distinct.values()]


def find_items(among: Sequence[TargetItems], names: Sequence[str]) -> list[tuple[TargetItems, Key]]:
    """The items that the IDs stand for; with no IDs, all."""
    if not names:
        return [(target_items, key) for target_items in among for key in target_items.folders]
    found = []
    for name in names:
        matches = [
            (items, key)
            for items in among
            for key in sorted(keys_named(items.project, items.target, name, items.folders))
        ]
        if not matches:
            project = among[0].project
            raise not_among(among, name) if has_items(project) else no_items(project)
        found += matches
    return list(dict.fromkeys(found))


def not_among(among: Sequence[TargetItems], name: str) -> UsageError:
    """The error for an ID that none of these targets has."""
    targets = [target_items.target for target_items in among]
    known = (key for target_items in among for key in target_items.folders)
    return in_other_target(among[0].project, name, targets) or unknown_item(name, known, targets)


def find_item(among: Sequence[TargetItems], name: str) -> tuple[TargetItems, Key]:
    matches = find_items(among, [name])
    if len(matches) > 1:
        paths = listed(target_items.folders[key].path for target_items, key in matches)
        raise UsageError(f"{quoted(name)} could be {paths}", "Give the path of the item's folder.")
    return matches[0]


def has_items(project: Project) -> bool:
    """Whether any target has an item of a kind that its provider takes."""
    return any(target_items.folders for target_items in items_by_target(project))


def no_items(project: Project) -> UsageError:
    """The error for an empty project. Its hint names any files that lie where items should be."""
    findings = (finding for target in project.config.targets for finding in project.listing(target).findings)
    paths: dict[str, list[str]] = {}
    examples: list[str] = []
    for finding in dict.fromkeys(findings):
        paths.setdefault(finding.message, []).append(finding.path)
        examples += [finding.hint] if finding.hint else []
    lines = [f"{listed(map(printable, names))}: {message}." for message, names in paths.items()]
    ways_in = (
        "`proofpost import FOLDER` turns email files into items, and `proofpost lint --loose FOLDER` checks "
        "them as they are. Or add one with `proofpost new template ID`."
    )
    hint = "\n".join([*lines, *map(printable, examples[:1]), ways_in])
    return UsageError(f"no items found in {project.root}", hint)
