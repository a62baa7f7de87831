"""Emulates SparkPost's snippet endpoints. Snippets have no drafts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime, timezone
from typing import Any

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import Refusal
from proofpost.sandbox.sparkpost import content, substitution
from proofpost.sandbox.sparkpost.errors import cannot_share, invalid, missing, refusal
from proofpost.sandbox.sparkpost.item_table import ItemTable, ownership
from proofpost.sandbox.sparkpost.protocol import PARTS, SHARED, Call, optional, required, results, updated
from proofpost.sandbox.store import Record, Store

_NAME_BYTES = 1024


class SparkPostSnippets:
    def __init__(self, store: Store, switches: Mapping[str, str], is_used: Callable[[Record], bool]) -> None:
        self.table = ItemTable(store, "sparkpost/snippets", switches)
        self._switches = switches
        self._is_used = is_used

    def part(self, owner: int, id: str, part: str) -> str | None:
        """What `render_snippet` finds: "" where the snippet lacks that part, None where there is none."""
        snippet = self.table.usable(owner, id)
        return snippet["content"].get(part, "") if snippet else None

    def index(self, call: Call) -> Response:
        return self.table.listing(call, _summary)

    def read(self, call: Call, id: str) -> Response:
        snippet = self._require(self.table.readable(call.owner, id), id)
        parts = content.to_return(snippet["content"], self._switches)
        return results({**_summary(snippet), **ownership(snippet), "content": parts})

    def create(self, call: Call) -> Response:
        id = self.table.new_id(required(call.body, "id", str))
        if self._switches["snippet-sharing-flag"] == "required":
            required(call.body, SHARED, bool)
        required(call.body, "content", dict)
        blank = {"id": id, "owner": call.owner, "shared": False, "content": {}, "created_at": _now()}
        snippet = self._with_changes(blank, call)
        if self.table.owned(call.owner, id):
            status = int(self._switches["duplicate-snippet"])
            raise self._refusal(status, 1602, f"A snippet with id '{id}' already exists.")
        self.table.save(snippet)
        return results({"id": id})

    def update(self, call: Call, id: str) -> Response:
        snippet = self._require(self.table.writable(call.owner, id), id)
        if call.body.get("id", id) != id:
            raise invalid("field 'id' cannot be changed")
        self.table.save({**self._with_changes(snippet, call), "updated_at": _now()})
        return updated(self._switches)

    def delete(self, call: Call, id: str) -> Response:
        snippet = self._require(self.table.writable(call.owner, id), id)
        if self._switches["snippet-in-use"] == "409" and self._is_used(snippet):
            raise self._refusal(409, 1602, f"The snippet '{id}' is in use by a template.")
        self.table.remove(snippet)
        return Response(status=204)

    def _with_changes(self, snippet: Record, call: Call) -> Record:
        snippet = dict(snippet)
        if (name := optional(call.body, "name", str, _NAME_BYTES)) is not None:
            snippet["name"] = name
        if (shared := optional(call.body, SHARED, bool)) is not None:
            if shared and call.owner:
                raise cannot_share()
            snippet["shared"] = shared
        if (parts := optional(call.body, "content", dict)) is not None:
            kept = snippet["content"] if self._switches["snippet-update"] == "merged" else {}
            snippet["content"] = {
                part: body for part, body in (kept | self._checked_parts(parts)).items() if body
            }
            if not snippet["content"]:
                raise missing("html', 'text' or 'amp_html")
        return snippet

    def _checked_parts(self, given: Mapping[str, Any]) -> dict[str, str]:
        parts = {}
        for part in PARTS:
            body = optional(given, part, str, int(self._switches["snippet-bytes"]))
            if body is None:
                continue
            if body.isspace():
                status = int(self._switches["blank-snippet-part"])
                raise self._refusal(status, 1300, f"content.{part} cannot be only white space.")
            if failure := substitution.TemplateText(body, part, part).syntax_failure():
                raise self._refusal(422, 3000, failure["description"])
            parts[part] = content.stored_body(body, self._switches)
        return parts

    def _require(self, snippet: Record | None, id: str) -> Record:
        if not snippet:
            raise self._refusal(404, 1600, f"A snippet with id '{id}' does not exist.")
        return snippet

    def _refusal(self, status: int, code: int, message: str) -> Refusal:
        return refusal(status, code if self._switches["snippet-prefix"] == "v1" else None, message)


def _summary(snippet: Record) -> Record:
    return {name: snippet[name] for name in ("id", "name", "created_at", "updated_at") if name in snippet}


def _now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
