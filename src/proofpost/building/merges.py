"""Uses Git's history to decide whether a build may replace a built file that was merged or edited."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from proofpost.building.edits import contains_edits, with_inlined_styles
from proofpost.project.build_record import BuildRecord, file_digest, parse_record
from proofpost.project.decode import decode
from proofpost.project.project import Project
from proofpost.project.tree import GitTree, Unreadable

_CONFLICT = re.compile(
    r"^<{7}(?: .*)?\n((?s:.*?))(?:^\|{7}(?: .*)?\n(?s:.*?))?^={7}\n((?s:.*?))^>{7}(?: .*)?(?:\n|\Z)", re.M
)
# What is being merged in. A revert merges in the parent of its commit.
_OTHER_SIDES = ("MERGE_HEAD", "REBASE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD^")
_COMMITS_SEARCHED = 30


def conflict_sides(text: str) -> list[str]:
    """The text as each side has it, or the text alone where it has no conflict markers."""
    return list(dict.fromkeys(_CONFLICT.sub(side, text) for side in (r"\1", r"\2")))


def records_in(path: str, raw: bytes) -> list[BuildRecord]:
    """The record in a file, or those of both sides of a conflict."""
    source = decode(path, raw).source
    parsed = (parse_record(path, side.encode()) for side in conflict_sides(source.text if source else ""))
    return [record for record in parsed if record]


def pulled_fingerprints(text: str) -> list[str]:
    """The fingerprints that `pull` has noted in a metadata file, on either side of a conflict."""
    found: list[str] = []
    for side in conflict_sides(text):
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            found += [each for each in json.loads(side)["pulled"] if isinstance(each, str)]
    return list(dict.fromkeys(found))


class BuiltHistory:
    """The committed versions of built files. Without Git there are none, and so every change is an edit."""

    def __init__(self, project: Project) -> None:
        self._project, self._git = project, project.repository
        self._trees: dict[str, GitTree] = {}

    def loses_nothing(self, path: str, record_path: str, name: str, current: str, new: str) -> bool:
        """Whether `new` can replace `current` and keep every edit. `name` is its name in the record."""
        if self._git is None or self._git.head is None:
            return False
        output = (path, record_path, name)
        for commits in self._merges(path, current):
            sides = {commit: self._text(commit, path) for commit in commits}
            if _is_merge_of(current, [text for text in sides.values() if text is not None]):
                edited = ((commit, text) for commit, text in sides.items() if text is not None)
                return all(self._keeps_edits(commit, output, text, new) for commit, text in edited)
        return self._keeps_edits(self._git.head, output, current, new)

    def _keeps_edits(self, commit: str, output: tuple[str, str, str], text: str, new: str) -> bool:
        """Whether `new` has every change that `text` makes to the last build before or in the commit."""
        path, record_path, name = output
        records = records_in(record_path, (self._text(commit, record_path) or "").encode())
        digests = {record.outputs.get(name) for record in records if record.inputs}
        if text == self._text(commit, path) and file_digest(name, text.encode()) in digests:
            return True
        for earlier in self._log(commit, path, _COMMITS_SEARCHED) if digests else ():
            base = self._text(earlier[0], path)
            if base is not None and file_digest(name, base.encode()) in digests:
                # `pull` may have left a conflict, whose own side is no edit. With no other side, the
                # edit undoes a build that was not committed.
                edited = [side for side in conflict_sides(text) if side != base]
                if name == "content.html":
                    edited = [with_inlined_styles(base, side, new) for side in edited]
                return bool(edited) and all(side == new or contains_edits(base, side, new) for side in edited)
        return False

    def _merges(self, path: str, current: str) -> Iterator[list[str]]:
        """The sides of each merge that may have made the file: one under way, or its last commit."""
        assert self._git and self._git.head
        yield from ([self._git.head, other] for other in self._being_merged)
        for commit, *parents in self._log(self._git.head, path, 1):
            if len(parents) > 1 and self._text(commit, path) == current:
                yield parents

    @cached_property
    def _being_merged(self) -> list[str]:
        assert self._git
        commits = [commit for name in _OTHER_SIDES if (commit := self._git.commit(name))]
        if commits or not self._git.run("ls-files", "--unmerged"):
            return commits
        # `git merge --squash` and `git stash pop` name the other side in no such reference.
        with suppress(OSError):
            message = self._git.top / self._git.run("rev-parse", "--git-path", "SQUASH_MSG").strip()
            commits += re.findall(r"^commit ([0-9a-f]+)$", message.read_text(errors="replace"), re.M)[:1]
        return commits or [*filter(None, [self._git.commit("refs/stash")])]

    def _log(self, commit: str, path: str, most: int) -> list[list[str]]:
        """The last commits that changed the file, each followed by its parents."""
        assert self._git
        file = self._project.from_top(path)
        rows = self._git.run("log", f"-{most}", "--no-follow", "--format=%H %P", commit, "--", file)
        return [row.split() for row in rows.splitlines()]

    def _text(self, commit: str, path: str) -> str | None:
        assert self._git
        tree = self._trees.setdefault(commit, GitTree(self._git, commit, self._project.from_top(".")))
        with suppress(Unreadable):
            source = decode(path, tree.read(path)).source
            return source.text if source else None
        return None


def _is_merge_of(text: str, sides: list[str]) -> bool:
    """Whether every line comes from a side, and none that all sides have is gone."""
    lines = {line for side in conflict_sides(text) for line in side.splitlines()}
    side_lines = [set(side.splitlines()) for side in sides]
    return bool(sides) and set.intersection(*side_lines) <= lines <= set.union(*side_lines)
