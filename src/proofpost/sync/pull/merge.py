"""Merges the local version and the account's, field by field, and puts markers round what clashes."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, Literal, NamedTuple

from proofpost.model.version import BODIES, Version
from proofpost.project.git import Repository, git_is_installed

Winner = Literal["ours", "theirs"]


class Merged(NamedTuple):
    """Where the sides clash, a body holds conflict markers, and any other field has the local value in `ours`
    and the account's in `theirs`."""

    ours: Version
    theirs: Version
    clashes: tuple[str, ...] = ()


def merge_versions(base: Version, local: Version, remote: Version, winner: Winner | None = None) -> Merged:
    """With a `winner`, that side's text is taken wherever the two clash."""
    ours: dict[str, Any] = {}
    theirs: dict[str, Any] = {}
    clashes = []
    for name in {**local.fields, **remote.fields}:
        old, mine, other = base.get(name), local.get(name), remote.get(name)
        if name in BODIES and old != mine != other != old:
            text, clean = _merge_text(old or "", mine or "", other or "", winner)
            ours[name] = theirs[name] = text
        else:
            ours[name], theirs[name] = _merge_value(old, mine, other)
            clean = ours[name] == theirs[name]
        clashes += [] if clean else [name]
    if winner:
        won = Version.of(ours if winner == "ours" else theirs)
        return Merged(won, won)
    return Merged(Version.of(ours), Version.of(theirs), tuple(clashes))


def agreed(results: Sequence[Version], local: Version, remote: Version) -> Merged:
    """What all the possible results have in common. Where they differ, local and remote clash."""
    ours: dict[str, Any] = {}
    theirs: dict[str, Any] = {}
    clashes = []
    for name in {**local.fields, **remote.fields}:
        values = [result.get(name) for result in results]
        if all(value == values[0] for value in values):
            ours[name] = theirs[name] = values[0]
            continue
        clashes.append(name)
        if name in BODIES:
            texts = (version.get(name, "") for version in (local, remote, *results))
            ours[name] = theirs[name] = _agreed_text(*texts)
        else:
            ours[name], theirs[name] = local.get(name), remote.get(name)
    return Merged(Version.of(ours), Version.of(theirs), tuple(clashes))


def _agreed_text(*texts: str) -> str:
    """Takes the local text, the remote one and the results, and cuts them at the lines that all share."""
    sides = [text.split("\n") for text in texts]
    local = sides[0]
    places = [
        {
            i + n: j + n
            for i, j, size in SequenceMatcher(None, local, side).get_matching_blocks()
            for n in range(size)
        }
        | {len(local): len(side)}
        for side in sides
    ]
    lines, starts = [], [0] * len(sides)
    for shared in sorted(set(places[0]).intersection(*places)):
        ends = [place[shared] for place in places]
        ours, theirs, first, *others = (side[i:j] for side, i, j in zip(sides, starts, ends, strict=True))
        lines += first if all(other == first for other in others) else _clash(ours, theirs)
        lines += local[shared : shared + 1]
        starts = [end + 1 for end in ends]
    return "\n".join(lines)


def _clash(ours: Sequence[str], theirs: Sequence[str]) -> list[str]:
    return ["<<<<<<< local", *ours, "=======", *theirs, ">>>>>>> account"]


def with_markers(ours: str, theirs: str) -> str:
    """One text with conflict markers round every difference between the two."""
    return _agreed_text(ours, theirs, ours, theirs)


def _merge_value(base: Any, local: Any, remote: Any) -> tuple[Any, Any]:
    if remote in (base, local):
        return local, local
    if local == base:
        return remote, remote
    if all(isinstance(value or {}, Mapping) for value in (base, local, remote)):
        base, local, remote = base or {}, local or {}, remote or {}
        keys = {**local, **remote}
        pairs = {key: _merge_value(base.get(key), local.get(key), remote.get(key)) for key in keys}
        return {key: pair[0] for key, pair in pairs.items()}, {key: pair[1] for key, pair in pairs.items()}
    return local, remote


def _merge_text(base: str, local: str, remote: str, winner: Winner | None) -> tuple[str, bool]:
    """The merged text, and whether it is free of conflicts."""
    # Every side gets a final line break, so that adding after the last line does not change that line.
    sides = {"local": local, "base": base, "account": remote}
    if git_is_installed():
        with tempfile.TemporaryDirectory() as folder:
            for name, text in sides.items():
                Path(folder, name).write_bytes(f"{text}\n".encode() if text else b"")
            options = [f"--{winner}"] if winner else []
            command = ("-c", "merge.conflictStyle=merge", "merge-file", "--stdout", *options, *sides)
            status, output, _ = Repository(Path(folder)).execute(*command)
        # The status counts conflicts, up to 127.
        if 0 <= status <= 127:
            return output.decode().removesuffix("\n"), status == 0
    if winner:
        return local if winner == "ours" else remote, True
    return with_markers(local, remote), False
