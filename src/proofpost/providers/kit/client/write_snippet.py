"""Creates, updates or archives one snippet, and makes sure that it exists once and keeps its key."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from proofpost.errors import ProviderError
from proofpost.model.version import Version
from proofpost.providers.account import Rejected
from proofpost.providers.http.error_messages import after_lost_reply
from proofpost.providers.http.retrying_client import OutcomeUnknown
from proofpost.providers.kit.client.api import Api, RequestRefused, Row
from proofpost.providers.kit.client.snippet_cache import SnippetCache
from proofpost.providers.kit.client.stored_snippet import STRAY, StoredSnippet, marked_name, words_digest
from proofpost.providers.kit.fields import PARTS, body_text, name_gives_key
from proofpost.util.wording import printable, quoted

# Kit puts the lag of its listings at 30 seconds as a rule, and at five minutes for one write in a hundred.
LAG_SECONDS = 60
# With waits that double from a second, these take about 15 seconds and about a minute.
_LOOKS_AFTER_LOSS = 4
_LOOKS_BEFORE_REPEAT = 6
_RETRY_HINT = "Kit's list of snippets can be a few minutes behind. Run the command again after that."


class SnippetWriter:
    def __init__(self, api: Api, cache: SnippetCache, key: str) -> None:
        self._api, self._cache, self._key = api, cache, key

    def create(self, version: Version) -> None:
        self._refuse_second_stray()
        name = marked_name(version, self._key)
        name = name if name_gives_key(name, self._key) else self._key
        stored = self._created_earlier(version, name) or self._post(version, name)
        if stored.key != self._key:
            raise self._archive_stray(stored)
        self._cache.keep(stored)
        self._finish(stored, version)

    def update(self, version: Version) -> None:
        stored = self._existing()
        if stored.has_body_of(version):
            # Sending a body that was built in Kit's editor may flatten it, so a rename leaves it out.
            self._cache.announce(self._key, None)
        else:
            self._cache.announce(self._key, version)
            changes = self._changed_fields(stored, version, marked_name(version, self._key))
            with _explaining_refusal(version):
                stored = self._put(stored, {**_body_fields(version), **changes}, version)
        self._finish(stored, version)

    def archive(self) -> None:
        stored = self._existing()
        self._cache.announce(self._key, None)
        self._put(stored, {"archived": True}, stored.version)

    def _existing(self) -> StoredSnippet:
        if stored := self._cache.get(self._key):
            return stored
        raise ProviderError(f"the account no longer has the snippet {quoted(self._key)}")

    def _finish(self, stored: StoredSnippet, version: Version) -> None:
        """With the body saved, put the name and the archived flag right."""
        if fields := self._changed_fields(stored, version, marked_name(version, self._key, stored)):
            stored = self._put(stored, fields, version)
        self._cache.keep(stored, complete=True)

    def _changed_fields(self, stored: StoredSnippet, version: Version, name: str) -> Row:
        wanted = {"name": name, "archived": bool(version.get("archived"))}
        return {field: value for field, value in wanted.items() if getattr(stored, field) != value}

    def _put(self, stored: StoredSnippet, fields: Row, version: Version) -> StoredSnippet:
        saved = self._cache.write(stored.id, fields)
        if saved.key == self._key:
            self._cache.keep(saved)
            return saved
        # Kit shows, but does not promise, that a key survives a rename. Emails use the key, so it wins.
        moved, wanted = printable(saved.key), version.get("name", self._key)
        name = wanted if name_gives_key(wanted, self._key) else self._key
        message = f"Kit changed the key {quoted(self._key)} to {quoted(moved)} with the snippet's name"
        repair = f"It could not be put back. Repair snippet {stored.id} in Kit before the next send."
        try:
            saved = self._cache.write(stored.id, {"name": name})
        except ProviderError as error:
            raise ProviderError(f"{message}; after that, {error.message}", repair) from error
        if saved.key != self._key:
            raise ProviderError(message, repair)
        self._cache.keep(saved)
        if name != wanted:
            raise ProviderError(
                message,
                'The old key has been put back. Remove "name" from snippet.json, '
                "or choose a name that Kit turns into that key.",
            )
        return saved

    def _post(self, version: Version, name: str) -> StoredSnippet:
        fields = {"name": name, "snippet_type": version.get("snippet_type"), **_body_fields(version)}
        self._cache.announce(self._key, version)
        try:
            with _explaining_refusal(version):
                return self._cache.write(None, fields)
        except OutcomeUnknown as loss:
            with after_lost_reply(loss):
                for attempt in range(1, _LOOKS_AFTER_LOSS + 1):
                    self._api.pause(attempt)
                    if stored := self._find_created(version, name):
                        return stored
            hint = f"It was not sent again, because that could make a second snippet. {_RETRY_HINT}"
            raise OutcomeUnknown(loss.message, hint) from loss
        except ProviderError:
            self._cache.recent_writes.drop(self._key)
            raise

    def _created_earlier(self, version: Version, name: str) -> StoredSnippet | None:
        """Where an earlier run never learnt what became of its POST, give the listing time to show it."""
        earlier = self._cache.recent_writes.get(self._key)
        if earlier is None or earlier.id:
            return None
        if self._cache.listing_is_behind:
            message = f"an earlier run may have created {quoted(self._key)}, and Kit does not list it yet"
            raise ProviderError(message, _RETRY_HINT)
        for attempt in range(1, _LOOKS_BEFORE_REPEAT + 1):
            if earlier.age > LAG_SECONDS:
                break
            self._api.pause(attempt)
            if stored := self._find_created(version, name):
                return stored
        return None

    def _find_created(self, version: Version, name: str) -> StoredSnippet | None:
        """The snippet that a POST without an answer made, if the listing has it by now."""
        known = {stored.id for stored in self._cache.all()}
        new = [stored for id, stored in self._cache.listing(archived=False).items() if id not in known]
        for stored in sorted(new, key=lambda stored: stored.key != self._key):
            if stored.name == name and words_digest(stored.version) == words_digest(version):
                return stored
            if stored.key == self._key:
                message = f"the snippet {quoted(self._key)} has appeared at Kit, with other content"
                raise ProviderError(message, "Run the command again to compare the two.")
        return None

    def _archive_stray(self, stray: StoredSnippet) -> ProviderError:
        outcome = "it has been archived"
        try:
            stray = self._cache.write(stray.id, {"name": self._key + STRAY, "archived": True})
        except ProviderError as error:
            outcome = f"archive snippet {stray.id} in Kit, as that failed here: {error.message}"
        self._cache.keep(stray, complete=True)
        self._cache.recent_writes.drop(self._key)
        message = f"Kit gave the new snippet the key {_quote(stray.key)}, not {quoted(self._key)}; {outcome}"
        return ProviderError(message, self._stray_hint(stray))

    def _refuse_second_stray(self) -> None:
        for stray in self._cache.all():
            if stray.name == self._key + STRAY:
                message = f"Kit gave {quoted(self._key)} the key {_quote(stray.key)} when it was last created"
                hint = f"{self._stray_hint(stray)} To try again, rename {_quote(stray.name)} in Kit."
                raise ProviderError(message, hint)

    def _stray_hint(self, stray: StoredSnippet) -> str:
        if re.fullmatch(rf"{re.escape(self._key)}-\w+", stray.key):
            return f"The key is probably taken by a snippet that is not listed yet. {_RETRY_HINT}"
        return f"Kit makes keys by rules of its own. Rename the folder to {_quote(stray.key)}."


def _body_fields(version: Version) -> Row:
    if version.get("snippet_type") == "block":
        return {"document_attributes": {"value_html": body_text(version)}}
    return {"content": body_text(version)}


def _quote(text: str) -> str:
    return quoted(printable(text))


@contextmanager
def _explaining_refusal(version: Version) -> Iterator[None]:
    """Turns Kit's refusal of a write with a body into one that points at the body, where it is about that."""
    try:
        yield
    except RequestRefused as refusal:
        if refusal.status not in (400, 413, 422):
            raise
        if re.search("taken|already exists", refusal.reason):
            hint = f"Another snippet has this key or name. {_RETRY_HINT}"
            raise ProviderError(refusal.message, hint) from refusal
        part = "" if refusal.reason.startswith("name") else PARTS[version.get("snippet_type")]
        raise Rejected(f"Kit refused it: {refusal.reason}", part=part) from refusal
