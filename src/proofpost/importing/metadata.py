"""Makes the metadata of an imported item. What is not known is guessed, and then the item is a draft."""

from __future__ import annotations

import html
import json
import re
from typing import Any

from proofpost.errors import UsageError
from proofpost.importing.emails import Email, read_text
from proofpost.importing.names import MJML
from proofpost.model.version import Key, Version
from proofpost.project.items import build_item
from proofpost.project.layout import METADATA, Folder
from proofpost.providers.base import CheckContext, Provider
from proofpost.providers.target_items import TargetItems

PLACEHOLDER_SENDER = "hello@example.com"

_TITLE = re.compile(r"<(?:mj-)?title\b[^<>]*>([^<]*)</", re.I)
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.S)


def metadata_for(email: Email, provider: Provider, sender: str | None) -> tuple[dict[str, Any], list[str]]:
    """The keys of the item's JSON file, and what somebody must check before it goes live."""
    known = provider.metadata(email.key, Version.of(email.fields))
    metadata = {name: value for name, value in known.items() if value is not None}
    doubts = list(email.doubts)
    is_message = "email_rfc822" in email.files or "email_rfc822" in email.fields
    if is_message:
        # Its own headers say these.
        metadata = {
            k: v for k, v in metadata.items() if email.match == "equal" or k not in ("subject", "from")
        }
    elif email.key.kind == "template":
        if "subject" not in metadata:
            title = _title(email, provider)
            metadata["subject"] = title or re.sub(r"[\W_]+", " ", email.name).strip().capitalize() or "Email"
            doubts.append(f"the subject is guessed from its {'<title>' if title else 'name'}")
        if "from" not in metadata:
            metadata["from"] = sender or PLACEHOLDER_SENDER
            doubts += [] if sender else [f"the sender is a placeholder, {PLACEHOLDER_SENDER}"]
    if doubts and email.key.kind == "template":
        metadata["draft"] = True
    if email.pulled:
        metadata["pulled"] = [email.pulled]
    return metadata, doubts


def _title(email: Email, provider: Provider) -> str:
    source = read_text(email.files[MJML]) if MJML in email.files else email.bodies().get("html", "")
    # An image in the body may have a <title> of its own.
    head = re.split(r"<body\b|<svg\b", _COMMENT.sub("", source), maxsplit=1, flags=re.I)[0]
    match = _TITLE.search(head)
    title = " ".join(html.unescape(match[1]).split()) if match else ""
    # A block may close outside the title, and a subject cannot include a snippet.
    has_only_values = "{" not in title or all(tag.role == "value" for tag in provider.tags(title))
    return title if has_only_values and title.isprintable() and "[[" not in title else ""


def check_sender(target_items: TargetItems, sender: str) -> None:
    """Raises where lint would refuse `sender` in every template."""
    provider = target_items.provider
    if "template" not in provider.schemas:
        raise UsageError(f"{provider.title} takes only snippets, which have no sender", "Leave out --from.")
    folder = Folder(Key("template", "new"), "new", {METADATA: "template.json", "text": "content.txt"})
    files = {METADATA: json.dumps({"subject": "Hello", "from": sender}).encode(), "text": b"Hello"}
    item = build_item(folder, files, provider.schemas["template"])
    context = CheckContext(target_items.project.config, target_items.target, target_items)
    for finding in (*item.findings, *provider.check(item, context)):
        if finding.severity == "error":
            raise UsageError(f"--from: {finding.message}", finding.hint)
