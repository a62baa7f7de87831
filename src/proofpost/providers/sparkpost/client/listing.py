"""Reads SparkPost's lists of templates and snippets: their rows, and who owns each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from proofpost.errors import ProviderError
from proofpost.model.version import Kind
from proofpost.providers.http.retrying_client import Reply
from proofpost.util.wording import count, listed

Row = Mapping[str, Any]


class Unlisted(ProviderError):
    """A list was forbidden, not found or not understood, so nothing is known of its items."""


class Listing(NamedTuple):
    """Each of `rows` has an id. `without_id` counts the rows that have none."""

    rows: list[Row]
    without_id: int = 0


def results_of(reply: Reply) -> Any:
    return reply.json.get("results") if isinstance(reply.json, dict) else None


def entries_of(reply: Reply) -> list[Row]:
    """The reply's rows. Raises if it holds no list, which must never pass for an empty account."""
    entries = results_of(reply)
    if not isinstance(entries, list):
        raise Unlisted(f"expected a list from SparkPost, and got: {reply.text or 'nothing'}")
    return [entry if isinstance(entry, dict) else {} for entry in entries]


def listing_of(reply: Reply, kind: Kind) -> Listing:
    entries = entries_of(reply)
    rows = [row for row in entries if isinstance(row.get("id"), str) and row["id"]]
    if entries and not rows:
        raise Unlisted(f"no row in SparkPost's list of {kind}s has an id")
    return Listing(rows, len(entries) - len(rows))


def owner_of(row: Row) -> int:
    """The subaccount, or 0 for the primary account."""
    owner = str(row.get("subaccount_id"))
    return int(owner) if owner.isdecimal() else 0


def has_version(row: Row | None, draft: bool) -> bool:
    """Whether the item may have that version. A row without the flag, such as a snippet's, may."""
    return row is not None and row.get("has_draft" if draft else "has_published") is not False


def other_owners(rows: Iterable[Row], subaccount: int, key_env: str) -> list[str]:
    """A warning if the list holds another subaccount's items. It does when the key is that subaccount's own,
    since SparkPost then ignores the subaccount that a request names."""
    others = [owner for owner in map(owner_of, rows) if owner not in (0, subaccount)]
    if not others:
        return []
    owners = [str(owner) for owner in sorted(set(others))]
    whose = f"subaccount {owners[0]}" if len(owners) == 1 else f"subaccounts {listed(owners)}"
    ours = f"subaccount {subaccount}" if subaccount else "the primary account"
    first = owners[0]
    return [
        f"passed over {count(len(others), 'item')} of {whose}, since this target is for {ours}. If {key_env} "
        f"holds the key of subaccount {first}, set `subaccount = {first}` for the target in proofpost.toml"
    ]
