"""`proofpost sandbox` serves the local emulator of SparkPost and Kit."""

from __future__ import annotations

import signal
import time
from pathlib import Path

import click

from proofpost.cli.console import print_result, print_status
from proofpost.errors import UsageError
from proofpost.sandbox import SWITCHES
from proofpost.util.wording import quoted


class _Command(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Switches (the first value is the default)"):
            formatter.write_dl(
                [(name, f"{' | '.join(switch.values)}: {switch.doc}") for name, switch in SWITCHES.items()]
            )


@click.command("sandbox", cls=_Command)
@click.option(
    "--port", metavar="N", type=click.IntRange(0, 65535), default=0, help="Listen here. Default: a free port."
)
@click.option(
    "--switch",
    "switches",
    metavar="NAME=VALUE",
    multiple=True,
    help="Set one of the switches below. Repeatable.",
)
@click.option(
    "--state",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep the accounts in FILE between runs. Default: in memory.",
)
def command(port: int, switches: tuple[str, ...], state: Path | None) -> None:
    """Serve a local emulator of SparkPost and Kit.

    It listens on 127.0.0.1, accepts any key and sends no mail. The --sandbox option of other commands starts
    its own, so you need this only for other programs. Each switch chooses how to answer where the provider
    does not document it.

    \b
    Examples:
      proofpost sandbox --port 8025
      proofpost sandbox --state accounts.json --switch options=replaced
    """
    from proofpost.sandbox import Sandbox

    sandbox = Sandbox(state, port=port, switches=dict(map(_setting, switches)), record=False)
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        with sandbox:
            print_result(
                f"# The sandbox is at {sandbox.origin}\n"
                f"export PROOFPOST_BASE_URL={sandbox.origin}\n"
                "export SPARKPOST_API_KEY=sandbox\n"
                "export KIT_API_KEY=sandbox"
            )
            print_status("Run those lines in another shell to use it. Ctrl-C stops it.")
            while True:
                time.sleep(3600)
    except KeyboardInterrupt:
        # It is the usual way to stop, so it gets no error message.
        raise click.exceptions.Exit(130) from None
    finally:
        signal.signal(signal.SIGTERM, before)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--switch takes NAME=VALUE, not {quoted(text)}", "For example: options=replaced")
    return name, value


def _terminate(*_: object) -> None:
    raise click.exceptions.Exit(0)
