"""Finds where a snippet or layout is written, and where it is used. Sources stand for what they build."""

from __future__ import annotations

import re
from collections.abc import Iterator

from proofpost.building.plan import OUTPUT_ROLES, recorded_outputs
from proofpost.lsp.file_view import FileView
from proofpost.lsp.includes import includes_in, without_comments
from proofpost.model.source import Place, Source, Text
from proofpost.model.version import Key
from proofpost.project.layout import BODY_FILES, Folder

_QUOTES = ("'", '"')
_BUILD_VALUE = re.compile(r"\[\[[^\[\]\n]*\]\]")


def definition(view: FileView, offset: int) -> Source | None:
    if include := view.include_at(offset):
        return view.included(include)
    name = _snippet_id_at(view, offset)
    return snippet_source(view, name) if name else None


def references(view: FileView, offset: int, *, with_definition: bool) -> list[Place]:
    """The uses of what is named at the offset, or else of the file's own snippet or layout."""
    defined = definition(view, offset)
    if include := view.include_at(offset):
        places = _includes_of(view, defined.path if defined else include.paths[-1])
    elif name := _snippet_id_at(view, offset):
        places = _uses_of(view, name)
    elif view.key and view.key.kind == "snippet":
        defined, places = view.source, _uses_of(view, view.key.id)
    elif view.is_build_file and not view.key:
        defined, places = view.source, _includes_of(view, view.source.path)
    else:
        return []
    return [*([Place(defined.path)] if defined and with_definition else []), *sorted(set(places))]


def snippet_source(view: FileView, name: str) -> Source | None:
    """The snippet's source, or else its body. A file for the same part as `view` is preferred."""
    items = view.items
    folder = items.folders.get(items.translations.get(Key("snippet", name), Key("snippet", name)))
    if folder is None:
        return None
    bodies = [
        folder.files[part]
        for part in BODY_FILES
        if part in folder.files and part not in _built_parts(view, folder)
    ]
    paths = sorted([*folder.sources, *bodies], key=lambda path: _part_of(path) != _part_of(view.source.path))
    return view.dependencies.read_first(paths)


def _part_of(path: str) -> str:
    return next((ending for ending in (".txt", ".amp.html") if path.lower().endswith(ending)), ".html")


def _built_parts(view: FileView, folder: Folder) -> set[str]:
    """The parts that `build` wrote. An item from `import --copy` has a record too, but no such parts."""
    if not folder.sources and folder.key not in view.items.translations:
        return set()
    return {OUTPUT_ROLES[name] for name in recorded_outputs(view.items.project.tree, folder)}


def _snippet_id_at(view: FileView, offset: int) -> str:
    """The id at the offset. A cursor on one of its quotes counts too."""
    text = view.source.text
    beside = [offset + 1] if text.startswith(_QUOTES, offset) else []
    beside += [offset - 1] if text.endswith(_QUOTES, 0, offset) else []
    for cursor in map(view.cursor_at, [offset, *beside]):
        if cursor and cursor.snippet_format == "{}":
            return text[cursor.start : cursor.end]
    return ""


def _uses_of(view: FileView, name: str) -> Iterator[Place]:
    items = view.items
    texts: list[tuple[Text, str]] = [(each, without_comments(each.text)) for each in _build_sources(view)]
    for key, uses in view.dependencies.uses().items():
        if name in uses.ids and key not in items.translations:
            folder = items.folders[key]
            built = {folder.files.get(part) for part in _built_parts(view, folder)}
            own = items.provider.texts(items.load(key, samples=False))
            texts += ((text, text.text) for text in own if text.path not in built)
    for text, written in texts:
        # In a source, a build tag such as [[ locale_suffix ]] may follow the id.
        masked = _BUILD_VALUE.sub(lambda tag: "x" * len(tag[0]), written) if name in written else ""
        for start, end in items.provider.snippet_ids(masked):
            if written[start:end].partition("[[")[0] == name:
                yield text.place(start, start + len(name))


def _includes_of(view: FileView, path: str) -> Iterator[Place]:
    for source in _build_sources(view):
        for include in includes_in(source):
            if path in include.paths:
                yield source.place(include.start, include.end)


def _build_sources(view: FileView) -> Iterator[Source]:
    paths = {*view.dependencies.build_files, *([view.source.path] if view.is_build_file else [])}
    return filter(None, (view.dependencies.read(path) for path in paths if not path.endswith(".po")))
