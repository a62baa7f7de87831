"""Shows sync only a target's own part of an account, under the ids that the files use."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from proofpost.errors import RefusedError
from proofpost.model.version import Key, Version
from proofpost.providers.account import Account, Drafts, SnippetUser
from proofpost.providers.sending import Mail
from proofpost.sync.account.own_ids import OwnIds


class TargetAccount:
    """An `Account` whose keys are the files'. Content passes through as the account holds it.

    `external_snippets` are those of the configuration that the last inventory showed.
    """

    def __init__(self, account: Account, ids: OwnIds) -> None:
        self._account, self._ids = account, ids
        self.reads_from_inventory = account.reads_from_inventory
        self.external_snippets: set[Key] = set()
        self._passed_over: list[str] = []

    def inventory(self, needs: Collection[Key] | None = None) -> Collection[Key]:
        listed = self._account.inventory(None if needs is None else list(map(self._ids.on_account, needs)))
        self.external_snippets = {
            key for key in self._ids.external.intersection(listed) if key.kind == "snippet"
        }
        self._passed_over = self._ids.doubts(listed)
        return list(filter(None, map(self._ids.in_files, listed)))

    def inventory_warnings(self) -> Sequence[str]:
        return [*self._account.inventory_warnings(), *self._passed_over]

    def listed_version(self, key: Key) -> Version:
        return self._account.listed_version(self._own(key))

    def last_used(self, key: Key) -> datetime | None:
        return self._account.last_used(self._own(key))

    def read(self, key: Key, *, draft: bool = False, fresh: bool = False) -> Version | None:
        return self._account.read(self._own(key), draft=draft, fresh=fresh)

    def create(self, key: Key, version: Version) -> None:
        self._account.create(self._own(key), version)

    def update(self, key: Key, version: Version) -> None:
        self._account.update(self._own(key), version)

    def delete(self, key: Key) -> None:
        self._account.delete(self._own(key))

    def snippet_users(self, *, shared: bool = False, skip: Collection[Key] = ()) -> Sequence[SnippetUser]:
        """Other targets' items count too: nothing stops one from using a snippet of this target."""
        users = self._account.snippet_users(shared=shared, skip=set(map(self._ids.on_account, skip)))
        return [
            user._replace(
                key=user.key and self._ids.in_files(user.key), uses=self._ids.uses_in_files(user.uses)
            )
            for user in users
        ]

    def warnings(self, versions: Mapping[Key, Version]) -> Sequence[str]:
        return self._account.warnings({self._own(key): version for key, version in versions.items()})

    def drafts(self) -> Drafts | None:
        return self._account.drafts() and self

    def write_draft(self, key: Key, version: Version) -> bool:
        return self._drafts.write_draft(self._own(key), version)

    def publish(self, key: Key) -> None:
        self._drafts.publish(self._own(key))

    def write_published(self, key: Key, version: Version) -> None:
        self._drafts.write_published(self._own(key), version)

    def preview(self, version: Version, data: Mapping[str, Any]) -> Mapping[str, str]:
        return self._drafts.preview(version, data)

    def mail(self) -> Mail | None:
        """Unlike the rest, it takes the account's ids, since a search finds other targets' too."""
        return self._account.mail()

    def close(self) -> None:
        self._account.close()

    @property
    def _drafts(self) -> Drafts:
        drafts = self._account.drafts()
        assert drafts
        return drafts

    def _own(self, key: Key) -> Key:
        """The key on the account. It refuses another target's item, even for a caller that made no plan."""
        if reason := self._ids.why_not_own(key):
            raise RefusedError(f"{key}: {reason}")
        return self._ids.on_account(key)
