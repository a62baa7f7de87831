"""Converts versions to SparkPost's request bodies, and its replies to versions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

from proofpost.errors import ProviderError
from proofpost.model.version import BODIES, Key, Version, add_stamp, split_stamp
from proofpost.providers.account import Unreadable
from proofpost.providers.sparkpost.addresses import canonical_sender
from proofpost.providers.sparkpost.fields import HEADER_FIELDS, LABEL_BYTES, PARTS
from proofpost.providers.sparkpost.mime import Message, split_message

_CONTENT = (*HEADER_FIELDS, *BODIES)
_TYPES: dict[str, tuple[type, ...]] = {"from": (str, dict), "headers": (dict,), "options": (dict,)}
SHARED = "shared_with_subaccounts"


def content_of(version: Version) -> dict[str, Any]:
    """A template's `content`, less unset keys: an empty `reply_to` and a null `text` have been refused."""
    content = {name: version.get(name) for name in _CONTENT if version.get(name)}
    if "from" in content and "name" not in content["from"]:
        content["from"] = content["from"]["email"]
    # SparkPost wants a body, and takes an empty text as one. Its own editor starts a draft that way.
    return content if content.keys() & {"html", "text", "email_rfc822"} else {**content, "text": ""}


def template_body(key: Key, version: Version, *, primary: bool) -> dict[str, Any]:
    """A write's body. It has every field but `id` and `published`, since one left out may not survive."""
    labels = {"description": version.get("description", ""), "name": version.get("name", key.id)}
    body = {**_with_stamp(labels, version.stamp), "content": content_of(version)}
    if version.get("options"):
        body["options"] = version.get("options")
    return {**body, SHARED: version.get(SHARED, False)} if primary else body


def snippet_body(key: Key, version: Version, *, primary: bool, creating: bool) -> dict[str, Any]:
    """A write's body. An update may merge parts, so it clears the unused ones with ""."""
    content = {part: version.get(part, "") for part in PARTS if version.get(part) or not creating}
    body = {**_with_stamp({"name": version.get("name", key.id)}, version.stamp), "content": content}
    return {**body, SHARED: version.get(SHARED, False)} if primary else body


def _with_stamp(labels: Mapping[str, str], stamp: str | None) -> dict[str, str]:
    """The stamp goes on the first label that has room for it."""
    for name, label in labels.items():
        if len(add_stamp(label, stamp).encode()) <= LABEL_BYTES:
            return {**labels, name: add_stamp(label, stamp)}
    return dict(labels)


def version_from(key: Key, results: Any) -> Version:
    if not isinstance(results, dict):
        raise ProviderError(f"SparkPost's reply for {key} is not what its API describes")
    content = results.get("content")
    if not isinstance(content, dict):
        raise Unreadable(key, "SparkPost", "it has no content")
    names = _CONTENT if key.kind == "template" else PARTS
    fields = {name: content.get(name) for name in names}
    fields.update(name=results.get("name"))
    if key.kind == "template":
        fields.update(description=results.get("description"), options=results.get("options"))
    for field, value in fields.items():
        # An encoder on the server may spell an empty object as [].
        if value and not isinstance(value, _TYPES.get(field, str)):
            raise Unreadable(key, "SparkPost", f"it has an unexpected kind of value in {field}")
    name, name_stamp = split_stamp(fields["name"] or "")
    stamp = split_stamp(fields.get("description") or "")[1] or name_stamp
    shared = bool(results.get(SHARED) or results.get("shared_with_subaccount"))
    sender = canonical_sender(fields.get("from"))
    return Version.of({**fields, "name": name.strip() or key.id, "from": sender, SHARED: shared}, stamp)


def time_from(value: Any) -> datetime | None:
    """A time without an offset is taken as UTC. None where the value is no time."""
    # Python 3.10 reads neither "Z" nor every length of fraction.
    text = re.sub(r"\.\d+", "", value if isinstance(value, str) else "").replace("Z", "+00:00")
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=timezone.utc)


def rendered_parts(results: Mapping[str, Any]) -> dict[str, str]:
    """The previewer's answer, named as in a local rendering."""
    parts = {name: results.get(name) for name in ("subject", "reply_to", *PARTS)}
    if isinstance(results.get("email_rfc822"), str):
        message = split_message(results["email_rfc822"])
        if isinstance(message, Message):
            for name in ("subject", "from", "reply_to"):
                header = message.header(name.replace("_", "-"))
                parts[name] = header.text if header else None
            parts.update({name: fragment.text for name, fragment in message.parts.items()})
    elif sender := canonical_sender(results.get("from")):
        parts["from"] = f"{sender['name']} <{sender['email']}>" if "name" in sender else sender["email"]
    return {name: text for name, text in parts.items() if isinstance(text, str)}
