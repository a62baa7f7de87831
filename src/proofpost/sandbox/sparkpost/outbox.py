"""Builds the message that a recipient would get, and keeps it in place of delivering it."""

from __future__ import annotations

import base64
from collections import deque
from collections.abc import Mapping, Sequence
from email import message_from_bytes, policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate
from pathlib import Path
from typing import Any, NamedTuple

from proofpost.providers.sparkpost.mime import PART_TYPES
from proofpost.sandbox.sparkpost.errors import invalid
from proofpost.sandbox.sparkpost.protocol import required
from proofpost.sandbox.store import Record
from proofpost.util.storage import write_atomically

_HEADERS = {"from": "From", "subject": "Subject", "reply_to": "Reply-To"}
# Mail clients show the last alternative that they understand.
_SUBTYPES = {"text": "plain", "amp_html": "x-amp-html", "html": "html"}


class Attachment(NamedTuple):
    name: str
    type: str
    data: bytes
    is_inline: bool


class Outbox:
    """`messages` has the latest ones. With a `folder`, each is also saved there as TRANSMISSION-N.eml."""

    def __init__(self, folder: Path | None) -> None:
        self.messages: deque[bytes] = deque(maxlen=100)
        self._folder = folder

    def keep(self, transmission: str, number: int, message: bytes) -> None:
        self.messages.append(message)
        if self._folder:
            write_atomically(self._folder / f"{transmission}-{number}.eml", message)


def attachments_in(content: Mapping[str, Any]) -> list[Attachment]:
    found = []
    for field in ("attachments", "inline_images"):
        entries = content.get(field) or []
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise invalid(f"field '{field}' must be an array of objects")
        for entry in entries:
            name, type, data = (required(entry, key, str) for key in ("name", "type", "data"))
            try:
                found.append(Attachment(name, type, base64.b64decode(data), field == "inline_images"))
            except ValueError:
                raise invalid(f"the data of '{name}' is not base64") from None
    return found


def build_message(rendered: Record, to: str, whole: str | None, attachments: Sequence[Attachment]) -> bytes:
    """The message with the `rendered` fields. A `whole` message keeps its structure and its own To."""
    message = _refilled(whole, rendered) if whole else _assembled(rendered, attachments)
    own = {header: rendered[field] for field, header in _HEADERS.items() if field in rendered}
    others = {n: v for n, v in rendered.get("headers", {}).items() if not _gives_structure(n)}
    for name, value in {**own, **({} if whole else {"To": to}), **others}.items():
        del message[name]
        message[name] = mailbox(value) if isinstance(value, dict) else _one_line(value)
    if "Date" not in message:
        message["Date"] = formatdate()
    return message.as_bytes(policy=policy.SMTP)


def mailbox(address: Mapping[str, str]) -> str:
    """`Name <email>`, with the name quoted where it needs that."""
    name = _one_line(address.get("name") or "")
    return str(Address(name)).removesuffix("<>") + f"<{address['email']}>" if name else address["email"]


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())


def _gives_structure(header: str) -> bool:
    return header.lower().startswith(("content-t", "mime-"))


def _assembled(rendered: Record, attachments: Sequence[Attachment]) -> EmailMessage:
    message = EmailMessage()
    for part, subtype in _SUBTYPES.items():
        if part in rendered:
            add = message.add_alternative if "Content-Type" in message else message.set_content
            add(rendered[part], subtype=subtype, cte=_encoding(rendered[part]))
    for name, type, data, is_inline in attachments:
        main, _, sub = type.partition(";")[0].strip().partition("/")
        place: Record = {"disposition": "inline", "cid": f"<{name}>"} if is_inline else {}
        message.add_attachment(data, maintype=main, subtype=sub, filename=name, **place)
    return message


def _refilled(whole: str, rendered: Record) -> EmailMessage:
    message = message_from_bytes(whole.encode(), policy=policy.default)
    waiting = {type: rendered[part] for type, part in PART_TYPES.items() if part in rendered}
    for part in message.walk():
        if not part.is_attachment() and part.get_content_type() in waiting:
            text = waiting.pop(part.get_content_type())
            part.set_content(text, subtype=part.get_content_subtype(), cte=_encoding(text))
    return message


def _encoding(text: str) -> str:
    """The file stays readable in an editor, unless a line is longer than mail allows."""
    return "8bit" if all(len(line) <= 998 for line in text.encode().splitlines()) else "quoted-printable"
