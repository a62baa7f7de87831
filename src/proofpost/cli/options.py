"""Defines the options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

from proofpost.util.limits import DEFAULT_CONCURRENCY

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


account_options = _together(
    click.option(
        "--target",
        "targets",
        metavar="NAME",
        multiple=True,
        help="Use this target of proofpost.toml. Repeatable.",
    ),
    click.option(
        "--sandbox", is_flag=True, help="Use a pretend account on this machine, which needs no key."
    ),
    click.option(
        "--concurrency",
        metavar="N",
        type=click.IntRange(1, 128),
        default=DEFAULT_CONCURRENCY,
        show_default=True,
        help="Send at most N requests at a time.",
    ),
)

plan_options = _together(
    click.argument("ids", nargs=-1, metavar="[ID]..."),
    click.option("--publish", is_flag=True, help="Change what recipients get, and not only drafts."),
    click.option(
        "--prune",
        is_flag=True,
        help="Also remove from the account what was deleted from the files. Needs --publish.",
    ),
    click.option("--ref", metavar="REF", help="Take the content from this commit, not from the files."),
    click.option(
        "--since",
        metavar="REF",
        help="Only items changed since the commit REF, or all if there is no such commit.",
    ),
    click.option(
        "--format",
        "output",
        type=click.Choice(["text", "json", "markdown"]),
        default="text",
        help="How to print the plan.",
    ),
)
