"""The interfaces behind `send` and `health`: `Sending` works offline, and `Mail` on an account."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple, Protocol

from proofpost.model.source import Place
from proofpost.model.version import Key, Version
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext

# Stands for what was left out of a provider's reason, because it may be a recipient's data.
HIDDEN = "…"
# Stands for a name that is left out until it is known to be the template's own.
NAME = f"'{HIDDEN}'"

# The snippet to send in place of the account's, by its id there. None leaves it to the account.
LocalSnippets = Callable[[str], Version | None]


class Recipient(NamedTuple):
    email: str
    name: str = ""


@dataclass(frozen=True)
class Outgoing:
    """A test message. `stored_id` is set where `version` is what the account has published under that id."""

    version: Version
    recipients: Sequence[Recipient]
    data: Mapping[str, Any] = field(repr=False)
    stored_id: str | None = None


class Receipt(NamedTuple):
    """The answer to a send. `reasons` say why recipients were `rejected`. `id` may be empty."""

    id: str
    accepted: int
    rejected: int
    reasons: Sequence[str]


@dataclass(frozen=True)
class Cause:
    """Why a message was not made. `text` is safe to print. `line` counts within `part`, a body or header.

    `name` is the value or snippet at fault, and belongs where `text` has NAME. It may come from a
    recipient's data, so it is printed only if `Sending.with_safe_names` allows it.
    """

    kind: Literal["missing-value", "missing-snippet", "render", "policy"]
    text: str
    part: str = ""
    line: int | None = None
    name: str = field(default="", repr=False)
    name_is_in_data: bool = False


class Failure(NamedTuple):
    """One message that was not made. With `is_foreign`, another owner on the account sent it."""

    template_id: str
    time: datetime
    cause: Cause
    is_foreign: bool


class Sending(Protocol):
    """What a provider knows of sends and their failures, without an account."""

    @property
    def failures_kept(self) -> timedelta:
        """How far back `Mail.failures` can see."""

    def recipient(self, text: str) -> Recipient:
        """One address, perhaps with a name. Raises UsageError if it is anything else."""

    def data_for(self, recipient: Recipient, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """What a template can read in a send: the data, and the values that the provider adds."""

    def with_snippets(self, message: Outgoing, snippets: LocalSnippets) -> Outgoing:
        """The message, changed so that it needs none of these snippets on the account.

        It renders exactly as it would with them. Raises RefusedError where that cannot be arranged.
        """

    def with_safe_names(self, causes: Sequence[Cause], item: Item, context: CheckContext) -> Sequence[Cause]:
        """The causes whose name is sure to be the template's own word, and no recipient's data."""

    def places_needing(self, cause: Cause, item: Item, context: CheckContext) -> Sequence[Place]:
        """Where the item, or a snippet in it, fails for want of the cause's name. The likeliest is first."""

    def place_named(self, cause: Cause, item: Item) -> Place | None:
        """The place in the item's files that the cause's part and line stand for."""


class Mail(Protocol):
    """Sends through an open account, and reads what failed there. Ids are the account's."""

    def send(self, message: Outgoing) -> Receipt:
        """Send once. Raises OutcomeUnknown, and never repeats, if the message may have gone out."""

    def failures(self, start: datetime, end: datetime, ids: Sequence[str]) -> Iterator[Failure]:
        """Every failure in that time. `ids` may narrow the search, so other templates can still appear.

        No error and no log line holds any part of a reply.
        """

    def last_changed(self, key: Key) -> datetime | None:
        """When the inventory says that an item was last written, perhaps only as a draft. No request."""
