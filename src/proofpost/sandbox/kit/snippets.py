"""Emulates Kit's snippet endpoints, including a list that may lag behind writes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import as_stored, reply
from proofpost.sandbox.kit import snippet_text
from proofpost.sandbox.kit.protocol import Call, get_or_404, now, refusal
from proofpost.sandbox.store import Record, Store

_TABLE = "kit/snippets"
_BODY_FIELDS = {"inline": "content", "block": "document_attributes"}
_TRAILING_REQUESTS = 3


class _Lag(NamedTuple):
    """What the list still shows of a written snippet, and the last request to which a trailing list does."""

    shown: Record | None
    last_request: int


class KitSnippets:
    def __init__(
        self, store: Store, switches: Mapping[str, str], unsent_bodies: Callable[[], Iterable[str]]
    ) -> None:
        self._store = store
        self._switches = switches
        self._unsent_bodies = unsent_bodies
        self._list_requests = 0
        self._lagging: dict[str, _Lag] = {}

    @property
    def _records(self) -> dict[str, Record]:
        return self._store.table(_TABLE)

    @cached_property
    def _ids_by_key(self) -> dict[str, set[str]]:
        index: dict[str, set[str]] = {}
        for id, snippet in self._records.items():
            index.setdefault(snippet["key"], set()).add(id)
        return index

    def catch_up(self) -> None:
        self._lagging.clear()

    def index(self, call: Call) -> Response:
        self._list_requests += 1
        if self._switches["kit-lists"] != "stale":
            request = self._list_requests
            self._lagging = {id: lag for id, lag in self._lagging.items() if lag.last_request >= request}
        archived, kind = call.flag("archived"), call.query.get("snippet_type")
        listed = filter(None, map(self._as_listed, self._records))
        rows = [row for row in listed if row["archived"] == archived and kind in (None, "", row["type"])]
        return call.page("snippets", rows, lambda row: self._to_api(row, call.flag("include_content")))

    def read(self, call: Call, id: str) -> Response:
        return reply({"snippet": self._to_api(get_or_404(self._records, id))})

    def create(self, call: Call) -> Response:
        name, kind = _checked_name(call.body.get("name")), call.body.get("snippet_type")
        if kind not in ("inline", "block"):
            raise refusal("snippet_type must be inline or block")
        if _has_other_body(call.body, kind):
            raise refusal(f"the body of this snippet_type goes in {_BODY_FIELDS[kind]}")
        snippet = {
            "id": len(self._records) + 1,  # Nothing is ever deleted.
            "name": name,
            "type": kind,
            "archived": False,
            "key": self._free_key(name, None),
            "created_at": now(),
            "version": 1,
            **self._checked_body(call.body, kind),
        }
        self._check_uses(snippet, must_exist=True)
        return reply({"snippet": self._to_api(self._save(snippet))}, 201)

    def update(self, call: Call, id: str) -> Response:
        before = get_or_404(self._records, id)
        snippet, kind = dict(before), before["type"]
        if call.body.get("snippet_type", kind) != kind or _has_other_body(call.body, kind):
            raise refusal("snippet_type cannot be changed")
        if "name" in call.body:
            snippet["name"] = _checked_name(call.body["name"])
            if snippet["name"] != before["name"] and self._switches["kit-rename"] == "changes-key":
                snippet["key"] = self._free_key(snippet["name"], id)
        if _BODY_FIELDS[kind] in call.body:
            snippet |= self._checked_body(call.body, kind)
            if kind == "block" and snippet["body"] != before["body"]:
                snippet["version"] += 1
        snippet["archived"] = call.body.get("archived", before["archived"])
        if not isinstance(snippet["archived"], bool):
            raise refusal("archived must be true or false")
        if before["archived"] and not snippet["archived"] and self._unarchived(snippet["key"]):
            raise refusal("key has already been taken")
        if snippet["archived"] and not before["archived"]:
            self._check_unused(before["key"])
        self._check_uses(snippet, must_exist=snippet["body"] != before["body"])
        return reply({"snippet": self._to_api(self._save(snippet))})

    def _save(self, snippet: Record) -> Record:
        id, snippet = str(snippet["id"]), {**snippet, "updated_at": now()}
        before, listed = self._records.get(id), self._as_listed(id)
        self._store.put(_TABLE, id, snippet)
        if before:
            self._ids_by_key.get(before["key"], set()).discard(id)
        self._ids_by_key.setdefault(snippet["key"], set()).add(id)
        if self._switches["kit-lists"] != "current":
            self._lagging[id] = _Lag(listed, self._list_requests + _TRAILING_REQUESTS)
        return snippet

    def _as_listed(self, id: str) -> Record | None:
        return self._lagging[id].shown if id in self._lagging else self._records.get(id)

    def _unarchived(self, key: str) -> Record | None:
        holders = (self._records[id] for id in self._ids_by_key.get(key, ()))
        return next((snippet for snippet in holders if not snippet["archived"]), None)

    def _free_key(self, name: str, own_id: str | None) -> str:
        reuse_archived = self._switches["kit-archived-key"] != "reserved"

        def is_free(key: str) -> bool:
            others = (self._records[id] for id in self._ids_by_key.get(key, ()) if id != own_id)
            return all(other["archived"] and reuse_archived for other in others)

        wanted = snippet_text.key_for(name, self._switches)
        if not is_free(wanted) and self._switches["kit-key-collision"] == "422":
            raise refusal("key has already been taken")
        return next(filter(is_free, chain([wanted], (f"{wanted}-{number}" for number in count(2)))))

    def _checked_body(self, fields: Mapping[str, Any], kind: str) -> Record:
        body = fields.get(_BODY_FIELDS[kind])
        if kind == "block":
            body = body.get("value_html") if isinstance(body, dict) else None
        if not isinstance(body, str) or (not body.strip() and self._switches["kit-empty-body"] == "422"):
            raise refusal(f"{'content' if kind == 'inline' else 'document value_html'} can't be blank")
        if self._switches["kit-bad-liquid"] == "422" and not snippet_text.is_liquid(body):
            raise refusal("content is not valid Liquid")
        if kind == "block" and self._switches["kit-block-html"] == "rewritten":
            body = snippet_text.rewrite_html(body)
        trim, crlf = self._switches["kit-outer-space"] == "trimmed", self._switches["kit-line-ends"] == "crlf"
        body = as_stored(body, trim=trim, crlf=crlf)
        return {"body": body, "cites": snippet_text.used_keys(body)}

    def _check_uses(self, snippet: Record, *, must_exist: bool) -> None:
        waiting, seen = list(snippet["cites"]), set()
        while waiting and not snippet["archived"]:
            key = waiting.pop()
            if key == snippet["key"]:
                raise refusal("content contains a circular snippet reference")
            if key not in seen and (used := self._unarchived(key)):
                seen.add(key)
                waiting += used["cites"]
        if must_exist and self._switches["kit-missing-citation"] == "422":
            for key in snippet["cites"]:
                if not self._unarchived(key):
                    raise refusal(f"content refers to an unknown snippet: {key}")

    def _check_unused(self, key: str) -> None:
        if self._switches["kit-archive-in-use"] == "422":
            by_snippets = (other["cites"] for other in self._records.values() if not other["archived"])
            by_emails = map(snippet_text.used_keys, self._unsent_bodies())
            if any(key in used for used in chain(by_snippets, by_emails)):
                raise refusal("snippet is in use and cannot be archived")

    def _to_api(self, snippet: Record, with_body: bool = True) -> Record:
        copied = ("id", "name", "archived", "key", "created_at", "updated_at")
        shown = {name: snippet[name] for name in copied} | {"snippet_type": snippet["type"]}
        if not with_body:
            return shown
        if snippet["type"] == "inline":
            content = snippet["body"]
            html = "content" if self._switches["kit-inline-document"] == "unrelated" else None
        else:
            html = snippet["body"]
            content = re.sub("<[^<>]*>", "", html) if self._switches["kit-block-content"] == "text" else ""
        document = {"id": snippet["id"], "value": None, "value_html": html, "value_plain": None}
        return {**shown, "content": content, "document": {**document, "version": snippet["version"]}}


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise refusal("name can't be blank")
    return name


def _has_other_body(fields: Mapping[str, Any], kind: str) -> bool:
    return any(field in fields for other, field in _BODY_FIELDS.items() if other != kind)
