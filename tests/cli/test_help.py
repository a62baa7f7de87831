import re

import pytest

from proofpost.cli import COMMANDS


def test_help_groups_every_command_by_purpose_and_cuts_no_summary(workspace):
    text = workspace.run("--help").stdout
    sections = text[text.index("\nStart:") :]
    assert re.findall(r"(?m)^  ([a-z]+)  ", sections) == list(COMMANDS)
    assert re.search(r"Work with an account:\n  diff ", sections)
    assert "..." not in sections


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_gives_a_command_the_summary_of_its_own_help(workspace, name):
    summary = re.search(rf"(?m)^  {name} +(.*)", workspace.run("--help").stdout)[1]
    assert workspace.run(name, "--help").stdout.splitlines()[2].startswith(f"  {summary}")
