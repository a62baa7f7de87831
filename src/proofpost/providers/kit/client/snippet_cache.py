"""What is known of the account's snippets: its listings, corrected by this clone's own writes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from proofpost.model.version import Version
from proofpost.providers.account import Connection
from proofpost.providers.http.retrying_client import OutcomeUnknown
from proofpost.providers.kit.client.api import Api, Malformed, Refused, Row
from proofpost.providers.kit.client.recent_writes import RecentWrite, RecentWrites
from proofpost.providers.kit.client.stored_snippet import StoredSnippet, gist
from proofpost.util.parallel import in_parallel


class SnippetCache:
    """`trails` is whether the last listing was seen to lack one of this clone's writes. `keyless` holds its
    rows that have no key."""

    def __init__(self, api: Api, connection: Connection) -> None:
        self._api, self._concurrency = api, connection.concurrency
        self.notes = RecentWrites(connection.notes)
        self.trails = False
        self.keyless: list[StoredSnippet] = []
        self._by_key: dict[str, StoredSnippet] = {}

    def load(self) -> None:
        notes = [note for note in self.notes.load() if note.id]
        active, archived = self.listing(archived=False), self.listing(archived=True)
        known = {**active, **archived}
        _require_listings(active, archived)
        doubted = {note.id for note in notes if note.id not in known or known[note.id].digest != note.digest}
        ids = sorted(doubted | (active.keys() & archived.keys()))
        fetched = dict(zip(ids, in_parallel(self._fetch, ids, self._concurrency), strict=True))
        self.trails = any(stored != known.get(id) for id, stored in fetched.items())
        # Where Kit lets snippets share a key, the active one counts, and else the newest.
        ranked = sorted(filter(None, {**known, **fetched}.values()), key=lambda s: (not s.archived, s.id))
        self._by_key = {stored.key: stored for stored in ranked if stored.key}
        self.keyless = [stored for stored in ranked if not stored.key]
        for note in notes:
            if stored := fetched.get(note.id):
                self.notes.put(_seen(note, stored))
            elif note.id in fetched:
                self.notes.drop(note.key)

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
        stored, note = self.get(key), self.notes.get(key)
        if stored is None:
            return None
        version = stored.version
        is_new = note and version.content_digest not in (note.sent, note.replaces)
        if note and is_new and not version.sent_as and note.gist == gist(version):
            # Kit rewrote a body, and the run ended before the receipt was stored. Showing a stamp makes
            # the next publish write the name again.
            return replace(version, sent_as=note.sent).stamped()
        return version

    def announce(self, key: str, version: Version | None) -> None:
        """Record that a write is about to be sent, with the body of `version` if there is one."""
        stored = self.get(key)
        note = RecentWrite(key, stored.id if stored else 0)
        if version:
            replaces = stored.version.content_digest if stored else ""
            note = replace(note, sent=version.content_digest, gist=gist(version), replaces=replaces)
        self.notes.put(note)

    def keep(self, stored: StoredSnippet, *, complete: bool = False) -> None:
        """Record what Kit has just answered."""
        earlier = None if complete else self.notes.get(stored.key)
        self.notes.put(_seen(earlier or RecentWrite(stored.key), stored))
        self._by_key[stored.key] = stored

    def write(self, id: int | None, fields: Row) -> StoredSnippet:
        """Without an id, it creates a snippet. Kit may have acted even if its reply is not understood."""
        try:
            return self._request("POST" if id is None else "PUT", id, fields)
        except Malformed as error:
            raise OutcomeUnknown(error.message, error.hint) from error

    def _request(self, method: str, id: int | None, body: Row | None = None) -> StoredSnippet:
        path = "/snippets" if id is None else f"/snippets/{id}"
        what = f"{method} /v4{path}"
        stored = StoredSnippet.of(self._api.call(method, path, body=body).get("snippet"), what)
        if id not in (None, stored.id):
            raise Malformed(what, f"it is about snippet {stored.id}")
        if stored.fault and method != "GET":
            raise Malformed(what, f"snippet {stored.id} {stored.fault}")
        return stored

    def _fetch(self, id: int) -> StoredSnippet | None:
        try:
            return self._request("GET", id)
        except Refused as refusal:
            if refusal.status == 404:
                return None
            raise


def _require_listings(active: Mapping[int, StoredSnippet], archived: Mapping[int, StoredSnippet]) -> None:
    """Odd rows are passed over. But with nothing else, and no key or no heed of the filter, it is not Kit."""
    rows = [*active.values(), *archived.values()]
    if rows and all(row.fault for row in rows) and (active == archived or not any(row.key for row in rows)):
        raise Malformed("GET /v4/snippets", f"snippet {rows[0].id} {rows[0].fault}")


def _seen(note: RecentWrite, stored: StoredSnippet) -> RecentWrite:
    """Once Kit has shown what a write came to, no later change can be put down to that write."""
    if note.digest not in ("", stored.digest):
        note = RecentWrite(note.key)
    return replace(note, id=stored.id, digest=stored.digest)
