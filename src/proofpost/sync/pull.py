"""Bringing an account's content into the files. It never commits, and never writes to the account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from time import time

from proofpost.canonical import Key, differences
from proofpost.catalog import Catalog
from proofpost.errors import RefusedError
from proofpost.project.selection import keys_touched
from proofpost.storage import write_atomically
from proofpost.sync.changes import Versions
from proofpost.sync.connect import Session
from proofpost.sync.history import History
from proofpost.sync.pull_item import ItemPull, Pulled, PullOptions
from proofpost.sync.reading import Progress, read_both
from proofpost.sync.writeback import is_safe_id, write_files


def plan_pull(
    catalog: Catalog, session: Session, keys: Collection[Key], options: PullOptions, progress: Progress
) -> list[Pulled]:
    """`keys` come from the inventory."""
    project, history = catalog.project, History(catalog, session.journal)
    dirty = (
        keys_touched(project, catalog.target, project.repository.uncommitted())
        if project.repository
        else None
    )
    wanted = [key for key in sorted(keys) if key in catalog.folders or not options.keep_local]
    unsafe = _unsafe(catalog, wanted)
    results = [Pulled(key, "skipped", reason) for key, reason in unsafe.items()]
    safe = [key for key in wanted if key not in unsafe]
    for key, remote in _read(catalog, session, safe, options, progress).items():
        item = catalog.load(key, samples=False) if key in catalog.folders else None
        if item and not item.is_whole:
            results.append(Pulled(key, "skipped", "its files do not load; see `proofpost lint`"))
        elif remote.exists:
            is_dirty = None if dirty is None else key in dirty
            try:
                results.append(ItemPull(catalog, key, item, remote, history, options, is_dirty).decide())
            except RefusedError as error:
                results.append(Pulled(key, "refused", error.message))
    return sorted(results, key=lambda pulled: pulled.key)


def write_pull(catalog: Catalog, session: Session, results: Sequence[Pulled]) -> str | None:
    """Returns the folder that holds copies of uncommitted files that were changed, if any were."""
    project = catalog.project
    copies = project.state_folder() / "overwritten" / datetime.now(timezone.utc).strftime("%Y%m%d-%H%M%S-%f")
    for pulled in results:
        for name in pulled.files if pulled.overwrites_work else ():
            if (project.root / name).exists():
                write_atomically(copies / project.from_top(name), (project.root / name).read_bytes())
        write_files(catalog, pulled.files)
        if pulled.taken:
            entry = replace(session.journal.get(pulled.key), time=time())
            session.journal.put(
                pulled.key, replace(entry, pulled=pulled.taken, pulled_draft=pulled.from_draft)
            )
    return str(copies) if copies.exists() else None


def _unsafe(catalog: Catalog, keys: Collection[Key]) -> dict[Key, str]:
    spellings = Counter((key.kind, key.id.casefold()) for key in {*keys, *catalog.folders})
    unsafe = {}
    for key in set(keys) - catalog.folders.keys():
        if not is_safe_id(key.id):
            unsafe[key] = "its id cannot be a folder's name on every system"
        elif spellings[key.kind, key.id.casefold()] > 1:
            unsafe[key] = "its id differs only by case from another, and the two would share a folder"
    return unsafe


def _read(
    catalog: Catalog, session: Session, keys: Sequence[Key], options: PullOptions, progress: Progress
) -> dict[Key, Versions]:
    if options.named or not session.account.reads_from_inventory:
        return read_both(session, keys, progress)
    # A listing can be stale, which matters only where it would change files that exist.
    listed = {key: Versions(session.account.read(key)) for key in keys}
    differing = [
        key
        for key, (live, _) in listed.items()
        if key in catalog.folders
        and (not live or differences(catalog.provider.version(catalog.load(key)), live))
    ]
    return {**listed, **read_both(session, differing, progress)}
