"""Reading an account, and putting a target's plan together from the pure planners."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from proofpost.canonical import Key, Version, differences
from proofpost.catalog import Catalog
from proofpost.errors import RefusedError
from proofpost.parallel import in_parallel
from proofpost.project.selection import unknown_item
from proofpost.providers.account import Citation
from proofpost.sync.changes import Change, Local, TargetPlan, Versions
from proofpost.sync.connect import Session, sharing_account
from proofpost.sync.history import History
from proofpost.sync.plan import Policy, option_warnings, plan_item
from proofpost.sync.prune import find_renames, note_renames, plan_deletes
from proofpost.sync.reach import alters_snippet, note_reach, refuse_missing, removes_snippet
from proofpost.sync.scope import Preparation, Request, Scope
from proofpost.words import listed

# Given a label and a total, starts a bar and returns the function that advances it.
Progress = Callable[[str, int], Callable[[], None]]


def no_progress(label: str, total: int) -> Callable[[], None]:
    return lambda: None


def make_plans(
    preparation: Preparation, sessions: Sequence[Session], progress: Progress = no_progress
) -> list[TargetPlan]:
    request = preparation.request
    pairs = zip(preparation.scopes, sessions, strict=True)
    plans = [_plan_target(scope, session, request, progress) for scope, session in pairs]
    for name in request.ids if request.prune else ():
        known = [key for plan in plans for key in plan.remote]
        if "/" not in name and name.strip(".") and not any(name in (key.id, f"{key.kind}s") for key in known):
            raise unknown_item(name, known)
    return plans


def load_local(catalog: Catalog, key: Key) -> Local:
    item = catalog.load(key, samples=False)
    if not item.is_whole:
        raise RefusedError(f"{item.folder.path} cannot be loaded", "Run `proofpost lint` to see why.")
    version = catalog.provider.version(item)
    draft_only, pulled = bool(item.metadata.get("draft")), tuple(item.metadata.get("pulled", ()))
    return Local(version, draft_only, pulled, catalog.provider.uses(version))


def read_both(
    session: Session, keys: Collection[Key], progress: Progress = no_progress
) -> dict[Key, Versions]:
    """Both versions of each item, as they are now. The inventory must have been taken."""
    advance = progress(f"Reading {session.target.name}", len(keys))

    def read(key: Key) -> Versions:
        live = session.account.read(key, fresh=session.account.reads_from_inventory)
        draft = session.account.read(key, draft=True) if key.kind == "template" else None
        advance()
        return Versions(live, draft)

    return dict(zip(keys, in_parallel(read, keys, session.concurrency), strict=True))


def _settled(session: Session, key: Key, wanted: Version, stored: Version | None) -> Version | None:
    """If the provider was seen to trim this content, writing it again would change nothing."""
    if stored and stored.content_digest == wanted.content_digest and differences(wanted, stored):
        for seen in session.journal.get(key).synced:
            if seen.sent_as and seen.content_digest == stored.content_digest:
                return replace(stored, sent_as=seen.sent_as)
    return stored


def _read_needed(session: Session, key: Key, local: Local, publish: bool) -> Versions:
    """Only what the plan will look at: an item whose published version is right takes one request."""
    live = session.account.read(key)
    unstamps = live and live.stamp and publish and not session.target.any_branch
    if session.account.reads_from_inventory and (
        live is None or unstamps or differences(local.version, live)
    ):
        live = session.account.read(key, fresh=True)
    live = _settled(session, key, local.version, live)
    is_right = live is not None and not differences(local.version, live)
    if key.kind == "snippet" or (is_right and publish and not local.draft_only):
        return Versions(live)
    return Versions(live, _settled(session, key, local.version, session.account.read(key, draft=True)))


def _plan_target(scope: Scope, session: Session, request: Request, progress: Progress) -> TargetPlan:
    catalog, account, target = scope.linted.catalog, session.account, session.target
    policy = Policy(catalog.provider, request.publish, request.force, target.any_branch)
    history = History(catalog, session.journal)
    inventory = set(account.inventory())
    keys = sorted({*scope.keys, *_lacking(scope, session, inventory)})
    local = {key: load_local(catalog, key) for key in keys}
    advance = progress(f"Reading {target.name}", len(keys))

    def read(key: Key) -> Versions:
        versions = _read_needed(session, key, local[key], request.publish) if key in inventory else Versions()
        advance()
        return versions

    remote = dict(zip(keys, in_parallel(read, keys, session.concurrency), strict=True))
    changes = [change for key in keys for change in plan_item(key, local[key], remote[key], history, policy)]
    unchanged = len(keys) - len({change.key for change in changes})
    warnings = [text for key in keys for text in option_warnings(key, local[key], remote[key], history)]

    creates = any(change.action == "create" for change in changes)
    gone = _gone(catalog, session, inventory, history) if request.prune or creates else []
    if request.prune:
        going = read_both(session, [key for key in gone if scope.includes(key)], progress)
        kept = len(inventory.intersection(catalog.folders)) if catalog.folders else None
        changes += plan_deletes(going, kept, history, policy)
        remote.update(going)
        if history.is_shallow or catalog.project.repository is None:
            why = "this clone is shallow" if history.is_shallow else "this folder is not in Git"
            warnings.append(f"only items seen in the history are pruned, and {why}")
    changes = note_renames(changes, find_renames(changes, gone, history))
    changes = note_reach(changes, _citations(scope, session, changes), policy)

    external = {Key("snippet", name) for entry in local.values() for name in entry.uses.ids}
    if missing := sorted(key.id for key in external - inventory - catalog.folders.keys()):
        warnings.append(f"the account does not list the external snippet {listed(missing)}")
        # A subaccount may use the primary's shared snippets without seeing them; a sandbox starts empty.
        if not (request.force or target.subaccount or session.sandbox):
            changes = refuse_missing(changes, inventory, policy)
    writes = {change.key: local[change.key].version for change in changes if change.writes.exists}
    warnings += account.warnings(writes) if writes else ()
    changes.sort(key=lambda change: change.key)
    return TargetPlan(target.name, tuple(changes), unchanged, tuple(warnings), local, remote)


def _lacking(scope: Scope, session: Session, inventory: Collection[Key]) -> list[Key]:
    """The snippets that the selection needs and the account lacks, or holds only in its archive."""
    if scope.chosen is None:
        return []
    needed = scope.linted.needs_of(scope.keys).intersection(scope.linted.catalog.folders)

    def is_archived(key: Key) -> bool:
        stored = session.account.read(key) if session.account.reads_from_inventory else None
        return bool(stored and stored.get("archived"))

    return [key for key in needed if key not in inventory or is_archived(key)]


def _gone(catalog: Catalog, session: Session, inventory: Collection[Key], history: History) -> list[Key]:
    """What the account still has of the items that this repository once held and nobody manages now."""
    project = catalog.project
    managed = {*catalog.folders, *(Key("snippet", name) for name in project.config.external_snippets)}
    for other in sharing_account(project.config.targets, session):
        managed.update(project.listing(other).folders)
    return sorted(key for key in inventory if key not in managed and history.once_held(key))


def _citations(scope: Scope, session: Session, changes: Sequence[Change]) -> Sequence[Citation]:
    removals = [change for change in changes if removes_snippet(change)]
    if not removals and not any(map(alters_snippet, changes)):
        return []
    # Reading every template is slow, so where the files hold the emails they answer, except before a removal.
    if removals or "template" not in scope.linted.catalog.provider.schemas:
        shared = any(c.remote.live and c.remote.live.get("shared_with_subaccounts") for c in removals)
        return session.account.citations(shared=shared)
    return [Citation(str(key), uses, key) for key, uses in scope.linted.uses.items()]
