"""The data that describes a plan: each item's change, and each target's list of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from proofpost.model.source import Place
from proofpost.model.version import Key, SnippetUses, Version, differences
from proofpost.project.config import Affixes

Action = Literal["create", "update", "publish", "delete", "hold", "conflict"]
Status = Literal["planned", "done", "failed", "skipped"]


class AccountVersions(NamedTuple):
    """An item's published version and its draft. A snippet has only `live`."""

    live: Version | None = None
    draft: Version | None = None

    @property
    def exists(self) -> bool:
        return bool(self.live or self.draft)

    @property
    def is_archived(self) -> bool:
        return bool(self.live and self.live.get("archived"))


NOTHING = AccountVersions()


class LocalItem(NamedTuple):
    """An item as the files hold it, and the `version` that the target is sent for it.

    `blank_files` names, by part, each body file with nothing to see. `is_ignored` says that Git ignores
    one of its body files.
    """

    version: Version
    in_files: Version
    draft_only: bool = False
    pulled: tuple[str, ...] = ()
    uses: SnippetUses = SnippetUses()
    blank_files: Mapping[str, str] = {}
    is_ignored: bool = False

    def lacks_stamp(self, live: Version) -> bool:
        """Whether another clone would have nothing to know `live` by, once the files have changed."""
        return self.is_ignored and live.fingerprint not in (*live.stamped_fingerprints, *self.pulled)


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


class NewValue(NamedTuple):
    """A value that a live change makes necessary. `place` is None where only the account has the line."""

    name: str
    place: Place | None
    message: str
    hint: str

    @property
    def summary(self) -> str:
        return f"{self.place.path}:{self.place.line}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Change:
    """What a plan does to one item. `remote` is what the account held, and `writes` is what to put there.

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
    newly_required: tuple[NewValue, ...] = ()

    @property
    def is_write(self) -> bool:
        return self.action not in ("hold", "conflict")

    @property
    def is_held_delete(self) -> bool:
        return self.action == "hold" and self.after is None

    def with_reason(self, reason: str) -> Change:
        """The same change with one more reason."""
        return replace(self, reason="; ".join(filter(None, (self.reason, reason))))


@dataclass(frozen=True)
class TargetPlan:
    """One target's changes. `local` and `remote` hold every item that was compared, changed or not."""

    name: str
    changes: tuple[Change, ...]
    unchanged: int = 0
    warnings: tuple[str, ...] = ()
    local: Mapping[Key, LocalItem] = field(default_factory=dict, repr=False)
    remote: Mapping[Key, AccountVersions] = field(default_factory=dict, repr=False)
    affixes: Affixes = field(default_factory=Affixes)

    @property
    def writes(self) -> list[Change]:
        return [change for change in self.changes if change.is_write]

    @property
    def conflicts(self) -> list[Change]:
        return [change for change in self.changes if change.action == "conflict"]
