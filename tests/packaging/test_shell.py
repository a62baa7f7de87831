"""The command in a user's shell."""

import os
import subprocess
import sysconfig

import pytest

from proofpost.cli import COMMANDS


def bash(script, *arguments, cwd=None):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command = ["bash", "-c", script, "bash", *arguments]
    return subprocess.run(command, cwd=cwd, env={**os.environ, "PATH": path}, capture_output=True, text=True)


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
    done = bash(script, *typed.split())
    assert done.stdout == f"{offered}\n", done.stderr


def test_no_color_wins(workspace, monkeypatch):
    workspace.template("a", "{{if vip}}")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[" in workspace.run("lint", code=1).stdout
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[" not in workspace.run("lint", code=1).stdout


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("proofpost lnt", 2, 'Did you mean "lint"?'),
        ("proofpost help", 2, "`proofpost --help` lists them."),
        ("mkdir gone; cd gone; rmdir ../gone; proofpost lint", 2, "the current folder no longer exists"),
        ('mkdir gone; cd gone; rmdir ../gone; proofpost -C "$OLDPWD" lint', 0, "Checked 1 template"),
        ("proofpost render a >&- && echo rendered", 0, "rendered"),
        ("proofpost render a --data - <&-", 1, "error[invalid-json]"),
    ],
)
def test_a_slip_in_the_shell_gets_a_plain_answer(workspace, line, code, said):
    workspace.template("a")
    done = bash(line, cwd=workspace.path)
    assert done.returncode == code and said in done.stdout + done.stderr, done.stderr
