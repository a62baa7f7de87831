"""Plans the writes that make one item on the account match its files. Their safety is checked after."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from proofpost.model.version import LABELS, SETTINGS, Key, Version, differences
from proofpost.project.config import Affixes
from proofpost.providers.base import Provider
from proofpost.sync.changes import AccountVersions, Action, Change, LocalItem, ProviderEdit
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.origin import Provenance
from proofpost.util.wording import listed, quoted

# An option that left the files longer ago than this many versions is no longer worth a warning.
_RECENT_VERSIONS = 10
_ADDS_STAMP = "same content; Git ignores its body, so this marks it for other clones to recognise"
_REMOVES_STAMP = "same content; this removes the mark that proofpost left on it before it was published"


@dataclass(frozen=True)
class Policy:
    """The provider and the switches that a plan is made with. `flags` end each command in a hint."""

    provider: Provider
    publish: bool = False
    force: bool = False
    any_branch: bool = False
    affixes: Affixes = field(default_factory=Affixes)
    flags: str = ""


class Objection(NamedTuple):
    """A reason to stop a change, which --force overrides. `edit` is the work that the change would lose."""

    reason: str
    hint: str
    edit: ProviderEdit | None = None


def as_conflict(change: Change, reason: str, hint: str = "") -> Change:
    """The change as a conflict. What was already said about it stays, so that --force has no surprises."""
    if change.action == "conflict" or change.overwrites:
        reason = change.with_reason(reason).reason
    if change.action == "conflict":
        hint = change.hint if hint in change.hint else f"{change.hint} {hint}".strip()
    return replace(change, action="conflict", reason=reason, hint=hint, writes=AccountVersions())


def conflict_unless_forced(change: Change, objections: Sequence[Objection], *, force: bool) -> Change:
    """A conflict that gives every objection or, with `force`, the change with all that it overrides."""
    for reason, hint, edit in objections:
        if force:
            change = change.with_reason(f"forced, although {reason}")
        else:
            change = as_conflict(change, reason, hint)
        if edit:
            if not force and not change.overwrites:
                # A conflict shows its first edit in place of the change.
                fields = edit.fields or change.fields
                change = replace(change, fields=fields, before=edit.before, after=edit.after)
            change = replace(change, overwrites=(*change.overwrites, edit))
    return change


def plan_item(
    local: LocalItem, remote: AccountVersions, provenance: Provenance, policy: Policy
) -> list[Change]:
    """The item's changes, or none where the account already has what the files hold."""
    key = provenance.key
    if key.kind == "snippet":
        changes = _plan_snippet(key, local, remote, policy)
    elif policy.publish and not local.draft_only:
        changes = _plan_publish(key, local, remote, policy)
    else:
        changes = _plan_draft(local, remote, provenance)
    planned = [replace(change, remote=remote) for change in changes]
    if planned and (forbidden := _why_forbidden(key, local.version, remote.live or remote.draft, policy)):
        return [as_conflict(planned[0], forbidden)]
    return planned


def _why_forbidden(key: Key, wanted: Version, existing: Version | None, policy: Policy) -> str | None:
    written = Key(key.kind, policy.affixes.added(key.id))
    if policy.provider.why_forbidden(written, wanted, existing) is None:
        return None
    # The provider's advice is about a folder's name, so it only fits where that name is at fault.
    return policy.provider.why_forbidden(key, wanted, existing) or (
        f"its id on the account would be {quoted(written.id)} ({len(written.id)} characters), which "
        f"{policy.provider.title} does not take; change the folder's name, id_prefix or id_suffix"
    )


def option_warnings(
    key: Key, local: LocalItem, remote: AccountVersions, history: KnownVersions
) -> Iterator[str]:
    stored = remote.live or remote.draft
    unset = stored.get("options", {}).keys() - local.version.get("options", {}) if stored else ()
    if stored and unset:
        recent = [old.version.get("options", {}) for old in islice(history.committed(key), _RECENT_VERSIONS)]
        for name in sorted(set(history.journal(key).options).union(*recent).intersection(unset)):
            value, other = ("true", "false") if stored.get("options")[name] else ("false", "true")
            yield (
                f"{key}: the option {name} was removed from the files, but stays {value} on the account; "
                f"to change it, set it to {other}"
            )


def with_remote_options(wanted: Version, remote: AccountVersions) -> Version:
    """`wanted` with the account's options where it sets none, since a write may replace all options."""
    layers = [version.get("options", {}) for version in (remote.draft, remote.live, wanted) if version]
    return wanted.with_fields({"options": {name: value for layer in layers for name, value in layer.items()}})


def _plan_snippet(key: Key, local: LocalItem, remote: AccountVersions, policy: Policy) -> list[Change]:
    wanted, live, keeps_stamp = local.version, remote.live, policy.any_branch or local.is_ignored
    writes = AccountVersions(wanted.stamped() if keeps_stamp or not policy.publish else wanted)
    if live is None:
        return [Change(key, "create", policy.publish, tuple(wanted.fields), writes=writes, after=wanted)]
    fields = tuple(differences(wanted, live))
    change = Change(key, "update", True, fields, writes=writes, before=live, after=wanted)
    if not fields:
        if policy.publish and local.lacks_stamp(live):
            return [replace(change, action="publish", reason=_ADDS_STAMP)]
        stale_stamp = live.stamp and policy.publish and not keeps_stamp
        return [replace(change, action="publish", reason=_REMOVES_STAMP)] if stale_stamp else []
    if not policy.publish:
        reason = "snippets have no drafts, so this waits for --publish"
        return [replace(change, action="hold", reason=reason, writes=AccountVersions())]
    if "archived" in fields:
        reason = "this archives it" if wanted.get("archived") else "this restores it from the archive"
        return [change.with_reason(reason)]
    return [change]


def _plan_publish(key: Key, local: LocalItem, remote: AccountVersions, policy: Policy) -> list[Change]:
    wanted, (live, draft) = local.version, remote
    fields = tuple(differences(wanted, live)) if live else tuple(wanted.fields)
    # A stamp alone is not worth replacing a draft for.
    adds_stamp = live and local.lacks_stamp(live) and not (draft and draft.fields != live.fields)
    if not (fields or adds_stamp):
        return []
    writing = with_remote_options(wanted, remote)
    stamped = replace(writing, stamp=writing.fingerprint + _published_stamp(local, live))
    writes = AccountVersions(stamped if policy.any_branch or local.is_ignored else writing)
    action: Action = "publish" if remote.exists else "create"
    change = Change(
        key, action, True, fields, "" if fields else _ADDS_STAMP, writes=writes, before=live, after=wanted
    )
    if remote.live and "options" in differences(writing, remote.live):
        # Options that only the draft has go live with it, so the plan must show them.
        change = replace(change, fields=tuple(differences(writing, remote.live)), after=writing)
    return [change]


def _plan_draft(local: LocalItem, remote: AccountVersions, provenance: Provenance) -> list[Change]:
    """A write of the draft, a hold for what could go live with it, or both."""
    key, wanted, live = provenance.key, local.version, remote.live
    reason = 'it stays a draft until you remove "draft": true from template.json' if local.draft_only else ""
    current = remote.draft or live
    if current is None:
        writes = AccountVersions(draft=wanted.stamped())
        return [Change(key, "create", False, tuple(wanted.fields), reason, writes=writes, after=wanted)]
    whole = writing = with_remote_options(wanted, remote)
    changes = []
    if live:
        kept = _fields_to_keep(wanted, live, current, provenance)
        writing = whole.with_fields(current.only(kept))
        if held := tuple(name for name in differences(wanted, live) if name in kept):
            why = (
                f"a change to {listed(held)} could alter the published version too, "
                "so it waits until the template is published"
            )
            changes.append(Change(key, "hold", True, held, why, before=live, after=wanted))
    if fields := tuple(differences(writing, current)):
        stamp = _draft_stamp(whole, writing, current, provenance) + _published_stamp(local, live)
        writes = AccountVersions(draft=replace(writing, stamp=stamp))
        relabels = live and set(fields) & set(LABELS)
        hint = "The name and description may change on the published version too." if relabels else ""
        update = Change(key, "update", False, fields, reason, hint, writes=writes)
        changes.insert(0, replace(update, before=current, after=writing))
    return changes


def _fields_to_keep(
    wanted: Version, live: Version, current: Version, provenance: Provenance
) -> tuple[str, ...]:
    """The fields that a draft of a published template leaves as they are, as both versions may share them.

    Settings reach recipients, so they always stay. Labels stay where they were typed at the provider.
    """
    replaces_shared_labels = wanted.only(LABELS) != live.only(LABELS) == current.only(LABELS)
    if replaces_shared_labels and not (provenance.knows_labels(live) or provenance.knows_labels(current)):
        return (*SETTINGS, *LABELS)
    return SETTINGS


def _published_stamp(local: LocalItem, live: Version | None) -> str:
    """Both versions may share the description, so a new stamp must not push out that of `live`."""
    is_proved = live and local.is_ignored and live.fingerprint in live.stamped_fingerprints
    return live.fingerprint if live and is_proved else ""


def _draft_stamp(whole: Version, writing: Version, current: Version, provenance: Provenance) -> str:
    """A stamp says "nobody edited this", so it covers kept settings only where their origin is known."""
    if whole.only(SETTINGS) != writing.only(SETTINGS) and provenance.origin(current, spared=LABELS):
        return whole.with_fields(writing.only(SETTINGS)).fingerprint
    return whole.fingerprint
