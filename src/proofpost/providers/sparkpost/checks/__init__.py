"""Everything that can be known about an item without asking SparkPost."""

from __future__ import annotations

from collections.abc import Iterator

from proofpost.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import Context
from proofpost.providers.sparkpost.pieces import pieces_of, split_body
from proofpost.providers.sparkpost.rendering import syntax_finding


def check_item(item: Item, context: Context) -> Iterator[Finding]:
    for piece in pieces_of(item, split_body(item)):
        yield from (syntax_finding(piece.text, fault) for fault in piece.template.errors)
