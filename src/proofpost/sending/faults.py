"""Finds the file and line behind a failure's cause, and tells whether other versions would fail too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from typing import NamedTuple

from proofpost.linting.source_places import SourcePlaces
from proofpost.model.common_rules import RENDER_FAILURE
from proofpost.model.source import Place, Source
from proofpost.model.version import Key
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sending import Cause
from proofpost.providers.target_items import TargetItems
from proofpost.sending.targets import sending_of
from proofpost.sync.account.live_items import LiveItems


class Location(NamedTuple):
    """A fault's file and line. Without `is_in_files`, the line counts in the version that failed."""

    path: str
    line: int | None
    is_in_files: bool


@dataclass(frozen=True)
class Fault:
    """One cause of failures in the template `key`. `live` is None where the account's items are unknown."""

    key: Key
    cause: Cause
    files: TargetItems
    live: LiveItems | None

    @cached_property
    def live_places(self) -> Sequence[Place]:
        return self._places(self.live.item(self.key), self.live.context) if self.live else ()

    @cached_property
    def items(self) -> list[Key]:
        """The template, the published snippets that it names, and any other that holds the fault."""
        named = self.live.snippets_of(self.key) if self.live else ()
        paths = {place.path for place in self.live_places}
        holding = (key for key, folder in self.files.folders.items() if paths & set(folder.files.values()))
        return list(dict.fromkeys([self.key, *named, *holding]))

    @property
    def is_mended(self) -> bool:
        """Whether the published items no longer need the name."""
        return bool(self.cause.name and not self.live_places)

    @property
    def line_is_gone(self) -> bool:
        """Whether the published template has no such line, which shows that it has changed since."""
        is_own_line = self.cause.part and self.cause.line and self.items == [self.key]
        return bool(is_own_line and self.cause.kind == "render" and not self.live_places)

    @cached_property
    def holders(self) -> list[Key]:
        """The items whose files hold the fault. Where its place is unknown, that may be any of them."""
        assert self.live
        if not self.cause.name:
            return self.items if self._may_be_in_snippet else [self.key]
        paths = {place.path for place in self.live_places}
        items = filter(None, map(self.live.item, self.items))
        return [item.key for item in items if paths.intersection(item.folder.files.values())]

    def is_in(self, other: LiveItems) -> bool:
        """Whether other versions would fail too. Without a name, that means they have the failing line."""
        assert self.live
        item = other.item(self.key)
        if item is None or self.cause.name:
            return item is None or bool(self._places(item, other.context))
        same = [digest_of(other, key) == digest_of(self.live, key) for key in self.items]
        if self._may_be_in_snippet and not all(same[1:]):
            return False
        if self._failing_line is None:
            return same[0]
        return any(self._failing_line in _lines(source) for source in _sources(item))

    def location(self, *, is_republished: bool) -> Location:
        """The published line as the files now number it, or else the nearest thing that is known.

        If the template `is_republished` since it last failed, the cause's line counts in an unknown version.
        """
        item, context = self.files.load(self.key, samples=False), self.files.context
        if (
            self.live
            and self.live_places
            and (self.cause.name or (self._failing_line and not is_republished))
        ):
            place = self.live_places[0]
            if line := self._line_in_files(place):
                return Location(place.path, line, True)
            if not (self.cause.name and self._places(item, context)):
                return Location(place.path, place.line, False)
        if places := self._places(item, context):
            return Location(places[0].path, places[0].line, bool(self.cause.name) or self.live is None)
        named = sending_of(self.files).place_named(self.cause, item)
        if path := item.folder.files.get(self.cause.part):
            return Location(path, self.cause.line, False)
        return Location(named.path, named.line, False) if named else Location(item.main_path, None, False)

    def built_from(self, location: Location) -> Location | None:
        """The line of a source, layout or catalogue that a line in a built file comes from."""
        item = self.files.load(self.key, samples=False)
        places = self._places(item, self.files.context) if location.is_in_files else ()
        place = next((each for each in places if each[:2] == location[:2]), None)
        built = _source_at(location.path, self._items_in_files)
        if place is None or built is None:
            return None
        start = built.line_span(place.line)[0] + place.column - 1
        end = built.line_span(place.end_line)[0] + place.end_column - 1
        moved = SourcePlaces(self.files).of([RENDER_FAILURE.at(built, start, end, "")])
        return next((Location(each.path, each.line, True) for each in moved if each.path != built.path), None)

    @cached_property
    def _items_in_files(self) -> list[Item]:
        return [self.files.load(key, samples=False) for key in self.items if key in self.files.folders]

    def _places(self, item: Item | None, context: CheckContext) -> Sequence[Place]:
        sending = sending_of(self.files)
        if item and self.cause.name:
            return sending.places_needing(self.cause, item, context)
        return [place] if item and (place := sending.place_named(self.cause, item)) else []

    @cached_property
    def _failing_line(self) -> str | None:
        source = self._live_source(self.live_places[0].path) if self.live_places else None
        return _lines(source)[self.live_places[0].line - 1] if source else None

    @property
    def _may_be_in_snippet(self) -> bool:
        line = self._failing_line
        return line is None or bool(self.files.provider.snippet_ids(line))

    def _live_source(self, path: str) -> Source | None:
        assert self.live
        return _source_at(path, list(filter(None, map(self.live.item, self.items))))

    def _line_in_files(self, place: Place) -> int | None:
        """Where the files have the published line, if they still do."""
        published, now = self._live_source(place.path), _source_at(place.path, self._items_in_files)
        if published is None or now is None:
            return None
        old, new = _lines(published), _lines(now)
        for start, moved, size in SequenceMatcher(None, old, new).get_matching_blocks():
            if start < place.line <= start + size:
                return place.line - start + moved
        wanted = old[place.line - 1].rstrip(",")
        return next((number for number, line in enumerate(new, 1) if line.rstrip(",") == wanted), None)


def digest_of(items: LiveItems, key: Key) -> str | None:
    version = items.stored(key)
    return version.content_digest if version else None


def _sources(item: Item) -> list[Source]:
    return [*item.bodies.values(), *([item.metadata_file.source] if item.metadata_file else [])]


def _source_at(path: str, items: Sequence[Item]) -> Source | None:
    return next((source for item in items for source in _sources(item) if source.path == path), None)


def _lines(source: Source) -> list[str]:
    return [line.strip() for line in source.text.split("\n")]
