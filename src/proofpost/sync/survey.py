"""Reading an account, and putting a target's plan together from the pure planners."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from proofpost.canonical import Key
from proofpost.catalog import Catalog
from proofpost.errors import ProviderError, RefusedError
from proofpost.project.selection import keys_named, keys_touched, unknown_item
from proofpost.providers.account import Citation
from proofpost.sync.changes import Change, Local, TargetPlan, Versions
from proofpost.sync.connect import Session, sharing_account
from proofpost.sync.history import History
from proofpost.sync.plan import Policy, option_warnings, plan_item
from proofpost.sync.prune import find_renames, note_renames, plan_deletes
from proofpost.sync.reach import alters_snippet, note_reach, refuse_missing, removes_snippet
from proofpost.sync.reading import Progress, no_progress, read_both, read_for_plan
from proofpost.sync.scope import Preparation, Request, Scope
from proofpost.words import listed


def make_plans(
    preparation: Preparation, sessions: Sequence[Session], progress: Progress = no_progress
) -> list[TargetPlan]:
    request = preparation.request
    pairs = zip(preparation.scopes, sessions, strict=True)
    plans = [_plan_target(scope, session, request, progress) for scope, session in pairs]
    known = {key for plan in plans for key in plan.remote}
    for name in request.ids if request.prune else ():
        if not any(keys_named(preparation.project, target, name, known) for target in preparation.targets):
            raise unknown_item(name, known)
    return plans


def load_local(catalog: Catalog, key: Key) -> Local:
    item = catalog.load(key, samples=False)
    if not item.is_whole:
        raise RefusedError(f"{item.folder.path} cannot be loaded", "Run `proofpost lint` to see why.")
    version = catalog.provider.version(item)
    draft_only, pulled = bool(item.metadata.get("draft")), tuple(item.metadata.get("pulled", ()))
    return Local(version, draft_only, pulled, catalog.provider.uses(version))


def _plan_target(scope: Scope, session: Session, request: Request, progress: Progress) -> TargetPlan:
    catalog, account, target = scope.linted.catalog, session.account, session.target
    policy = Policy(catalog.provider, request.publish, request.force, target.any_branch)
    history = History(catalog, session.journal)
    inventory = set(account.inventory())
    keys = sorted({*scope.keys, *_lacking(scope, session, inventory, policy)})
    local = {key: load_local(catalog, key) for key in keys}
    present = {key: wanted for key, wanted in local.items() if key in inventory}
    doubted = _doubted(scope, history) if account.reads_from_inventory else ()
    found = read_for_plan(session, present, doubted, history, progress, publish=request.publish)
    remote = {key: found.get(key, Versions()) for key in keys}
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
    try:
        changes = note_reach(changes, _citations(scope, session, changes), policy)
    except ProviderError as error:
        updates = any(alters_snippet(change) and change.is_write for change in changes)
        if any(map(removes_snippet, changes)) or (updates and not request.force):
            raise
        warnings.append(f"the emails that use these snippets could not be listed: {error.message}")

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


def _lacking(scope: Scope, session: Session, inventory: Collection[Key], policy: Policy) -> list[Key]:
    """The snippets that the selection needs and the account lacks, has archived, or got from a draft sync."""
    if scope.chosen is None:
        return []

    def is_unfinished(key: Key) -> bool:
        listed = session.account.glance(key)
        return bool(listed.get("archived") or (listed.stamp and policy.publish and not policy.any_branch))

    needed = scope.linted.needs_of(scope.keys).intersection(scope.linted.catalog.folders)
    return [key for key in needed if key not in inventory or is_unfinished(key)]


def _doubted(scope: Scope, history: History) -> set[Key]:
    """Right after a change, a stale listing shows just what a rollback wants, so it would do nothing."""
    project, target = scope.linted.catalog.project, scope.linted.catalog.target
    doubted = {*(scope.chosen or ()), *history.just_reverted()}
    if project.repository and project.repository.head and project.revision:
        paths = project.repository.changed_between(project.revision, project.repository.head)
        doubted |= keys_touched(project, target, paths)
    return doubted


def _gone(catalog: Catalog, session: Session, inventory: Collection[Key], history: History) -> list[Key]:
    """What the account still has of the items that this repository once held and nobody manages now."""
    project = catalog.project
    managed = {*catalog.folders, *(Key("snippet", name) for name in project.config.external_snippets)}
    for other in sharing_account(project.config.targets, session):
        managed.update(project.listing(other).folders)
    gone = {key for key in inventory if key not in managed and history.once_held(key)}
    if gone and project.repository and not project.revision:
        # A sparse checkout leaves out items that nobody deleted.
        deleted = keys_touched(project, catalog.target, project.repository.uncommitted())
        gone -= Catalog(project.at("HEAD"), catalog.target).folders.keys() - deleted
    return sorted(gone)


def _citations(scope: Scope, session: Session, changes: Sequence[Change]) -> Sequence[Citation]:
    removals = [change for change in changes if removes_snippet(change)]
    if not removals and not any(map(alters_snippet, changes)):
        return []
    # Reading every template is slow, so where the files hold the emails they answer, except before a removal.
    if removals or "template" not in scope.linted.catalog.provider.schemas:
        shared = any(c.remote.live and c.remote.live.get("shared_with_subaccounts") for c in removals)
        return session.account.citations(shared=shared)
    return [Citation(str(key), uses, key) for key, uses in scope.linted.uses.items()]
