"""Refuses a change that would overwrite somebody's work, judged by where each version came from."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from proofpost.model.version import BODIES, LABELS, SETTINGS, Version, differences
from proofpost.sync.changes import Change, ProviderEdit
from proofpost.sync.history.merge_base import MergeBase, base_from_another_branch, likely_merge_bases
from proofpost.sync.history.origin import Provenance
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced

_log = logging.getLogger(__name__)


class _Replaced(NamedTuple):
    """A version on the account that a change replaces. Its `spared` fields need no origin of their own."""

    what: str
    version: Version
    is_draft: bool
    spared: tuple[str, ...]


def check_overwrite(
    change: Change, provenance: Provenance, policy: Policy, *, is_ignored: bool = False
) -> Change:
    """The change, with a note on whose version it replaces, or the conflict that it would be.

    Where a body `is_ignored` by Git, a stamp is all that can be expected.
    """
    if not change.is_write:
        return change
    writing = change.writes.live or change.writes.draft
    objections: list[Objection] = []
    for replaced in _replaced_versions(change, provenance):
        what, version, is_draft, spared = replaced
        published = change.remote.live if is_draft else None
        find_origin = partial(provenance.origin, version, writing, spared=spared, published=published)
        origin = find_origin()
        is_stamped = origin is not None and origin.source == "stamp"
        if is_stamped:
            # A stamp proves that nobody edited it, but not who wrote it.
            origin = find_origin(stamps=False) or origin
        _log.debug("%s: %s %s", change.key, what, origin.explanation if origin else "matches nothing known")
        if origin is None:
            objection = _objection_to_losing_edit(change, replaced, provenance, policy, is_ignored)
            if not is_ignored and any(earlier.edit for earlier in objections):
                pull = f"`proofpost pull --draft {change.key.id}{policy.flags}`"
                objection = objection._replace(
                    hint=f"To keep the draft too, commit after that pull, and run {pull}."
                )
            objections.append(objection)
        elif origin.source == "stamp":
            change = change if is_ignored else _note_other_writer(change, what)
        elif origin.source == "elsewhere":
            commit = provenance.history.name_of(origin.commit)
            if is_draft or policy.any_branch or is_stamped:
                change = change.with_reason(f"this replaces {what} from {commit}")
            else:
                reason = f"{what} comes from {commit}, which is not in this history"
                objections.append(Objection(reason, "Merge that commit first, or replace it with --force."))
    return conflict_unless_forced(change, objections, force=policy.force)


def _replaced_versions(change: Change, provenance: Provenance) -> Iterator[_Replaced]:
    live, draft = change.remote
    writing = change.writes.live or change.writes.draft

    def is_lost(version: Version) -> bool:
        return writing is None or bool(set(differences(writing, version)) - {"archived"})

    # What both versions have in common may be one value at the provider, and is checked once.
    common = tuple(n for n in (*LABELS, *SETTINGS) if live and draft and live.get(n) == draft.get(n))
    if live and change.goes_live and is_lost(live):
        labels_from_draft = draft and set(LABELS) <= set(common) and provenance.origin(draft, spared=SETTINGS)
        what = "the published version" if change.key.kind == "template" else "the account's version"
        yield _Replaced(what, live, False, LABELS if labels_from_draft else ())
    if draft and is_lost(draft):
        yield _Replaced("the draft", draft, True, common)


def _note_other_writer(change: Change, what: str) -> Change:
    """A second repository leaves such a version, but so does an amended commit, so it is not a conflict."""
    note = (
        f"this replaces {what}, which proofpost wrote from another repository or from a commit that is gone"
    )
    hint = (
        "If another repository manages it, delete its folder here, "
        f"and list it in `[lint] external_{change.key.kind}s` in proofpost.toml."
    )
    return replace(change.with_reason(note), hint=change.hint or hint)


def _objection_to_losing_edit(
    change: Change, replaced: _Replaced, provenance: Provenance, policy: Policy, is_ignored: bool
) -> Objection:
    what, version, is_draft, _ = replaced
    known = next(iter(likely_merge_bases(provenance, version, is_draft=is_draft)), None)
    if policy.any_branch and (other := base_from_another_branch(provenance, version)):
        known = MergeBase(other.version, provenance.history.name_of(other.commit))
    item = f"{change.key.id}{policy.flags}"
    pull_arguments = f"--draft {item}" if is_draft and change.remote.live else item
    pull = f"`proofpost pull {pull_arguments}`"
    if is_ignored and not (known and any(map(known.version.get, BODIES))):
        # A commit without the bodies would show all their lines as added.
        known = None
        reason = f"{what} was made or edited at {policy.provider.title}, and differs from the files"
        hint = (
            "Git ignores this body. To keep the edit, make it in the file that the body is built from. "
            "Then use --force."
        )
    elif provenance.history.is_shallow:
        reason = f"{what} matches no commit, but this clone is shallow, so that may be the cause"
        hint = (
            "Run `git fetch --unshallow` (in a workflow, `fetch-depth: 0`). If the conflict remains, "
            f"run {pull}."
        )
    elif known:
        # Only the journal shows that a version was ever on the account. A commit may never have been synced.
        if known.from_journal:
            reason = f"{what} was edited at {policy.provider.title} since {known.name}"
        else:
            reason = f"{what} was made or edited at {policy.provider.title}, and differs from {known.name}"
        hint = f"Bring the edit in with {pull}, or overwrite it with --force."
    else:
        reason = f"{what} did not come from these files; it was made or edited at {policy.provider.title}"
        keep = f"`proofpost pull --keep-local {item}`"
        # No commit holds the item, so a pull without --force would be refused.
        take = f"`proofpost pull --force {pull_arguments}`"
        hint = (
            f"To replace the files with it, run {take}, which saves a copy of them. "
            f"To keep the files and let sync replace it, run {keep} or use --force."
        )
    if change.action == "delete" and not provenance.history.is_shallow:
        hint = f"To keep it, run {pull}. To delete it all the same, use --force."
    base = known.version if known else change.after or Version({})
    return Objection(reason, hint, ProviderEdit(what, base, version))
