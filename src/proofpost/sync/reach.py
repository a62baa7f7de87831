"""Who a change to a snippet reaches, and the refusal to take away a snippet that is in use."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from proofpost.canonical import Key
from proofpost.providers.account import Citation
from proofpost.sync.changes import Change, with_reason
from proofpost.sync.plan import Policy, refused
from proofpost.words import listed


def removes_snippet(change: Change) -> bool:
    archives = change.action == "update" and "archived" in change.fields and not _was_archived(change)
    return change.key.kind == "snippet" and (change.action == "delete" or archives)


def alters_snippet(change: Change) -> bool:
    return change.key.kind == "snippet" and change.action in ("update", "hold")


def note_reach(changes: Sequence[Change], citations: Sequence[Citation], policy: Policy) -> list[Change]:
    """`citations` are the account's now. What this plan rewrites or removes is judged as it will be."""
    remaining = _after(changes, citations, policy)
    citing: dict[str, list[Citation]] = defaultdict(list)
    for citation in remaining:
        for snippet_id in citation.uses.ids:
            citing[snippet_id].append(citation)
    computing = [citation.label for citation in remaining if citation.uses.computed]
    noted = []
    for change in changes:
        removes = removes_snippet(change)
        users = _users(change.key, citing) if removes or alters_snippet(change) else []
        if removes and users:
            change = refused(change, f"it is still used by {listed(users, 20)}", "Remove those uses first.")
        elif removes and computing and not policy.force:
            reason = f"it may still be used by {listed(computing)}, where the id comes from data"
            change = refused(change, reason, "If no sender asks for it, add --force.")
        elif alters_snippet(change) and (reached := [*users, *(f"perhaps {label}" for label in computing)]):
            verb = "it would reach" if change.action == "hold" else "reaches"
            change = replace(change, reason=with_reason(change, f"{verb} {listed(reached, 20)}"))
        noted.append(change)
    return noted


def refuse_missing(changes: Sequence[Change], available: Collection[Key], policy: Policy) -> list[Change]:
    """A template that goes live without one of its snippets loses every message."""
    present = {*available, *(change.key for change in changes if change.action != "delete")}
    checked = []
    for change in changes:
        going_live = change.writes.live if change.key.kind == "template" else None
        used = policy.provider.uses(going_live).ids if going_live else ()
        if missing := sorted(name for name in used if Key("snippet", name) not in present):
            reason = f"the account has no snippet {listed(missing)}, so its messages would be discarded"
            change = refused(change, reason, "Create it there first, or go ahead with --force.")
        checked.append(change)
    return checked


def _was_archived(change: Change) -> bool:
    return bool(change.remote.live and change.remote.live.get("archived"))


def _after(changes: Iterable[Change], citations: Sequence[Citation], policy: Policy) -> list[Citation]:
    replaced: set[tuple[Key | None, bool]] = set()
    written = []
    for change in changes:
        # Publishing passes through the draft, so a live write replaces both versions.
        if change.is_write:
            replaced |= {(change.key, True), (change.key, not change.live)}
        version = change.writes.live or change.writes.draft
        if version and not version.get("archived"):
            written.append(Citation(str(change.key), policy.provider.uses(version), change.key))
    return [*(old for old in citations if (old.key, old.is_draft) not in replaced), *written]


def _users(key: Key, citing: Mapping[str, list[Citation]]) -> list[str]:
    labels: dict[object, str] = {}
    waiting = [key.id]
    while waiting:
        for citation in citing.get(waiting.pop(), ()):
            identity = citation.key or citation.label
            if identity not in labels and citation.key != key:
                labels[identity] = citation.label
                waiting += [citation.key.id] if citation.key and citation.key.kind == "snippet" else []
    return sorted(labels.values())
