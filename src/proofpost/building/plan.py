"""Works out, without any compiler, which items a build makes and which files each of them gets."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from proofpost.building.translations.locales import Locale, source_locale, translated_locales
from proofpost.model.version import Key
from proofpost.project.build_record import BuildRecord
from proofpost.project.config import Config
from proofpost.project.layout import BODY_FILES, METADATA, Folder
from proofpost.project.tree import Tree, Unreadable
from proofpost.providers.base import Provider
from proofpost.providers.target_items import TargetItems

# Every file that a build may write or remove, with its role. A record cannot make it touch any other.
OUTPUT_ROLES = {
    **{name: part for part, name in BODY_FILES.items()},
    "template.json": METADATA,
    "snippet.json": METADATA,
}


class PlannedItem(NamedTuple):
    """An item that is built from the sources in `source`. `folder` is None until its own folder exists."""

    key: Key
    path: str
    source: Folder
    locale: Locale | None
    folder: Folder | None

    @property
    def html_sources(self) -> list[str]:
        return [path for path in self.source.sources if not path.lower().endswith(".txt")]

    @property
    def text_sources(self) -> list[str]:
        return [path for path in self.source.sources if path.lower().endswith(".txt")]

    @property
    def id_is_taken(self) -> bool:
        """Whether a translation's folder has sources of its own."""
        return bool(self.locale and self.folder and self.folder.sources)


class Recipe(NamedTuple):
    """How to build one item. `copies` has the hand-written parts that a translation copies, by file name."""

    inline_css: bool
    make_text: bool
    language: str
    copies: Mapping[str, str]

    @property
    def settings(self) -> dict[str, Any]:
        """The settings as built.json records them."""
        return {"inline_css": self.inline_css, "text": self.make_text, "language": self.language}


def planned_items(target_items: TargetItems, config: Config | None = None) -> dict[Key, PlannedItem]:
    """Each item that has sources, and after it its translations."""
    planned = all_planned(target_items, config)
    return {item.key: item for item in planned if not item.id_is_taken}


def all_planned(target_items: TargetItems, config: Config | None = None) -> list[PlannedItem]:
    """Like `planned_items`, with the translations whose id another source has taken."""
    folders = target_items.folders
    sources = [folder for folder in folders.values() if folder.sources and not is_alias(target_items, folder)]
    locales = translated_locales(config or target_items.project.config) if sources else ()
    planned = []
    for source in sources:
        planned.append(PlannedItem(source.key, source.path, source, None, source))
        for locale in locales:
            key = Key(source.key.kind, source.key.id + locale.suffix)
            planned.append(PlannedItem(key, source.path + locale.suffix, source, locale, folders.get(key)))
    return planned


def is_alias(target_items: TargetItems, folder: Folder) -> bool:
    """Whether the folder is a symbolic link to another item, which is built under its own name."""
    if not folder.links:
        return False
    parent, _, name = folder.links[0].rpartition("/")
    is_beside = parent == target_items.project.kind_folder(target_items.target, folder.key.kind)
    return is_beside and name != folder.key.id and Key(folder.key.kind, name) in target_items.folders


def recipe_for(
    target_items: TargetItems, config: Config, planned: PlannedItem, record: BuildRecord | None = None
) -> Recipe:
    """`record` is the item's own, where the caller has read it."""
    tree = target_items.project.tree
    kept = hand_written(tree, planned.folder, record) if planned.folder else set()
    can_make_text = bool(planned.html_sources) and not planned.text_sources and "text" not in kept
    make_text = can_make_text and config.build.text and takes_both_parts(target_items.provider)
    copies = {}
    if planned.locale:
        made = {"html": planned.html_sources, "text": planned.text_sources or make_text}
        others = [part for part in BODY_FILES if part in planned.source.files and not made.get(part)]
        by_hand = hand_written(tree, planned.source) - kept if others else set()
        copies = {BODY_FILES[part]: planned.source.files[part] for part in others if part in by_hand}
    language = (planned.locale or source_locale(config)).lang
    return Recipe(config.build.inline_css and bool(planned.html_sources), make_text, language, copies)


def takes_both_parts(provider: Provider) -> bool:
    """Whether an item may have a text part beside its HTML."""
    return any("html" in group and "text" in group for group in provider.part_groups)


def hand_written(tree: Tree, folder: Folder, record: BuildRecord | None = None) -> set[str]:
    """The body parts in a folder that no build wrote."""
    written = record.outputs if record else recorded_outputs(tree, folder)
    parts = (part for part, name in BODY_FILES.items() if part in folder.files and name not in written)
    # Since the folder was listed, this very build may have removed a part along with its line in the record.
    return {part for part in parts if tree.entry(folder.files[part])}


def recorded_outputs(tree: Tree, folder: Folder) -> set[str]:
    """The names of the files that the folder's record lists, even if a merge has left markers in it."""
    with suppress(Unreadable):
        text = tree.read(folder.record).decode(errors="replace") if folder.record else ""
        return OUTPUT_ROLES.keys() & re.findall(r'"([\w.]+)"\s*:', text)
    return set()


def snippet_has_text(target_items: TargetItems, config: Config, snippet_id: str) -> bool:
    """Whether a snippet has a text part once all is built. One that is not here is assumed to have one."""
    key = Key("snippet", snippet_id)
    folder = target_items.folders.get(key)
    for locale in () if folder and folder.sources else translated_locales(config):
        source = target_items.folders.get(Key("snippet", snippet_id.removesuffix(locale.suffix)))
        folder = source if source and source.sources else folder
    if folder is None:
        return True
    if not folder.sources:
        return "text" in folder.files
    has_source = PlannedItem(key, folder.path, folder, None, folder).text_sources
    return bool(has_source) or config.build.text or "text" in hand_written(target_items.project.tree, folder)
