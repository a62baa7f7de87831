"""Reads the Action's inputs from the environment, and turns them into a command line."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from proofpost.errors import UsageError
from proofpost.util.wording import listed, quoted

PREFIX = "PROOFPOST_INPUT_"

# The switches that each command takes. Others are passed over, so one set of inputs can serve a matrix.
_SWITCHES = {
    "lint": ("strict",),
    "test": (),
    "diff": ("publish", "prune", "sandbox", "exit-code"),
    "sync": ("publish", "prune", "sandbox"),
    "health": ("sandbox",),
}


@dataclass(frozen=True)
class Inputs:
    """The Action's inputs. `switches` holds the names of those that are true."""

    command: str
    directory: Path
    targets: tuple[str, ...]
    since: str
    last: str
    sarif: str
    switches: frozenset[str]
    api_key: str = field(repr=False)
    github_token: str = field(repr=False)

    @property
    def uses_account(self) -> bool:
        return self.command in ("diff", "sync", "health")

    @property
    def publishes(self) -> bool:
        """Whether the command publishes, or shows what a publish would do."""
        return "publish" in _SWITCHES[self.command] and "publish" in self.switches

    def arguments(self) -> list[str]:
        """The command line. Values are joined to their options, so that none can pass for an option."""
        arguments = [self.command]
        arguments += [f"--{name}" for name in _SWITCHES[self.command] if name in self.switches]
        if self.command == "test":
            return arguments
        arguments += [f"--target={name}" for name in self.targets if self.uses_account]
        option, value = ("last", self.last) if self.command == "health" else ("since", self.since)
        arguments += [f"--{option}={value}"] if value else []
        return [*arguments, "--format=json"]


def read_inputs(environment: Mapping[str, str]) -> Inputs:
    def text(name: str) -> str:
        return environment.get(PREFIX + name.upper().replace("-", "_"), "").strip()

    def is_on(name: str) -> bool:
        if text(name).lower() not in ("true", "false", ""):
            raise UsageError(f"the input {quoted(name)} must be true or false, not {quoted(text(name))}")
        return text(name).lower() == "true" if text(name) else name == "upload-artifacts"

    command = text("command") or "lint"
    if command not in _SWITCHES:
        raise UsageError(f"there is no command {quoted(command)}", f"The Action runs {listed(_SWITCHES)}.")
    directory = Path(text("directory"))
    if not directory.is_dir():
        raise UsageError(f"there is no folder {quoted(text('directory'))}", "Has actions/checkout run?")
    if text("sarif") and command != "lint":
        raise UsageError('the input "sarif" needs `command: lint`')
    switches = chain(("comment", "preview", "upload-artifacts"), *_SWITCHES.values())
    return Inputs(
        command,
        directory,
        targets=tuple(filter(None, map(str.strip, text("target").split("\n")))),
        # The first push of a branch has all zeros for the commit before it.
        since=text("since") if text("since").strip("0") else "",
        last=text("last"),
        sarif=text("sarif"),
        switches=frozenset(filter(is_on, switches)),
        api_key=text("api-key"),
        github_token=text("github-token"),
    )
