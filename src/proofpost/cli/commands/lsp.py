"""`proofpost lsp` serves an editor over the Language Server Protocol."""

from __future__ import annotations

import click

from proofpost.errors import UsageError
from proofpost.util.wording import install_hint


@click.command("lsp")
# Many editors add this flag to every server's command.
@click.option("--stdio", is_flag=True, expose_value=False, help="Use stdin and stdout, as is always done.")
def command() -> None:
    """Show faults in an editor while you type.

    This is a language server, which the editor starts. It also completes names, explains them and offers
    repairs. It writes no file and reaches no account. It needs the extra proofpost[lsp].

    \b
    Examples:
      proofpost lsp
    """
    try:
        from proofpost.lsp.features import serve
    except ImportError as error:
        if not (error.name or "").startswith(("pygls", "lsprotocol")):
            raise
        message = "the language server needs the package pygls, version 2.1 or later"
        raise UsageError(message, install_hint("lsp")) from None
    if not serve():
        raise click.exceptions.Exit(1)
