"""Starts the command line: loads the chosen command, and turns errors into messages and exit codes."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import click

from proofpost import __version__
from proofpost.cli.console import print_error
from proofpost.errors import ProofpostError, ProviderError, UsageError
from proofpost.util.wording import did_you_mean, quoted

# Each is `command` in the module of the same name. Its summary is repeated here so that `--help` need not
# import them all.
_SECTIONS = {
    "Start": {
        "init": "Start a project here, or add what one lacks.",
        "import": "Turn existing email files into templates and snippets.",
        "new": "Add a template or a snippet.",
    },
    "Write and check, offline": {
        "build": "Make content files from sources, layouts and translations.",
        "lint": "Check templates and snippets, offline.",
        "rules": "List the lint rules, or explain one.",
        "render": "Print one rendered part of an item, offline.",
        "schema": "Print a JSON Schema of the data that an item reads.",
        "test": "Render every sample and compare it with its snapshot.",
        "preview": "See the emails in a browser.",
    },
    "Work with an account": {
        "diff": "Show what sync would do.",
        "sync": "Lint, compare with the account, and write what differs.",
        "pull": "Bring the account's content into the files.",
        "restore": "Undo a sync on the account, or list those that can be undone.",
        "send": "Send a test email of one template.",
        "health": "Report the messages that the provider failed to render.",
    },
    "Serve other programs": {
        "lsp": "Show faults in an editor while you type.",
        "sandbox": "Serve a local emulator of SparkPost and Kit.",
    },
}
COMMANDS = tuple(name for names in _SECTIONS.values() for name in names)


def _change_folder(context: click.Context, parameter: click.Parameter, folder: str | None) -> None:
    if folder and not context.resilient_parsing:
        with suppress(FileNotFoundError):  # A folder that was deleted cannot be returned to.
            context.call_on_close(partial(os.chdir, os.getcwd()))
        os.chdir(folder)


def _be_verbose(context: click.Context, parameter: click.Parameter, verbose: bool) -> None:
    if verbose and not context.resilient_parsing:
        from proofpost.cli.verbose import logging_to_stderr

        context.find_root().with_resource(logging_to_stderr())


_FOLDER = click.Option(
    ["-C"],
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False),
    is_eager=True,
    expose_value=False,
    callback=_change_folder,
    help="Run as if started in DIR.",
)
_VERBOSE = click.Option(
    ["--verbose"],
    is_flag=True,
    expose_value=False,
    callback=_be_verbose,
    help="Log each request, Git call and decision on stderr.",
)
# Commands take these too, because pre-commit can only add arguments at the end.
_COMMON_OPTIONS = (_FOLDER, _VERBOSE)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        # `import` is a keyword, so no module can have that name.
        module = "import_files" if cmd_name == "import" else cmd_name
        command: click.Command = import_module(f"proofpost.cli.commands.{module}").command
        command.params += [option for option in _COMMON_OPTIONS if option not in command.params]
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, summaries in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in summaries.items()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        # click suggests only commands that are already imported.
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            hint = did_you_mean(args[0], COMMANDS) or "`proofpost --help` lists them."
            raise UsageError(f"there is no command {quoted(args[0])}", hint)
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ProofpostError as error:
            print_error(error.message, error.hint)
            ctx.exit(2 if isinstance(error, UsageError) else 3 if isinstance(error, ProviderError) else 1)
        except (KeyboardInterrupt, click.Abort):
            print_error("interrupted")
            ctx.exit(130)
        except BrokenPipeError:
            raise  # click ends quietly, as `proofpost lint | head` expects.
        except OSError as error:
            print_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
            ctx.exit(2)


@click.group(
    cls=_Commands, params=[*_COMMON_OPTIONS], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="proofpost %(version)s")
def main() -> None:
    """Keep email templates in Git, check them, and sync them to SparkPost or Kit.

    An item is a template or a snippet, and its ID is the name of its folder. A target is an account that
    proofpost.toml names.

    \b
    Examples:
      proofpost init                      start a project here
      proofpost lint                      check it, offline
      proofpost sync --sandbox --publish  try a deploy without an account
    """
    _prepare_streams()
    try:
        os.getcwd()
    except FileNotFoundError:
        # Switching branches does this to a shell that is in an item's folder.
        raise UsageError("the current folder no longer exists", "Change to one that does.") from None


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # The caller closed it.
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        # Output that is piped is UTF-8 on every system, and no character can make printing fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
