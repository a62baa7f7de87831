"""Reads a Kit snippet's type and body from its files, and predicts the key that Kit makes."""

from __future__ import annotations

import re
import unicodedata

from proofpost.model.source import Source
from proofpost.model.version import Version
from proofpost.project.items import Item

PARTS = {"inline": "text", "block": "html"}

# Kit shows only that words become lower case and are joined by hyphens. An underscore may well survive.
_LIKELY_KEY = re.compile(r"[a-z0-9_]+(?:-[a-z0-9_]+)*")
_PLAIN_WORDS = re.compile(r"[A-Za-z0-9]+(?:[ -][A-Za-z0-9]+)*")


def type_of(item: Item) -> str:
    if declared := item.metadata.get("snippet_type"):
        return str(declared)
    filled = [part for part, source in item.bodies.items() if source.text.strip("\n")]
    return "block" if "html" in (filled or item.folder.files) else "inline"


def body_of(item: Item) -> Source | None:
    return item.bodies.get(PARTS[type_of(item)])


def body_text(version: Version) -> str:
    return str(version.get("html") or version.get("text") or "")


def is_likely_key(key: str) -> bool:
    return _LIKELY_KEY.fullmatch(key) is not None


def name_gives_key(name: str, key: str) -> bool:
    """Whether Kit's own examples settle that a snippet created under `name` gets `key`."""
    return _PLAIN_WORDS.fullmatch(name) is not None and name.lower().replace(" ", "-") == key


def likely_key(name: str) -> str:
    """A guess at the key for `name`, to suggest to people."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "-".join(re.findall("[a-z0-9]+", letters.lower())) or "my-snippet"
