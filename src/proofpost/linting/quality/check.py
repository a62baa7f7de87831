"""The way in: the selected rules of the optional groups, on one item."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from proofpost.findings import Finding
from proofpost.linting.quality import accessibility, rules
from proofpost.linting.quality.addresses import check_addresses
from proofpost.linting.quality.balance import check_balance
from proofpost.linting.quality.clients import check_clients
from proofpost.linting.quality.contrast import check_contrast
from proofpost.linting.quality.document import read_document
from proofpost.linting.quality.message import check_text_part, check_unsubscribe
from proofpost.project.items import Item
from proofpost.providers.base import Context, Provider

_NAMES = frozenset(rule.name for rule in rules.RULES)
# Each check that needs only the document, and the rules that it can give.
_DOCUMENT_CHECKS = {
    check_balance: [rules.UNBALANCED_TAG],
    check_addresses: [
        rules.PLACEHOLDER_LINK,
        rules.RELATIVE_LINK,
        rules.RELATIVE_IMAGE,
        rules.INSECURE_IMAGE,
    ],
    accessibility.check_alt: [rules.MISSING_ALT],
    accessibility.check_lang: [rules.MISSING_LANG],
    accessibility.check_title: [rules.MISSING_TITLE],
    accessibility.check_table_roles: [rules.MISSING_TABLE_ROLE],
    accessibility.check_link_text: [rules.EMPTY_LINK_TEXT],
    check_contrast: [rules.LOW_CONTRAST],
}


def check_quality(
    item: Item, provider: Provider, context: Context, selected: frozenset[str]
) -> Iterable[Finding]:
    """`selected` has names of rules, not of groups."""
    if selected.isdisjoint(_NAMES):
        return ()
    return (finding for finding in _findings(item, provider, context, selected) if finding.rule in selected)


def _findings(
    item: Item, provider: Provider, context: Context, selected: frozenset[str]
) -> Iterator[Finding]:
    markup = provider.markup(item)
    document = read_document(item, markup, provider, context) if markup else None
    if document:
        for check, given in _DOCUMENT_CHECKS.items():
            if any(rule.name in selected for rule in given):
                yield from check(document)
        if rules.UNSUPPORTED_FEATURE.name in selected or rules.UNSUPPORTED_STYLE.name in selected:
            yield from check_clients(document, context.config.clients)
    if item.key.kind == "template" and item.is_whole:
        if document and rules.MISSING_TEXT_PART.name in selected:
            yield from check_text_part(item, document, provider, context)
        if rules.MISSING_UNSUBSCRIBE.name in selected:
            yield from check_unsubscribe(item, document, provider, context)
