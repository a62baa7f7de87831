"""Converts between an item's files and the version that is sent, and supplies the files of a new item."""

from __future__ import annotations

import re
from typing import Any

from proofpost.model.version import Key, Version
from proofpost.project.items import Item
from proofpost.project.schema import load_schema
from proofpost.providers.sparkpost.addresses import canonical_sender

PARTS = ("html", "text", "amp_html")
HEADER_FIELDS = ("subject", "from", "reply_to", "headers")
STARTER_TEMPLATE = Key("template", "my-first-email")
LABEL_BYTES = 1024
ID_BYTES = 64
SAFE_ID = re.compile(rf"[a-z0-9_-]{{1,{ID_BYTES}}}")

_METADATA = {
    "template": ("name", "description", *HEADER_FIELDS, "options", "shared_with_subaccounts"),
    "snippet": ("name", "shared_with_subaccounts"),
}


def body_of(item: Item, part: str) -> str:
    """A part as it is sent. One of nothing but white space would make a snippet's write fail."""
    if part not in item.bodies:
        return ""
    source = item.bodies[part]
    if source.text.isspace() and item.key.kind == "snippet":
        return ""
    return source.text if part == "email_rfc822" else source.trimmed


def version_of(item: Item) -> Version:
    names = (name for name in _METADATA[item.key.kind] if name in item.metadata or name in ("name", "from"))
    fields = {name: item.metadata.get(name, "") for name in names}
    fields["name"] = fields["name"].strip() or item.key.id
    fields["from"] = canonical_sender(fields.get("from"))
    return Version.of({**fields, **{part: body_of(item, part) for part in item.bodies}})


def metadata_of(key: Key, version: Version) -> dict[str, Any]:
    metadata = {name: version.get(name) for name in _METADATA[key.kind]}
    if metadata["name"] == key.id:
        metadata["name"] = None
    if sender := canonical_sender(metadata.get("from")):
        metadata["from"] = sender if "name" in sender else sender["email"]
    # The account may hold options that template.json has no key for. They survive there.
    if options := metadata.get("options"):
        known = load_schema("sparkpost-template")["properties"]["options"]["properties"]
        metadata["options"] = {name: on for name, on in options.items() if name in known} or None
    return metadata


def safe_id(item_id: str) -> str:
    """The nearest id that SparkPost is sure to accept."""
    return re.sub(r"[^a-z0-9_-]+", "-", item_id.lower())[:ID_BYTES].strip("-") or "untitled"


def forbidden_write(key: Key, existing: Version | None) -> str | None:
    if key == STARTER_TEMPLATE:
        return "SparkPost keeps this starter template for itself; give the folder another name"
    if existing is None and not SAFE_ID.fullmatch(key.id):
        return (
            'a new id must be 1 to 64 characters from a-z, 0-9, "_" and "-"; call it '
            f"{safe_id(key.id)} instead"
        )
    return None


def scaffold(key: Key) -> dict[str, str]:
    if key.kind == "snippet":
        return {
            "snippet.json": "{}\n",
            "content.html": "<p>Thanks for reading.</p>\n",
            "content.txt": "Thanks for reading.\n",
        }
    return {
        "template.json": _TEMPLATE_JSON,
        "content.html": _TEMPLATE_HTML,
        "content.txt": 'Hello {{first_name or "there"}},\n\nWrite your message here.\n',
        "samples/default.json": '{\n  "first_name": "Ada"\n}\n',
    }


_TEMPLATE_JSON = """\
{
  "subject": "Hello {{first_name or 'there'}}",
  "from": "Your Team <hello@example.com>"
}
"""
_TEMPLATE_HTML = """\
<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Hello</title>
</head>
<body>
  <p>Hello {{first_name or "there"}},</p>
  <p>Write your message here.</p>
</body>
</html>
"""
