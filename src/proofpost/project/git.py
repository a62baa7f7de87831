"""The Git repository around a project, read through plumbing commands that no user setting changes."""

from __future__ import annotations

import os
import re
import threading
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from proofpost.errors import UsageError


def find_top(folder: Path) -> Path | None:
    return next((parent for parent in (folder, *folder.parents) if _holds_repository(parent)), None)


def _holds_repository(folder: Path) -> bool:
    return (folder / ".git").is_file() or (folder / ".git" / "HEAD").is_file()


def common_directory(top: Path) -> Path:
    """The Git directory that all worktrees share. Found by hand, so that a plain lint never starts Git."""
    directory = top / ".git"
    if directory.is_file():
        directory = top / os.fsdecode(directory.read_bytes()).removeprefix("gitdir:").strip()
    if (directory / "commondir").is_file():
        directory = directory / os.fsdecode((directory / "commondir").read_bytes()).strip()
    return directory.resolve()


def git_is_installed() -> bool:
    import shutil

    return shutil.which("git") is not None


@dataclass(frozen=True)
class Repository:
    """Paths given to and returned by these methods are relative to `top`."""

    top: Path
    # The long-running `cat-file` process answers one request at a time.
    _lock: threading.Lock = field(default_factory=threading.Lock, compare=False, repr=False)

    @cached_property
    def _git(self) -> Any:
        from git.cmd import Git

        command = Git(self.top)
        command.update_environment(GIT_LITERAL_PATHSPECS="1", GIT_OPTIONAL_LOCKS="0", LC_ALL="C")
        return command

    def execute(self, *arguments: str, stdin: bytes = b"") -> tuple[int, bytes, str]:
        import tempfile

        with tempfile.TemporaryFile() as stream:
            stream.write(stdin)
            stream.seek(0)
            status, output, errors = self._git.execute(
                ["git", *arguments],
                istream=stream,
                with_extended_output=True,
                with_exceptions=False,
                stdout_as_string=False,
                strip_newline_in_stdout=False,
            )
        return status, output, errors

    def run(self, *arguments: str, stdin: bytes = b"") -> str:
        status, output, errors = self.execute(*arguments, stdin=stdin)
        if status:
            raise UsageError(f"git {arguments[0]} failed in {self.top}", errors.strip())
        return os.fsdecode(output)

    def paths(self, *arguments: str) -> list[str]:
        return self.run(arguments[0], "-z", *arguments[1:]).split("\0")[:-1]

    def commit(self, name: str) -> str | None:
        """The commit that `name` stands for, if this clone has it."""
        if name.startswith("-") or "\0" in name:
            return None
        status, output, errors = self.execute("rev-parse", "--verify", "--quiet", f"{name}^{{commit}}")
        if re.search("dubious ownership|not a git repository", errors):
            raise UsageError(f"Git cannot use the repository in {self.top}", errors.strip())
        return None if status else output.decode().strip()

    @cached_property
    def head(self) -> str | None:
        return self.commit("HEAD")

    @cached_property
    def is_shallow(self) -> bool:
        return (common_directory(self.top) / "shallow").exists()

    def staged_tree(self) -> str:
        status, output, errors = self.execute("write-tree")
        if status:
            raise UsageError("the index cannot be read; finish the merge first if one is under way", errors)
        return output.decode().strip()

    def size(self, name: str) -> int:
        with self._lock:
            return int(self._git.get_object_header(name)[2])

    def object(self, name: str) -> tuple[str, bytes]:
        """The id and the content of an object."""
        with self._lock:
            try:
                found, _, _, content = self._git.get_object_data(name)
            except ValueError as error:
                raise UsageError(f"Git has no object {name}", "Run `git fsck`, or clone again.") from error
        return found.decode() if isinstance(found, bytes) else found, content

    def changed_between(self, old: str, new: str) -> list[str]:
        return self.paths("diff-tree", "-r", "--name-only", "--no-renames", old, new)

    def uncommitted(self) -> list[str]:
        rows = self.paths("status", "--porcelain", "--untracked-files=all", "--no-renames")
        return [row[3:] for row in rows]
