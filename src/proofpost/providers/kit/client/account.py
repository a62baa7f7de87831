"""Implements `Account` for Kit, on top of the snippet cache and the snippet writer."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from proofpost.model.version import Key, Version
from proofpost.providers.account import Connection, SnippetUser, unreadable_snippet_user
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
        self._cache = SnippetCache(self._api, connection)

    def inventory(self, needs: Collection[Key] | None = None) -> Collection[Key]:
        self._cache.load()
        return [Key("snippet", stored.key) for stored in self._cache.all()]

    def inventory_warnings(self) -> Sequence[str]:
        return [f"passed over {_label(stored)}: Kit lists it without a key" for stored in self._cache.keyless]

    def listed_version(self, key: Key) -> Version:
        stored = self._cache.get(key.id)
        return Version({}) if stored and stored.fault else self.read(key) or Version({})

    def last_used(self, key: Key) -> None:
        return None

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        if draft or key.kind != "snippet":
            return None
        listed = self._cache.get(key.id)
        # A fetch by id may have what the listing lacks.
        if fresh or (listed and listed.fault):
            self._cache.refresh(key.id)
        return self._cache.version(key.id)

    def create(self, key: Key, version: Version) -> None:
        SnippetWriter(self._api, self._cache, key.id).create(version)

    def update(self, key: Key, version: Version) -> None:
        SnippetWriter(self._api, self._cache, key.id).update(version)

    def delete(self, key: Key) -> None:
        SnippetWriter(self._api, self._cache, key.id).archive()

    def snippet_users(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[SnippetUser]:
        active = [stored for stored in (*self._cache.all(), *self._cache.keyless) if not stored.archived]
        return [*email_snippet_users(self._api, self._concurrency), *map(_snippet_user, active)]

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        missing = [key.id for key in versions if self._cache.get(key.id) is None]
        return [
            f"snippet {write.key}: an earlier run may have created it, so sync first waits up to a minute "
            "for Kit's listing to show it"
            for write in map(self._cache.recent_writes.get, missing)
            if write and not write.id and write.age < LAG_SECONDS
        ]

    def drafts(self) -> None:
        return None

    def mail(self) -> None:
        return None

    def close(self) -> None:
        self._api.close()


def _label(stored: StoredSnippet) -> str:
    if stored.key:
        return f"snippet {stored.key}"
    return f"the snippet with id {stored.id}" if stored.id else "a snippet without an id"


def _snippet_user(stored: StoredSnippet) -> SnippetUser:
    key = Key("snippet", stored.key) if stored.key else None
    if stored.fault:
        return unreadable_snippet_user(_label(stored), key)
    return SnippetUser(_label(stored), uses_in(stored.body), key)
