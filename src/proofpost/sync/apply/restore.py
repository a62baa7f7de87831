"""Plans putting back what a run replaced, and refuses to touch what has changed since."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import LABELS, SETTINGS, Key, Version, differences
from proofpost.providers.registry import get_provider
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import read_live_and_draft
from proofpost.sync.apply.backups import SavedItem, SavedTarget
from proofpost.sync.changes import AccountVersions, Action, Change, ProviderEdit, TargetPlan
from proofpost.sync.history.origin import same_content
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced, with_remote_options
from proofpost.sync.plan.newly_required import Known, note_newly_required
from proofpost.sync.plan.shared_account import refuse_shared_ids
from proofpost.sync.plan.snippet_users import check_snippet_users, refuse_missing_snippets, removes_snippet
from proofpost.util.progress import Progress
from proofpost.util.wording import listed, quoted


def plan_restore(
    saved: SavedTarget,
    session: Session,
    progress: Progress,
    *,
    force: bool,
    show_path: Callable[[str], str] = str,
) -> TargetPlan:
    if saved.identity != session.identity:
        raise UsageError(
            f"the target {quoted(saved.name)} now leads to another account, or other ids, "
            "than that run wrote to",
            "Use the same --sandbox, PROOFPOST_BASE_URL, region, subaccount, api_key_env, id_prefix and "
            "id_suffix as it did.",
        )
    for key in saved.items:
        if reason := session.ids.why_not_own(key):
            raise RefusedError(f"{key} cannot be restored: {reason}; nothing was written")
    inventory = set(session.account.inventory(_needed_items(saved, session)))
    now = read_live_and_draft(session, [key for key in saved.items if key in inventory], progress)
    files = TargetItems(session.ids.project, session.target)
    changes, warnings = [], []
    for key, item in saved.items.items():
        current = now.get(key, AccountVersions())
        warnings += _cannot_undo(key, item, current, files, session.flags)
        if change := _plan_item(key, item, current):
            changes.append(conflict_unless_forced(change, _objections(change, item), force=force))
    refuse_shared_ids(session, saved.items, live=any(change.goes_live for change in changes))
    policy = Policy(get_provider(session.target.provider), force=force)
    if any(map(removes_snippet, changes)):
        changes = check_snippet_users(changes, session.account.snippet_users(), policy, session.uses)
    if not (session.target.subaccount or session.sandbox):
        available = inventory | session.account.external_snippets
        changes = refuse_missing_snippets(changes, available, policy, session.uses)
    wanted = {key: item.before.live for key, item in saved.items.items()}
    changes, doubts = note_newly_required(changes, files, session, Known(inventory, now, wanted), show_path)
    warnings += doubts
    unchanged = len(saved.items) - len(changes)
    return TargetPlan(saved.name, tuple(changes), unchanged, tuple(warnings), affixes=session.target.affixes)


def _needed_items(saved: SavedTarget, session: Session) -> list[Key]:
    """The run's items, and the snippets that their earlier versions use."""
    uses = session.uses
    earlier = [item.before.live for item in saved.items.values() if item.before.live]
    return [*saved.items, *(Key("snippet", name) for version in earlier for name in uses(version).ids)]


def _cannot_undo(
    key: Key, item: SavedItem, now: AccountVersions, files: TargetItems, flags: str
) -> list[str]:
    before, written = item
    if not before.exists and now.exists:
        prune = f"`proofpost sync --publish --prune {key.id}{flags}`"
        return [f"{key} was created by that run and stays; to remove it, {_removal(key, files)} run {prune}"]
    if written.live and now.live and not before.live:
        return [f"{key} was first published by that run and stays live, since nothing can be unpublished"]
    if written.draft and now.draft and not before.draft:
        return [f"{key} had no draft before that run; the draft stays, since it cannot be deleted by itself"]
    if written.live and before.live:
        added = written.live.get("options", {}).keys() - before.live.get("options", {})
        text = (
            f"{key}: {listed(sorted(added))} was not set before that run, "
            "and the account may keep its new value"
        )
        return [text] if added else []
    return []


def _removal(key: Key, files: TargetItems) -> str:
    """The steps before a prune. A translation's folder is written and removed by a build."""
    if source := files.translations.get(key):
        return (
            f'take its language out of "locales" or delete the folder of {source}, which it is built from, '
            "run `proofpost build`, and"
        )
    if key in files.translations.values():
        return "delete its folder, run `proofpost build` to remove its translations, and"
    return "delete its folder and"


def _plan_item(key: Key, item: SavedItem, now: AccountVersions) -> Change | None:
    live = _live_to_restore(item, now)
    draft = _draft_to_restore(item, now, live)
    shown, current = (live, now.live) if live else (draft, now.draft)
    if shown is None:
        return None
    fields = tuple(differences(shown, current) if current else shown.fields)
    write: Action = "publish" if live and key.kind == "template" else "update"
    action: Action = write if now.exists else "create"
    reason = "its draft is put back too" if live and draft else ""
    # Options that were set since, and that the backup does not have, survive as they do in a sync.
    writes = AccountVersions(
        live and with_remote_options(live, AccountVersions(now.live)),
        draft and with_remote_options(draft, now),
    )
    change = Change(key, action, bool(live), fields, reason, remote=now, writes=writes)
    return replace(change, before=current, after=shown)


def _live_to_restore(item: SavedItem, now: AccountVersions) -> Version | None:
    before, written = item
    wrote_only_a_draft = written.exists and not written.live
    if wrote_only_a_draft or before.live is None:
        return None
    return before.live if _differs(before.live, now.live) else None


def _draft_to_restore(item: SavedItem, now: AccountVersions, restored_live: Version | None) -> Version | None:
    draft = item.before.draft
    if draft is None:
        return None
    if now.live and not restored_live:
        # Putting back a draft must not change the settings of what is published.
        draft = draft.with_fields((now.draft or now.live).only(SETTINGS))
    # Publishing passes through the draft, so a restored live version is left there too.
    draft_otherwise = restored_live or now.draft or now.live
    return draft if _differs(draft, draft_otherwise) else None


def _differs(wanted: Version, stored: Version | None) -> bool:
    return stored is None or bool(differences(wanted, stored))


def _objections(change: Change, item: SavedItem) -> list[Objection]:
    """What was done to the item after the run, and would be undone by the change."""
    if item.written.exists and not change.remote.exists:
        return [Objection("it has been deleted since that run", "Create it again with --force.")]
    hint = "Restore the later runs first, or overwrite the change with --force."
    edits = _later_edits(change, item)
    return [Objection(f"{edit.what} has changed since that run", hint, edit) for edit in edits]


def _later_edits(change: Change, item: SavedItem) -> list[ProviderEdit]:
    (live, draft), (before, written) = change.remote, item
    # A run that was cut short may have left the version from before it, or the one that it wrote.
    known_live = [version for version in (written.live, before.live, written.draft) if version]
    known_drafts = [version for version in (written.live, written.draft, before.draft) if version]
    edits = []
    if change.goes_live and live and not _is_one_of(live, known_live, item):
        what = "the published version" if change.key.kind == "template" else "the snippet"
        edits.append(ProviderEdit(what, known_live[0], live))
    if draft and not _is_one_of(draft, known_drafts, item):
        edits.append(ProviderEdit("the draft", (known_drafts or known_live)[0], draft))
    # The editor leaves a copy of what it publishes in the draft, and that is one edit.
    is_one_edit = len(edits) == 2 and edits[0].after.fields == edits[1].after.fields
    return edits[:1] if is_one_edit else edits


def _is_one_of(now: Version, known: list[Version], item: SavedItem) -> bool:
    """Whether `now` has a known content, with labels and settings from either side of the run."""
    states = [state for state in (*item.before, *item.written) if state]
    return any(same_content(version, now) for version in known) and all(
        any(name not in differences(state, now) for state in states) for name in (*LABELS, *SETTINGS)
    )
