"""Finds the Git repository around a project, and reads it with commands that no user setting changes."""

from __future__ import annotations

import os
import re
import shlex
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from proofpost.errors import UsageError
from proofpost.project.git_process import GitProcess, ProcessEnded
from proofpost.util.wording import printable

_ENVIRONMENT = {"GIT_LITERAL_PATHSPECS": "1", "GIT_OPTIONAL_LOCKS": "0", "LC_ALL": "C"}


def find_top(folder: Path) -> Path | None:
    return next((parent for parent in (folder, *folder.parents) if _holds_repository(parent)), None)


def _holds_repository(folder: Path) -> bool:
    return (folder / ".git").is_file() or (folder / ".git" / "HEAD").is_file()


def git_directory(top: Path) -> Path:
    """This worktree's Git directory. Found by hand, so that a plain lint never starts Git."""
    directory = top / ".git"
    if directory.is_file():
        return top / os.fsdecode(directory.read_bytes()).removeprefix("gitdir:").strip()
    return directory


def common_directory(top: Path) -> Path:
    """The Git directory that all worktrees share."""
    directory = git_directory(top)
    if (directory / "commondir").is_file():
        directory = directory / os.fsdecode((directory / "commondir").read_bytes()).strip()
    return directory.resolve()


def git_is_installed() -> bool:
    import shutil

    return shutil.which("git") is not None


def _without_credentials(text: str) -> str:
    """Removes the user, password and query from every URL in the text."""
    return re.sub(r"(://[^\s?]*)\?[^\s'\"]*", r"\1", re.sub(r"://[^\s/]*@", "://", text))


def _log_call(arguments: tuple[str, ...], outcome: str) -> None:
    import logging  # A plain lint never starts Git, and this would be a twentieth of its imports.

    command = printable(_without_credentials(shlex.join(arguments)))
    logging.getLogger(__name__).debug("git %s: %s", command, outcome)


@dataclass(frozen=True, eq=False)
class Repository:
    """Runs Git in a repository. Paths given to and returned by these methods are relative to `top`."""

    top: Path
    _settings: dict[str, bytes] = field(default_factory=dict, repr=False)

    @cached_property
    def _git(self) -> Any:
        from git.cmd import Git

        command = Git(self.top)
        command.update_environment(**_ENVIRONMENT)
        return command

    def execute(self, *arguments: str, stdin: bytes = b"") -> tuple[int, bytes, str]:
        """Runs Git, and returns its exit status, stdout and stderr. `run` raises on a failure instead."""
        import tempfile

        with tempfile.TemporaryFile() as stream:
            stream.write(stdin)
            stream.seek(0)
            started = time.monotonic()
            status, output, errors = self._git.execute(
                ["git", *arguments],
                istream=stream,
                with_extended_output=True,
                with_exceptions=False,
                stdout_as_string=False,
                strip_newline_in_stdout=False,
            )
        _log_call(arguments, f"exit {status} in {(time.monotonic() - started) * 1000:.0f} ms")
        return status, output, _without_credentials(errors)

    def start(self, *arguments: str, work_tree: Path | None = None) -> GitProcess:
        """Starts a Git that stays open. With `work_tree`, it sees that folder's files and an empty index."""
        environment = {**_ENVIRONMENT, "GIT_FLUSH": "1"}
        if work_tree:
            environment |= {
                "GIT_DIR": str(git_directory(self.top)),
                "GIT_WORK_TREE": str(work_tree),
                "GIT_INDEX_FILE": str(work_tree / "no-index"),
            }
        _log_call(arguments, "started, and stays open")
        return GitProcess(arguments, work_tree or self.top, environment)

    def failure(self, message: str, errors: str) -> UsageError:
        """The error for a Git call that printed `errors` and failed."""
        errors = _without_credentials(errors).strip()
        is_partial = any(common_directory(self.top).glob("objects/pack/*.promisor"))
        if not (is_partial and re.search("promisor|lazy fetch|read from remote|unable to access", errors)):
            return UsageError(message, errors)
        return UsageError(
            "this is a partial clone, and Git cannot fetch the history that it lacks from the remote",
            f"{errors}\nRun this again when the remote can be reached, or in a clone made without --filter.",
        )

    def run(self, *arguments: str, stdin: bytes = b"", message: str = "") -> str:
        status, output, errors = self.execute(*arguments, stdin=stdin)
        if status:
            raise self.failure(message or f"git {arguments[0]} failed in {self.top}", errors)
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
        message = "the staged files cannot be read; finish the merge first if one is under way"
        return self.run("write-tree", message=message).strip()

    def is_set(self, name: str, *, default: bool = False) -> bool:
        """Reads one of Git's boolean settings."""
        if name not in self._settings:
            self._settings[name] = self.execute("config", "--bool", name)[1].strip()
        return self._settings[name] == b"true" if self._settings[name] else default

    def size(self, name: str) -> int:
        try:
            size = self._sizes.ask(f"{name}\n".encode(), b"\n").split()[-1]
        except ProcessEnded as error:
            raise self.failure(f"Git cannot read the object {name}", str(error)) from None
        if not size.isdigit():
            raise self._missing(name)
        return int(size)

    def object(self, name: str) -> tuple[str, bytes]:
        """The id and the stored content of an object."""
        try:
            found = self._objects.ask_for_object(name)
        except ProcessEnded as error:
            raise self.failure(f"Git cannot read the object {name}", str(error)) from None
        if found is None:
            raise self._missing(name)
        return found

    def _missing(self, name: str) -> UsageError:
        # Asked for one object alone, Git says why it lacks it.
        errors = self.execute("cat-file", "-t", name)[2]
        return self.failure(f"Git has no object {name}; run `git fsck`, or clone again", errors)

    @cached_property
    def _sizes(self) -> GitProcess:
        return self.start("cat-file", "--batch-check")

    @cached_property
    def _objects(self) -> GitProcess:
        return self.start("cat-file", "--batch")

    def changed_between(self, old: str, new: str) -> list[str]:
        return self.paths("diff-tree", "-r", "--name-only", "--no-renames", old, new)
