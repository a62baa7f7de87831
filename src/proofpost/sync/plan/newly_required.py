"""Warns of each value that a live change makes necessary. A sender that lacks one loses every such message.

It compares what is live now with what will be, each through its snippets. A plan that changes no live tag
costs no analysis and no request.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from proofpost.errors import ProviderError
from proofpost.model.common_rules import DATA_CONTRACT
from proofpost.model.data_use import Need, new_needs
from proofpost.model.source import Place
from proofpost.model.version import Key, Version
from proofpost.project.items import Item
from proofpost.providers.account import SnippetUser, Unreadable
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.account.live_items import LiveItems
from proofpost.sync.changes import AccountVersions, Change, NewValue
from proofpost.util.parallel import map_in_threads
from proofpost.util.wording import listed, quoted

if TYPE_CHECKING:
    from proofpost.linting.source_places import SourcePlaces


class Known(NamedTuple):
    """What a plan knows: the account's items, those read, those to go live, and the users of snippets."""

    inventory: Collection[Key]
    remote: Mapping[Key, AccountVersions]
    wanted: Mapping[Key, Version | None]
    snippet_users: Sequence[SnippetUser] = ()


class _Found(NamedTuple):
    """A new need, and the item whose senders it reaches."""

    need: Need
    user: Key


def note_newly_required(
    changes: Sequence[Change], files: TargetItems, session: Session, known: Known, show: Callable[[str], str]
) -> tuple[list[Change], list[str]]:
    """The changes with their `newly_required`, and warnings about what could not be compared."""
    live = [change for change in changes if change.goes_live and change.action != "hold"]
    if not live:
        return list(changes), []
    # A conflict counts as the write that --force would make of it.
    written = {c.key: c.writes.live if c.is_write else known.wanted.get(c.key) for c in live}
    comparison = _Comparison(files, session, known, written)
    try:
        found = comparison.new_needs()
    except ProviderError as error:
        return list(changes), [f"could not check whether senders must now supply more data: {error.message}"]
    values = _Wording(comparison.after, show)
    noted = [replace(c, newly_required=tuple(values.of(c.key, found[c.key]))) for c in changes]
    return noted, sorted(comparison.warnings)


class _Side(LiveItems):
    """The live items before or after the plan. One that the files hold too is read there, for its lines."""

    def __init__(self, files: TargetItems, stored: Callable[[Key], Version | None], known: Known) -> None:
        super().__init__(files, stored)
        self._ids = sorted(key.id for key in known.inventory if key.kind == "snippet")
        self.owners: dict[str, Key] = {}
        self.not_in_files: set[Key] = set()

    def _item(self, key: Key) -> Item | None:
        item, version = super()._item(key), self.files.provider.version
        if item is None:
            return None
        own = self.files.load(key, samples=False) if key in self.files.folders else None
        if own and version(own).content_digest == version(item).content_digest:
            item = own
        else:
            self.not_in_files.add(key)
        self.owners.update(dict.fromkeys(item.folder.files.values(), key))
        return item

    def ids(self) -> Collection[str]:
        """No sender can be asking yet for a snippet that is only being created."""
        return self._ids


class _Comparison:
    def __init__(
        self, files: TargetItems, session: Session, known: Known, written: Mapping[Key, Version | None]
    ) -> None:
        def read(key: Key) -> Version | None:
            if key in known.remote:
                return known.remote[key].live
            try:
                return session.account.read(key) if key in known.inventory else None
            except Unreadable as error:
                self.warnings.append(f"{key} was not checked for newly required data: {error.fault}")
                return None

        self._provider, self._session, self._known, self._written = files.provider, session, known, written
        self._before = _Side(files, read, known)
        self.after = _Side(files, self._before.after(written).stored, known)
        self.warnings: list[str] = []

    def new_needs(self) -> Mapping[Key, list[_Found]]:
        """By the change that is to blame. A need in a changed snippet counts for a changed template too."""
        found: dict[Key, list[_Found]] = defaultdict(list)
        retagged = set(filter(self._has_other_tags, self._written))
        alone = {key: self._compare(key) for key in sorted(retagged) if key.kind == "snippet"}
        # A snippet that needs nothing new by itself adds nothing to a template, so none has to be read.
        suspects = {key.id for key, (needs, reads_outer_loop) in alone.items() if needs or reads_outer_loop}
        users = self._live_users(suspects) if suspects else {}
        for key, (needs, _) in alone.items():
            found[key] += [_Found(need, key) for need in needs if self._has_unseen_users(key, users.values())]
        for template in sorted({*retagged.difference(alone), *users}):
            for need in self._compare(template)[0]:
                for key in {template, self.after.owners[need.text.path]} & retagged:
                    found[key].append(_Found(need, template))
        return found

    def _has_other_tags(self, key: Key) -> bool:
        """A first publish has none, since no sender relies on the item yet."""
        before, after = self._before.stored(key), self.after.stored(key)
        if not (before and after) or before.content_digest == after.content_digest:
            return False
        return self._tags(self._before.item(key)) != self._tags(self.after.item(key))

    def _tags(self, item: Item | None) -> list[tuple[str, list[str]]]:
        assert item
        texts, tags = self._provider.texts(item), self._provider.tags
        return [(each.path, [each.text[tag.start : tag.end] for tag in tags(each.text)]) for each in texts]

    def _compare(self, key: Key) -> tuple[list[Need], bool]:
        """What the item newly needs, and whether it may need more inside a template's loop."""
        old, new = self._before.item(key), self.after.item(key)
        if not (old and new):
            return [], False
        after = self._provider.data_use(new, self.after.context)
        if not after.needs:
            return [], after.reads_outer_loop
        before = self._provider.data_use(old, self._before.context)
        needs = new_needs(before, after)
        if needs and before.faults:
            names = listed(dict.fromkeys(quoted(need.name) for need in needs))
            self.warnings.append(
                f"{key} needs {names} from its senders; that may be new, "
                "but the live version has a syntax error and cannot be compared"
            )
            return [], False
        return needs, after.reads_outer_loop

    def _live_users(self, snippet_ids: set[str]) -> dict[Key, SnippetUser]:
        """The files may be ahead of what is live, so only the live templates tell which use a snippet."""
        templates = [key for key in self._known.inventory if key.kind == "template"]
        versions = map_in_threads(self.after.stored, templates, self._session.concurrency)
        uses = {key: self._session.uses(each) for key, each in zip(templates, versions, strict=True) if each}
        using = (key for key, used in uses.items() if used.computed or used.ids & snippet_ids)
        return {key: SnippetUser(str(key), uses[key], key) for key in using}

    def _has_unseen_users(self, snippet: Key, live_users: Iterable[SnippetUser]) -> bool:
        """Whether another owner's template uses it, or none is known to, so that inline content may."""
        everyone = (*self._known.snippet_users, *live_users)
        users = [user for user in everyone if snippet.id in user.uses.ids or user.uses.computed]
        return not users or any(user.key is None and not user.is_draft for user in users)


class _Wording:
    def __init__(self, after: _Side, show: Callable[[str], str]) -> None:
        self._after, self._show = after, show

    def of(self, key: Key, found: Sequence[_Found]) -> Iterator[NewValue]:
        for name in sorted({each.need.name for each in found}):
            needs = [each.need for each in found if each.need.name == name]
            users = listed(dict.fromkeys(str(f.user) for f in found if f.need.name == name and f.user != key))
            extent = " in some cases" if all(need.when for need in needs) else ""
            message = f"{key} newly requires {quoted(name)}{extent}" + (
                f", when used by {users}" if users else ""
            )
            # A place in the files comes first, since only there can it be shown and repaired.
            needs.sort(key=lambda need: self._owner(need) in self._after.not_in_files)
            lines: dict[str, Place | None] = {}
            for need in {need.place: need for need in needs}.values():
                lines.setdefault(*self._locate(need))
            (line, place), *others = lines.items()
            sentences = [
                "A message sent without it will be lost.",
                *([] if place else [f"It is needed on {line}."]),
                "Publish once every sender supplies it, or make it optional.",
                needs[0].guard,
                *([f"Do that at {listed(other for other, _ in others)} too."] if others else []),
            ]
            yield NewValue(name, place, message, " ".join(sentences))

    def _owner(self, need: Need) -> Key:
        return self._after.owners[need.text.path]

    def _locate(self, need: Need) -> tuple[str, Place | None]:
        """How to name a need's line, and its place if the files have it."""
        place = need.place
        if (owner := self._owner(need)) in self._after.not_in_files:
            part = place.path.rpartition("/")[2]
            return f"line {place.line} of {part} in the account's {owner}", None
        if self._after.files.folders[owner].record:
            (found, *_) = self._sources.of([DATA_CONTRACT.at(need.text, need.start, need.end, "")])
            place = Place(found.path, found.line, found.column, found.end_line, found.end_column)
        place = place._replace(path=self._show(place.path))
        return f"{place.path}:{place.line}", place

    @cached_property
    def _sources(self) -> SourcePlaces:
        from proofpost.linting.source_places import SourcePlaces

        return SourcePlaces(self._after.files)
