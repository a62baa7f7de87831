"""The refusal to publish from a checkout that later commits have overtaken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from proofpost.model.version import NOT_CONTENT, Key, Version, differences
from proofpost.sync.changes import Change, LocalItem
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.origin import same_content
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced

_WAY_OUT = "Publish from the newer commit. To go back on purpose, name this commit with `--ref HEAD`."


def check_outdated(
    changes: Sequence[Change], local: Mapping[Key, LocalItem], history: KnownVersions, policy: Policy
) -> list[Change]:
    """Every branch may publish to a shared staging account, so nothing is outdated there."""
    going_live = [
        change for change in changes if change.is_write and change.goes_live and not policy.any_branch
    ]
    wanted = {key: entry.version for key, entry in local.items()}
    objections = {change.key: list(_behind_upstream(change.key, wanted, history)) for change in going_live}
    if going_live and not history.shows_ref:
        for key, objection in _undone_by(going_live, wanted, history).items():
            objections[key].append(objection)
    return [
        conflict_unless_forced(
            change, objections.get(change.key, ()) if change.goes_live else (), force=policy.force
        )
        for change in changes
    ]


def _behind_upstream(key: Key, wanted: Mapping[Key, Version], history: KnownVersions) -> Iterator[Objection]:
    if upstream := history.upstream_ahead(key, wanted.get(key)):
        reason = f"this branch is behind {upstream}, which has later commits to this {key.kind}"
        yield Objection(reason, "Run `git pull` first, or go ahead with --force.")


def _undone_by(
    changes: Sequence[Change], wanted: Mapping[Key, Version], history: KnownVersions
) -> dict[Key, Objection]:
    """The later commits that these changes would undo on the account.

    After a revert, the account holds an old version, so HEAD's history alone takes it for one that is behind.
    """
    reverts, removals, account_is_behind = {}, {}, False
    for change in changes:
        live = change.remote.live
        is_absent = live is None or live.get("archived")
        for later in history.later(change.key):
            has_own_change = not _is_same(later.base, wanted.get(change.key))
            if has_own_change or _is_same(later.base, live):
                continue
            if commit := next((new.commit for new in later.versions if _is_same(new.version, live)), None):
                reverts[change.key] = f"what is live comes from the later {_named(commit, history)}"
            elif later.deleted_in and is_absent:
                removals[change.key] = f"it was removed by the later {_named(later.deleted_in, history)}"
            else:
                account_is_behind = True
    # A missing item was pruned or has never been created. It is the latter if the account lacks more of HEAD.
    reasons = reverts if account_is_behind and not reverts else {**removals, **reverts}
    return {key: Objection(reason, _WAY_OUT) for key, reason in reasons.items()}


def _is_same(committed: Version | None, live: Version | None) -> bool:
    if committed is None or live is None:
        return committed is live
    return same_content(committed, live) and NOT_CONTENT.isdisjoint(differences(committed, live))


def _named(commit: str, history: KnownVersions) -> str:
    return f"commit {commit[:8]} ({history.branch_of(commit)})"
