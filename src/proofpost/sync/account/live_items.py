"""Shows what an account has published as items, so that it can be rendered and searched as files are."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cache

from proofpost.errors import RefusedError
from proofpost.model.version import Key, Version
from proofpost.project.items import Item, build_item
from proofpost.project.layout import BODY_FILES, METADATA, Folder, kind_path
from proofpost.providers.base import CheckContext
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session


class LiveItems:
    """Each item has the ids, values and paths that the files use. `stored` gives it as the account has it."""

    def __init__(self, files: TargetItems, stored: Callable[[Key], Version | None]) -> None:
        self.files, self.stored = files, cache(stored)
        self.item = cache(self._item)
        self.context = CheckContext(files.project.config, files.target, self)

    @classmethod
    def on_account(cls, files: TargetItems, session: Session) -> LiveItems:
        def read(key: Key) -> Version | None:
            # An external snippet keeps its id where the target changes the others, and is taken to be empty.
            is_out_of_reach = (
                session.target.affixes and key in session.ids.external and key not in files.folders
            )
            if is_out_of_reach or session.ids.why_not_own(key):
                return None
            return session.account.read(key, fresh=True)

        return cls(files, read)

    def after(self, writes: Mapping[Key, Version | None]) -> LiveItems:
        """The items as they would be after these writes to the account."""
        return LiveItems(self.files, lambda key: writes[key] if key in writes else self.stored(key))

    def _item(self, key: Key) -> Item | None:
        version, provider = self.stored(key), self.files.provider
        if version is None:
            return None
        with suppress(RefusedError):
            version = Rewrite.of(self.files).undo(version)
        texts = {part: version.get(part) for part in BODY_FILES if version.get(part)}
        metadata = {
            name: value for name, value in provider.metadata(key, version).items() if value is not None
        }
        texts[METADATA] = json.dumps(metadata, indent=2, ensure_ascii=False)
        own = self.files.folders.get(key) or Folder(
            key, f"{kind_path(self.files.target.path, key.kind)}/{key.id}", {}
        )
        names = {**BODY_FILES, METADATA: f"{key.kind}.json"}
        paths = {role: own.files.get(role, f"{own.path}/{names[role]}") for role in texts}
        contents = {role: text.encode(errors="replace") for role, text in texts.items()}
        return build_item(Folder(key, own.path, paths), contents, provider.schemas[key.kind])

    def snippets_of(self, key: Key) -> list[Key]:
        """The snippets that an item names."""
        item, provider = self.item(key), self.files.provider
        return (
            [Key("snippet", id) for id in sorted(provider.uses(provider.version(item)).ids)] if item else []
        )

    def get(self, snippet_id: str) -> Item | None:
        return self.item(Key("snippet", snippet_id))

    def ids(self) -> Collection[str]:
        return self.files.ids()
