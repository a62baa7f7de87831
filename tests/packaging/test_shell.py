"""The command in a user's shell."""

import os
import subprocess
import sysconfig

import pytest

from proofpost.cli import COMMANDS


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(workspace, command):
    examples = workspace.run(*command.split(), "--help").stdout.partition("Examples:")[2]
    assert f"proofpost {command}" in examples


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("li", "lint"), ("lint --format s", "sarif"), ("rules missing-sn", "missing-snippet")],
)
def test_bash_completes(typed, offered):
    script = """
        eval "$(_PROOFPOST_COMPLETE=bash_source proofpost)"
        COMP_WORDS=(proofpost "$@") COMP_CWORD=$#
        _proofpost_completion proofpost
        echo "${COMPREPLY[0]}"
    """
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command = ["bash", "-c", script, "bash", *typed.split()]
    done = subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.stdout == f"{offered}\n", done.stderr


def test_no_color_wins(workspace, monkeypatch):
    workspace.template("a", "{{if vip}}")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[" in workspace.run("lint", code=1).stdout
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[" not in workspace.run("lint", code=1).stdout
