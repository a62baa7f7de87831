"""A plan that puts back what a run replaced, and refuses to touch what has changed since."""

from __future__ import annotations

from dataclasses import replace

from proofpost.canonical import LABELS, SETTINGS, Key, Version, differences
from proofpost.errors import UsageError
from proofpost.providers import get_provider
from proofpost.sync.backups import Saved, SavedTarget
from proofpost.sync.changes import Action, Change, TargetPlan, Versions
from proofpost.sync.connect import Session
from proofpost.sync.origin import same_content
from proofpost.sync.plan import Policy, keeping_options, refused
from proofpost.sync.reach import note_reach, refuse_missing, removes_snippet
from proofpost.sync.reading import Progress, read_both
from proofpost.words import listed, quoted


def plan_restore(saved: SavedTarget, session: Session, progress: Progress, *, force: bool) -> TargetPlan:
    if saved.identity != session.identity:
        raise UsageError(
            f"that run wrote to another account than the one that the target {quoted(saved.name)} has now",
            "Use the same --sandbox, PROOFPOST_BASE_URL, region, subaccount and api_key_env as it did.",
        )
    inventory = set(session.account.inventory())
    now = read_both(session, [key for key in saved.items if key in inventory], progress)
    changes, warnings = [], []
    for key, item in saved.items.items():
        current = now.get(key, Versions())
        warnings += _cannot_undo(key, item, current)
        if change := _put_back(key, item, current):
            changes.append(change if force else _guarded(change, item))
    policy = Policy(get_provider(session.target.provider), force=force)
    if any(map(removes_snippet, changes)):
        changes = note_reach(changes, session.account.citations(), policy)
    if not (force or session.target.subaccount or session.sandbox):
        changes = refuse_missing(changes, inventory, policy)
    return TargetPlan(saved.name, tuple(changes), len(saved.items) - len(changes), tuple(warnings))


def _cannot_undo(key: Key, item: Saved, now: Versions) -> list[str]:
    before, written = item
    if not before.exists and now.exists:
        return [f"{key} was created by that run and stays; to remove it, delete its folder and prune"]
    if written.live and now.live and not before.live:
        return [f"{key} was first published by that run, and nothing can be unpublished"]
    if written.draft and now.draft and not before.draft:
        return [f"{key} had no draft before that run, and a draft alone cannot be removed"]
    if (
        written.live
        and before.live
        and (added := written.live.get("options", {}).keys() - before.live.get("options", {}))
    ):
        return [f"{key}: {listed(sorted(added))} was not set before that run, and may not go back to unset"]
    return []


def _put_back(key: Key, item: Saved, now: Versions) -> Change | None:
    before, written = item
    touched_live = bool(written.live) or not written.exists
    live = before.live if touched_live and before.live and _differs(before.live, now.live) else None
    draft = before.draft
    if draft and now.live and not live:
        # Putting back a draft must not change the settings of what is published.
        draft = draft.with_fields((now.draft or now.live).only(SETTINGS))
    if draft and not _differs(draft, live or now.draft or now.live):
        draft = None
    shown, current = (live, now.live) if live else (draft, now.draft)
    if shown is None:
        return None
    fields = tuple(differences(shown, current) if current else shown.fields)
    action: Action = (
        "create" if not now.exists else "publish" if live and key.kind == "template" else "update"
    )
    reason = "its draft is put back too" if live and draft else ""
    # Options that were set since, and that the backup does not have, survive as they do in a sync.
    writes = Versions(
        live and keeping_options(live, Versions(now.live)), draft and keeping_options(draft, now)
    )
    return Change(
        key, action, bool(live), fields, reason, remote=now, writes=writes, before=current, after=shown
    )


def _differs(wanted: Version, stored: Version | None) -> bool:
    return stored is None or bool(differences(wanted, stored))


def _guarded(change: Change, item: Saved) -> Change:
    (live, draft), (before, written) = change.remote, item
    wrote = written.live or written.draft
    checks = [(live, before.live, written.live)] if change.live else []
    if change.key.kind == "template":
        checks.append((draft, before.draft, wrote))
    for now, old, new in checks:
        if now is None or _is_one_of(now, [old, new, written.draft], [*before, *written]):
            continue
        reason = f"{'the draft' if now is draft else 'it'} has changed since that run"
        conflict = refused(
            change, reason, "Restore the later runs first, or overwrite the change with --force."
        )
        base = new or old
        return replace(conflict, fields=tuple(differences(base, now)) if base else (), before=base, after=now)
    if not change.remote.exists and written.exists:
        return refused(change, "it has been deleted since that run", "Create it again with --force.")
    return change


def _is_one_of(now: Version, contents: list[Version | None], states: list[Version | None]) -> bool:
    """A run that was cut short may have left labels and settings from either side of it."""
    if not any(version and same_content(version, now) for version in contents):
        return False
    return all(
        any(state and name not in differences(state, now) for state in states)
        for name in (*LABELS, *SETTINGS)
    )
