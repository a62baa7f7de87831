"""Looks up which client supports what, in the table that scripts/update_client_support.py generates.

A set of clients is an integer, with a bit for each client of the table.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from proofpost.util.wording import did_you_mean, listed, quoted

# These lack so much that their findings would hide those of their family. They count only when named.
_FRINGE = ("gmail.mobile-webmail", "outlook.windows-mail")


@cache
def table() -> dict[str, Any]:
    loaded: dict[str, Any] = json.loads(Path(__file__).with_name("client_support.json").read_bytes())
    return loaded


def client_fault(name: str) -> tuple[str, str] | None:
    """A message and a hint, if `name` is neither a family nor a family with one platform."""
    clients = table()["clients"]
    families = sorted({_family(client) for client in clients})
    if name in clients or name in families:
        return None
    if siblings := [client for client in clients if _family(client) == _family(name)]:
        choices = f"The platforms are {listed(siblings)}."
    else:
        choices = f"The clients are {listed(families, most=len(families))}."
    hint = f"{did_you_mean(name, siblings or [*families, *clients])} {choices}"
    return f"there is no client {quoted(name)}", hint.strip()


@cache
def chosen_clients(names: tuple[str, ...]) -> int:
    return _bits(
        position
        for position, client in enumerate(table()["clients"])
        if client in names or (_family(client) in names and client not in _FRINGE)
    )


def word_outlooks() -> int:
    """The Outlooks that lay out mail with Word, and so read conditional comments and VML."""
    return chosen_clients(("outlook.windows", "outlook.windows-mail"))


@cache
def phone_clients() -> int:
    return chosen_clients(tuple(name for name in table()["clients"] if name.endswith((".ios", ".android"))))


@cache
def clients_lacking(slug: str, limit: str = "") -> int:
    """The clients without a feature, or with a `limit`, those whose note on partial support has that text."""
    row = table()["features"][slug]
    if limit:
        return _bits(at for note, clients in row.get("limits", {}).items() if limit in note for at in clients)
    return _bits(position for position, letter in enumerate(row["support"]) if letter == "n")


@cache
def describe_clients(clients: int) -> str:
    """Names clients, as in `Gmail and Outlook (Windows, iOS)`. A whole family gets no list of platforms."""
    members = [client for position, client in enumerate(table()["clients"]) if clients >> position & 1]
    names = []
    for family in dict.fromkeys(map(_family, members)):
        platforms = [table()["platforms"][c.partition(".")[2]] for c in members if _family(c) == family]
        only_some = f" ({', '.join(platforms)})" if chosen_clients((family,)) & ~clients else ""
        names.append(table()["families"][family] + only_some)
    return listed(names, most=len(names))


def _family(client: str) -> str:
    return client.partition(".")[0]


def _bits(positions: Iterable[int]) -> int:
    return sum(1 << position for position in set(positions))
