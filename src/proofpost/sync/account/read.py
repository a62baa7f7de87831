"""Reading items from an account, with no more requests than a plan needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from proofpost.model.version import Key, Version, differences
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import AccountVersions, LocalItem
from proofpost.sync.history.origin import ItemHistory
from proofpost.util.parallel import in_parallel

# Given a label and a total, starts a bar and returns the function that advances it.
Progress = Callable[[str, int], Callable[[], None]]


def no_progress(label: str, total: int) -> Callable[[], None]:
    return lambda: None


def read_live_and_draft(
    session: Session, keys: Collection[Key], progress: Progress = no_progress
) -> dict[Key, AccountVersions]:
    """Both versions of each item, as they are now. The inventory must have been taken."""
    account = session.account

    def read(key: Key) -> AccountVersions:
        return AccountVersions(
            account.read(key, fresh=account.reads_from_inventory), account.read(key, draft=True)
        )

    return _read_each(session, keys, read, progress)


def read_for_plan(
    session: Session,
    local: Mapping[Key, LocalItem],
    refetch: Collection[Key],
    past: ItemHistory,
    progress: Progress,
    *,
    publish: bool,
) -> dict[Key, AccountVersions]:
    """An item whose published version is right takes one request, or none where the inventory shows it.

    For an item in `refetch`, the inventory is not believed even then.
    """
    account = session.account

    def read(key: Key) -> AccountVersions:
        wanted, live = local[key].version, account.read(key)
        unstamps = live and live.stamp and publish and not session.target.any_branch
        if account.reads_from_inventory and (
            not live or unstamps or key in refetch or differences(wanted, live)
        ):
            live = account.read(key, fresh=True)
        is_right = live is not None and not differences(wanted, live)
        if is_right and publish and not local[key].draft_only:
            return AccountVersions(live)
        return AccountVersions(live, account.read(key, draft=True))

    found = _read_each(session, local, read, progress)
    return {
        key: AccountVersions(*(_settled(key, local[key].version, v, past) for v in found[key]))
        for key in found
    }


def _read_each(
    session: Session, keys: Collection[Key], read: Callable[[Key], AccountVersions], progress: Progress
) -> dict[Key, AccountVersions]:
    advance = progress(f"Reading {session.target.name}", len(keys))

    def read_one(key: Key) -> AccountVersions:
        versions = read(key)
        advance()
        return versions

    return dict(zip(keys, in_parallel(read_one, keys, session.concurrency), strict=True))


def _settled(key: Key, wanted: Version, stored: Version | None, past: ItemHistory) -> Version | None:
    """A provider that trims what it is sent would make every sync write again, so a trimmed copy is equal.

    Where this repository held the trimmed form itself, the white space is a real change.
    """
    if stored is None or stored.sent_as:
        return stored
    texts = [name for name in differences(wanted, stored) if isinstance(wanted.get(name), str)]
    spaced = [name for name in texts if wanted.get(name).strip() == stored.get(name, "")]
    # Digests are slow, so they come last.
    if not spaced or stored.content_digest != wanted.content_digest:
        return stored
    held = [
        *(old.version for old in past.committed(key)),
        *(v for v in past.journal(key).synced if not v.sent_as),
    ]
    is_change = any(version.only(spaced) == stored.only(spaced) for version in held)
    return stored if is_change else replace(stored, sent_as=wanted.content_digest)
