"""Holds the account's snippets as Kit lists them, corrected by this clone's recent writes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from proofpost.model.version import Version
from proofpost.providers.account import Connection
from proofpost.providers.http.retrying_client import OutcomeUnknown
from proofpost.providers.kit.client.api import Api, MalformedReply, RequestRefused, Row
from proofpost.providers.kit.client.recent_writes import RecentWrite, RecentWrites
from proofpost.providers.kit.client.stored_snippet import StoredSnippet, words_digest
from proofpost.util.parallel import map_in_threads


class SnippetCache:
    """The snippets by key. `listing_is_behind` is whether the last listing lacked one of this clone's writes,
    and `keyless` holds its rows that have no key."""

    def __init__(self, api: Api, connection: Connection) -> None:
        self._api, self._concurrency = api, connection.concurrency
        self.recent_writes = RecentWrites(connection.records_folder)
        self.listing_is_behind = False
        self.keyless: list[StoredSnippet] = []
        self._by_key: dict[str, StoredSnippet] = {}

    def load(self) -> None:
        writes = [write for write in self.recent_writes.load() if write.id]
        active, archived = self.listing(archived=False), self.listing(archived=True)
        known = {**active, **archived}
        _require_real_listings(active, archived)
        outdated = {w.id for w in writes if w.id not in known or known[w.id].digest != w.digest}
        ids = sorted(outdated | (active.keys() & archived.keys()))
        fetched = dict(zip(ids, map_in_threads(self._fetch, ids, self._concurrency), strict=True))
        self.listing_is_behind = any(stored != known.get(id) for id, stored in fetched.items())
        # Where Kit lets snippets share a key, the active one counts, and else the newest.
        ranked = sorted(filter(None, {**known, **fetched}.values()), key=lambda s: (not s.archived, s.id))
        self._by_key = {stored.key: stored for stored in ranked if stored.key}
        self.keyless = [stored for stored in ranked if not stored.key]
        for write in writes:
            if stored := fetched.get(write.id):
                self.recent_writes.put(_updated_write(write, stored))
            elif write.id in fetched:
                self.recent_writes.drop(write.key)

    def listing(self, *, archived: bool) -> dict[int, StoredSnippet]:
        rows = self._api.rows("/snippets", include_content="true", **{"archived": "true"} if archived else {})
        return {row["id"]: StoredSnippet.of(row, "GET /v4/snippets") for row in rows}

    def all(self) -> Collection[StoredSnippet]:
        return list(self._by_key.values())

    def get(self, key: str) -> StoredSnippet | None:
        return self._by_key.get(key)

    def refresh(self, key: str) -> None:
        if (listed := self.get(key)) is None:
            return
        stored = self._fetch(listed.id)
        if stored and stored.fault:
            self._by_key[key] = replace(stored, key=key)
        elif stored is None or stored.key != key:
            del self._by_key[key]
        elif stored != listed:
            self.keep(stored)

    def version(self, key: str) -> Version | None:
        if (stored := self.get(key)) is None:
            return None
        version, write = stored.version, self.recent_writes.get(key)
        is_new = write and version.content_digest not in (write.sent, write.replaces)
        if write and is_new and not version.sent_as and write.gist == words_digest(version):
            # Kit rewrote a body, and the run ended before the receipt was stored. Showing a stamp makes
            # the next publish write the name again.
            return replace(version, sent_as=write.sent).stamped()
        return version

    def announce(self, key: str, version: Version | None) -> None:
        """Record that a write is about to be sent, with the body of `version` if there is one."""
        stored = self.get(key)
        write = RecentWrite(key, stored.id if stored else 0)
        if version:
            replaces = stored.version.content_digest if stored else ""
            write = replace(write, sent=version.content_digest, gist=words_digest(version), replaces=replaces)
        self.recent_writes.put(write)

    def keep(self, stored: StoredSnippet, *, complete: bool = False) -> None:
        """Record what Kit has just answered."""
        earlier = None if complete else self.recent_writes.get(stored.key)
        self.recent_writes.put(_updated_write(earlier or RecentWrite(stored.key), stored))
        self._by_key[stored.key] = stored

    def write(self, id: int | None, fields: Row) -> StoredSnippet:
        """Without an id, it creates a snippet. Kit may have acted even if its reply is not understood."""
        try:
            return self._request("POST" if id is None else "PUT", id, fields)
        except MalformedReply as error:
            raise OutcomeUnknown(error.message, error.hint) from error

    def _request(self, method: str, id: int | None, body: Row | None = None) -> StoredSnippet:
        path = "/snippets" if id is None else f"/snippets/{id}"
        what = f"{method} /v4{path}"
        stored = StoredSnippet.of(self._api.call(method, path, body=body).get("snippet"), what)
        if id not in (None, stored.id):
            raise MalformedReply(what, f"it is about snippet {stored.id}")
        if stored.fault and method != "GET":
            raise MalformedReply(what, f"snippet {stored.id} {stored.fault}")
        return stored

    def _fetch(self, id: int) -> StoredSnippet | None:
        try:
            return self._request("GET", id)
        except RequestRefused as refusal:
            if refusal.status == 404:
                return None
            raise


def _require_real_listings(active: dict[int, StoredSnippet], archived: dict[int, StoredSnippet]) -> None:
    """Refuse listings in which no row is readable, if they also have no keys or ignore the filter."""
    rows = [*active.values(), *archived.values()]
    if rows and all(row.fault for row in rows) and (active == archived or not any(row.key for row in rows)):
        raise MalformedReply("GET /v4/snippets", f"snippet {rows[0].id} {rows[0].fault}")


def _updated_write(write: RecentWrite, stored: StoredSnippet) -> RecentWrite:
    """The record of a write once Kit shows `stored`. A further change is not put down to that write."""
    if write.digest not in ("", stored.digest):
        write = RecentWrite(write.key)
    return replace(write, id=stored.id, digest=stored.digest)
