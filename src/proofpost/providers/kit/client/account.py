"""A Kit account, as sync sees it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from proofpost.model.version import Key, Version
from proofpost.providers.account import Connection, SnippetUser, unreadable_citation
from proofpost.providers.kit.client.api import Api
from proofpost.providers.kit.client.emails import email_snippet_users
from proofpost.providers.kit.client.snippet_cache import SnippetCache
from proofpost.providers.kit.client.stored_snippet import StoredSnippet
from proofpost.providers.kit.client.write_snippet import LAG_SECONDS, SnippetWriter
from proofpost.providers.kit.language.references import uses_in


class KitAccount:
    reads_from_inventory = True

    def __init__(self, connection: Connection) -> None:
        self._api, self._concurrency = Api(connection), connection.concurrency
        self._shelf = SnippetCache(self._api, connection)

    def inventory(self, needs: Collection[Key] | None = None) -> Collection[Key]:
        self._shelf.load()
        return [Key("snippet", stored.key) for stored in self._shelf.all()]

    def gaps(self) -> Sequence[str]:
        return [f"passed over {_label(stored)}: Kit lists it without a key" for stored in self._shelf.keyless]

    def glance(self, key: Key) -> Version:
        stored = self._shelf.get(key.id)
        return Version({}) if stored and stored.fault else self.read(key) or Version({})

    def last_used(self, key: Key) -> None:
        return None

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        if draft or key.kind != "snippet":
            return None
        listed = self._shelf.get(key.id)
        # A fetch by id may have what the listing lacks.
        if fresh or (listed and listed.fault):
            self._shelf.refresh(key.id)
        return self._shelf.version(key.id)

    def create(self, key: Key, version: Version) -> None:
        SnippetWriter(self._api, self._shelf, key.id).create(version)

    def update(self, key: Key, version: Version) -> None:
        SnippetWriter(self._api, self._shelf, key.id).update(version)

    def delete(self, key: Key) -> None:
        SnippetWriter(self._api, self._shelf, key.id).archive()

    def snippet_users(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[SnippetUser]:
        active = [stored for stored in (*self._shelf.all(), *self._shelf.keyless) if not stored.archived]
        return [*email_snippet_users(self._api, self._concurrency), *map(_citation, active)]

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        notes = (self._shelf.notes.get(key.id) for key in versions if self._shelf.get(key.id) is None)
        return [
            f"snippet {note.key}: an earlier run may have created it, so sync first waits up to a minute "
            "for Kit's listing to show it"
            for note in notes
            if note and not note.id and note.age < LAG_SECONDS
        ]

    def drafts(self) -> None:
        return None

    def close(self) -> None:
        self._api.close()


def _label(stored: StoredSnippet) -> str:
    if stored.key:
        return f"snippet {stored.key}"
    return f"the snippet with id {stored.id}" if stored.id else "a snippet without an id"


def _citation(stored: StoredSnippet) -> SnippetUser:
    key = Key("snippet", stored.key) if stored.key else None
    if stored.fault:
        return unreadable_citation(_label(stored), key)
    return SnippetUser(_label(stored), uses_in(stored.body), key)
