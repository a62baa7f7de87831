"""Reads a snippet as Kit stores it, with the marks that proofpost keeps at the end of its name."""

from __future__ import annotations

import hashlib
import html
import json
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from proofpost.model.version import Key, Version, add_stamp, differences, split_stamp
from proofpost.providers.account import Unreadable
from proofpost.providers.kit.client.api import MalformedReply, Row, has_id
from proofpost.providers.kit.fields import PARTS, body_text

# Ends the name of a stray: a snippet that Kit created under another key than the one wanted.
STRAY = " [proofpost-stray]"

# A receipt says that Kit rewrote a body: format 1, then the content digests of what it stored and was sent.
_RECEIPT = re.compile(r" ?\[proofpost-saved:1([0-9a-f]{10})([0-9a-f]{10})\]")
_HTML_TAG = re.compile(r"<[^<>]*>")
_ADDRESS = re.compile(r"""\b(?:href|src)=["']?([^"'\s>]*)""", re.I)


@dataclass(frozen=True)
class StoredSnippet:
    """One snippet on the account. `name` is as Kit shows it, with any marks.

    `fault` says what is not understood of the row. It then has no version, and its `key` may be empty.
    """

    id: int
    key: str
    name: str
    snippet_type: str
    body: str
    archived: bool
    fault: str = ""

    @classmethod
    def of(cls, row: Any, what: str) -> StoredSnippet:
        if not has_id(row):
            raise MalformedReply(what, "it has no snippet with an id")
        if fault := _fault(row):
            key = row["key"] if isinstance(row.get("key"), str) else ""
            return cls(row["id"], key, "", "", "", row.get("archived") is True, fault)
        holder, field = _body_place(row)
        body = holder[field] or ""
        return cls(row["id"], row["key"], row["name"], row["snippet_type"], body, row["archived"])

    @cached_property
    def version(self) -> Version:
        if self.fault:
            raise Unreadable(Key("snippet", self.key), "Kit", f"it {self.fault}")
        name, stamp = split_stamp(_RECEIPT.sub("", self.name))
        fields = {
            # A stray was never given a name of its own, so a folder with its key can take it over.
            "name": self.key if self.name.endswith(STRAY) else name,
            "snippet_type": self.snippet_type,
            PARTS[self.snippet_type]: self.body,
            "archived": self.archived,
        }
        version = Version.of(fields, stamp)
        receipts = dict(_RECEIPT.findall(self.name))
        return replace(version, sent_as=receipts.get(version.content_digest)) if receipts else version

    @property
    def digest(self) -> str:
        return _digest([self.id, self.key, self.name, self.snippet_type, self.body, self.archived])

    def has_body_of(self, version: Version) -> bool:
        """Whether Kit holds that very body, or is known to turn it into this one."""
        changed = differences(version, self.version)  # First, since it raises Unreadable for a faulty row.
        return PARTS[self.snippet_type] not in changed


def _fault(row: Row) -> str:
    for name, kind in (("key", str), ("name", str), ("snippet_type", str), ("archived", bool)):
        if not isinstance(row.get(name), kind):
            return f"has no valid {name}"
    if row["snippet_type"] not in PARTS:
        return "is neither inline nor block"
    holder, field = _body_place(row)
    # A body that is left out must not pass for an empty one.
    if not isinstance(holder, dict) or not isinstance(holder.get(field, False), str | None):
        return f"has no {field}"
    return ""


def _body_place(row: Row) -> tuple[Any, str]:
    return (row.get("document"), "value_html") if row["snippet_type"] == "block" else (row, "content")


def marked_name(version: Version, key: str, saved: StoredSnippet | None = None) -> str:
    """The name to store. Where `saved` is what Kit made of the version's body, it carries a receipt."""
    name: str = version.get("name", key)
    if saved:
        rewritten = body_text(saved.version) != body_text(version)
        if sent_as := version.content_digest if rewritten else version.sent_as:
            name = f"{name} [proofpost-saved:1{saved.version.content_digest}{sent_as}]"
    return add_stamp(name, version.stamp)


def words_digest(version: Version) -> str:
    """A digest of a body's words and addresses, which survive when Kit reformats the markup around them."""
    body = body_text(version)
    if version.get("snippet_type") == "block":
        body = html.unescape(_HTML_TAG.sub(lambda tag: "".join(_ADDRESS.findall(tag[0])), body))
    return _digest([version.get("snippet_type"), "".join(body.split())])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
