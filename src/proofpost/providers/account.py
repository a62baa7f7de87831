"""The interface through which sync reads and writes an account. The plan makes every decision."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from proofpost.errors import ProviderError
from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.sending import Mail


@dataclass(frozen=True)
class Connection:
    """How to reach an account. `origin` replaces the provider's own, and a client may keep records for this
    clone in the folder `notes`. A `simulated` account is the built-in sandbox, which needs no rate limit."""

    key: str = field(repr=False)
    key_env: str
    origin: str | None
    concurrency: int
    records_folder: Path
    simulated: bool = False


class SnippetUser(NamedTuple):
    """Something on the account that uses snippets. `key` is set where it is an item of this target."""

    label: str
    uses: SnippetUses
    key: Key | None = None
    is_draft: bool = False


class Rejected(ProviderError):
    """The provider refused an item's content. `part` is a field of the version, and `line` is within it."""

    def __init__(self, message: str, hint: str = "", part: str = "", line: int | None = None) -> None:
        super().__init__(message, hint)
        self.part, self.line = part, line


class Unreadable(ProviderError):
    """The account has an item in a form that is not understood. Its other items are not affected."""

    def __init__(self, key: Key, provider: str, fault: str) -> None:
        hint = (
            f"It is left as it is. Open it in {provider} and save it. To go on without it, name the other "
            f"items or, if it has no folder here, list it in `[lint] external_{key.kind}s`."
        )
        super().__init__(f"{provider}'s copy of {key} cannot be read: {fault}", hint)
        self.fault = fault


def unreadable_snippet_user(label: str, key: Key | None = None, is_draft: bool = False) -> SnippetUser:
    """Stands for something that cannot be read, and so may use any snippet."""
    return SnippetUser(f"{label} (unreadable)", SnippetUses(computed=True), key, is_draft)


class Account(Protocol):
    """An open account. Methods raise ProviderError, and threads may call them at once on different items.

    Call `inventory` first. A snippet has only a live version. A write stores `version.stamp` too.
    """

    @property
    def reads_from_inventory(self) -> bool:
        """Whether `read` without `fresh` may be stale, so that a difference must be read again."""

    def inventory(self, needs: Collection[Key] | None = None) -> Collection[Key]:
        """Ask which items the target owns, archived and unreadable ones included.

        `needs` holds every item whose absence the caller would act on; None stands for all. Where the account
        refuses to list a kind of item, that is an error only if one of that kind is needed.
        """

    def inventory_warnings(self) -> Sequence[str]:
        """What the last inventory left out, and why, as warnings."""

    def listed_version(self, key: Key) -> Version:
        """What the inventory shows of a snippet, with no request: at least its stamp and `archived`."""

    def last_used(self, key: Key) -> datetime | None:
        """When the inventory says that a message was last sent with an item, if it does. No request."""

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        """One version, if it exists. Without `fresh`, the answer may come from the last inventory.

        Raises Unreadable rather than take an item that is not understood for a missing or an empty one.
        """

    def create(self, key: Key, version: Version) -> None:
        """Create a snippet, or a template as a draft. A lost reply never leads to a duplicate."""

    def update(self, key: Key, version: Version) -> None:
        """Replace a snippet. If `version` is archived, or no longer is, that changes too."""

    def delete(self, key: Key) -> None:
        """Remove an item, or archive it where nothing can be removed."""

    def snippet_users(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[SnippetUser]:
        """Everything on the account that uses snippets. With `shared`, other owners' items too.

        This target's templates in `skip` are left out, which saves the requests to read them.
        """

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        """Warnings about the versions that are about to be written."""

    def drafts(self) -> Drafts | None:
        """The operations on drafts, or None for a provider without templates."""

    def mail(self) -> Mail | None:
        """Sends and their failures, or None for a provider without `sending`."""

    def close(self) -> None: ...


class Drafts(Protocol):
    """The further operations of an account that has templates."""

    def write_draft(self, key: Key, version: Version) -> bool:
        """Replace or add the draft. False if the provider keeps none for this published template."""

    def publish(self, key: Key) -> None:
        """Make the draft the published version."""

    def write_published(self, key: Key, version: Version) -> None:
        """Replace the published version directly, for when `write_draft` gave False."""

    def preview(self, version: Version, data: Mapping[str, Any]) -> Mapping[str, str]:
        """The provider's own rendering, by part. Nothing is stored."""
