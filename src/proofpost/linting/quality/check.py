"""Runs the selected optional rules on one item."""

from __future__ import annotations

from proofpost.linting.quality import rules
from proofpost.linting.quality.accessibility import screen_readers
from proofpost.linting.quality.accessibility.contrast import check_contrast
from proofpost.linting.quality.clients.unsupported_features import check_clients
from proofpost.linting.quality.faults import findings_by_cause
from proofpost.linting.quality.html.text_and_unsubscribe import check_text_part, check_unsubscribe
from proofpost.linting.quality.html.unbalanced_tags import check_balance, check_slips
from proofpost.linting.quality.html.urls import check_stylesheets, check_urls
from proofpost.linting.quality.markup.document import read_document
from proofpost.linting.quality.overlaps import without_overlaps
from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext, Provider

_NAMES = frozenset(rule.name for rule in rules.RULES)
# Each check that needs only the document, and the rules that it can give.
_DOCUMENT_CHECKS = {
    check_slips: [rules.BROKEN_MARKUP],
    check_balance: [rules.UNBALANCED_TAG],
    check_stylesheets: [rules.RELATIVE_STYLESHEET],
    check_urls: [rules.PLACEHOLDER_LINK, rules.RELATIVE_LINK, rules.RELATIVE_IMAGE, rules.INSECURE_IMAGE],
    screen_readers.check_alt: [rules.MISSING_ALT],
    screen_readers.check_lang: [rules.MISSING_LANG],
    screen_readers.check_title: [rules.MISSING_TITLE],
    screen_readers.check_table_roles: [rules.MISSING_TABLE_ROLE],
    screen_readers.check_link_text: [rules.EMPTY_LINK_TEXT],
    check_contrast: [rules.LOW_CONTRAST],
}


def check_quality(
    item: Item, provider: Provider, context: CheckContext, selected: frozenset[str], reported: list[Finding]
) -> list[Finding]:
    """Returns the findings that the default rules `reported`, with those of the `selected` rules.

    Groups must be expanded to their rules first.
    """
    if selected.isdisjoint(_NAMES):
        return reported
    findings: list[Finding] = []
    markup = provider.markup(item)
    document = read_document(item, markup, provider, context) if markup else None
    if document:
        faults = [
            fault
            for check, given in _DOCUMENT_CHECKS.items()
            if any(rule.name in selected for rule in given)
            for fault in check(document)
            if fault.rule.name in selected
        ]
        reported, faults = without_overlaps(document.text, reported, faults, context.config.severity)
        findings += findings_by_cause(document.text, faults)
        if rules.UNSUPPORTED_FEATURE.name in selected or rules.UNSUPPORTED_STYLE.name in selected:
            findings += check_clients(document, context.config.clients)
    if item.key.kind == "template" and item.is_whole:
        if document and rules.MISSING_TEXT_PART.name in selected:
            findings += check_text_part(item, document, provider, context)
        if rules.MISSING_UNSUBSCRIBE.name in selected:
            findings += check_unsubscribe(item, document, provider, context)
    return reported + [finding for finding in findings if finding.rule in selected]
