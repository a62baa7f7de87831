"""Writes one item, in steps that each look before they write and read back what went live."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from time import time

from proofpost.errors import ProviderError, RefusedError
from proofpost.model.version import LABELS, SETTINGS, Key, Version, differences
from proofpost.providers.account import Drafts
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import Change
from proofpost.sync.history.origin import same_content
from proofpost.util.wording import listed


class Unverified(ProviderError):
    """The provider accepted a write, and it could not be confirmed."""


class NotShown(Unverified):
    """The account does not show a write that it accepted. For a snippet, it may do so later."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "A change can take two minutes to show, so it may still appear.")


class ItemWriter:
    """Writes to one account. Its steps raise ProviderError or RefusedError.

    A restore is not `journalled`: it may put back an edit made at the provider, which must stay protected.
    """

    def __init__(self, session: Session, *, journalled: bool) -> None:
        self._account, self._journal = session.account, session.journal if journalled else None
        # The drafts that are ready to publish. None stands for a template that takes no draft.
        self._staged: dict[Key, Version | None] = {}
        self.warnings: list[str] = []

    def write_snippet(self, change: Change) -> None:
        key, version = change.key, change.writes.live
        assert version
        self._record_attempt(key, version)
        if change.remote.live is None:
            self._write_live(key, version, lambda: self._account.create(key, version))
        else:
            self._require_unchanged(key, change.remote.live, version)
            self._write_live(key, version, lambda: self._account.update(key, version))

    def confirm_snippet(self, change: Change) -> None:
        """Read a snippet back again, after `write_snippet` raised NotShown."""
        assert change.writes.live
        self._verify(change.key, change.writes.live, draft=False)

    def save_draft(self, change: Change) -> None:
        if change.writes.live:
            self._stage(change, change.writes.live)
            return
        version = change.writes.draft
        assert version
        if not self._put_draft(change, version):
            hint = "Publish it with --publish, or open it once in the editor and save a draft."
            raise ProviderError(
                f"the provider will not save a draft of {change.key}, which has only a published version",
                hint,
            )
        self._verify(change.key, version, draft=True)

    def _stage(self, change: Change, version: Version) -> None:
        """Save what is to be published as the draft, which makes the server compile it."""
        live, draft = change.remote
        if live and any(name in SETTINGS for name in differences(version, draft or live)):
            # Settings may go live at once, so they wait. No commit has this mix, so it is stamped.
            version = version.with_fields((draft or live).only(SETTINGS)).stamped()
        is_there = draft is not None and draft.stamp == version.stamp and not differences(version, draft)
        self._staged[change.key] = version if is_there or self._put_draft(change, version) else None

    def publish(self, change: Change) -> None:
        key, version, staged = change.key, change.writes.live, self._staged[change.key]
        assert version
        self._record_attempt(key, version)
        # Even a template that had only a draft may have been published since the plan.
        if change.remote.exists:
            self._require_unchanged(key, change.remote.live, version)
        if staged is None:
            self._write_live(key, version, lambda: self._drafts.write_published(key, version))
            return
        # Publishing takes whatever the draft holds by now.
        self._require_unchanged(key, staged, version, draft=True)
        if staged is not version:
            self._drafts.write_draft(key, version)
        self._write_live(key, version, lambda: self._drafts.publish(key))

    def write_draft_again(self, change: Change) -> None:
        """For a restore, whose draft may differ from the version that it has just published."""
        assert change.writes.draft
        # Some accounts remove the draft when it is published.
        if self._account.read(change.key, draft=True, fresh=True):
            self._require_unchanged(change.key, change.writes.live, change.writes.draft, draft=True)
        if not self._drafts.write_draft(change.key, change.writes.draft):
            self.warnings.append(
                f"{change.key}: the provider would not save its earlier draft, so only the backup has that"
            )

    def delete(self, change: Change) -> None:
        self._require_unchanged(change.key, change.remote.live, None)
        if change.key.kind == "template":
            self._require_unchanged(change.key, change.remote.draft, None, draft=True)
        self._account.delete(change.key)

    def _require_unchanged(
        self, key: Key, planned: Version | None, ours: Version | None, *, draft: bool = False
    ) -> None:
        """Stop unless the account holds the `planned` version or already has `ours`, which is None to delete.

        The APIs have no conditional write, so the next best thing is to look just before it.
        """
        now = self._account.read(key, draft=draft, fresh=True)
        if _is_as_planned(now, planned, ours) or _is_already_done(now, ours):
            return
        what = f"the draft of {key}" if draft else str(key)
        raise RefusedError(
            f"{what} changed at the provider during this run", "Run the command again to see the change."
        )

    @property
    def _drafts(self) -> Drafts:
        drafts = self._account.drafts()
        assert drafts
        return drafts

    def _put_draft(self, change: Change, version: Version) -> bool:
        self._record_attempt(change.key, version)
        if not change.remote.exists:
            self._account.create(change.key, version)
            return True
        self._require_unchanged(change.key, change.remote.draft, version, draft=True)
        return self._drafts.write_draft(change.key, version)

    def _write_live(self, key: Key, version: Version, write: Callable[[], None]) -> None:
        try:
            write()
        except ProviderError as failure:
            # A repeat after a lost reply can fail although the first request worked.
            try:
                self._verify(key, version, draft=False, stamp_too=True)
            except ProviderError:
                raise failure from None
        else:
            self._verify(key, version, draft=False)

    def _verify(self, key: Key, version: Version, *, draft: bool, stamp_too: bool = False) -> None:
        try:
            stored = self._account.read(key, draft=draft, fresh=True)
        except ProviderError as error:
            raise Unverified(f"{key} was written, but reading it back failed: {error.message}") from error
        if stored is None:
            raise NotShown(f"{key} was written, but the account does not show it")
        fields = differences(version, stored)
        trimmed = same_content(version, stored) and not set(fields) & {*LABELS, *SETTINGS, "archived"}
        if (fields and not trimmed) or (stamp_too and stored.stamp != version.stamp):
            raise NotShown(f"{key} was written, but the account still shows a different {listed(fields)}")
        if fields:
            self.warnings.append(f"{key}: the provider trimmed white space around {listed(fields)}")
            stored = replace(stored, sent_as=version.content_digest)
        if self._journal and _is_all_ours(version):
            entry = replace(self._journal.get(key), time=time(), attempts=(), pulled=None)
            entry = replace(entry, draft=stored) if draft else replace(entry, live=stored, draft=None)
            self._journal.put(key, entry)

    def _record_attempt(self, key: Key, version: Version) -> None:
        if self._journal and _is_all_ours(version):
            self._journal.attempt(key, version)


def _is_as_planned(now: Version | None, planned: Version | None, ours: Version | None) -> bool:
    if now is None or planned is None:
        return now is planned
    # This run's own draft may have changed the labels and settings, where both versions share them.
    expected = [planned, ours] if ours else [planned]
    return same_content(planned, now) and all(
        any(now.get(name) == version.get(name) for version in expected) for name in (*LABELS, *SETTINGS)
    )


def _is_already_done(now: Version | None, ours: Version | None) -> bool:
    if now is None or ours is None:
        return now is ours
    return not differences(ours, now)


def _is_all_ours(version: Version) -> bool:
    """A draft may carry over a name or setting that was edited at the provider. Its stamp then does not fit,
    and the journal must not vouch for it either."""
    return version.stamp is None or version.stamp.startswith(version.fingerprint)
