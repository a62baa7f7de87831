"""Writes the reference pages that come from the code: every command's options, and the sandbox's switches.

Usage: python scripts/write_reference.py docs/reference
"""

from __future__ import annotations

import inspect
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from proofpost.cli import COMMANDS, main
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.sandbox import SWITCHES

_OPTIONS = """\
# Options

<!-- Written by `make docs` from each command's --help. Do not edit. -->

This page lists every option of every command. [Commands](commands.md) has the exit codes, the JSON and the
environment variables, and links to the page that explains each command.

`proofpost --version` prints the version, and `-h` or `--help` prints a command's help. These options may
stand before or after any command:"""

_SWITCHES = """\
# Sandbox switches

<!-- Written by `make docs` from src/proofpost/sandbox/switches.py. Do not edit. -->

Where a provider's documentation is silent or disagrees with itself, the [sandbox](sandbox.md) can behave in
each of the possible ways. Choose one with `proofpost sandbox --switch NAME=VALUE`. The first value is the
default. A three-digit value is the HTTP status with which the sandbox answers."""


def options_page() -> str:
    root = click.Context(main, info_name="proofpost")
    commands = {name: command for name in COMMANDS if (command := main.get_command(root, name))}
    common = [option for option in main.params if all(option in c.params for c in commands.values())]
    parts = [_OPTIONS, _options_table(common)]
    for name, command in commands.items():
        usage = " ".join(["proofpost", name, *command.collect_usage_pieces(click.Context(command, root))])
        prose, _, examples = inspect.cleandoc(command.help or "").partition("\b\nExamples:\n")
        parts += [f"## {name}", f"`{usage}`", prose.strip()]
        parts.append(_options_table([option for option in command.params if option not in common]))
        parts.append(f"```text\n{textwrap.dedent(examples)}\n```" if examples else "")
    return "\n\n".join(filter(None, parts))


def switches_page() -> str:
    parts = [_SWITCHES]
    for provider in PROVIDERS:
        rows = [
            (f"`{name}`", ", ".join(f"`{value}`" for value in switch.values), switch.doc)
            for name, switch in SWITCHES.items()
            if switch.provider == provider
        ]
        parts += [f"## {get_provider(provider).title}", _table(("Switch", "Values", "Decides"), rows)]
    return "\n\n".join(parts)


def _options_table(parameters: Iterable[click.Parameter]) -> str:
    rows = [_option_row(option) for option in parameters if isinstance(option, click.Option)]
    return _table(("Option", "Meaning"), rows) if rows else ""


def _option_row(option: click.Option) -> tuple[str, str]:
    value = "|".join(option.type.choices) if isinstance(option.type, click.Choice) else option.metavar
    meaning = [option.help or ""]
    if isinstance(option.type, click.IntRange):
        meaning.append(f"From {option.type.min} to {option.type.max}.")
    if type(option.default) in (str, int) and "default" not in meaning[0].lower():
        meaning.append(f"Default: {option.default}.")
    if option.required:
        meaning.append("Required.")
    return f"`{' '.join(filter(None, [*option.opts, value]))}`", " ".join(meaning)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


if __name__ == "__main__":
    for file, text in {"options.md": options_page(), "switches.md": switches_page()}.items():
        Path(sys.argv[1], file).write_bytes(f"{text}\n".encode())
