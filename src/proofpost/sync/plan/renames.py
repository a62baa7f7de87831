"""Notices that a new item and a removed one are the same item under a new id."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from proofpost.model.version import Key
from proofpost.sync.changes import Change
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.word_edits import count_words
from proofpost.sync.plan.prune import GONE

_ALIKE = 0.8
# Beyond this many pairs of new and removed items, only equal content counts as a rename.
_MOST_PAIRS = 2_500


def find_renames(changes: Sequence[Change], gone: Collection[Key], history: KnownVersions) -> dict[Key, Key]:
    """The old key of each new item whose content is, or nearly is, what a removed item last held."""
    created = {change.key: change.after for change in changes if change.action == "create" and change.after}
    last = {key: held.version for key in gone if created and (held := next(history.committed(key), None))}
    by_digest = {(key.kind, version.content_digest): key for key, version in last.items()}
    renames = {}
    for key, version in created.items():
        if old := by_digest.pop((key.kind, version.content_digest), None):
            renames[key] = old
            del last[old]
    if len(created) * len(last) <= _MOST_PAIRS:
        words = {key: count_words(version) for key, version in last.items()}
        for key in sorted(created.keys() - renames.keys() if words else ()):
            new = count_words(created[key])
            scores = {
                old: (new & had).total() / (new | had).total()
                for old, had in words.items()
                if old.kind == key.kind
            }
            best = max(sorted(scores), key=scores.__getitem__, default=None)
            if best and scores[best] >= _ALIKE:
                renames[key] = best
                del words[best]
    return renames


def note_renames(changes: Sequence[Change], renames: Mapping[Key, Key]) -> list[Change]:
    new_keys = {old: new for new, old in renames.items()}
    deleted = {change.key for change in changes if change.action == "delete"}
    noted = []
    for change in changes:
        if old := renames.get(change.key):
            fate = (
                "is deleted by this run"
                if old in deleted
                else "stays on the account until a sync with --prune deletes it"
            )
            hint = f"This is a new id. {old.id} {fate}, and senders still use it until they are changed."
            change = replace(change.with_reason(f"renamed from {old.id}"), hint=hint)
        elif new := new_keys.get(change.key):
            change = replace(change, reason=change.reason.replace(GONE, f"renamed to {new.id}"))
        noted.append(change)
    return noted
