"""Implements `Provider` for SparkPost. Methods import what they need, so a cached lint loads no parser."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from proofpost.model.findings import Finding, Rule
from proofpost.model.source import Text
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

if TYPE_CHECKING:
    from proofpost.model.data_use import DataUse
    from proofpost.providers.account import Account, Connection
    from proofpost.providers.cursor import Cursor
    from proofpost.providers.sending import Sending


class SparkPost:
    title = "SparkPost"
    key_env = "SPARKPOST_API_KEY"
    text_syntax = TextSyntax(
        opening_brace="{{opening_single_curly()}}",
        drops_statement_lines=True,
        html_only=r"\brender_dynamic_content\b",
        link_attributes=("data-msys-clicktrack", "data-msys-unsubscribe", "data-msys-sublink"),
        link_format="[[{}]]",
    )
    part_groups = (("html", "text", "amp_html"), ("email_rfc822",))

    @property
    def schemas(self) -> Mapping[Kind, str]:
        return {"template": "sparkpost-template", "snippet": "sparkpost-snippet"}

    @property
    def rules(self) -> Sequence[Rule]:
        from proofpost.providers.sparkpost.rules import RULES

        return RULES

    def check(self, item: Item, context: CheckContext) -> Iterable[Finding]:
        from proofpost.providers.sparkpost.checks.item import check_item

        return check_item(item, context)

    def version(self, item: Item) -> Version:
        from proofpost.providers.sparkpost.fields import version_of

        return version_of(item)

    def metadata(self, key: Key, version: Version) -> dict[str, Any]:
        from proofpost.providers.sparkpost.fields import metadata_of

        return metadata_of(key, version)

    def main_part(self, version: Version) -> str:
        return "html"

    def uses(self, version: Version) -> SnippetUses:
        from proofpost.providers.sparkpost.parsed_texts import snippets_used

        return snippets_used(version)

    def snippet_ids(self, text: str) -> Sequence[tuple[int, int]]:
        from proofpost.providers.sparkpost.edit_texts import snippet_ids

        return list(snippet_ids(text))

    def edit_texts(self, version: Version, edits_for: EditsFor) -> Version:
        from proofpost.providers.sparkpost.edit_texts import edit_texts

        return edit_texts(version, edits_for)

    def render(self, item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering:
        from proofpost.providers.sparkpost.render import render_item

        return render_item(item, data, context)

    def data_use(self, item: Item, context: CheckContext) -> DataUse:
        from proofpost.providers.sparkpost.checks.data_use import data_use_of

        return data_use_of(item, context)

    def branches(self, item: Item) -> Sequence[Branch]:
        from proofpost.providers.sparkpost.render import branches_of

        return branches_of(item)

    def markup(self, item: Item) -> Markup | None:
        from proofpost.providers.sparkpost.render import markup_of

        return markup_of(item)

    def texts(self, item: Item) -> Sequence[Text]:
        from proofpost.providers.sparkpost.parsed_texts import parse_texts, split_body

        return [parsed.text for parsed in parse_texts(item, split_body(item))]

    def tags(self, text: str) -> Sequence[TagSpan]:
        from proofpost.providers.sparkpost.render import tags_in

        return tags_in(text)

    def cursor(self, text: str, offset: int) -> Cursor | None:
        from proofpost.providers.sparkpost.cursor import cursor_at

        return cursor_at(text, offset)

    def scaffold(self, key: Key) -> Mapping[str, str]:
        from proofpost.providers.sparkpost.fields import scaffold

        return scaffold(key)

    def new_id(self, name: str) -> str:
        from proofpost.providers.sparkpost.fields import safe_id

        return safe_id(name)

    def saved_item(self, document: Any) -> SavedItem | None:
        from proofpost.providers.sparkpost.client.saved_template import saved_template

        return saved_template(document)

    def why_forbidden(self, key: Key, wanted: Version, existing: Version | None) -> str | None:
        from proofpost.providers.sparkpost.fields import forbidden_write

        return forbidden_write(key, existing)

    def sending(self) -> Sending:
        from proofpost.providers.sparkpost.sending import SparkPostSending

        return SparkPostSending()

    def connect(self, target: Target, connection: Connection) -> Account:
        from proofpost.providers.sparkpost.client.account import SparkPostAccount

        return SparkPostAccount(target, connection)


PROVIDER: Provider = SparkPost()
