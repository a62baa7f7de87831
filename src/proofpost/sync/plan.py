"""What to do about one item. Pure: all that it knows comes in through its arguments."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from proofpost.canonical import LABELS, SETTINGS, Key, Version, differences
from proofpost.providers.base import Provider
from proofpost.sync.bases import likely_bases
from proofpost.sync.changes import Action, Change, Local, Versions, with_reason
from proofpost.sync.origin import Evidence, Past
from proofpost.words import listed

# An option that left the files longer ago than this many versions is no longer worth a warning.
_RECENT_VERSIONS = 10


@dataclass(frozen=True)
class Policy:
    provider: Provider
    publish: bool = False
    force: bool = False
    any_branch: bool = False


def plan_item(key: Key, local: Local, remote: Versions, past: Past, policy: Policy) -> list[Change]:
    """No change means that the item is as it should be."""
    evidence = Evidence(key, local.pulled, past)
    if key.kind == "snippet":
        changes = _snippet(key, local.version, remote, policy)
    elif policy.publish and not local.draft_only:
        changes = _publish(key, local.version, remote, policy)
    else:
        changes = _draft(local, remote, evidence)
    planned = [replace(change, remote=remote) for change in changes]
    if planned and (forbidden := policy.provider.forbids(key, local.version, remote.live or remote.draft)):
        return [refused(planned[0], forbidden)]
    return [guarded(change, local.version, evidence, policy) for change in planned]


def refused(change: Change, reason: str, hint: str = "") -> Change:
    return replace(change, action="conflict", reason=reason, hint=hint, writes=Versions())


def guarded(change: Change, wanted: Version | None, evidence: Evidence, policy: Policy) -> Change:
    """The change, or the conflict that it would be, by where the versions that it replaces came from."""
    if not change.is_write:
        return change
    conflicts = []
    for what, remote, writing, spared, published in _replaced(change, evidence):
        origin = evidence.origin(remote, writing, spared=spared, published=published)
        if origin is None:
            conflicts.append(_edited(change, what, remote, evidence, policy))
        elif origin.source == "elsewhere":
            commit = f"commit {origin.commit[:8]} ({evidence.past.branch_of(origin.commit)})"
            if remote is change.remote.draft or policy.any_branch:
                change = replace(change, reason=with_reason(change, f"replaces {what} from {commit}"))
            else:
                reason = f"{what} comes from {commit}, which is not in this history"
                conflicts.append(
                    refused(change, reason, "Merge that commit first, or replace it with --force.")
                )
    if (
        change.live
        and not policy.any_branch
        and (upstream := evidence.past.upstream_ahead(change.key, wanted))
    ):
        reason = f"this branch is behind {upstream}, which has later commits to this {change.key.kind}"
        conflicts.append(refused(change, reason, "Run `git pull` first, or go ahead with --force."))
    if conflicts and not policy.force:
        others = (conflict.reason for conflict in conflicts[1:])
        hints = dict.fromkeys(conflict.hint for conflict in conflicts)
        return replace(conflicts[0], reason=with_reason(conflicts[0], *others), hint=" ".join(hints))
    return replace(change, reason=with_reason(change, *(f"forced, although {c.reason}" for c in conflicts)))


def option_warnings(key: Key, local: Local, remote: Versions, past: Past) -> Iterator[str]:
    stored = remote.live or remote.draft
    unset = stored.get("options", {}).keys() - local.version.get("options", {}) if stored else ()
    if stored and unset:
        recent = islice(past.committed(key), _RECENT_VERSIONS)
        once_set = {
            *past.journal(key).options,
            *(name for old in recent for name in old.version.get("options", {})),
        }
        for name in sorted(once_set.intersection(unset)):
            value = str(stored.get("options")[name]).lower()
            yield f"{key}: the option {name} was removed but stays {value} on the account; set it instead"


def _snippet(key: Key, wanted: Version, remote: Versions, policy: Policy) -> list[Change]:
    live = remote.live
    writes = Versions(wanted.stamped() if policy.any_branch or not policy.publish else wanted)
    if live is None:
        return [Change(key, "create", policy.publish, tuple(wanted.fields), writes=writes, after=wanted)]
    fields = tuple(differences(wanted, live))
    change = Change(key, "update", True, fields, writes=writes, before=live, after=wanted)
    if not fields:
        stale_stamp = live.stamp and policy.publish and not policy.any_branch
        return [replace(change, action="publish", reason="removes the draft's stamp")] if stale_stamp else []
    if not policy.publish:
        reason = "snippets have no drafts, so this waits for --publish"
        return [replace(change, action="hold", reason=reason, writes=Versions())]
    if "archived" in fields:
        return [
            replace(
                change, reason="archives it" if wanted.get("archived") else "restores it from the archive"
            )
        ]
    return [change]


def _publish(key: Key, wanted: Version, remote: Versions, policy: Policy) -> list[Change]:
    fields = tuple(differences(wanted, remote.live)) if remote.live else tuple(wanted.fields)
    if not fields:
        return []
    writing = keeping_options(wanted, remote)
    writes = Versions(writing.stamped() if policy.any_branch else writing)
    action: Action = "publish" if remote.exists else "create"
    change = Change(key, action, True, fields, writes=writes, before=remote.live, after=wanted)
    if remote.live and "options" in differences(writing, remote.live):
        # Options that only the draft has go live with it, so the plan must show them.
        change = replace(change, fields=tuple(differences(writing, remote.live)), after=writing)
    return [change]


def _draft(local: Local, remote: Versions, evidence: Evidence) -> list[Change]:
    key, wanted, (live, draft) = evidence.key, local.version, remote
    reason = 'stays a draft, as it has "draft": true' if local.draft_only else ""
    current = draft or live
    if current is None:
        writes = Versions(draft=wanted.stamped())
        return [Change(key, "create", False, tuple(wanted.fields), reason, writes=writes, after=wanted)]
    writing = keeping_options(wanted, remote)
    holds = []
    if live:
        writing = writing.with_fields(current.only(SETTINGS))
        held = [name for name in differences(wanted, live) if name in SETTINGS]
        # Labels may be common to both versions, so a draft must not replace ones typed at the provider.
        relabels = wanted.only(LABELS) != live.only(LABELS) == current.only(LABELS)
        if relabels and not (evidence.knows_labels(live) or evidence.knows_labels(current)):
            writing = writing.with_fields(live.only(LABELS))
            held += [name for name in differences(wanted, live) if name in LABELS]
        if held:
            why = f"{listed(held)} may change the published version, so this waits until it is published"
            holds = [Change(key, "hold", True, tuple(held), why, before=live, after=wanted)]
    fields = tuple(differences(writing, current))
    if not fields:
        return holds
    # The stamp vouches for what this repository wrote, and not for what was only carried over.
    vouched = keeping_options(wanted, remote)
    if vouched.only(SETTINGS) != writing.only(SETTINGS) and evidence.origin(current, spared=LABELS):
        vouched = vouched.with_fields(writing.only(SETTINGS))
    writes = Versions(draft=replace(writing, stamp=vouched.fingerprint))
    change = Change(key, "update", False, fields, reason, writes=writes, before=current, after=writing)
    if live and set(fields) & set(LABELS):
        change = replace(change, hint="The name and description may change on the published version too.")
    return [change, *holds]


def keeping_options(wanted: Version, remote: Versions) -> Version:
    """A write may replace all options, so it repeats those that are not set locally."""
    layers = [version.get("options", {}) for version in (remote.draft, remote.live, wanted) if version]
    return wanted.with_fields({"options": {name: value for layer in layers for name, value in layer.items()}})


_Replaced = tuple[str, Version, Version | None, list[str], Version | None]


def _replaced(change: Change, evidence: Evidence) -> Iterator[_Replaced]:
    """Each version that would be lost: its name, itself, what takes its place, the fields that need no
    origin of their own, and the published version that it may be a copy of."""
    live, draft = change.remote
    writing = change.writes.live or change.writes.draft

    def is_lost(version: Version) -> bool:
        return writing is None or bool(set(differences(writing, version)) - {"archived"})

    # What both versions have in common may be one value at the provider, and is checked once.
    common = [name for name in (*LABELS, *SETTINGS) if live and draft and live.get(name) == draft.get(name)]
    if live and change.live and is_lost(live):
        from_draft = draft and set(LABELS) <= set(common) and evidence.origin(draft, spared=SETTINGS)
        what = "the published version" if change.key.kind == "template" else "the account's version"
        yield what, live, writing, list(LABELS) if from_draft else [], None
    if draft and is_lost(draft):
        yield "the draft", draft, writing, common, live


def _edited(change: Change, what: str, remote: Version, evidence: Evidence, policy: Policy) -> Change:
    known = next(iter(likely_bases(evidence, remote, is_draft=remote is change.remote.draft)), None)
    is_draft = remote is change.remote.draft and change.remote.live is not None
    pull = f"`proofpost pull {'--draft ' if is_draft else ''}{change.key.id}`"
    reason = f"{what} was edited at {policy.provider.title}"
    hint = f"Bring the edit in with {pull}, or overwrite it with --force."
    if evidence.past.is_shallow:
        reason = f"{what} matches no commit, but this clone is shallow, so that may be the cause"
        hint = f"Run `git fetch --unshallow` (in a workflow, `fetch-depth: 0`). If it remains, run {pull}."
    elif known:
        reason += f" (shown against {known.name})"
    else:
        reason = f"{what} did not come from these files; it was made or edited at {policy.provider.title}"
        hint = f"Take it with {pull}, keep the files with `proofpost pull --keep-local`, or use --force."
    if change.action == "delete" and not evidence.past.is_shallow:
        hint = f"To keep it, run {pull}. To delete it all the same, use --force."
    base = known.version if known else change.after
    fields = tuple(dict.fromkeys((*differences(base, remote), *differences(remote, base)))) if base else ()
    return replace(refused(change, reason, hint), fields=fields or change.fields, before=base, after=remote)
