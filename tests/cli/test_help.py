import re

from proofpost.cli import COMMANDS


def test_help_groups_every_command_by_purpose_and_cuts_no_summary(workspace):
    text = workspace.run("--help").stdout
    sections = text[text.index("\nStart:") :]
    assert re.findall(r"(?m)^  ([a-z]+)  ", sections) == list(COMMANDS)
    assert re.search(r"Work with an account:\n  diff ", sections)
    assert "..." not in sections
