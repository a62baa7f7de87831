"""Reads a template from a file that holds a reply of SparkPost's API, or a request to it."""

from __future__ import annotations

from typing import Any

from proofpost.errors import ProviderError
from proofpost.model.version import BODIES, Key
from proofpost.providers.base import SavedItem
from proofpost.providers.sparkpost.client.payloads import version_from


def saved_template(document: Any) -> SavedItem | None:
    results = document.get("results", document) if isinstance(document, dict) else None
    content = results.get("content") if isinstance(results, dict) else None
    if not (isinstance(results, dict) and isinstance(content, dict)):
        return None
    # A transmission has `content` too, and so may sample data.
    is_transmission = "recipients" in results or "substitution_data" in results
    has_envelope = {"subject", "from"} <= content.keys() or "email_rfc822" in content
    has_id_and_body = "id" in results and not content.keys().isdisjoint(BODIES)
    if is_transmission or not (has_envelope or has_id_and_body):
        return None
    saved_id = results["id"] if isinstance(results.get("id"), str) else ""
    try:
        version = version_from(Key("template", saved_id), results)
    except ProviderError:
        return None
    return SavedItem(saved_id, version, results.get("published") is False)
