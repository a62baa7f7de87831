"""A plan is plain data: planners make it, `apply` carries it out, and reports print it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from proofpost.model.version import Key, SnippetUses, Version, differences

Action = Literal["create", "update", "publish", "delete", "hold", "conflict"]
Status = Literal["planned", "done", "failed", "skipped"]


class AccountVersions(NamedTuple):
    """An item's two slots on an account. A snippet has only `live`."""

    live: Version | None = None
    draft: Version | None = None

    @property
    def exists(self) -> bool:
        return bool(self.live or self.draft)


NOTHING = AccountVersions()


class LocalItem(NamedTuple):
    """An item as the files want it. `blank_files` names, by part, each body file with nothing to see."""

    version: Version
    draft_only: bool = False
    pulled: tuple[str, ...] = ()
    uses: SnippetUses = SnippetUses()
    blank_files: Mapping[str, str] = {}


class ProviderEdit(NamedTuple):
    """Somebody's work on the account: the version `after`, shown against the version `before`.

    `what` names the version in a sentence, such as "the draft".
    """

    what: str
    before: Version
    after: Version

    @property
    def fields(self) -> tuple[str, ...]:
        both_ways = (*differences(self.before, self.after), *differences(self.after, self.before))
        return tuple(dict.fromkeys(both_ways))


@dataclass(frozen=True)
class Change:
    """`remote` is what the account held when this was planned, and `writes` is what is to be put there.

    A report shows `fields` going from `before` to `after`. For a conflict, that is the edit at the provider.
    `overwrites` are the edits that the change destroys, or would destroy if it were forced.
    """

    key: Key
    action: Action
    goes_live: bool = False
    fields: tuple[str, ...] = ()
    reason: str = ""
    hint: str = ""
    status: Status = "planned"
    remote: AccountVersions = NOTHING
    writes: AccountVersions = NOTHING
    before: Version | None = None
    after: Version | None = None
    overwrites: tuple[ProviderEdit, ...] = ()

    @property
    def is_write(self) -> bool:
        return self.action not in ("hold", "conflict")

    @property
    def is_held_delete(self) -> bool:
        return self.action == "hold" and self.after is None


@dataclass(frozen=True)
class TargetPlan:
    """`local` and `remote` hold every item that was compared, also those that need no change."""

    name: str
    changes: tuple[Change, ...]
    unchanged: int = 0
    warnings: tuple[str, ...] = ()
    local: Mapping[Key, LocalItem] = field(default_factory=dict, repr=False)
    remote: Mapping[Key, AccountVersions] = field(default_factory=dict, repr=False)

    @property
    def writes(self) -> list[Change]:
        return [change for change in self.changes if change.is_write]

    @property
    def conflicts(self) -> list[Change]:
        return [change for change in self.changes if change.action == "conflict"]


def joined_reason(change: Change, *reasons: str) -> str:
    return "; ".join(filter(None, (change.reason, *reasons)))
