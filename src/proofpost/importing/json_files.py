"""Tells what a JSON file beside an email is: a saved template, metadata, a sample, or none of them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from proofpost.providers.base import Provider

_METADATA_NAME = re.compile(r"(?:.*\.)?(?:meta|metadata)\.json|(?:template|config)\.json", re.I)
_SAMPLE_STEM = re.compile(r"(?:.*[-_.])?(?:data|samples?|examples?|test|model|vars|variables|default)", re.I)
_POSTMARK_FIELDS = {"name": "Name", "subject": "Subject", "html": "HtmlBody", "text": "TextBody"}
_PLAIN_FIELDS = {
    **dict.fromkeys(("name", "description", "subject", "reply_to"), (str,)),
    **dict.fromkeys(("headers", "options"), (dict,)),
    "from": (str, dict),
}


@dataclass(frozen=True)
class Description:
    """What a file says about an email. `fields` are named as in a `Version`, and may hold bodies."""

    id: str
    fields: Mapping[str, Any]
    sample: Mapping[str, Any] | None = None
    doubts: tuple[str, ...] = field(default=())
    is_layout: bool = False


def description_in(name: str, document: Any, provider: Provider) -> Description | None:
    if saved := provider.saved_item(document):
        return Description(
            saved.id, saved.version.fields, doubts=("it was saved as a draft",) * saved.is_draft
        )
    if not isinstance(document, dict):
        return None
    if "TemplateType" in document or ("Alias" in document and "Name" in document):
        return _postmark(document)
    if _METADATA_NAME.fullmatch(name) and ("subject" in document or "from" in document):
        known = {
            key: value for key, value in document.items() if isinstance(value, _PLAIN_FIELDS.get(key, ()))
        }
        doubts = ("it was saved as a draft",) * (document.get("draft") is True)
        return Description(_text(document, "id"), known, doubts=doubts)
    return None


def is_sample_data(document: Any) -> bool:
    """Whether a document can be a sample, and is no package.json or request collection."""
    if not isinstance(document, dict) or not isinstance(document.get("substitution_data", {}), dict):
        return False
    is_collection = {"info", "item"} <= document.keys() or "_postman_variable_scope" in document
    is_package = not document.keys().isdisjoint(("dependencies", "devDependencies", "lockfileVersion"))
    return not (is_collection or is_package or {"version", "scripts"} <= document.keys())


def is_sample_name(stem: str) -> bool:
    return _SAMPLE_STEM.fullmatch(stem) is not None


def _postmark(meta: Mapping[str, Any]) -> Description:
    fields = {name: text for name, key in _POSTMARK_FIELDS.items() if (text := _text(meta, key))}
    model, layout = meta.get("TestRenderModel"), _text(meta, "LayoutTemplate")
    doubts = ("Postmark wraps it in a layout, which the body lacks",) * bool(layout)
    sample = model if model and isinstance(model, dict) else None
    return Description(_text(meta, "Alias"), fields, sample, doubts, meta.get("TemplateType") == "Layout")


def _text(document: Mapping[str, Any], key: str) -> str:
    value = document.get(key)
    return value if isinstance(value, str) else ""
