"""The reference names everything that a user can set, and its generated pages are current."""

import json
import re
import subprocess
import sys

import click
import pytest
import yaml

from proofpost.cli import COMMANDS, main
from proofpost.sandbox import SWITCHES
from tests.support import ROOT

REFERENCE = ROOT / "docs/reference"


def page(name):
    return (REFERENCE / name).read_text("utf-8")


def in_tables(text):
    """The names that a table has in code font, also as `[name]`."""
    rows = "\n".join(re.findall(r"(?m)^\|.*", text))
    return {name for code in re.findall(r"`([^`\n]+)`", rows) for name in re.findall(r"[$\w-]+", code)}


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from keys_of(inner)


def test_the_generated_pages_are_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/write_reference.py", tmp_path], check=True)
    for name in ("options.md", "switches.md"):
        assert (tmp_path / name).read_text("utf-8") == page(name), "run `make docs`"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_explained(name):
    common, *sections = page("options.md").split("\n## ")
    section = next(text for text in sections if text.startswith(f"{name}\n"))
    command = main.get_command(click.Context(main), name)
    options = [option for option in command.params if isinstance(option, click.Option)]
    assert [option.opts for option in options if not option.help] == []
    assert {flag for option in options for flag in option.opts} - in_tables(common + section) == set()
    assert name in in_tables(page("commands.md"))


def test_every_switch_is_explained():
    assert SWITCHES.keys() - in_tables(page("switches.md")) == set()


@pytest.mark.parametrize("file", sorted(ROOT.glob("schemas/*.json")), ids=lambda file: file.name)
def test_every_key_of_a_schema_is_explained(file):
    keys = set(keys_of(json.loads(file.read_text("utf-8"))))
    text = page("project.md") + (page("kit.md") if file.name.startswith("kit-") else "")
    assert keys and keys - in_tables(text) == set()


def test_every_environment_variable_is_explained():
    source = "\n".join(file.read_text("utf-8") for file in ROOT.glob("src/**/*.py"))
    read = re.findall(r'os\.(?:environ(?:\.get\(|\[)|getenv\()"(\w+)"', source)
    # Others reach os.environ through a constant, or through urllib.
    named = re.findall(r'"(PROOFPOST_(?!INPUT_)\w+|\w+_API_KEY|SSL_CERT_\w+|\w+_CA_BUNDLE)"', source)
    variables = {*read, *named, "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"}
    assert {"COLUMNS", "PROOFPOST_TIMEOUT"} <= variables
    assert variables - in_tables(page("commands.md").partition("## Environment")[2]) == set()


def test_every_input_and_output_of_the_action_is_explained():
    action = yaml.safe_load((ROOT / "action.yml").read_text("utf-8"))
    for kind in ("Input", "Output"):
        table = page("ci.md").partition(f"\n| {kind} |")[2].partition("\n\n")[0]
        first_cells = "\n".join(re.findall(r"(?m)^\|[^|]*", table))
        assert in_tables(first_cells) == set(action[f"{kind.lower()}s"])


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\(([\w-]+\.md)\)", page("README.md")))
    assert {file.name for file in REFERENCE.glob("*.md")} - listed == {"README.md"}
