"""Which known version an edit at the provider started from. Nothing records that, so it is judged."""

from __future__ import annotations

import json
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from proofpost.canonical import Version, differences
from proofpost.sync.journal import Entry
from proofpost.sync.origin import Evidence, same_content

_MOST_CANDIDATES = 100


class Base(NamedTuple):
    version: Version
    name: str


def likely_bases(evidence: Evidence, remote: Version, *, is_draft: bool) -> list[Base]:
    """The likeliest first.

    That is the journal's version, unless a later commit is closer: then another clone has probably synced
    since, and the journal's comes second. Of equally close commits the oldest wins, since a base that is too
    old tends to give a clash, and one that is too new undoes commits.
    """
    entry = evidence.past.journal(evidence.key)
    history = list(islice(evidence.past.committed(evidence.key), _MOST_CANDIDATES))
    words = words_of(remote)

    def distance(base: Base) -> int:
        """Words that only one side has. Unlike a diff, this is linear for minified HTML too."""
        own = words_of(base.version)
        return (own - words).total() + (words - own).total()

    noted = min(_journalled(evidence, entry, is_draft), key=distance, default=None)
    if noted:
        same = [index for index, old in enumerate(history) if not differences(old.version, noted.version)]
        history = history[: same[-1]] if same else [old for old in history if old.time >= int(entry.time)]
    commits = [Base(old.version, f"commit {old.commit[:8]}") for old in reversed(history)]
    best = min([*filter(None, [noted]), *commits], key=distance, default=None)
    return list(filter(None, [best] if best is noted else [best, noted]))


def _journalled(evidence: Evidence, entry: Entry, is_draft: bool) -> list[Base]:
    """A draft is no base for the published version, and nor is what another branch synced."""
    if entry.pulled and entry.pulled_draft <= is_draft and evidence.was_pulled(entry.pulled):
        return [Base(entry.pulled, "this clone's last pull")]

    def is_ours(version: Version) -> bool:
        here, elsewhere = evidence.past.committed(evidence.key), evidence.past.elsewhere(evidence.key)
        return any(same_content(old.version, version) for old in here) or not any(
            same_content(old.version, version) for old in elsewhere
        )

    synced = entry.synced if is_draft else filter(None, [entry.live])
    return [Base(version, "this clone's last sync") for version in synced if is_ours(version)]


def words_of(version: Version) -> Counter[str]:
    texts = (value if isinstance(value, str) else json.dumps(value) for value in version.fields.values())
    return Counter(word for text in texts for word in re.split(r"[\s<>]+", text))
