"""Where a version on the account came from. docs/sync.md has the table that this follows."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from proofpost.canonical import LABELS, SETTINGS, Key, Version, differences, fingerprint_differences
from proofpost.sync.journal import Entry

_BESIDE_CONTENT = frozenset({*LABELS, *SETTINGS})


class Committed(NamedTuple):
    commit: str
    time: int
    version: Version
    pulled: tuple[str, ...] = ()


class Past(Protocol):
    """Versions come newest first."""

    @property
    def is_shallow(self) -> bool: ...

    def committed(self, key: Key) -> Iterator[Committed]: ...

    def elsewhere(self, key: Key) -> Iterator[Committed]:
        """In commits outside the history."""

    def branch_of(self, commit: str) -> str: ...

    def journal(self, key: Key) -> Entry: ...

    def upstream_ahead(self, key: Key, wanted: Version | None) -> str | None:
        """The branch's upstream, if its later commits make something else of the item."""


class Origin(NamedTuple):
    source: Literal["history", "pulled", "stamp", "published", "elsewhere", "journal"]
    commit: str = ""


@dataclass(frozen=True)
class Evidence:
    """All that can vouch for one item's versions. `pulled` is the list in its metadata now."""

    key: Key
    pulled: tuple[str, ...]
    past: Past

    def origin(
        self,
        remote: Version,
        writing: Version | None = None,
        *,
        spared: Collection[str] = (),
        published: Version | None = None,
        stamps: bool = True,
    ) -> Origin | None:
        """None where nothing known explains `remote`.

        Labels and settings need no explanation if they are `spared`, or if `writing` keeps them as they are:
        nothing would be lost. That also lets a fresh clone finish a publish that was cut short.
        """
        spared = {*spared, *(_BESIDE_CONTENT.difference(differences(writing, remote)) if writing else ())}
        if self.key.kind == "snippet" and remote.get("name") == self.key.id:
            # A client may create a snippet under its id and name it in a second request.
            spared.add("name")

        def equals(known: Version) -> bool:
            return (
                same_content(known, remote)
                and _BESIDE_CONTENT.intersection(differences(known, remote)) <= spared
                and self._options_explained(known, remote, writing)
            )

        def fits(fingerprints: Iterable[str]) -> bool:
            return any(_fits(fingerprint, remote, spared) for fingerprint in fingerprints)

        # These rows have one verdict, so the ones that need no history come first.
        if fits(self.pulled):
            return Origin("pulled")
        if stamps and remote.stamp and fits([remote.stamp]):
            return Origin("stamp")
        if published and equals(published):
            return Origin("published")
        for committed in self.past.committed(self.key):
            if equals(committed.version):
                return Origin("history", committed.commit)
            if fits(committed.pulled):
                return Origin("pulled", committed.commit)
        for committed in self.past.elsewhere(self.key):
            if equals(committed.version):
                return Origin("elsewhere", committed.commit)
        entry = self.past.journal(self.key)
        return Origin("journal") if any(map(equals, entry.synced)) or fits(entry.attempts) else None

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

    def _options_explained(self, known: Version, remote: Version, writing: Version | None) -> bool:
        """A version that leaves an option unset says nothing about a value that is about to be replaced."""
        theirs, ours = remote.get("options", {}), writing.get("options", {}) if writing else {}
        replaced = (
            name
            for name in ours.keys() - known.get("options", {})
            if theirs.get(name, ours[name]) != ours[name]
        )
        return all(
            any(
                old.version.get("options", {}).get(name) == theirs[name]
                for old in self.past.committed(self.key)
            )
            for name in replaced
        )

    def _all_versions(self) -> Iterator[Version]:
        yield from self.past.journal(self.key).synced
        yield from (committed.version for committed in self.past.committed(self.key))
        yield from (committed.version for committed in self.past.elsewhere(self.key))


def same_content(known: Version, remote: Version) -> bool:
    return known.content_digest in (remote.content_digest, remote.sent_as)


def _fits(fingerprint: str, remote: Version, spared: Collection[str]) -> bool:
    return all(name in spared for group in fingerprint_differences(fingerprint, remote) for name in group)
