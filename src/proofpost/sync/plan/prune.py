"""Decides which items may be pruned, plans their deletion, and refuses or holds a delete that is risky."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta, timezone

from proofpost.model.version import Key
from proofpost.project.layout import kind_path
from proofpost.project.selection import keys_touched
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import AccountVersions, Change
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.origin import Provenance
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced
from proofpost.sync.plan.overwrite import check_overwrite
from proofpost.util.wording import count, listed, quoted

GONE = "no longer in the files"

_FEW = 5
_RECENT_USE = timedelta(days=7)


def prunable_keys(
    items: TargetItems, session: Session, inventory: set[Key], history: KnownVersions
) -> list[Key]:
    """What the account still has of the items that this repository once held and that no target manages."""
    project, target = items.project, items.target
    managed = {*items.folders, *project.config.external}
    for other, is_certain in session.ids.neighbours:
        if is_certain and other.affixes == target.affixes:
            managed.update(project.listing(other).folders)
    gone = {key for key in inventory - managed if any(history.committed(key))}
    if gone and project.repository and not project.revision:
        # A sparse checkout leaves out items that nobody deleted.
        deleted = keys_touched(project, target, project.uncommitted())
        gone -= TargetItems(project.at("HEAD"), target).folders.keys() - deleted
    return sorted(gone)


def plan_deletes(
    gone: Mapping[Key, AccountVersions],
    kept: int | None,
    session: Session,
    history: KnownVersions,
    policy: Policy,
) -> list[Change]:
    """Plan deleting the prunable items. `kept` counts the others on the account; None is an empty project."""
    present = {key: remote for key, remote in gone.items() if remote.exists and not remote.is_archived}
    too_many = _too_many(len(present), kept)
    changes = []
    for key, remote in present.items():
        change = Change(key, "delete", True, reason=GONE, remote=remote)
        change = check_overwrite(change, Provenance(key, (), history), policy)
        change = conflict_unless_forced(change, [*too_many, *_misplaced(key, session)], force=policy.force)
        change = _check_other_targets(change, session, policy)
        change = _check_recent_use(change, session.account.last_used(key), policy)
        hint = (
            f"If another repository has taken it over, list it in `[lint] external_{key.kind}s` in "
            "proofpost.toml."
        )
        changes.append(replace(change, hint=change.hint or hint))
    return changes


def _too_many(going: int, kept: int | None) -> list[Objection]:
    hint = "Check that this is the right folder and branch. If it is, add --force."
    if kept is None:
        return [Objection("the project has no templates or snippets at all", hint)]
    if going > _FEW and going * 3 > going + kept:
        reason = f"{going:,} of {count(going + kept, 'item')} would be deleted, which is over a third"
        return [Objection(reason, hint)]
    return []


def _misplaced(key: Key, session: Session) -> list[Objection]:
    """Files that were moved out of an item's folder, and still have its name, were not meant to delete it."""
    folder = f"{kind_path(session.target.path, key.kind)}/{key.id}"
    findings = session.ids.project.listing(session.target).findings
    paths = [finding.path for finding in findings if finding.path.startswith(f"{folder}.")]
    hint = f"Move its files back into {folder}/. To delete it, remove them or add --force."
    return (
        [Objection(f"it may only have moved to {listed(paths)}, which is in no {key.kind}'s folder", hint)]
        if paths
        else []
    )


def _check_other_targets(change: Change, session: Session, policy: Policy) -> Change:
    """Two different keys may open one account, so an item that another target holds may be that target's."""
    for other, _ in session.ids.neighbours:
        if (
            other.affixes == session.target.affixes
            and change.key in session.ids.project.listing(other).folders
        ):
            why = f"the target {quoted(other.name)} still has it, and may be using this same account"
            if policy.force:
                return change.with_reason(f"forced, although {why}")
            hint = (
                "If the two are different accounts, run "
                f"`proofpost sync --publish --prune --force {change.key.id}{policy.flags}`."
            )
            held = Change(change.key, "hold", True, reason=f"{GONE}; it stays, since {why}", hint=hint)
            return replace(held, remote=change.remote)
    return change


def _check_recent_use(change: Change, used: datetime | None, policy: Policy) -> Change:
    """A hold, not a conflict: senders move to a new id after it is published, so the deploy must go on."""
    if used is None or datetime.now(timezone.utc) - used > _RECENT_USE:
        return change
    when = f"it was last used on {used.astimezone(timezone.utc):%Y-%m-%d at %H:%M} UTC"
    if policy.force:
        return change.with_reason(f"forced, although {when}")
    if change.action == "conflict":
        return change.with_reason(when)
    hint = "Change the senders that use it. Prune again after seven days without use, or now with --force."
    return replace(change.with_reason(f"it stays, since {when}"), action="hold", hint=hint)
