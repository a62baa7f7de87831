"""Deleting the items that left the files, and the reasons to refuse or hold such a delete."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta, timezone

from proofpost.model.version import Key
from proofpost.sync.changes import AccountVersions, Change, joined_reason
from proofpost.sync.history.origin import ItemHistory, Provenance
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced
from proofpost.sync.plan.overwrite import check_overwrite
from proofpost.util.wording import count

GONE = "no longer in the files"

_FEW = 5
_RECENT_USE = timedelta(days=7)


def plan_deletes(
    gone: Mapping[Key, AccountVersions],
    kept: int | None,
    last_used: Callable[[Key], datetime | None],
    past: ItemHistory,
    policy: Policy,
) -> list[Change]:
    """`gone` holds only what history shows that this repository once held.

    `kept` counts its other items on the account, and is None where the files hold no item at all.
    """
    present = {key: held for key, held in gone.items() if held.exists and not _is_archived(held)}
    too_many = _too_many(len(present), kept)
    changes = []
    for key, remote in present.items():
        change = Change(key, "delete", True, reason=GONE, remote=remote)
        change = check_overwrite(change, Provenance(key, (), past), policy)
        change = conflict_unless_forced(change, too_many, force=policy.force)
        change = _check_recent_use(change, last_used(key), policy)
        hint = f"If another repository has taken it over, list it in external_{key.kind}s."
        changes.append(replace(change, hint=change.hint or hint))
    return changes


def _is_archived(remote: AccountVersions) -> bool:
    return bool(remote.live and remote.live.get("archived"))


def _too_many(going: int, kept: int | None) -> list[Objection]:
    hint = "Check the folder and the branch. If it is meant, add --force."
    if kept is None:
        return [Objection("the project holds no items at all", hint)]
    if going > _FEW and going * 3 > going + kept:
        return [
            Objection(f"{going:,} of {count(going + kept, 'item')} would go, which is over a third", hint)
        ]
    return []


def _check_recent_use(change: Change, used: datetime | None, policy: Policy) -> Change:
    """A hold, not a conflict: senders move to a new id after it is published, so the deploy must go on."""
    if used is None or datetime.now(timezone.utc) - used > _RECENT_USE:
        return change
    when = f"it was last used on {used.astimezone(timezone.utc):%Y-%m-%d at %H:%M} UTC"
    if policy.force:
        return replace(change, reason=joined_reason(change, f"forced, although {when}"))
    if change.action == "conflict":
        return replace(change, reason=joined_reason(change, when))
    hint = "Change the senders that use it. It is pruned after seven days without use, or with --force."
    return replace(change, action="hold", reason=joined_reason(change, f"it stays, since {when}"), hint=hint)
