"""Reads items from an account, with no more requests than a plan needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from proofpost.model.version import Key, Version, differences
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import AccountVersions, LocalItem
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.util.parallel import map_in_threads
from proofpost.util.progress import Progress, no_progress

T = TypeVar("T")


def read_live_and_draft(
    session: Session, keys: Collection[Key], progress: Progress = no_progress
) -> dict[Key, AccountVersions]:
    """Both versions of each item, as they are now. The inventory must have been taken."""
    account = session.account

    def read(key: Key) -> AccountVersions:
        live = account.read(key, fresh=account.reads_from_inventory)
        return AccountVersions(live, account.read(key, draft=True))

    return read_each(session, keys, read, progress)


def read_for_plan(
    session: Session,
    local: Mapping[Key, LocalItem],
    refetch: Collection[Key],
    history: KnownVersions,
    progress: Progress,
    *,
    publish: bool,
) -> dict[Key, AccountVersions]:
    """Read the versions that planning needs. For an item in `refetch`, the inventory is not believed.

    An item whose published version is right takes one request, or none where the inventory shows it.
    """
    account = session.account

    def read(key: Key) -> AccountVersions:
        wanted, live = local[key].version, account.read(key)
        keeps_stamp = session.target.any_branch or local[key].is_ignored
        restamps = publish and live and (local[key].lacks_stamp(live) or (live.stamp and not keeps_stamp))
        may_change = not live or restamps or key in refetch or differences(wanted, live)
        if account.reads_from_inventory and may_change:
            live = account.read(key, fresh=True)
        is_right = live is not None and not differences(wanted, live) and not local[key].lacks_stamp(live)
        if is_right and publish and not local[key].draft_only:
            return AccountVersions(live)
        return AccountVersions(live, account.read(key, draft=True))

    return {
        key: AccountVersions(*(_allow_trimming(key, local[key].version, each, history) for each in versions))
        for key, versions in read_each(session, local, read, progress).items()
    }


def read_each(
    session: Session, keys: Collection[Key], read: Callable[[Key], T], progress: Progress
) -> dict[Key, T]:
    advance = progress(f"Reading {session.target.name}", len(keys))

    def read_one(key: Key) -> T:
        versions = read(key)
        advance()
        return versions

    return dict(zip(keys, map_in_threads(read_one, keys, session.concurrency), strict=True))


def _allow_trimming(
    key: Key, wanted: Version, stored: Version | None, history: KnownVersions
) -> Version | None:
    """Mark a trimmed copy of `wanted` as equal to it, or a provider that trims would never be in sync.

    Where this repository held the trimmed form itself, the white space is a real change.
    """
    if stored is None or stored.sent_as:
        return stored
    texts = [name for name in differences(wanted, stored) if isinstance(wanted.get(name), str)]
    spaced = [name for name in texts if wanted.get(name).strip() == stored.get(name, "")]
    # Digests are slow, so they come last.
    if not spaced or stored.content_digest != wanted.content_digest:
        return stored
    held = [old.version for old in history.committed(key)]
    held += [version for version in history.journal(key).synced if not version.sent_as]
    is_change = any(version.only(spaced) == stored.only(spaced) for version in held)
    return stored if is_change else replace(stored, sent_as=wanted.content_digest)
