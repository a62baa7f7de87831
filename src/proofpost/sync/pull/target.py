"""Pulls one target's items into the files. It never commits, and never writes to the account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from functools import cache, partial
from time import time

from proofpost.building.edit_advice import advice_after_pull
from proofpost.errors import RefusedError
from proofpost.model.version import Key, differences
from proofpost.project.git import Repository
from proofpost.project.layout import kind_path
from proofpost.project.selection import keys_touched
from proofpost.providers.account import Unreadable
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import read_each
from proofpost.sync.changes import AccountVersions
from proofpost.sync.history.earlier_rewrites import other_affixes
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.plan.ignored_bodies import keys_with_ignored_bodies
from proofpost.sync.pull.item import ItemPull, PullOptions, PullResult, Result
from proofpost.sync.pull.undo import CannotUndo
from proofpost.sync.pull.write_files import is_safe_id, write_files
from proofpost.util.progress import Progress
from proofpost.util.storage import write_atomically


def plan_pull(
    target_items: TargetItems,
    session: Session,
    keys: Collection[Key],
    options: PullOptions,
    progress: Progress,
) -> list[PullResult]:
    """What a pull would do to each of `keys`, which come from the account's inventory."""
    project, history = target_items.project, KnownVersions(target_items, session.journal)
    repository = project.repository
    dirty = keys_touched(project, target_items.target, project.uncommitted()) if repository else None
    unpushed = cache(partial(_unpushed, repository))
    ignored = cache(partial(keys_with_ignored_bodies, target_items))
    wanted = [key for key in sorted(keys) if key in target_items.folders or not options.keep_local]
    left_out = _left_out(target_items, wanted, dirty or ())
    staged = set() if options.named else _staged_by_other_commits(target_items, wanted)
    wanted = [key for key in wanted if key not in left_out and key not in staged]
    unsafe = _unsafe_ids(target_items, wanted)
    results = [PullResult(key, "skipped", reason) for key, reason in unsafe.items()]
    outcome: Result = "skipped" if options.named else "kept"
    results += [PullResult(key, outcome, "Git's sparse checkout leaves out its folder") for key in left_out]
    for key in staged - left_out:
        detail = (
            "it looks like a staging copy, as a target in another commit adds this prefix or suffix; "
            f"to take it anyway, run `proofpost pull {key.id}{session.flags}`"
        )
        results.append(PullResult(key, "kept", detail))
    safe = [key for key in wanted if key not in unsafe]
    for key, remote in _read(target_items, session, safe, options, progress).items():
        item = target_items.load(key, samples=False) if key in target_items.folders else None
        if isinstance(remote, Unreadable):
            results.append(PullResult(key, "skipped", f"the account's copy cannot be read: {remote.fault}"))
        elif item and not item.is_whole:
            results.append(PullResult(key, "skipped", "its files cannot be read; `proofpost lint` says why"))
        elif remote.exists:
            is_dirty = None if dirty is None else key in dirty
            pull = ItemPull(
                target_items, key, item, remote, history, options, is_dirty, unpushed, session, ignored
            )
            try:
                results.append(pull.decide())
            except CannotUndo as error:
                keep = f"`proofpost pull --keep-local {key.id}{session.flags}`"
                way_out = (
                    f"change that on the account, or copy the edit into the files by hand and run {keep}"
                )
                way_out = f"{error.hint} {way_out}".lstrip()
                results.append(PullResult(key, "skipped", f"on the account, {error.message}; {way_out}"))
            except RefusedError as error:
                results.append(PullResult(key, "refused", error.message))
    written = {pulled.key: pulled.files for pulled in results if pulled.result != "noted"}
    advice = advice_after_pull(target_items, written)
    results = [each.adding(advice.get(each.key, "")) for each in results]
    if session.target.affixes:
        results = [replace(pulled, account_id=session.ids.on_account(pulled.key).id) for pulled in results]
    return sorted(results, key=lambda pulled: pulled.key)


def write_pull(target_items: TargetItems, session: Session, results: Sequence[PullResult]) -> str | None:
    """Write the files. Returns the folder with copies of the uncommitted ones that it changed, if any."""
    project = target_items.project
    copies = project.state_folder() / "overwritten" / datetime.now(timezone.utc).strftime("%Y%m%d-%H%M%S-%f")
    for pulled in results:
        for name in pulled.files if pulled.overwrites_work else ():
            if (project.root / name).exists():
                write_atomically(copies / project.from_top(name), (project.root / name).read_bytes())
        write_files(target_items, pulled.files)
        if pulled.taken:
            entry = replace(session.journal.get(pulled.key), time=time(), pulled=pulled.taken)
            session.journal.put(pulled.key, replace(entry, pulled_draft=pulled.from_draft))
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


def _left_out(target_items: TargetItems, keys: Collection[Key], dirty: Collection[Key]) -> set[Key]:
    """The items that HEAD holds and the files lack, although nobody deleted them."""
    project, missing = target_items.project, set(keys).difference(target_items.folders, dirty)
    if not (missing and project.repository and project.repository.head):
        return set()
    return missing.intersection(TargetItems(project.at("HEAD"), target_items.target).folders)


def _staged_by_other_commits(target_items: TargetItems, keys: Collection[Key]) -> set[Key]:
    """A staging target's items stay on the account when its suffix changes, and a branch may add one."""
    new, target = set(keys).difference(target_items.folders), target_items.target
    others = other_affixes(target_items.project, target) if new else ()
    return {key for key in new if any(affixes.fit(target.affixes.added(key.id)) for affixes in others)}


def _unsafe_ids(target_items: TargetItems, keys: Collection[Key]) -> dict[Key, str]:
    spellings = Counter((key.kind, key.id.casefold()) for key in {*keys, *target_items.folders})
    unsafe = {}
    for key in set(keys) - target_items.folders.keys():
        folder = f"{kind_path(target_items.target.path, key.kind)}/{key.id}"
        if not is_safe_id(key.id):
            unsafe[key] = "its id cannot be a folder's name on every system"
        elif spellings[key.kind, key.id.casefold()] > 1:
            unsafe[key] = "its id differs only by case from another, and the two would share a folder"
        elif (entry := target_items.project.tree.entry(folder)) and not (entry.is_folder or entry.problem):
            unsafe[key] = f"the file {folder} is where its folder would be; move that file"
    return unsafe


def _read(
    target_items: TargetItems, session: Session, keys: Sequence[Key], options: PullOptions, progress: Progress
) -> dict[Key, AccountVersions | Unreadable]:
    account = session.account
    # A listing can be stale, which matters only where it would change files that exist.
    from_listing = account.reads_from_inventory and not options.named
    in_files = [key for key in keys if from_listing and key in target_items.folders]
    as_sent = Rewrite.of(target_items).apply_if_possible
    local = {key: as_sent(target_items.provider.version(target_items.load(key))) for key in in_files}

    def read(key: Key) -> AccountVersions | Unreadable:
        try:
            live = account.read(key) if from_listing else None
            if not live or (key in local and differences(local[key], live)):
                live = account.read(key, fresh=account.reads_from_inventory)
            return AccountVersions(live, account.read(key, draft=True))
        except Unreadable as error:
            return error

    return read_each(session, keys, read, progress)
