"""Where a version on the account came from. docs/sync.md has the table that this follows."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from proofpost.model.version import LABELS, SETTINGS, Key, Version, differences, fingerprint_differences
from proofpost.sync.history.journal import JournalEntry

_BESIDE_CONTENT = frozenset({*LABELS, *SETTINGS})
_EXPLANATIONS = {
    "history": "is that of commit {}",
    "pulled": "has been pulled",
    "stamp": "fits its stamp",
    "published": "equals the published version",
    "elsewhere": "is that of commit {}, outside this history",
    "journal": "is what this clone last synced",
}


class Committed(NamedTuple):
    commit: str
    time: int
    version: Version
    pulled: tuple[str, ...] = ()


class ItemHistory(Protocol):
    """Versions come newest first."""

    @property
    def is_shallow(self) -> bool: ...

    def committed(self, key: Key) -> Iterator[Committed]: ...

    def elsewhere(self, key: Key) -> Iterator[Committed]:
        """In commits outside the history."""

    def branch_of(self, commit: str) -> str: ...

    def journal(self, key: Key) -> JournalEntry: ...


class Origin(NamedTuple):
    source: Literal["history", "pulled", "stamp", "published", "elsewhere", "journal"]
    commit: str = ""

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self.source].format(self.commit[:8])


@dataclass(frozen=True)
class Provenance:
    """All that can vouch for one item's versions. `pulled` is the list in its metadata now."""

    key: Key
    pulled: tuple[str, ...]
    past: ItemHistory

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
        """
        match = _Match(self, remote, writing, self._needing_no_origin(remote, writing, spared))
        return next(self._origins(match, published, stamps), None)

    def _needing_no_origin(
        self, remote: Version, writing: Version | None, spared: Collection[str]
    ) -> set[str]:
        """What the write keeps is not lost. This also lets a fresh clone finish an interrupted publish."""
        fields = set(spared)
        if writing:
            fields |= _BESIDE_CONTENT.difference(differences(writing, remote))
        if self.key.kind == "snippet" and remote.get("name") == self.key.id:
            # A client may create a snippet under its id and name it in a second request.
            fields.add("name")
        return fields

    def _origins(self, match: _Match, published: Version | None, stamps: bool) -> Iterator[Origin]:
        """Every explanation. Those that need no history come first, since reading it is slow."""
        if match.fits(self.pulled):
            yield Origin("pulled")
        if stamps and match.remote.stamp and match.fits([match.remote.stamp]):
            yield Origin("stamp")
        if published and match.equals(published):
            yield Origin("published")
        for committed in self.past.committed(self.key):
            if match.equals(committed.version):
                yield Origin("history", committed.commit)
            if match.fits(committed.pulled):
                yield Origin("pulled", committed.commit)
        for committed in self.past.elsewhere(self.key):
            if match.equals(committed.version):
                yield Origin("elsewhere", committed.commit)
        entry = self.past.journal(self.key)
        if any(map(match.equals, entry.synced)) or match.fits(entry.attempts):
            yield Origin("journal")

    def knows_labels(self, remote: Version) -> bool:
        """Whether the name and description are ones that this repository gave or pulled."""
        fingerprints = filter(None, (remote.stamp, *self.pulled))
        if any(LABELS not in fingerprint_differences(fingerprint, remote) for fingerprint in fingerprints):
            return True
        return any(known.only(LABELS) == remote.only(LABELS) for known in self._all_versions())

    def was_pulled(self, version: Version) -> bool:
        committed = self.past.committed(self.key)
        return version.fingerprint in self.pulled or any(
            version.fingerprint in old.pulled for old in committed
        )

    def ever_set(self, option: str, value: bool) -> bool:
        committed = self.past.committed(self.key)
        return any(old.version.get("options", {}).get(option) == value for old in committed)

    def _all_versions(self) -> Iterator[Version]:
        yield from self.past.journal(self.key).synced
        yield from (committed.version for committed in self.past.committed(self.key))
        yield from (committed.version for committed in self.past.elsewhere(self.key))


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
            and _BESIDE_CONTENT.intersection(differences(known, self.remote)) <= self.spared
            and all(self.provenance.ever_set(name, value) for name, value in self._options_unset_in(known))
        )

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
