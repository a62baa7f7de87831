"""Emulates SparkPost's template endpoints, and how each write moves the draft and the published version.

A record holds the two versions under "draft" and "published", either of which may be None, and names the
one that was edited last.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from datetime import datetime, timezone
from itertools import chain, count
from typing import Any

from werkzeug.wrappers import Response

from proofpost.sandbox.http_helpers import Refusal, reply
from proofpost.sandbox.sparkpost import content, substitution
from proofpost.sandbox.sparkpost.errors import cannot_share, invalid, missing, refusal
from proofpost.sandbox.sparkpost.item_table import ItemTable, ownership
from proofpost.sandbox.sparkpost.protocol import SHARED, Call, optional, results, updated
from proofpost.sandbox.store import Record, Store

VERSIONS = ("draft", "published")

_TEXT_BYTES = 1024
_OPTIONS = ("open_tracking", "click_tracking", "transactional")
_METADATA = ("name", "description", "options")
_STARTER: Record = {
    "id": "my-first-email",
    "owner": 0,
    "shared": False,
    "last": "published",
    "draft": None,
    "published": {
        "name": "My First Email",
        "description": "",
        "options": {},
        "time": "2024-01-01T00:00:00+00:00",
        "content": {
            "from": {"name": "Sandbox", "email": "sandbox@sparkpostbox.com"},
            "subject": "Your first email",
            "text": "Hello, {{name or 'there'}}.",
        },
    },
}


class Templates:
    """`check_senders` refuses content with a domain that is not verified. `in_use` gives the ids of
    templates that a send is using, and `last_use` times that replace those of the last sends."""

    def __init__(
        self,
        store: Store,
        switches: Mapping[str, str],
        check_senders: Callable[[Record], None],
        in_use: Callable[[], Collection[str]],
        last_use: Callable[[], Mapping[str, datetime]],
    ) -> None:
        self.table = ItemTable(store, "sparkpost/templates", switches, _STARTER)
        self._switches = switches
        self._check_senders = check_senders
        self._in_use = in_use
        self._last_use = last_use

    def index(self, call: Call) -> Response:
        asked = _version_asked(call)

        def summary(template: Record) -> Record | None:
            which = asked or template["last"]
            return self._summary(template, which) if template[which] else None

        return self.table.listing(call, summary)

    def read(self, call: Call, id: str) -> Response:
        template, which = self.find_version(call, id)
        version = template[which]
        fields = content.to_return(version["content"], self._switches)
        details = {"options": version["options"], "content": fields}
        return results({**self._summary(template, which), **ownership(template), **details})

    def find_version(self, call: Call, id: str) -> tuple[Record, str]:
        template = self.table.readable(call.owner, id)
        if not template:
            raise self._not_found()
        which = _version_asked(call) or template["last"]
        if not template[which]:
            raise self._no_version(which, "missing-version")
        return template, which

    def to_send(self, owner: int, id: str, draft: bool | None) -> tuple[Record, Record]:
        """The template that a send names, and the content of the version that it asks for."""
        template, which = self.table.usable(owner, id), "draft" if draft else "published"
        if not template:
            raise refusal(422, 1603, "Subresource not found", f"template '{id}' does not exist")
        if not template[which]:
            raise _lacks_version(which)
        return template, template[which]["content"]

    def note_use(self, template: Record) -> None:
        if template is not _STARTER:
            self.table.save({**template, "last_use": _now()})

    def create(self, call: Call) -> Response:
        given, shared = optional(call.body, "id", str), optional(call.body, SHARED, bool)
        which = "published" if optional(call.body, "published", bool) else "draft"
        if shared and call.owner:
            raise cannot_share()
        fields = self._version_fields(call.body)
        if given is None and not fields.get("name"):
            raise missing("id' or 'name")
        if "content" not in fields:
            raise missing("content")
        id = self._generated_id(call.owner, fields["name"]) if given is None else self.table.new_id(given)
        if self.table.owned(call.owner, id):
            raise refusal(400, 3030, "template already exists", f"A template with id '{id}' already exists")
        version = {"name": id, "description": "", "options": {}, **fields, "time": _now()}
        template = {"id": id, "owner": call.owner, "shared": bool(shared), **dict.fromkeys(VERSIONS)}
        self.table.save({**template, which: version, "last": which})
        return results({"id": id})

    def update(self, call: Call, id: str) -> Response:
        template = dict(self._editable(call, id))
        if "id" in call.body:
            raise invalid("field 'id' cannot be updated")
        if (shared := optional(call.body, SHARED, bool)) is not None:
            if call.owner:
                raise cannot_share()
            template["shared"] = shared
        update_published, publish = call.flag("update_published"), optional(call.body, "published", bool)
        if update_published and not template["published"]:
            raise self._not_found()
        fields = self._version_fields(call.body)
        if publish and not fields:
            if update_published is not None and self._switches["update-published-on-publish"] == "404":
                raise self._not_found()
            self._publish(template)
        elif publish and not template["published"]:
            self._write_and_publish(template, fields)
        elif update_published or (publish and self._switches["content-with-published"] == "published"):
            self._write(template, "published", fields)
        else:
            if not template["draft"] and self._switches["first-draft"] != "created":
                raise self._no_version("draft", "first-draft")
            self._write(template, "draft", fields)
        self.table.save(template)
        return updated(self._switches)

    def delete(self, call: Call, id: str) -> Response:
        template = self._editable(call, id)
        if id in self._in_use():
            raise refusal(409, 1602, "resource conflict", "Template is in use by msg generation")
        self.table.remove(template)
        return reply({})

    def _write(self, template: Record, which: str, fields: Record) -> None:
        before = template[which] or template["published"]
        version = {**before, **fields, "time": _now()}
        if self._switches["options"] == "merged":
            version["options"] = before["options"] | version["options"]
        if fields and "description" not in fields and self._switches["omitted-description"] == "cleared":
            version["description"] = ""
        if self._switches["metadata"] == "common":
            for other in filter(template.get, VERSIONS):
                template[other] = {**template[other], **{name: version[name] for name in _METADATA}}
        template |= {which: version, "last": which}

    def _write_and_publish(self, template: Record, fields: Record) -> None:
        old_draft = template["draft"]
        self._write(template, "draft", fields)
        self._publish(template)
        if template["draft"] and self._switches["draft-after-direct-publish"] == "old":
            template["draft"] = {**template["draft"], "content": old_draft["content"]}

    def _publish(self, template: Record) -> None:
        if not template["draft"]:
            if self._switches["publish-without-draft"] != "accepted":
                raise self._no_version("draft", "publish-without-draft")
            return
        if self._switches["domain-check"] == "everywhere":
            self._check_senders(template["draft"]["content"])
        template |= {"published": {**template["draft"], "time": _now()}, "last": "published"}
        if self._switches["draft-after-publish"] == "removed":
            template["draft"] = None

    def _version_fields(self, body: Mapping[str, Any]) -> Record:
        """The checked fields of a request that belong to a version."""
        fields: Record = {name: optional(body, name, str, _TEXT_BYTES) for name in ("name", "description")}
        if (options := optional(body, "options", dict)) is not None:
            fields["options"] = {name: optional(options, name, bool) for name in _OPTIONS if name in options}
        if (given := optional(body, "content", dict)) is not None:
            fields["content"] = content.to_store(given, self._switches)
            substitution.check_syntax(fields["content"])
            self._check_senders(fields["content"])
        return {name: value for name, value in fields.items() if value is not None}

    def _editable(self, call: Call, id: str) -> Record:
        template = self.table.writable(call.owner, id)
        if not template:
            raise self._not_found()
        if template is _STARTER:
            raise refusal(422, 3051, "sandbox template cannot be modified")
        return template

    def _generated_id(self, owner: int, name: str) -> str:
        stem = re.sub("[^a-z0-9_]+", "-", name.lower())[:56].strip("-") or "template"
        candidates = chain([stem], (f"{stem}-{number}" for number in count(2)))
        return next(id for id in candidates if not self.table.owned(owner, id))

    def _summary(self, template: Record, which: str) -> Record:
        version = template[which]
        timed = template[template["last"]] if self._switches["update-time"] == "common" else version
        given = self._last_use().get(template["id"])
        used = given.isoformat(timespec="seconds") if given else template.get("last_use")
        return {
            "id": template["id"],
            "name": version["name"],
            "description": version["description"],
            "published": which == "published",
            "has_draft": bool(template["draft"]),
            "has_published": bool(template["published"]),
            "last_update_time": timed["time"],
            **({"last_use": used} if used else {}),
        }

    def _not_found(self) -> Refusal:
        if self._switches["not-found-code"] == "absent":
            return refusal(404, None, "Resource could not be found")
        return refusal(404, 1600, "resource not found", "Template does not exist")

    def _no_version(self, which: str, switch: str) -> Refusal:
        if self._switches[switch] == "404":
            return self._not_found()
        return _lacks_version(which)


def _lacks_version(which: str) -> Refusal:
    return refusal(422, 2004 if which == "draft" else 2005, f"template has no {which} version")


def _version_asked(call: Call) -> str | None:
    draft = call.flag("draft")
    return None if draft is None else "draft" if draft else "published"


def _now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="seconds")
