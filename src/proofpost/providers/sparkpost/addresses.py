"""Splits and validates senders and addresses, which may hold tags anywhere."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from proofpost.model.version import Version

_MASK = "\0"
_TAG = re.compile(r"""\{\{\{?(?:[^{}"']|"[^"]{0,500}"|'[^']{0,500}')*\}\}\}?""")
_STATEMENT = re.compile(r"\{+\s*(if|each|elseif|else|end)\b")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_NAMED = re.compile(rf"(?P<name>{_QUOTED}\s*|[^<>]*)<(?P<email>[^<>]+)>", re.S)
_GROUP = re.compile(r"[^@<:]+:.*;")
_PARENTHESES = r"\((?:[^()]|\([^()]*\))*\)"
_LIST_ENTRY = re.compile(rf'(?:{_QUOTED}|{_PARENTHESES}|[^",])+|".*', re.S)
_COMMENT = re.compile(rf"{_PARENTHESES}$")
# Anything outside ASCII may be part of an internationalised address.
_ATOM = r"""[^\x00-\x20\x7f()<>\[\]:;@\\,."\s]+"""
_LABEL = r"(?!-)[^\x00-\x2c./:-@\[-^`{-\x7f\s]+(?<!-)"
_LOCAL = re.compile(rf"{_ATOM}(?:\.{_ATOM})*|{_QUOTED}")
_DOMAIN = re.compile(rf"{_LABEL}(?:\.{_LABEL})+|\[[\w:.]+\]")
# No real sender is longer, and the patterns above are not linear on any junk.
_LONGEST = 10_000


def canonical_sender(value: Any) -> dict[str, str] | None:
    """`{"email": …, "name": …}` for any spelling of a sender. What cannot be split safely stays whole."""
    email, name = (value.get("email"), value.get("name")) if isinstance(value, Mapping) else (value, None)
    if not isinstance(email, str) or not email.strip():
        return None
    email, name = email.strip(), name.strip() if isinstance(name, str) else ""
    if not name:
        name, email = _split(email)
    return {"email": email, "name": name} if name else {"email": email}


def sender_domain(version: Version) -> str | None:
    """The domain that a template is sent from, unless a tag supplies any of it."""
    value = version.get("from")
    if isinstance(text := version.get("email_rfc822"), str):
        from proofpost.providers.sparkpost.mime import Message, split_message

        message = split_message(text)
        header = message.header("from") if isinstance(message, Message) else None
        value = _COMMENT.sub("", header.text) if header else None
    sender = canonical_sender(value)
    if not sender or _STATEMENT.search(sender["email"]):
        return None
    _, at, domain = _masked(sender["email"]).rpartition("@")
    return domain.lower() if at and _DOMAIN.fullmatch(domain) else None


# Most templates of a project have the same few senders.
@lru_cache(maxsize=64)
def mailbox_fault(text: str, *, bare: bool = False) -> str | None:
    """Why `text` is not one address, with a name unless `bare`. What a tag might supply is assumed."""
    text = text.strip()
    if len(text) > _LONGEST:
        return "it is far too long"
    email = text if bare else _split(_COMMENT.sub("", text).strip())[1]
    if _STATEMENT.search(email):
        return None
    masked = _masked(email)
    # A tag may hold the "@" or the brackets, so little is known unless the domain is written out.
    local, at, domain = masked.rpartition("@")
    if _MASK in masked and (not at or _MASK in domain):
        return None
    if not _LOCAL.fullmatch(local.replace(_MASK, "x")):
        if not at:
            return 'it has no "@"'
        if "@" in local:
            return 'it has more than one "@"'
        if "<" in local or " " in local:
            if bare:
                return 'the name belongs in "name", not in "email"'
            return "an address that follows a name must be inside <…>"
        return 'the part before "@" is not valid' if local else 'nothing comes before "@"'
    return None if _DOMAIN.fullmatch(domain) else 'the part after "@" is not a domain such as example.com'


def mailbox_list_fault(text: str) -> str | None:
    """Why `text` is not a list of addresses with commas between them."""
    if len(text) > _LONGEST:
        return "it is far too long"
    if _STATEMENT.search(text) or _GROUP.fullmatch(text.strip()):
        return None
    entries = [text[slice(*match.span())] for match in _LIST_ENTRY.finditer(_masked(text))]
    is_named = False
    for entry in reversed([entry for entry in entries if entry.strip()] or [text]):
        # An unquoted name may have commas of its own.
        if "@" in entry or "<" in entry or not is_named:
            if fault := mailbox_fault(entry):
                return fault
            is_named = "<" in entry
    return None


def _masked(text: str) -> str:
    """`text` with the characters of tags blanked, so that their quotes and operators mean nothing."""
    return _TAG.sub(lambda tag: _MASK * len(tag[0]), text) if len(text) <= _LONGEST else _MASK


@lru_cache(maxsize=64)
def _split(text: str) -> tuple[str, str]:
    masked = _masked(text)
    named = _NAMED.fullmatch(masked)
    if not named:
        return "", text
    name, email = (text[slice(*named.span(group))].strip() for group in ("name", "email"))
    is_quoted = re.fullmatch(_QUOTED, masked_name := named["name"].strip(), re.S)
    # An unquoted "@" and a comma are the sign of a list, whose first address must not become a name.
    is_list = not is_quoted and "@" in masked_name and "," in masked_name
    if not email or is_list or not _self_contained(name) or not _self_contained(email):
        return "", text
    if is_quoted:
        escapes = {escape.start() for escape in re.finditer(r"\\.", masked_name, re.S)}
        name = "".join(name[at] for at in range(1, len(name) - 1) if at not in escapes).strip()
    return name, email


def _self_contained(text: str) -> bool:
    """Whether every block that `text` touches lies wholly inside it."""
    depth = 0
    for word in _STATEMENT.findall(text):
        if word not in ("if", "each") and depth == 0:
            return False
        depth += (word in ("if", "each")) - (word == "end")
    return depth == 0
