"""Three-way merges of versions, field by field."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple

from proofpost.canonical import BODIES, Version
from proofpost.project.git import Repository, git_is_installed


class Merged(NamedTuple):
    """Where the sides clash, a body holds conflict markers, and any other field has the local value in `ours`
    and the account's in `theirs`."""

    ours: Version
    theirs: Version
    clashes: tuple[str, ...] = ()


def merge_versions(base: Version, local: Version, remote: Version, *, remote_wins: bool = False) -> Merged:
    ours: dict[str, Any] = {}
    theirs: dict[str, Any] = {}
    clashes = []
    for name in {**local.fields, **remote.fields}:
        old, mine, other = base.get(name), local.get(name), remote.get(name)
        if name in BODIES and old != mine != other != old:
            text, clean = merge_text(old or "", mine or "", other or "", remote_wins=remote_wins)
            ours[name] = theirs[name] = text
        else:
            ours[name], theirs[name] = _merge_value(old, mine, other)
            clean = ours[name] == theirs[name]
        clashes += [] if clean or remote_wins else [name]
    return Merged(Version.of(theirs if remote_wins else ours), Version.of(theirs), tuple(clashes))


def undecided(one: Version, other: Version) -> Merged:
    """Two results that are both possible, with every difference left to the user."""
    clashes = tuple(name for name in {**one.fields, **other.fields} if one.get(name) != other.get(name))
    bodies = {
        name: with_markers(one.get(name, ""), other.get(name, "")) for name in clashes if name in BODIES
    }
    return Merged(one.with_fields(bodies), other.with_fields(bodies), clashes)


def with_markers(ours: str, theirs: str) -> str:
    local, remote = ours.split("\n"), theirs.split("\n")
    lines = []
    for tag, i, i_end, j, j_end in SequenceMatcher(None, local, remote).get_opcodes():
        clash = ["<<<<<<< local", *local[i:i_end], "=======", *remote[j:j_end], ">>>>>>> account"]
        lines += local[i:i_end] if tag == "equal" else clash
    return "\n".join(lines)


def _merge_value(base: Any, local: Any, remote: Any) -> tuple[Any, Any]:
    if remote in (base, local):
        return local, local
    if local == base:
        return remote, remote
    if all(isinstance(value or {}, Mapping) for value in (base, local, remote)):
        base, local, remote = base or {}, local or {}, remote or {}
        pairs = {
            key: _merge_value(base.get(key), local.get(key), remote.get(key)) for key in {**local, **remote}
        }
        return {key: pair[0] for key, pair in pairs.items()}, {key: pair[1] for key, pair in pairs.items()}
    return local, remote


def merge_text(base: str, local: str, remote: str, *, remote_wins: bool = False) -> tuple[str, bool]:
    """The merged text, and whether it is free of conflicts."""
    # Every side gets a final line break, so that adding after the last line does not change that line.
    sides = {"local": local, "base": base, "account": remote}
    if git_is_installed():
        with tempfile.TemporaryDirectory() as folder:
            for name, text in sides.items():
                Path(folder, name).write_bytes(f"{text}\n".encode() if text else b"")
            options = ["--theirs"] if remote_wins else []
            command = ("-c", "merge.conflictStyle=merge", "merge-file", "--stdout", *options, *sides)
            status, output, _ = Repository(Path(folder)).execute(*command)
        # The status counts conflicts, up to 127.
        if 0 <= status <= 127:
            return output.decode().removesuffix("\n"), status == 0
    return (remote, True) if remote_wins else (with_markers(local, remote), False)
