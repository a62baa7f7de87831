"""Turning the runner's shallow clone into one with history."""

from __future__ import annotations

import subprocess

from proofpost.ci.runner import Runner
from proofpost.project.project import Project

_FETCH_SECONDS = 600
_ADVICE = (
    "This clone is shallow and its history could not be fetched. So there is no base to compare with, and "
    "an earlier deploy looks like an edit made at the provider. Give actions/checkout `fetch-depth: 0`."
)


def deepen(project: Project, runner: Runner) -> None:
    """Uses whatever credentials the checkout left. Every branch is fetched, so a conflict can name one."""
    if project.repository is None or not project.repository.is_shallow:
        return
    branches = "+refs/heads/*:refs/remotes/origin/*"
    command = ["git", "fetch", "--quiet", "--unshallow", "--no-recurse-submodules", "origin", branches]
    try:
        subprocess.run(
            command,
            cwd=project.top,
            env={**runner.environment, "GIT_TERMINAL_PROMPT": "0"},
            stdin=subprocess.DEVNULL,
            capture_output=True,  # Git's errors may quote an address with a password in it.
            timeout=_FETCH_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        runner.warn(_ADVICE)
    else:
        runner.log("Fetched the history of this shallow clone.")
