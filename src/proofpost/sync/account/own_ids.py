"""Decides which ids on an account belong to a target, where other targets may write to it too."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from proofpost.model.version import Key, SnippetUses
from proofpost.project.config import Target
from proofpost.project.project import Project
from proofpost.util.wording import count, quoted


class Neighbour(NamedTuple):
    """Another target that may write to the same account.

    Two different keys may open one account, so `is_certain` is true only where both have the same key.
    """

    target: Target
    is_certain: bool


@dataclass(frozen=True)
class OwnIds:
    """An id belongs to the target with the longest prefix and suffix that fit it."""

    project: Project
    target: Target
    neighbours: Sequence[Neighbour]
    external: frozenset[Key]

    def on_account(self, key: Key) -> Key:
        return Key(key.kind, self.target.affixes.added(key.id))

    def in_files(self, on_account: Key) -> Key | None:
        """The key that the files use for one of the account's, or None if that is not this target's."""
        key = Key(on_account.kind, self.target.affixes.removed(on_account.id))
        return key if self.target.affixes.fit(on_account.id) and not self.why_not_own(key) else None

    def uses_in_files(self, uses: SnippetUses) -> SnippetUses:
        """The uses of this target's snippets and of external ones, by the ids that the files use."""
        keys = (Key("snippet", name) for name in uses.ids)
        known = (key if key in self.external else self.in_files(key) for key in keys)
        return uses._replace(ids=frozenset(key.id for key in known if key))

    def why_not_own(self, key: Key) -> str | None:
        """Why this target must not touch the item that the files call `key`."""
        own, written = self.target.affixes, self.on_account(key)
        if own and own.fit(key.id):
            return f"its id already has the prefix or suffix that the target {quoted(self.target.name)} adds"
        if own and written in self.external:
            return (
                f"its id on the account would be {quoted(written.id)}, which proofpost.toml lists as external"
            )
        for other, is_certain in self.neighbours:
            theirs = other.affixes
            if theirs == own or not theirs.fit(written.id):
                continue
            if theirs.are_within(own):
                is_theirs = self._holds(other, Key(key.kind, theirs.removed(written.id)))
            else:
                is_theirs = is_certain or not self._holds(self.target, key)
            if is_theirs:
                return f"the id {quoted(written.id)} belongs to the target {quoted(other.name)}"
        return None

    def maker_of(self, on_account: str) -> str | None:
        """The target whose prefix or suffix an id has."""
        targets = (self.target, *(other for other, _ in self.neighbours))
        return next((each.name for each in targets if each.affixes and each.affixes.fit(on_account)), None)

    def doubts(self, on_account: Collection[Key]) -> list[str]:
        """Warnings about items that are left to a target which may be on another account after all."""
        own, warnings = self.target.affixes, []
        for other, is_certain in self.neighbours:
            if not is_certain and not other.affixes.are_within(own):
                fitting = (key for key in on_account if own.fit(key.id) and other.affixes.fit(key.id))
                if number := sum(self.in_files(key) is None for key in fitting):
                    warnings.append(
                        f"passed over {count(number, 'item')} on the account with the id prefix or suffix "
                        f"of the target {quoted(other.name)}"
                    )
        return warnings

    def _holds(self, target: Target, key: Key) -> bool:
        return key in self.project.listing(target).folders
