"""Turns errors into warnings for an item that SparkPost is known to have stored exactly as it is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.version import fingerprint_differences
from proofpost.project.items import Item
from proofpost.providers.sparkpost.fields import version_of
from proofpost.providers.sparkpost.rules import INVALID_ADDRESS, INVALID_HEADER, INVALID_MESSAGE

# Faults that would spoil a message. They become warnings only where a sync cannot make them live.
_UNFINISHED = {common_rules.MISSING_CONTENT.name, INVALID_ADDRESS.name, INVALID_MESSAGE.name}


def allow_stored(item: Item, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Make warnings of some errors in an item that is as it was pulled, so that it blocks no sync."""
    # A snippet has no draft, so what was pulled is live already.
    is_harmless = item.key.kind == "snippet" or item.metadata.get("draft")
    for finding in findings:
        may_pass = finding.rule == INVALID_HEADER.name or (finding.rule in _UNFINISHED and is_harmless)
        yield replace(finding, severity="warning") if may_pass and _is_as_pulled(item) else finding


def _is_as_pulled(item: Item) -> bool:
    version, pulled = version_of(item), item.metadata.get("pulled", ())
    return bool(item.bodies) and any(
        ("content",) not in fingerprint_differences(fingerprint, version) for fingerprint in pulled
    )
