"""Prints results on stdout, and statuses and errors on stderr."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from proofpost.report.wrapping import line_width, wrap
from proofpost.util.wording import printable


def _colour() -> bool | None:
    """Whether to print colours. None leaves it to click, which colours a terminal only."""
    if os.environ.get("NO_COLOR"):
        return False
    return True if os.environ.get("FORCE_COLOR", "0") not in ("", "0") else None


def prints_plainly() -> bool:
    """Whether stdout gets neither colours nor wrapping, so that a long report can save the work."""
    return not _colour() and not sys.stdout.isatty() and line_width() is None


def in_actions() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def print_result(text: str, *, err: bool = False) -> None:
    """Prints text for people. Any user's text in it must have been through `printable`."""
    if in_actions():
        # The runner obeys a line that starts with "::", and "##[" anywhere. A zero-width space disarms both.
        text = re.sub(r"(?m)^((?:\s|\x1b\[\d+m)*:)(?=:)|(##)(?=\[)", lambda m: m[0] + "\u200b", text)
    click.echo(text, err=err, color=_colour())


def print_json(document: Any) -> None:
    # "#" is escaped only before "[", for the same runner. Parsers read the same value.
    click.echo(json.dumps(document, indent=2).replace("##[", "#\\u0023["))


def print_status(message: str) -> None:
    _print_to_stderr(printable(message), 0)


def print_warning(message: str) -> None:
    _print_to_stderr(f"{click.style('warning:', fg='yellow', bold=True)} {printable(message)}", 2)


def print_error(message: str, hint: str = "") -> None:
    _print_to_stderr(f"{click.style('error:', fg='red', bold=True)} {printable(message)}", 2)
    for line in filter(None, hint.split("\n")):
        _print_to_stderr(f"  {printable(line)}")


def _print_to_stderr(line: str, indent: int | None = None) -> None:
    print_result(wrap(line, indent, sys.stderr), err=True)


def paths_from_here(root: Path) -> Callable[[str], str]:
    """A function that turns a path from the project root into one from the current folder."""
    here = Path().resolve()
    if here == root:
        return lambda path: path
    return lambda path: Path(os.path.relpath(root / path, here)).as_posix()
