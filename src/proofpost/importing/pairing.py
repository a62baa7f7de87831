"""Pairs emails with the account's items: by id, then by equal content, then by clearly similar content."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from proofpost.importing.emails import Email
from proofpost.model.version import Key, Version
from proofpost.sync.changes import AccountVersions

# The share of their words that two bodies must have in common to be one email.
_ALIKE = 0.75
_STYLE = re.compile(r"<style\b[^<]*", re.I)
_TAG = re.compile(r"<[^<>]*>")


class Pairs(NamedTuple):
    """Both are by the email's position. `ambiguous` has the items that an unpaired email may be."""

    keys: dict[int, Key]
    ambiguous: dict[int, list[Key]]


def main_body(bodies: Mapping[str, str]) -> str:
    return next((bodies[part] for part in ("html", "text", "email_rfc822") if bodies.get(part)), "").strip()


def pair_emails(
    emails: Sequence[Email], account: Mapping[Key, AccountVersions], owned: Collection[Key]
) -> Pairs:
    """No item gets two emails. One that is `owned` has files already, so mere likeness does not pair it."""
    bodies = [Version.of(email.bodies()).fields for email in emails]
    versions = {key: [version.fields for version in both if version] for key, both in account.items()}
    pairs = Pairs({}, {})

    def pair_on(of_email: Callable[[int], Hashable], of_item: Callable[[Key], Iterable[Hashable]]) -> None:
        """Pairs each email and item that share a value with each other and with nothing else."""
        taken = set(pairs.keys.values())
        items: dict[Hashable, set[Key]] = defaultdict(set)
        for key in account.keys() - taken:
            for value in filter(None, of_item(key)):
                items[value].add(key)
        candidates = {n: items[of_email(n)] for n in range(len(emails)) if n not in pairs.keys}
        _accept(pairs, {n: _prefer_namesakes(emails[n], keys) for n, keys in candidates.items() if keys})

    pair_on(lambda n: (emails[n].key.kind, emails[n].name), lambda key: [key])
    pair_on(lambda n: emails[n].key, lambda key: [key])
    pair_on(lambda n: _loosely(emails[n].key), lambda key: [_loosely(key)])
    pair_on(lambda n: _all_bodies(bodies[n]), lambda key: map(_all_bodies, versions[key]))
    pair_on(lambda n: main_body(bodies[n]), lambda key: map(main_body, versions[key]))
    taken = {*pairs.keys.values(), *owned}
    undecided = [n for n in range(len(emails)) if n not in pairs.keys and n not in pairs.ambiguous]
    if undecided and account.keys() - taken:
        _pair_by_likeness(pairs, undecided, bodies, versions, taken)
    return pairs


def _accept(pairs: Pairs, candidates: Mapping[int, Collection[Key]]) -> None:
    claims: dict[Key, int] = defaultdict(int)
    for keys in candidates.values():
        for key in keys:
            claims[key] += 1
    for number, (key, *others) in candidates.items():
        if others or claims[key] > 1:
            pairs.ambiguous[number] = sorted([key, *others])
        else:
            pairs.keys[number] = key
            pairs.ambiguous.pop(number, None)


def _loosely(key: Key) -> tuple[str, str]:
    return key.kind, re.sub(r"[\W_]", "", key.id.lower())


def _prefer_namesakes(email: Email, keys: Collection[Key]) -> Collection[Key]:
    """Among equal items, `prod-receipt` is the one for receipt.html."""
    name = _loosely(email.key)[1]
    return [key for key in keys if name in _loosely(key)[1]] or keys


def _all_bodies(fields: Mapping[str, str]) -> tuple[str | None, ...]:
    return tuple(map(fields.get, ("html", "text", "amp_html", "email_rfc822"))) if main_body(fields) else ()


def _pair_by_likeness(
    pairs: Pairs,
    undecided: Sequence[int],
    bodies: Sequence[Mapping[str, str]],
    versions: Mapping[Key, Sequence[Mapping[str, str]]],
    taken: Collection[Key],
) -> None:
    """A pair must be less than half as far apart as either is from anything else, paired or not.

    Emails that share a layout are all alike, so likeness alone would pair a new email with a stranger.
    """
    vocabulary: dict[str, int] = {}
    ours = [_word_set(fields, vocabulary) for fields in bodies]
    theirs = {key: [_word_set(fields, vocabulary) for fields in both] for key, both in versions.items()}

    def distance(number: int, key: Key) -> float:
        return min(_distance(ours[number], words) for words in theirs[key])

    candidates = {}
    for number in undecided:
        distances = {key: distance(number, key) for key in theirs}
        least = min(distances.values())
        near = [key for key, far in distances.items() if far <= 2 * least]
        free = [key for key in near if key not in taken]
        if least > 1 - _ALIKE or not free:
            continue
        rivals = (other for other in range(len(ours)) if other != number)
        if len(near) == 1 and all(distance(other, near[0]) > 2 * least for other in rivals):
            candidates[number] = near
        else:
            pairs.ambiguous[number] = sorted(free, key=distances.__getitem__)
    _accept(pairs, candidates)


def _word_set(fields: Mapping[str, str], vocabulary: dict[str, int]) -> int:
    """The words that a reader sees, as bits of a number, which makes a million comparisons quick."""
    body = main_body(fields)
    words = set(re.findall(r"\w+", _TAG.sub(" ", _STYLE.sub("", body)))) or set(re.findall(r"\w+", body))
    return sum(1 << vocabulary.setdefault(word, len(vocabulary)) for word in words)


def _distance(ours: int, theirs: int) -> float:
    return (ours ^ theirs).bit_count() / (ours.bit_count() + theirs.bit_count()) if ours and theirs else 1
