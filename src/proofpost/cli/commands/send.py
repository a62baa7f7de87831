"""`proofpost send` sends a test of one template."""

from __future__ import annotations

from typing import TYPE_CHECKING, BinaryIO

import click

from proofpost.cli.console import paths_from_here, print_result, print_status, print_warning
from proofpost.cli.sample_data import chosen_sample, print_findings, sample_options
from proofpost.errors import ProviderError, RefusedError, UsageError
from proofpost.model.version import Key
from proofpost.project.samples import blame_missing_sample
from proofpost.providers.target_items import TargetItems, find_items, load_project
from proofpost.report.wrapping import wrap
from proofpost.util.wording import count, listed, printable, quoted

if TYPE_CHECKING:
    from proofpost.sending.send import SendRequest, Sent


@click.command("send")
@click.argument("name", metavar="ID")
@click.option("--to", metavar="ADDRESS", multiple=True, required=True, help="A recipient. Up to five times.")
@sample_options
@click.option("--published", is_flag=True, help="Send what is live, and not the files.")
@click.option("--force", is_flag=True, help="Send even if the template fails to render with this data.")
@click.option("--target", metavar="NAME", help="Send through this target.")
@click.option("--sandbox", is_flag=True, help="Send nothing: save an .eml file and print its path.")
def command(
    name: str,
    to: tuple[str, ...],
    sample: str | None,
    data: BinaryIO | None,
    published: bool,
    force: bool,
    target: str | None,
    sandbox: bool,
) -> None:
    """Send a test email of one template.

    It sends the files as they are now, with the local snippets, and stores nothing on the account. The data
    is the sample named "default", or else the first.

    \b
    Examples:
      proofpost send welcome --to ada@example.com
      proofpost send receipt --to ada@example.com --data order.json --published
      proofpost send receipt --to ada@example.com --sample gift --sandbox
    """
    from proofpost.sending.send import NotSent, SendRequest, parse_recipients, send_test
    from proofpost.sending.targets import sending_targets

    project = load_project()
    show = paths_from_here(project.root)
    hint = "See it with `proofpost preview`, or send a test from the provider's editor."
    files, key = _template(sending_targets(project, [target] if target else [], "send a test", hint), name)
    recipients, item = parse_recipients(files, to), files.load(key)
    chosen = chosen_sample(item, sample, data, show)
    # A sample that is a whole transmission has recipients of its own, and their addresses must not be used.
    values = {k: value for layer in (chosen.layers.values() if chosen else ()) for k, value in layer.items()}
    request = SendRequest(key, recipients, values, published, force, sandbox)
    try:
        sent = send_test(files, request, print_warning)
    except NotSent as error:
        print_findings([each if data else blame_missing_sample(each, item) for each in error.findings], show)
        raise
    _report(sent, request, files)


def _template(among: list[TargetItems], name: str) -> tuple[TargetItems, Key]:
    matches = find_items(among, [name])
    templates = [(files, key) for files, key in matches if key.kind == "template"]
    if not templates:
        raise UsageError(f"{matches[0][1]} cannot be sent by itself", "Send a template that uses it.")
    if len({files for files, _ in templates}) > 1:
        names = listed(dict.fromkeys(files.target.name for files, _ in templates))
        raise UsageError(f"{quoted(name)} is in the targets {names}", "Choose one with --target.")
    if len(templates) > 1:
        raise UsageError(f"{quoted(name)} holds {count(len(templates), 'template')}", "Name one of them.")
    return templates[0]


def _report(sent: Sent, request: SendRequest, files: TargetItems) -> None:
    provider, affixes = files.provider.title, files.target.affixes
    receipt, sender = sent.receipt, "The sandbox" if request.sandbox else provider
    if receipt.accepted:
        what = f"the published {request.key}" if request.published else f"the files of {request.key}"
        what += f" as {affixes.added(request.key.id)}" if affixes else ""
        whom = listed(each.email for each in request.recipients)
        whom = count(receipt.accepted, "recipient") if receipt.rejected else whom
        line = f"{sender} accepted {what} for {whom}{f' (transmission {receipt.id})' if receipt.id else ''}."
        # With --sandbox, stdout has only the paths, so that a script can open them.
        print_status(line) if request.sandbox else print_result(wrap(printable(line)))
    for path in sent.saved:
        print_result(printable(str(path)))
    if receipt.rejected:
        message = (
            f"{receipt.rejected} of {count(len(request.recipients), 'recipient')} rejected by {provider}"
        )
        raise ProviderError(message, "\n".join(receipt.reasons) or "It gave no reason. Check the addresses.")
    if request.sandbox and len(sent.saved) < receipt.accepted:
        hint = f"`proofpost health{sent.flags}` shows why." if request.published else ""
        raise RefusedError("the sandbox accepted the send, and then failed to render the message", hint)
