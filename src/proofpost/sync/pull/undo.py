"""Takes a staging target's values and ids out of an account's version, before it reaches the files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from proofpost.errors import ProofpostError, RefusedError
from proofpost.model.source import Edit
from proofpost.model.version import Key, Version
from proofpost.providers.base import Provider
from proofpost.sync.account.own_ids import OwnIds
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.util.wording import quoted

_MOST_COMMITS = 100
# A place in a text is recognised by this many characters on each side.
_CONTEXT = 12


class CannotUndo(ProofpostError):
    """The target's changes cannot be taken out of an account's version with certainty."""


def as_in_files(key: Key, stored: Version, local: Version, history: KnownVersions, ids: OwnIds) -> Version:
    """`local` is empty for an item that the files lack."""
    current = history.rewrite
    if not (current or any(history.earlier_rewrites)):
        return stored
    known = [local, *(old.in_files for old in islice(history.committed(key), _MOST_COMMITS))]
    try:
        undone = _undone(stored, known, history, ids)
    except RefusedError as error:
        raise CannotUndo(error.message) from error
    _refuse_unknown_value(undone, known, history)
    # Where the provider reformatted what it was sent, the merge must still know the two for one.
    sent = ((v, form) for v in known if stored.sent_as for form in history.sent_forms(v))
    sources = (version.content_digest for version, form in sent if form.content_digest == stored.sent_as)
    return replace(undone, sent_as=next(sources, None))


def _undone(stored: Version, known: Sequence[Version], history: KnownVersions, ids: OwnIds) -> Version:
    current = history.rewrite
    undone = replace(current, pairs=_pairs_in_force(stored, known, history)).undo(stored)
    for name in sorted(current.provider.uses(undone).ids - current.external) if current.affixes else ():
        if maker := ids.maker_of(name):
            raise RefusedError(f"it uses the snippet {quoted(name)} of the target {quoted(maker)}")
    # Undoing a value that the files hold as it is would change production.
    current.apply(known[0])
    current.apply(undone)
    return undone


def _refuse_unknown_value(undone: Version, known: Sequence[Version], history: KnownVersions) -> None:
    """A colleague may have published with a `replace` that this clone has not fetched.

    Its value would pass for an edit and reach production. The sign is that the old value is gone
    from the whole item, and a word that no commit has there stands in one of its places.
    """
    current = history.rewrite
    text, local = (_all_text(current.provider, version) for version in (undone, known[0]))
    for old in (old for old, _ in current.pairs if old not in text):
        for place in re.finditer(re.escape(old), local):
            start, end = place.span()
            before, after = local[max(start - _CONTEXT, 0) : start], local[end : end + _CONTEXT]
            word = rf"""{re.escape(before)}([^\s"'<>]{{1,200}}){re.escape(after)}"""
            for found in re.finditer(word, text):
                if not any(found[0] in _all_text(current.provider, version) for version in known):
                    hint = "if a colleague has changed `replace`, run `git fetch` and pull again; if not,"
                    raise CannotUndo(f"{quoted(found[1])} stands in place of {quoted(old)}", hint)


def _pairs_in_force(
    stored: Version, known: Sequence[Version], history: KnownVersions
) -> tuple[tuple[str, str], ...]:
    """The replacements to undo. The account may not have been synced since `replace` last changed."""
    current = history.rewrite
    earlier = [
        pair for rewrite in history.earlier_rewrites for pair in rewrite.pairs if pair not in current.pairs
    ]
    if not earlier:
        return current.pairs
    text, local, *committed = (_all_text(current.provider, version) for version in (stored, *known))

    def was_replaced(old: str, new: str) -> bool:
        bare = text.replace(new, "\0") if old in new else text
        lost_old = (each for each in (local, *committed) if each.count(old) > bare.count(old))
        return any(text.count(new) > each.count(new) for each in lost_old)

    pairs = list(current.pairs)
    for old, new in earlier:
        if was_replaced(old, new) or (old in dict(current.pairs) and new not in local):
            if new in local.replace(old, "\0"):
                raise RefusedError(
                    f"{quoted(new)} may be the files' own text, or what `replace` once made of {quoted(old)}"
                )
            pairs.append((old, new))
    # Where one value has stood for several, the one that the files hold wins, and then the newest.
    by_value: dict[str, str] = {}
    for old, new in sorted(pairs, key=lambda pair: pair[0] not in local):
        by_value.setdefault(new, old)
    # Of two values that contain each other, the account's text shows which one it was sent.
    shown = []
    for new in sorted(by_value, key=len, reverse=True):
        if new in text:
            shown.append((by_value[new], new))
            text = text.replace(new, "\0")
    return tuple(shown)


def _all_text(provider: Provider, version: Version) -> str:
    texts: list[str] = []

    def collect(text: str) -> list[Edit]:
        texts.append(text)
        return []

    try:
        provider.edit_texts(version, collect)
    except RefusedError:
        return ""
    return "\n".join(texts)
