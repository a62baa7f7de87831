"""Finds what uses a changed snippet, and refuses to leave an email without one of its snippets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.account import SnippetUser
from proofpost.sync.changes import Change
from proofpost.sync.plan.item import Objection, Policy, as_conflict, conflict_unless_forced
from proofpost.util.wording import listed

NOT_IN_FILES = " (not in these files)"

UsesOf = Callable[[Version], SnippetUses]


def removes_snippet(change: Change) -> bool:
    archives = change.action == "update" and "archived" in change.fields and not change.remote.is_archived
    return change.key.kind == "snippet" and (change.action == "delete" or archives)


def alters_snippet(change: Change) -> bool:
    return change.key.kind == "snippet" and change.action in ("update", "hold")


def check_snippet_users(
    changes: Sequence[Change], snippet_users: Sequence[SnippetUser], policy: Policy, uses: UsesOf
) -> list[Change]:
    """Name the users of each changed snippet, as they will be after the plan, and check each removal."""
    remaining = _users_after_plan(changes, snippet_users, uses)
    users_by_id: dict[str, list[SnippetUser]] = defaultdict(list)
    for user in remaining:
        for snippet_id in user.uses.ids:
            users_by_id[snippet_id].append(user)
    computing = [user for user in remaining if user.uses.computed]
    held = {change.key for change in changes if change.is_held_delete}
    noted = []
    for change in changes:
        if removes_snippet(change):
            change = _check_removal(change, _users(change.key, users_by_id), computing, held, policy)
        elif alters_snippet(change):
            change = _name_users(change, _users(change.key, users_by_id), computing)
        noted.append(change)
    return noted


def refuse_missing_snippets(
    changes: Sequence[Change], available: Collection[Key], policy: Policy, uses: UsesOf
) -> list[Change]:
    """A template that goes live without one of its snippets loses every message."""
    present = {*available, *(change.key for change in changes if change.action != "delete")}
    checked = []
    for change in changes:
        going_live = change.writes.live if change.key.kind == "template" else None
        used = uses(going_live).ids if going_live else ()
        if missing := sorted(name for name in used if Key("snippet", name) not in present):
            reason = (
                f"the account has no snippet {listed(missing)}, "
                "so every message sent with this template would be lost"
            )
            objection = Objection(reason, "Create the snippet there first, or go ahead with --force.")
            change = conflict_unless_forced(change, [objection], force=policy.force)
        checked.append(change)
    return checked


def _check_removal(
    change: Change, users: list[SnippetUser], computing: list[SnippetUser], held: set[Key], policy: Policy
) -> Change:
    """`held` are the templates whose delete has to wait. A snippet that only they need waits with them."""
    needing = [*users, *computing]
    if needing and all(user.key in held for user in needing):
        reason = f"it stays as long as {listed(_labels(needing))} may use it"
        return replace(change.with_reason(reason), action="hold", hint="")
    if users:
        reason = f"it is still used by {listed(_labels(users))}"
        return as_conflict(
            change, reason, "Their messages would be lost without it, so remove those uses first."
        )
    if computing:
        names = listed(_labels(computing))
        reason = f"it may still be used by {names}, where the snippet's id comes from data or cannot be read"
        objection = Objection(reason, "If no sender's data names this snippet, add --force.")
        return conflict_unless_forced(change, [objection], force=policy.force)
    return change


def _name_users(change: Change, users: list[SnippetUser], computing: list[SnippetUser]) -> Change:
    names = [*_labels(users), *(f"perhaps {label}" for label in _labels(computing))]
    if not names:
        return change
    effect = "publishing it will also change" if change.action == "hold" else "this also changes"
    return change.with_reason(f"{effect} what uses it: {listed(names)}")


def _labels(snippet_users: Iterable[SnippetUser]) -> list[str]:
    """One for each item, in order. The label of its published version is preferred to that of its draft."""
    drafts_first = sorted(snippet_users, key=lambda user: not user.is_draft)
    labels = {user.key or user.label: user.label for user in drafts_first}
    # A long list is cut short, and the items that the files do not show are the ones that must be named.
    return sorted(labels.values(), key=lambda label: (not label.endswith(NOT_IN_FILES), label))


def _users_after_plan(
    changes: Iterable[Change], snippet_users: Sequence[SnippetUser], uses: UsesOf
) -> list[SnippetUser]:
    replaced: set[tuple[Key | None, bool]] = set()
    written = []
    for change in changes:
        # Publishing passes through the draft, so a live write replaces both versions.
        if change.is_write:
            replaced |= {(change.key, True), (change.key, not change.goes_live)}
        version = change.writes.live or change.writes.draft
        if version and not version.get("archived"):
            written.append(SnippetUser(str(change.key), uses(version), change.key))
    return [old for old in snippet_users if (old.key, old.is_draft) not in replaced] + written


def _users(key: Key, users_by_id: Mapping[str, list[SnippetUser]]) -> list[SnippetUser]:
    """All that uses a snippet, directly or through other snippets."""
    users, seen, waiting = [], {key}, [key]
    while waiting:
        for user in users_by_id.get(waiting.pop().id, ()):
            if user.key != key:
                users.append(user)
            if user.key and user.key.kind == "snippet" and user.key not in seen:
                seen.add(user.key)
                waiting.append(user.key)
    return users
