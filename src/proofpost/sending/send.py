"""Sends a test of one template. It is rendered first, since a provider accepts a send that it then loses."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from proofpost.errors import RefusedError, UsageError
from proofpost.linting.engine import build_report, lint_target
from proofpost.linting.source_places import SourcePlaces
from proofpost.model.build_rules import STALE_BUILD
from proofpost.model.findings import Finding
from proofpost.model.version import Key, Version
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.sending import Outgoing, Receipt, Recipient
from proofpost.providers.target_items import TargetItems
from proofpost.sending.targets import mail_of, sending_of
from proofpost.snapshots.render_sample import load_errors
from proofpost.sync.account.connect import Session, connect, sandbox_file
from proofpost.sync.account.live_items import LiveItems
from proofpost.util.wording import count

MOST_RECIPIENTS = 5


@dataclass(frozen=True)
class SendRequest:
    key: Key
    recipients: Sequence[Recipient]
    data: Mapping[str, Any]
    published: bool
    force: bool
    sandbox: bool


class Sent(NamedTuple):
    """`saved` are the sandbox's files, and `flags` is what a later command needs to reach this account."""

    receipt: Receipt
    saved: Sequence[Path]
    flags: str


class NotSent(RefusedError):
    """The files do not load, or the message would be lost. `findings` say why."""

    def __init__(self, findings: Sequence[Finding], message: str, hint: str = "") -> None:
        super().__init__(f"{message}; nothing was sent", hint)
        self.findings = findings


def parse_recipients(files: TargetItems, texts: Sequence[str]) -> list[Recipient]:
    """Each address once. Bare addresses may share one text, with commas between them."""
    entries = [entry.strip() for text in texts for entry in ([text] if "<" in text else text.split(","))]
    unique = {each.email.lower(): each for each in map(sending_of(files).recipient, entries)}
    if len(unique) > MOST_RECIPIENTS:
        raise UsageError(f"a test goes to at most five addresses, and --to gives {len(unique)}")
    return list(unique.values())


def send_test(files: TargetItems, request: SendRequest, warn: Callable[[str], None]) -> Sent:
    message = None if request.published else _from_files(files, request, warn)
    with connect(files.project, files.target, sandbox=request.sandbox, concurrency=1) as session:
        receipt = mail_of(session).send(message or _from_account(files, session, request, warn))
    if not request.sandbox:
        return Sent(receipt, (), session.flags)
    from proofpost.sandbox.store import outbox_of

    outbox = outbox_of(sandbox_file(files.project, files.target))
    return Sent(receipt, sorted(outbox.glob(f"{receipt.id}-*.eml")), session.flags)


def _from_files(files: TargetItems, request: SendRequest, warn: Callable[[str], None]) -> Outgoing:
    item, rewrite = files.load(request.key, samples=False), Rewrite.of(files)
    version = files.provider.version(item)
    uses = files.provider.uses(version)
    snippets = list(filter(None, map(files.get, files.ids() if uses.computed else sorted(uses.ids))))
    if errors := [error for each in (item, *snippets) for error in load_errors(each)]:
        raise NotSent(errors, f"the files have {count(len(errors), 'error')}")
    _warn_if_unbuilt(files, [item, *snippets], warn)
    _render_first(files, item, files.context, request, warn)
    try:
        local: dict[str, Version] = {
            rewrite.affixes.added(each.key.id): rewrite.apply(files.provider.version(each))
            for each in snippets
        }
        message = Outgoing(rewrite.apply(version), request.recipients, request.data)
        return sending_of(files).with_snippets(message, local.get)
    except RefusedError as error:
        raise RefusedError(f"{request.key}: {error.message}; nothing was sent", error.hint) from error


def _from_account(
    files: TargetItems, session: Session, request: SendRequest, warn: Callable[[str], None]
) -> Outgoing:
    key, live = request.key, LiveItems.on_account(files, session)
    session.account.inventory([key])
    item, version = live.item(key), live.stored(key)
    if item is None or version is None:
        raise RefusedError(
            f"{key} is not published; nothing was sent",
            f"Send the files without --published, or run `proofpost sync --publish{session.flags}` first.",
        )
    _render_first(files, item, live.context, request, warn)
    return Outgoing(version, request.recipients, request.data, session.ids.on_account(key).id)


def _render_first(
    files: TargetItems, item: Item, context: CheckContext, request: SendRequest, warn: Callable[[str], None]
) -> None:
    views = (sending_of(files).data_for(recipient, request.data) for recipient in request.recipients)
    renderings = (files.provider.render(item, view, context) for view in views)
    faults = list(dict.fromkeys(fault for each in renderings for fault in each.failures.values()))
    if not faults:
        return
    what = f"the published {item.key}" if request.published else str(item.key)
    message = f"{what} fails to render with this data, so {files.provider.title} would lose the message"
    if request.force:
        warn(f"{message}: {faults[0].message}")
        return
    if not request.published:
        raise NotSent(SourcePlaces(files).of(faults), message, "To send it all the same, add --force.")
    faults = [replace(fault, message=f"as published, {fault.message}") for fault in faults]
    raise NotSent(faults, message, "To send it all the same, and see it in `proofpost health`, add --force.")


def _warn_if_unbuilt(files: TargetItems, items: Sequence[Item], warn: Callable[[str], None]) -> None:
    if any(item.folder.sources or item.folder.record for item in items):
        findings = build_report([(lint_target(files), {item.key for item in items})]).findings
        if any(finding.rule == STALE_BUILD.name for finding in findings):
            warn(
                "the sources have changed since the last `proofpost build`, and this test lacks those changes"
            )
