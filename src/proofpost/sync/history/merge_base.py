"""Finds the versions that an edit at the provider may have started from. pull.md has the reasoning."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from proofpost.model.version import Version, differences, fingerprint_differences
from proofpost.sync.history.journal import JournalEntry
from proofpost.sync.history.known_versions import CommittedVersion
from proofpost.sync.history.origin import Provenance, same_content
from proofpost.sync.history.word_edits import WordEdit, count_words, edits_between

_MOST_CANDIDATES = 100
# Someone at the provider may happen to repeat the changes of this many commits, but not of more.
_MOST_REPEATS = 3
_LAST_PULL = "this clone's last pull"


class MergeBase(NamedTuple):
    """A version that an edit may have started from. An `unlikely` one counts only if it merges cleanly.

    `is_latest` says that it comes from the journal and that no commit has followed it. `pulled` has the
    fingerprints of the account's versions that a commit has taken in.
    """

    version: Version
    name: str
    from_journal: bool = False
    is_latest: bool = False
    unlikely: bool = False
    pulled: frozenset[str] = frozenset()

    @property
    def merged_pulls(self) -> frozenset[str]:
        """Like `pulled`, but empty where the account has held this very version."""
        return frozenset() if self.version.fingerprint in self.pulled else self.pulled


class _Step(NamedTuple):
    """A commit whose change the account has. `shown` also has those of the commits after it.

    A change that was pulled from the account is no repeat: it does not show that the commit was published.
    """

    shown: set[WordEdit]
    is_repeat: bool


def likely_merge_bases(
    provenance: Provenance,
    remote: Version,
    *,
    is_draft: bool,
    unpushed: Collection[str] | None = None,
    undo: Callable[[Version], Version | None] | None = None,
) -> list[MergeBase]:
    """Every plausible base, the likeliest first. A merge is safe only if all of them give the same result.

    `unpushed` are the commits that no other clone can have synced, or None where there is no remote to tell.
    With `undo`, which turns an account's version into the files' form, `remote` and the bases have that form.
    """
    entry = provenance.history.journal(provenance.key)
    commits = list(islice(provenance.history.committed(provenance.key), _MOST_CANDIDATES))[::-1]
    in_journal = _bases_from_journal(provenance, entry, is_draft)
    if undo:
        commits = [old._replace(version=old.in_files) for old in commits]
        in_journal = [base._replace(version=undone) for base in in_journal if (undone := undo(base.version))]
    journalled = min(in_journal, key=lambda base: _distance(base.version, remote), default=None)
    later = _commits_since(journalled, entry, commits) if journalled else commits
    first = [journalled._replace(is_latest=not later)] if journalled else []
    candidates = [*first, *map(_base_of, later)]
    pushed = [*first, *(_base_of(old) for old in later if old.commit not in (unpushed or ()))]
    if not pushed:
        return []
    # Without a remote, the last commits may well be unpublished, so one more repeat is allowed.
    extra_repeats = 1 if unpushed is None else 0
    bases = _plausible(candidates, remote, extra_repeats)
    # An unpushed commit serves as the base only where that undoes none of the unpushed work.
    if bases[0] not in pushed and not _keeps_changes(pushed[-1].version, bases[0].version, remote):
        bases = _plausible(pushed, remote, extra_repeats)
    if not journalled:
        return bases
    if first[0] not in bases:
        bases.append(journalled._replace(unlikely=True))
    return bases + _rolled_back_to([old for old in commits if old not in later], journalled.version, remote)


def base_from_another_branch(provenance: Provenance, stored: Version) -> CommittedVersion | None:
    """The commit outside the history that the account was last sent. An edit leaves its stamp in place."""
    history, stamps = provenance.history, stored.stamped_fingerprints[:1]

    def was_sent(old: CommittedVersion) -> bool:
        forms = history.sent_forms(old.in_files)
        return any(("content",) not in fingerprint_differences(stamps[0], form) for form in forms)

    if not stamps or any(map(was_sent, history.committed(provenance.key))):
        return None
    return next(filter(was_sent, history.elsewhere(provenance.key)), None)


def is_unrelated(base: Version, remote: Version) -> bool:
    """Whether the two have so little in common that neither looks like an edit of the other."""
    ours, theirs = count_words(base), count_words(remote)
    return 2 * (ours & theirs).total() < min(ours.total(), theirs.total())


def _plausible(candidates: Sequence[MergeBase], remote: Version, extra_repeats: int) -> list[MergeBase]:
    """The likeliest of the `candidates`, which are oldest first, then the other possible ones."""
    distances = [_distance(base.version, remote) for base in candidates]
    closest = distances.index(min(distances))
    newest = _newest_shown(candidates, closest, remote)
    # A commit that a later one changed again leaves no trace in the files, yet the account may have had it.
    ties = [
        base
        for base, distance in zip(candidates[newest + 1 :], distances[newest + 1 :], strict=True)
        if distance == distances[closest]
        and not _keeps_changes(candidates[newest].version, base.version, candidates[-1].version)
    ]
    return [candidates[newest], *_older_bases(candidates[: newest + 1], remote, extra_repeats), *ties]


def _newest_shown(candidates: Sequence[MergeBase], closest: int, remote: Version) -> int:
    """The last candidate whose whole change shows in `remote`, or else the closest.

    An edit that removes a long passage is closest to a version from before that passage was written.
    """
    start, end = count_words(candidates[closest].version), count_words(remote)
    for index in range(len(candidates) - 1, closest, -1):
        before, after = count_words(candidates[index - 1].version), count_words(candidates[index].version)
        if before != after and after - before <= end - start and before - after <= start - end:
            return index
    return closest


def _older_bases(candidates: Sequence[MergeBase], remote: Version, extra_repeats: int) -> Iterator[MergeBase]:
    """The earlier candidates whose later changes would be undone by taking the last one for the base.

    Going back, each commit whose change `remote` has is one that its editor would have had to repeat.
    Different words in place of a commit's are plausibly a clash only with `extra_repeats` or fewer.
    """
    newest = candidates[-1]
    edits = edits_between(newest.version, remote) if candidates[1:] else []
    steps: list[_Step] = []
    explained: set[tuple[WordEdit, bool]] = set()
    for newer, base in pairwise(reversed(candidates)):
        changes = edits_between(newest.version, base.version)
        # The two sides of a merge follow each other in the list, but neither is on the way to the other.
        passed = [step for step in steps if _all_overlap(step.shown, changes)]
        if len(passed) > _MOST_REPEATS:
            return
        repeats = sum(step.is_repeat for step in passed)
        pairs = [(edit, change) for edit in edits for change in changes if edit.overlaps(change)]
        undone = {(edit, edit.agrees_with(change)) for edit, change in pairs}
        if any(restores or repeats <= extra_repeats for _, restores in undone - explained):
            yield base
        explained |= undone
        shown = set(changes).difference(change for _, change in pairs)
        if _size(shown) > max((_size(step.shown) for step in passed), default=0):
            steps.append(_Step(shown, is_repeat=newer.merged_pulls <= base.pulled))


def _all_overlap(some: set[WordEdit], others: Sequence[WordEdit]) -> bool:
    return all(any(map(edit.overlaps, others)) for edit in some.difference(others))


def _size(edits: Iterable[WordEdit]) -> int:
    return sum(edit.end - edit.start + len(edit.tokens) for edit in edits)


def _rolled_back_to(
    earlier: Sequence[CommittedVersion], journalled: Version, remote: Version
) -> list[MergeBase]:
    """Another clone may have published a commit from before the journal's version, with --ref."""
    closest = min(earlier, key=lambda old: _distance(old.version, remote), default=None)
    if closest is None or _distance(closest.version, remote) >= _distance(journalled, remote):
        return []
    gone = count_words(closest.version) - count_words(journalled)
    return [_base_of(closest)] if gone and gone <= count_words(remote) else []


def _keeps_changes(old: Version, new: Version, other: Version) -> bool:
    """Whether `other` has all that changed from `old` to `new`."""
    edits = edits_between(new, other)
    return not any(edit.overlaps(change) for change in edits_between(new, old) for edit in edits)


def _distance(known: Version, remote: Version) -> int:
    """Counts the words that only one side has. Unlike a diff, this is quick for minified HTML too."""
    ours, theirs = count_words(known), count_words(remote)
    return (ours - theirs).total() + (theirs - ours).total()


def _base_of(old: CommittedVersion) -> MergeBase:
    return MergeBase(old.version, f"commit {old.commit[:8]}", pulled=frozenset(old.pulled))


def _commits_since(
    known: MergeBase, entry: JournalEntry, commits: list[CommittedVersion]
) -> list[CommittedVersion]:
    for index, old in enumerate(commits):
        if not differences(old.version, known.version):
            return commits[index + 1 :]
    if entry.pulled and known.name == _LAST_PULL:
        return [old for old in commits if entry.pulled.fingerprint in old.pulled]
    return [old for old in commits if old.time >= int(entry.time)]


def _bases_from_journal(provenance: Provenance, entry: JournalEntry, is_draft: bool) -> list[MergeBase]:
    """A draft is no base for the published version, and nor is what another branch synced."""
    pull_applies = is_draft or not entry.pulled_draft
    if entry.pulled and pull_applies and provenance.was_pulled(entry.pulled):
        return [MergeBase(entry.pulled, _LAST_PULL, from_journal=True)]

    def holds(commits: Iterable[CommittedVersion], version: Version) -> bool:
        return any(same_content(old.version, version) for old in commits)

    history, key = provenance.history, provenance.key
    return [
        MergeBase(version, "this clone's last sync", from_journal=True)
        for version in (entry.synced if is_draft else filter(None, [entry.live]))
        if holds(history.committed(key), version) or not holds(history.elsewhere(key), version)
    ]
