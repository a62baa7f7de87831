"""Finds where a version on the account came from. docs/reference/sync.md has the table that this follows."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

from proofpost.model.version import LABELS, SETTINGS, Key, Version, differences, fingerprint_differences
from proofpost.sync.history.known_versions import CommittedVersion, KnownVersions

_LABELS_AND_SETTINGS = frozenset({*LABELS, *SETTINGS})
_EXPLANATIONS = {
    "history": "matches commit {}",
    "pulled": "has been pulled",
    "stamp": "is unedited since proofpost wrote it, as its stamp shows",
    "published": "equals the published version",
    "elsewhere": "matches commit {}, which is not in this history",
    "journal": "is what this clone last synced",
}


class Origin(NamedTuple):
    source: Literal["history", "pulled", "stamp", "published", "elsewhere", "journal"]
    commit: str = ""

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self.source].format(self.commit[:8])


@dataclass(frozen=True)
class Provenance:
    """Looks up one item's versions in all that is known of it. `pulled` is the list in its metadata now."""

    key: Key
    pulled: tuple[str, ...]
    history: KnownVersions

    def origin(
        self,
        remote: Version,
        writing: Version | None = None,
        *,
        spared: Collection[str] = (),
        published: Version | None = None,
        stamps: bool = True,
    ) -> Origin | None:
        """Where `remote` came from, or None where nothing known explains it.

        `writing` is about to replace it, and `published` is the version that a draft may be a copy of.
        The `spared` fields may hold anything.
        """
        match = _Match(self, remote, writing, {*spared, *self._needing_no_origin(remote, writing)})
        return next(self._origins(match, published, stamps), None)

    def _needing_no_origin(self, remote: Version, writing: Version | None) -> set[str]:
        """The fields that the write keeps. Sparing them lets any clone finish an interrupted publish."""
        fields = set(_LABELS_AND_SETTINGS).difference(differences(writing, remote)) if writing else set()
        if self.key.kind == "snippet" and remote.get("name") == self.key.id:
            # A client may create a snippet under its id and name it in a second request.
            fields.add("name")
        return fields

    def _origins(self, match: _Match, published: Version | None, stamps: bool) -> Iterator[Origin]:
        """Every explanation. Those that need no history come first, since reading it is slow."""
        if match.fits(self.pulled):
            yield Origin("pulled")
        if stamps and match.fits(match.remote.stamped_fingerprints):
            yield Origin("stamp")
        if published and match.equals(published):
            yield Origin("published")
        for committed in self.history.committed(self.key):
            if match.was_sent_from(committed):
                yield Origin("history", committed.commit)
            if match.fits(committed.pulled):
                yield Origin("pulled", committed.commit)
        for committed in self.history.elsewhere(self.key):
            if match.was_sent_from(committed):
                yield Origin("elsewhere", committed.commit)
        entry = self.history.journal(self.key)
        if any(map(match.equals, entry.synced)) or match.fits(entry.attempts):
            yield Origin("journal")

    def knows_labels(self, remote: Version) -> bool:
        """Whether the name and description are ones that this repository gave or pulled."""
        fingerprints = (*remote.stamped_fingerprints, *self.pulled)
        if any(LABELS not in fingerprint_differences(fingerprint, remote) for fingerprint in fingerprints):
            return True
        committed = chain(self.history.committed(self.key), self.history.elsewhere(self.key))
        versions = chain(self.history.journal(self.key).synced, (old.version for old in committed))
        return any(known.only(LABELS) == remote.only(LABELS) for known in versions)

    def was_pulled(self, version: Version) -> bool:
        lists = chain([self.pulled], (old.pulled for old in self.history.committed(self.key)))
        return any(version.fingerprint in pulled for pulled in lists)

    def ever_set(self, option: str, value: bool) -> bool:
        committed = self.history.committed(self.key)
        return any(old.version.get("options", {}).get(option) == value for old in committed)


@dataclass(frozen=True)
class _Match:
    """Compares the account's version `remote` with known ones, leaving the `spared` fields aside."""

    provenance: Provenance
    remote: Version
    writing: Version | None
    spared: set[str]

    def equals(self, known: Version) -> bool:
        return (
            same_content(known, self.remote)
            and _LABELS_AND_SETTINGS.intersection(differences(known, self.remote)) <= self.spared
            and all(self.provenance.ever_set(name, value) for name, value in self._options_unset_in(known))
        )

    def was_sent_from(self, committed: CommittedVersion) -> bool:
        earlier = self.provenance.history.earlier_forms(committed.in_files)
        return self.equals(committed.version) or any(map(self.equals, earlier))

    def fits(self, fingerprints: Iterable[str]) -> bool:
        return any(
            all(self.spared.issuperset(group) for group in fingerprint_differences(fingerprint, self.remote))
            for fingerprint in fingerprints
        )

    def _options_unset_in(self, known: Version) -> Iterator[tuple[str, bool]]:
        """The account's options that the write replaces and that `known` says nothing about."""
        new = self.writing.get("options", {}) if self.writing else {}
        for name, value in self.remote.get("options", {}).items():
            if new.get(name, value) != value and name not in known.get("options", {}):
                yield name, value


def same_content(known: Version, remote: Version) -> bool:
    return known.content_digest in (remote.content_digest, remote.sent_as)
