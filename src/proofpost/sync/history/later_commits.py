"""Finds the commits on other branches that came after HEAD."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from proofpost.model.version import Key, Kind
from proofpost.project.git import Repository

_USUAL_DEFAULTS = ("main", "master")


class _Branch(NamedTuple):
    """`name` is without the remote. A remote's HEAD has the name of the branch that it points to."""

    name: str
    commit: str
    is_remote_head: bool


def continuations(repository: Repository) -> dict[str, list[str]]:
    """Revisions that select the later commits, by the commit of HEAD's history that they build on.

    They are sought on the default branch, and on the current branch on any remote.
    Unless HEAD is the default branch, every branch that contains HEAD counts too, since any of them may be
    the one that publishes. On the default branch those are pull requests, which must not hold it up.
    """
    head, branches = repository.head, _branches(repository)
    # Git's short name for a branch changes when a tag has the same name.
    _, output, _ = repository.execute("symbolic-ref", "--quiet", "HEAD")
    current = os.fsdecode(output).strip().removeprefix("refs/heads/")
    defaults = {branch.name for branch in branches if branch.is_remote_head} or set(_USUAL_DEFAULTS)
    tips = {branch.commit for branch in branches if branch.name in {*defaults, current}}
    is_default = current in defaults or (not current and tips == {head})
    if not is_default:
        tips.update(branch.commit for branch in _branches(repository, "--contains=HEAD"))
    tips &= {branch.commit for branch in _branches(repository, "--no-merged=HEAD")}
    by_base: dict[str, list[str]] = defaultdict(list)
    for tip in sorted(tips):
        if base := repository.execute("merge-base", "HEAD", tip)[1].decode().strip():
            by_base[base].append(tip)
    return {base: ["--ancestry-path", *tips, f"^{base}"] for base, tips in by_base.items()}


def deletions(
    repository: Repository, folders: Mapping[str, Kind], revisions: Sequence[str]
) -> dict[Key, str]:
    """The items whose folders these commits removed, each with the first commit that did."""
    commits = repository.run("rev-list", *revisions, "--")
    options = ("--stdin", "-r", "-t", "-m", "-z", "--no-renames", "--diff-filter=D", "--name-only")
    ids, deleted, commit = set(commits.split()), {}, ""
    for word in repository.run("diff-tree", *options, "--", *folders, stdin=commits.encode()).split("\0"):
        parent, _, name = word.rpartition("/")
        if word in ids:
            commit = word
        elif parent in folders:
            deleted[Key(folders[parent], name)] = commit
    return deleted


def _branches(repository: Repository, *filters: str) -> list[_Branch]:
    form = "--format=%(objectname) %(refname) %(symref)"
    branches = []
    for row in repository.run("for-each-ref", form, *filters, "refs/heads", "refs/remotes").split("\n")[:-1]:
        commit, ref, pointed_to = row.split(" ")
        name = (pointed_to or ref).split("/", 3 if ref.startswith("refs/remotes/") else 2)[-1]
        branches.append(_Branch(name, commit, bool(pointed_to)))
    return branches
