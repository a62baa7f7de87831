"""Stores SparkPost's templates or snippets, with their common rules for ids, owners, sharing and lists."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from werkzeug.wrappers import Response

from proofpost.sandbox.sparkpost.errors import forbidden, invalid
from proofpost.sandbox.sparkpost.protocol import SHARED, Call, results
from proofpost.sandbox.store import Record, Store

_ID_BYTES = 64


class ItemTable:
    """Items of one kind. Each record has an `id`, an `owner` (0 for the primary account) and `shared`.

    `built_in` items belong to the primary account and are never stored.
    """

    def __init__(self, store: Store, table: str, switches: Mapping[str, str], *built_in: Record) -> None:
        self._store = store
        self._table = table
        self._switches = switches
        self._built_in = {f"0/{item['id']}": item for item in built_in}

    def all(self) -> list[Record]:
        return [*self._built_in.values(), *self._store.table(self._table).values()]

    def owned(self, owner: int, id: str) -> Record | None:
        key = f"{owner}/{id}"
        return self._built_in.get(key) or self._store.table(self._table).get(key)

    def usable(self, owner: int, id: str) -> Record | None:
        """What a send finds: the owner's item, or else one that the primary account shares."""
        primary = self.owned(0, id)
        return self.owned(owner, id) or (primary if primary and primary["shared"] else None)

    def readable(self, owner: int, id: str) -> Record | None:
        return (self.owned if self._switches["subaccount-read"] == "own" else self.usable)(owner, id)

    def writable(self, owner: int, id: str) -> Record | None:
        item = self.owned(owner, id)
        if not item and self._switches["subaccount-write"] == "403" and self.usable(owner, id):
            raise forbidden()
        return item

    def save(self, item: Record) -> None:
        self._store.put(self._table, f"{item['owner']}/{item['id']}", item)

    def remove(self, item: Record) -> None:
        self._store.put(self._table, f"{item['owner']}/{item['id']}", None)

    def new_id(self, id: str) -> str:
        rule = self._switches["ids"]
        pattern = {"lower-case": "[a-z0-9_-]+", "any": ".+"}.get(rule, "[A-Za-z0-9_-]+")
        if len(id.encode()) > _ID_BYTES:
            raise invalid(f"field 'id' is longer than {_ID_BYTES} bytes")
        if not re.fullmatch(pattern, id):
            raise invalid(f"field 'id' must match {pattern}")
        return id.lower() if rule == "folded" else id

    def listing(self, call: Call, summary: Callable[[Record], Record | None]) -> Response:
        """`summary` gives an item's row, or None to leave it out."""
        and_shared = self._switches["subaccount-list"] == "with-shared"
        shared = call.flag(SHARED)
        items = [item for item in self.all() if shared in (None, item["shared"])]
        if call.subaccount is not None:
            items = [item for item in items if item["owner"] == call.owner or (and_shared and item["shared"])]
        if self._switches["list-order"] == "newest-first":
            items.reverse()
        elif self._switches["list-order"] == "by-id":
            items.sort(key=lambda item: item["id"])
        sharing_key = SHARED if self._switches["list-sharing-key"] == "plural" else SHARED.removesuffix("s")
        return results([{**row, **ownership(item, sharing_key)} for item in items if (row := summary(item))])


def ownership(item: Record, sharing_key: str = SHARED) -> Record:
    return {"subaccount_id": item["owner"]} if item["owner"] else {sharing_key: item["shared"]}
