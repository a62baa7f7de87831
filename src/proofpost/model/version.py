"""Defines `Version`, the form in which an item is compared and sent, and computes its fingerprint."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

Kind = Literal["template", "snippet"]
KINDS: tuple[Kind, ...] = ("template", "snippet")

BODIES = ("html", "text", "amp_html", "email_rfc822")
# Labels never reach a recipient. Settings do, and may be common to a draft and its published version.
# Every other field but `archived` is content.
LABELS = ("name", "description")
SETTINGS = ("options", "shared_with_subaccounts")
NOT_CONTENT = frozenset({*LABELS, *SETTINGS, "archived"})

_STAMP = re.compile(r" ?\[proofpost:([0-9a-f]{8,64})\]")


class Key(NamedTuple):
    kind: Kind
    id: str

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


class SnippetUses(NamedTuple):
    """The snippets that an item names directly, and whether it also computes an id from data."""

    ids: frozenset[str] = frozenset()
    computed: bool = False


@dataclass(frozen=True)
class Version:
    """One state of an item. Build it with `Version.of`, which makes the fields canonical.

    `stamp` is the fingerprint that the account's copy carries, or is to carry. `sent_as` is for a provider
    that rewrote the content on save: the `content_digest` of what it was given.
    """

    fields: Mapping[str, Any]
    stamp: str | None = None
    sent_as: str | None = None

    @classmethod
    def of(cls, fields: Mapping[str, Any], stamp: str | None = None, sent_as: str | None = None) -> Version:
        tidy = {name: _canonical(name, value) for name, value in fields.items()}
        # Absent, null, empty and false are one value.
        return cls({name: value for name, value in tidy.items() if value}, stamp, sent_as)

    def get(self, name: str, default: Any = None) -> Any:
        return self.fields.get(name, default)

    def with_fields(self, changes: Mapping[str, Any]) -> Version:
        sent_as = self.sent_as if NOT_CONTENT.issuperset(changes) else None
        return Version.of({**self.fields, **changes}, self.stamp, sent_as)

    def only(self, names: Iterable[str]) -> dict[str, Any]:
        """These fields for `with_fields`, with None for those that are unset."""
        return {name: self.get(name) for name in names}

    def stamped(self) -> Version:
        return replace(self, stamp="".join([self.fingerprint, *self.stamped_fingerprints[1:]]))

    @property
    def stamped_fingerprints(self) -> list[str]:
        """A stamp holds one fingerprint. It may go on with that of the version that was published then."""
        return re.findall(".{20}", self.stamp or "")

    @cached_property
    def content_digest(self) -> str:
        """A digest of the content. Outer white space is left out, because a server may trim it."""
        content = {name: value for name, value in self.fields.items() if name not in NOT_CONTENT}
        trimmed = {name: v.strip() if isinstance(v, str) else v for name, v in content.items()}
        return _digest({name: _comparable(name, value) for name, value in trimmed.items() if value}, 10)

    @cached_property
    def fingerprint(self) -> str:
        """Format 1: the digit 1, then digests of the content (10), the settings (3) and the labels (6)."""
        settings = _digest([self.get(name) for name in SETTINGS], 3)
        labels = _digest([self.get(name) for name in LABELS], 6)
        return f"1{self.sent_as or self.content_digest}{settings}{labels}"


def fingerprint_differences(fingerprint: str, version: Version) -> list[tuple[str, ...]]:
    """The groups of fields in which `version` is not what `fingerprint` was taken from."""
    own = version.fingerprint
    groups = ((("content",), slice(0, 11)), (SETTINGS, slice(11, 14)), (LABELS, slice(14, None)))
    return [names for names, part in groups if fingerprint[part] != own[part]]


def differences(wanted: Version, actual: Version) -> list[str]:
    """The fields that writing `wanted` over `actual` would change. Options that it leaves unset survive."""
    was_sent = actual.sent_as is not None and actual.sent_as == wanted.content_digest
    changed = []
    for name in {**wanted.fields, **actual.fields}:
        ours, theirs = wanted.get(name), actual.get(name)
        if name == "options":
            same = (ours or {}).items() <= (theirs or {}).items()
        else:
            same = _comparable(name, ours) == _comparable(name, theirs)
        only_rewritten = was_sent and name not in NOT_CONTENT
        if not (same or only_rewritten):
            changed.append(name)
    return changed


def add_stamp(label: str, stamp: str | None) -> str:
    if not stamp:
        return label
    return f"{label} [proofpost:{stamp}]" if label else f"[proofpost:{stamp}]"


def split_stamp(label: str) -> tuple[str, str | None]:
    """Returns a label without its stamp, and the stamp. Someone may have typed more text after it."""
    stamps = _STAMP.findall(label)
    return (_STAMP.sub("", label), stamps[-1]) if stamps else (label, None)


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _canonical(name: str, value: Any) -> Any:
    if name in BODIES and isinstance(value, str):
        text = unix_lines(value).lstrip("\ufeff")
        return text if name == "email_rfc822" else text.rstrip("\n")
    if name in LABELS and isinstance(value, str):
        return split_stamp(value)[0].strip()
    if isinstance(value, Mapping):
        return {key: inner for key, inner in value.items() if inner is not None}
    return value


def _comparable(name: str, value: Any) -> Any:
    """Puts header names in lower case, because a server may change their case."""
    if name == "headers" and isinstance(value, Mapping):
        return {header.lower(): text for header, text in value.items()}
    return value


def _digest(value: Any, length: int) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]
