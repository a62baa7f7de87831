"""Refuses to publish from a checkout that later commits have overtaken."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from proofpost.model.version import NOT_CONTENT, Key, Version, differences
from proofpost.sync.changes import Change, LocalItem
from proofpost.sync.history.known_versions import KnownVersions, Later
from proofpost.sync.history.origin import same_content
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced

_WAY_OUT = (
    "This run would undo that. Publish from the newer commit or, to go back on purpose, add `--ref HEAD`."
)


def check_outdated(
    changes: Sequence[Change], local: Mapping[Key, LocalItem], history: KnownVersions, policy: Policy
) -> list[Change]:
    """Turn each live write that would go behind a later commit into a conflict."""
    going_live = [change for change in changes if change.is_write and change.goes_live]
    # Every branch may publish to a shared staging account, so nothing is outdated there.
    if policy.any_branch or not going_live:
        return list(changes)
    wanted = {key: entry.version for key, entry in local.items()}
    objections: dict[Key, list[Objection]] = {change.key: [] for change in going_live}
    for key in objections:
        if upstream := history.upstream_ahead(key, wanted.get(key)):
            reason = f"this branch is behind {upstream}, which has later commits to this {key.kind}"
            objections[key].append(Objection(reason, "Run `git pull` first, or go ahead with --force."))
    if not history.shows_ref:
        for key, objection in _undone_by(going_live, wanted, history).items():
            objections[key].append(objection)
    return [conflict_unless_forced(c, objections.get(c.key, ()), force=policy.force) for c in changes]


def _undone_by(
    changes: Sequence[Change], wanted: Mapping[Key, Version], history: KnownVersions
) -> dict[Key, Objection]:
    """The later commits that these changes would undo on the account.

    After a revert, the account holds an old version, so HEAD's history alone takes it for one that is behind.
    """
    reverts, removals, account_is_behind = {}, {}, False
    for change in changes:
        live = change.remote.live
        for later in history.later(change.key):
            has_own_change = not _is_same(later.base, wanted.get(change.key))
            if _is_same(later.base, live) or (has_own_change and not _is_older(change, later, history)):
                continue
            if commit := next((new.commit for new in later.versions if _is_same(new.version, live)), None):
                reverts[change.key] = f"what is live comes from the later {_describe_commit(commit, history)}"
            elif later.deleted_in and (live is None or change.remote.is_archived):
                removals[change.key] = (
                    f"it was removed by the later {_describe_commit(later.deleted_in, history)}"
                )
            else:
                account_is_behind = True
    # A missing item was pruned or has never been created. It is the latter if the account lacks more of HEAD.
    reasons = reverts if account_is_behind and not reverts else {**removals, **reverts}
    return {key: Objection(reason, _WAY_OUT) for key, reason in reasons.items()}


def _is_older(change: Change, later: Later, history: KnownVersions) -> bool:
    """Whether HEAD's history last held what is live before the two branches parted, as after a revert.

    Otherwise this branch has picked or pulled that version, and its own change builds on it.
    """
    holding = (
        old.commit for old in history.committed(change.key) if _is_same(old.version, change.remote.live)
    )
    newest = next(holding, None)
    return newest is not None and newest not in later.own_commits


def _is_same(committed: Version | None, live: Version | None) -> bool:
    if committed is None or live is None:
        return committed is live
    return same_content(committed, live) and NOT_CONTENT.isdisjoint(differences(committed, live))


def _describe_commit(commit: str, history: KnownVersions) -> str:
    return f"commit {commit[:8]} ({history.branch_of(commit)})"
