"""Bringing an account's content into the files. It never commits, and never writes to the account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from functools import cache, partial
from time import time

from proofpost.errors import RefusedError
from proofpost.model.version import Key, differences
from proofpost.project.git import Repository
from proofpost.project.selection import keys_touched
from proofpost.providers.account import Unreadable
from proofpost.providers.catalog import Catalog
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import Progress
from proofpost.sync.changes import Versions
from proofpost.sync.history.known_versions import History
from proofpost.sync.pull.item import ItemPull, Pulled, PullOptions, Result
from proofpost.sync.pull.write_files import is_safe_id, write_files
from proofpost.util.parallel import in_parallel
from proofpost.util.storage import write_atomically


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
    unpushed = cache(partial(_unpushed, project.repository))
    wanted = [key for key in sorted(keys) if key in catalog.folders or not options.keep_local]
    left_out = _left_out(catalog, wanted, dirty or ())
    wanted = [key for key in wanted if key not in left_out]
    unsafe = _unsafe(catalog, wanted)
    results = [Pulled(key, "skipped", reason) for key, reason in unsafe.items()]
    outcome: Result = "skipped" if options.named else "kept"
    results += [Pulled(key, outcome, "this sparse checkout leaves it out") for key in left_out]
    safe = [key for key in wanted if key not in unsafe]
    for key, remote in _read(catalog, session, safe, options, progress).items():
        item = catalog.load(key, samples=False) if key in catalog.folders else None
        if isinstance(remote, Unreadable):
            results.append(Pulled(key, "skipped", f"the account's copy cannot be read: {remote.fault}"))
        elif item and not item.is_whole:
            results.append(Pulled(key, "skipped", "its files do not load; see `proofpost lint`"))
        elif remote.exists:
            is_dirty = None if dirty is None else key in dirty
            try:
                results.append(
                    ItemPull(catalog, key, item, remote, history, options, is_dirty, unpushed).decide()
                )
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


def _unpushed(repository: Repository | None, any_branch: bool) -> set[str] | None:
    """The commits that CI cannot have synced, or None where no remote branch tells.

    Unless `any_branch` is set, only the remote's default branch counts, where Git knows which that is.
    """
    if repository is None or repository.head is None:
        return None
    branches = repository.run("for-each-ref", "--format=%(refname)", "refs/remotes").split()
    if not branches:
        return None
    defaults = [] if any_branch else [name for name in branches if name.endswith("/HEAD")]
    return set(repository.run("rev-list", "HEAD", "--not", *(defaults or ["--remotes"]), "--").split())


def _left_out(catalog: Catalog, keys: Collection[Key], dirty: Collection[Key]) -> set[Key]:
    """The items that HEAD holds and the files lack, although nobody deleted them."""
    project, missing = catalog.project, set(keys).difference(catalog.folders, dirty)
    if not (missing and project.repository and project.repository.head):
        return set()
    return missing.intersection(Catalog(project.at("HEAD"), catalog.target).folders)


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
) -> dict[Key, Versions | Unreadable]:
    account, advance = session.account, progress(f"Reading {session.target.name}", len(keys))
    # A listing can be stale, which matters only where it would change files that exist.
    from_listing = account.reads_from_inventory and not options.named
    in_files = [key for key in keys if from_listing and key in catalog.folders]
    local = {key: catalog.provider.version(catalog.load(key)) for key in in_files}

    def read(key: Key) -> Versions | Unreadable:
        try:
            live = account.read(key) if from_listing else None
            if not live or (key in local and differences(local[key], live)):
                live = account.read(key, fresh=account.reads_from_inventory)
            return Versions(live, account.read(key, draft=True))
        except Unreadable as error:
            return error
        finally:
            advance()

    return dict(zip(keys, in_parallel(read, keys, session.concurrency), strict=True))
