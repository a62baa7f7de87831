"""Checks a sender against the account's verified domains, and lists those domains."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from werkzeug.wrappers import Response

from proofpost.sandbox.sparkpost.errors import invalid, refusal
from proofpost.sandbox.sparkpost.protocol import SHARED, Call, results

_EXAMPLES = ("example.com", "example.net", "example.org")
_TAG = re.compile(r"\{\{[^{}]*\}\}")


def literal_domain(address: str) -> str | None:
    """The domain of `a@b` or `Name <a@b>`. None where a substitution decides it, or there is none."""
    address = _TAG.sub("{}", address).strip()
    if address.endswith(">"):
        address = address[:-1].rpartition("<")[2]
    _, at, domain = address.rpartition("@")
    return domain.strip().lower() if at and "{" not in domain else None


def check_address(address: str, name: str, verified: Collection[str] | None, subdomains: bool) -> None:
    domain = literal_domain(address)
    if not domain and "{{" not in address:
        raise invalid(f"field '{name}' is not an email address")
    if domain and not _is_verified(domain, verified, subdomains):
        raise refusal(400, 7001, "Invalid domain", "Unconfigured or unverified sending domain.")


def _is_verified(domain: str, verified: Collection[str] | None, subdomains: bool) -> bool:
    if verified is None:
        # Any real domain works, so that a new user's own sender does; these two show the refusal.
        return not (domain.endswith(".invalid") or domain.startswith("unverified."))
    known = {name.lower() for name in verified}
    return domain in known or (subdomains and domain.endswith(tuple(f".{name}" for name in known)))


def listing(call: Call, verified: Collection[str] | None, senders: Iterable[str]) -> Response:
    """Where any domain counts as verified, the list holds those of `senders` and the example domains."""
    if verified is None:
        seen = filter(None, map(literal_domain, senders))
        verified = {*_EXAMPLES, *(domain for domain in seen if _is_verified(domain, None, False))}
    if call.flag("ownership_verified") is False or call.query.get("compliance_status", "valid") != "valid":
        return results([])
    status = {"ownership_verified": True, "compliance_status": "valid"}
    return results([{"domain": domain, "status": status, SHARED: True} for domain in sorted(verified)])
