"""Implements `Provider` for Kit, which has snippets in Liquid, and no drafts or templates.

Every command imports this module for the rule table, so each method imports what it needs.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from proofpost.model.findings import Finding
from proofpost.model.source import Text, edited
from proofpost.model.version import Key, Kind, SnippetUses, Version
from proofpost.project.config import Target
from proofpost.project.items import Item
from proofpost.providers.base import (
    Branch,
    CheckContext,
    EditsFor,
    Markup,
    Provider,
    Rendering,
    SavedItem,
    TagSpan,
    TextSyntax,
)
from proofpost.providers.kit import fields
from proofpost.providers.kit.rules import RULES
from proofpost.util.wording import quoted

if TYPE_CHECKING:
    from proofpost.model.data_use import DataUse
    from proofpost.providers.account import Account, Connection
    from proofpost.providers.cursor import Cursor


class KitProvider:
    title = "Kit"
    key_env = "KIT_API_KEY"
    schemas: Mapping[Kind, str] = {"snippet": "kit-snippet"}
    rules = RULES
    text_syntax = TextSyntax(opening_brace='{{ "{" }}')
    part_groups = (("html",), ("text",))

    def check(self, item: Item, context: CheckContext) -> Iterable[Finding]:
        from proofpost.providers.kit.checks.item import check_snippet

        return check_snippet(item, context)

    def version(self, item: Item) -> Version:
        snippet_type, body = fields.type_of(item), fields.body_of(item)
        values = {
            "name": item.metadata.get("name", "").strip() or item.key.id,
            "snippet_type": snippet_type,
            fields.PARTS[snippet_type]: body and body.text,
            "archived": item.metadata.get("archived"),
        }
        return Version.of(values)

    def metadata(self, key: Key, version: Version) -> dict[str, Any]:
        return {name: version.get(name) for name in ("name", "snippet_type", "archived")}

    def main_part(self, version: Version) -> str:
        return fields.PARTS.get(version.get("snippet_type"), "text")

    def uses(self, version: Version) -> SnippetUses:
        from proofpost.providers.kit.language.references import uses_in

        return uses_in(fields.body_text(version))

    def snippet_ids(self, text: str) -> Sequence[tuple[int, int]]:
        from proofpost.providers.kit.language.references import references

        found = {(text.rfind(key, start, end), len(key)) for key, start, end in references(text) if key}
        return [(start, start + length) for start, length in sorted(found) if start >= 0]

    def edit_texts(self, version: Version, edits_for: EditsFor) -> Version:
        body = fields.body_text(version)
        return version.with_fields({self.main_part(version): edited(body, edits_for(body))})

    def render(self, item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering:
        from proofpost.providers.kit.render import render_snippet

        return render_snippet(item, data, context)

    def data_use(self, item: Item, context: CheckContext) -> DataUse:
        from proofpost.providers.kit.data_use import data_use_of

        return data_use_of(item, context)

    def branches(self, item: Item) -> Sequence[Branch]:
        from proofpost.providers.kit.language.branches import branches

        body = fields.body_of(item)
        return list(branches(body).values()) if body else []

    def markup(self, item: Item) -> Markup | None:
        from proofpost.providers.kit.language.branches import markup

        body = fields.body_of(item)
        return markup(body) if body and fields.type_of(item) == "block" else None

    def texts(self, item: Item) -> Sequence[Text]:
        return [body] if (body := fields.body_of(item)) else []

    def tags(self, text: str) -> Sequence[TagSpan]:
        from proofpost.providers.kit.language.branches import tags_in

        return tags_in(text)

    def cursor(self, text: str, offset: int) -> Cursor | None:
        from proofpost.providers.kit.cursor import cursor_at

        return cursor_at(text, offset)

    def scaffold(self, key: Key) -> Mapping[str, str]:
        return {
            "snippet.json": '{\n  "snippet_type": "inline"\n}\n',
            "content.txt": 'Hello {{ subscriber.first_name | default: "there" }},\n',
            "samples/default.json": '{\n  "subscriber": {\n    "first_name": "Ada"\n  }\n}\n',
        }

    def new_id(self, name: str) -> str:
        return fields.likely_key(name)

    def saved_item(self, document: Any) -> SavedItem | None:
        return None

    def why_forbidden(self, key: Key, wanted: Version, existing: Version | None) -> str | None:
        if existing is None and not fields.is_likely_key(key.id):
            return (
                f"Kit makes a snippet's key from its name, and is unlikely to make {quoted(key.id)}. "
                f"Rename the folder to {quoted(fields.likely_key(key.id))}."
            )
        if existing and (old := existing.get("snippet_type")) != (new := wanted.get("snippet_type")):
            return (
                f"Kit cannot change snippet_type from {old} to {new}. Put the {new} snippet in a folder with "
                "a new key, point the emails at it, then archive this one."
            )
        return None

    def sending(self) -> None:
        """Kit's API sends only real broadcasts and sequences, and lists no messages that failed."""

    def connect(self, target: Target, connection: Connection) -> Account:
        from proofpost.providers.kit.client.account import KitAccount

        return KitAccount(connection)


PROVIDER: Provider = KitProvider()
