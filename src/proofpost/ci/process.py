"""Runs proofpost as a child process, with each API key in the variable that its target reads."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from proofpost.ci.inputs import Inputs
from proofpost.errors import UsageError
from proofpost.project.project import Project
from proofpost.sync.account.connect import key_variable
from proofpost.util.wording import listed

# Anything shorter is no real key, and hiding it would garble ordinary words.
_SHORTEST_KEY = 12


class Finished(NamedTuple):
    code: int
    stdout: str
    stderr: str


def account_keys(project: Project, inputs: Inputs, environment: Mapping[str, str]) -> dict[str, str]:
    """The keys that the command needs, by the variable that each is read from."""
    if not inputs.uses_account or "sandbox" in inputs.switches:
        return {}
    targets = project.config.choose(inputs.targets)
    names = sorted(set(map(key_variable, targets)))
    if inputs.api_key and len(names) > 1:
        # One account's key must never be sent to another's provider.
        hint = "Set those variables with `env:` on the step instead, or run a step for each target."
        raise UsageError(f'the input "api-key" holds one key, and these targets read {listed(names)}', hint)
    keys = {name: inputs.api_key or environment.get(name, "") for name in names}
    if missing := [name for name in names if not keys[name]]:
        hint = (
            'Pass a secret as the input "api-key". A pull request from a fork gets none, so only lint there.'
        )
        raise UsageError(f"{inputs.command} needs a key for {listed(missing)}", hint)
    return keys


def run_proofpost(
    arguments: Sequence[str], folder: Path, environment: Mapping[str, str], keys: Mapping[str, str]
) -> Finished:
    done = subprocess.run(
        # -I keeps the checkout off the import path: a pull request must not get its code run beside a key.
        [sys.executable, "-I", "-m", "proofpost", *arguments],
        cwd=folder,
        # The runner's log is ours to guard, so the command prints its text as it is.
        env={**environment, **keys, "NO_COLOR": "1", "GITHUB_ACTIONS": ""},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    stdout, stderr = done.stdout, done.stderr
    # A template may hold the key by mistake, and the runner masks nothing in a comment.
    for key in (key for key in keys.values() if len(key) >= _SHORTEST_KEY):
        stdout, stderr = stdout.replace(key, "***"), stderr.replace(key, "***")
    return Finished(done.returncode, stdout, stderr)
