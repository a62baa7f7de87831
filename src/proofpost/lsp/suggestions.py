"""Lists what may be written at a place, for completion, and explains what is written there, for hover."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from proofpost.lsp.file_view import LAYOUTS, FileView
from proofpost.lsp.json_text import key_at
from proofpost.lsp.known_data import KnownData
from proofpost.lsp.navigation import snippet_source
from proofpost.model.source import Source
from proofpost.project.layout import is_clutter
from proofpost.project.transmission import within_data
from proofpost.project.tree import Tree, Unreadable
from proofpost.providers.cursor import Cursor, WordKind
from proofpost.util.wording import shorten

_MOST_LINES = 40
_LONGEST_LINE = 300
_LAYOUT_DEPTH = 5


class Suggestion(NamedTuple):
    """`meaning` is proofpost's own Markdown. What comes from users' files is in `shown`, as plain text."""

    name: str
    kind: WordKind | Literal["snippet", "file"]
    meaning: str = ""
    shown: str = ""
    language: str = "text"
    written_as: str = ""


class Suggestions(NamedTuple):
    """Each of the `choices` may replace the range, the likeliest first."""

    start: int
    end: int
    choices: list[Suggestion]


def suggestions_at(view: FileView, offset: int) -> Suggestions | None:
    if view.is_sample:
        return _sample_keys(view, offset)
    if include := view.include_at(offset):
        paths = sorted({*_files_in(view.items.project.tree, LAYOUTS, _LAYOUT_DEPTH)} - {view.source.path})
        return Suggestions(include.start, include.end, [Suggestion(path, "file") for path in paths])
    if cursor := view.cursor_at(offset):
        # Where two choices have the same name, the first is kept.
        choices: dict[str, Suggestion] = {}
        for choice in _in_tag(view, cursor):
            choices.setdefault(choice.name, choice)
        return Suggestions(cursor.start, cursor.end, list(choices.values()))
    return None


def explanation_at(view: FileView, offset: int) -> tuple[int, int, Suggestion] | None:
    if include := view.include_at(offset):
        source = view.included(include)
        return (include.start, include.end, _with_text(Suggestion("", "file"), source)) if source else None
    start, end, choices = suggestions_at(view, offset) or (0, 0, [])
    name = view.source.text[start:end]
    # Without its quotes, a snippet's id is a variable.
    fitting = (each for each in choices if each.name == name and (view.is_sample or not each.written_as))
    choice = next(fitting, None)
    if choice and choice.kind == "snippet" and (source := snippet_source(view, name)):
        choice = _with_text(choice, source)
    return (start, end, choice) if choice and (choice.meaning or choice.shown) else None


def _in_tag(view: FileView, cursor: Cursor) -> Iterator[Suggestion]:
    external = view.items.project.config.external_snippets
    for name in sorted({*view.items.ids(), *external}) if cursor.snippet_format else ():
        if view.key != ("snippet", name):
            meaning = "A snippet that is on the account, and managed elsewhere." if name in external else ""
            written = cursor.snippet_format.format(name)
            yield Suggestion(name, "snippet", meaning, written_as=written if written != name else "")
    needs_data = cursor.keys_of is not None or any(word.path for word in cursor.words)
    data = KnownData(view.items, view.related if needs_data else ())
    meanings = {word.name: word.meaning for word in cursor.words if word.kind == "variable"}
    # A template's own variable hides data of the same name.
    for word in cursor.words:
        if word.path:
            yield Suggestion(word.name, word.kind, word.meaning, "\n".join(data.facts(word.path)))
    if cursor.keys_of is not None:
        for name in data.keys(cursor.keys_of):
            if re.fullmatch(cursor.key_pattern, name):
                facts = data.facts((*cursor.keys_of, name))
                yield Suggestion(name, "variable", meanings.get(name, ""), "\n".join(facts))
    yield from (Suggestion(word.name, word.kind, word.meaning) for word in cursor.words)


def _sample_keys(view: FileView, offset: int) -> Suggestions | None:
    """The keys that the item reads, that its contract promises, or that its other samples have."""
    found = key_at(view.source.text, offset)
    if found is None:
        return None
    owner = tuple(step if isinstance(step, str) else None for step in within_data(found.owner))
    data, choices = KnownData(view.items, view.related, view.source.path), []
    for name in data.keys(owner):
        if name not in found.siblings:
            written = json.dumps(name, ensure_ascii=False)
            facts = "\n".join(data.facts((*owner, name)))
            choices.append(
                Suggestion(name, "variable", "", facts, "text", written[1:-1] if found.is_quoted else written)
            )
    return Suggestions(found.start, found.end, choices)


def _with_text(suggestion: Suggestion, source: Source) -> Suggestion:
    lines = source.text.rstrip("\n").split("\n", _MOST_LINES)
    shown = [
        *(shorten(line, _LONGEST_LINE) for line in lines[:_MOST_LINES]),
        *["…"] * len(lines[_MOST_LINES:]),
    ]
    language = "text" if source.path.lower().endswith(".txt") else "html"
    return suggestion._replace(shown="\n".join(shown), language=language)


def _files_in(tree: Tree, folder: str, depth: int) -> Iterator[str]:
    top = tree.entry(folder)
    with suppress(Unreadable):
        for entry in tree.entries(folder) if top and top.is_folder and depth else ():
            if not (entry.problem or is_clutter(entry.name)):
                path = f"{folder}/{entry.name}"
                yield from _files_in(tree, path, depth - 1) if entry.is_folder else [path]
