"""Turns an item as the files hold it into the item that a staging target gets, and back."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from proofpost.errors import RefusedError
from proofpost.model.source import Edit, edited
from proofpost.model.version import Version
from proofpost.project.config import Affixes, Target
from proofpost.providers.base import Provider
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import listed, quoted

_STRING = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'""", re.S)
_COMPUTED = "a snippet's id is computed or cannot be read, so it cannot be changed for this target"


@dataclass(frozen=True)
class Rewrite:
    """A target's `id_prefix`, `id_suffix` and `replace`. The uses of `external` snippets stay as they are.

    `apply` and `undo` raise RefusedError, with a message that can follow an item's name.
    """

    provider: Provider
    affixes: Affixes
    pairs: tuple[tuple[str, str], ...]
    external: frozenset[str]

    @classmethod
    def of(cls, target_items: TargetItems) -> Rewrite:
        external = set(target_items.project.config.external_snippets).difference(target_items.ids())
        return cls.for_target(target_items.provider, target_items.target, external)

    @classmethod
    def for_target(cls, provider: Provider, target: Target, external: Collection[str]) -> Rewrite:
        left_alone = frozenset(external if target.affixes else ())
        return cls(provider, target.affixes, tuple(sorted(target.replace)), left_alone)

    def __bool__(self) -> bool:
        """Whether it changes anything."""
        return bool(self.affixes or self.pairs)

    def apply(self, version: Version) -> Version:
        """The version as it is sent. The name changes like the id, since a provider may derive the id."""
        return self._convert(version, self._edits_out, self._id_out, self.affixes.added)

    def apply_if_possible(self, version: Version) -> Version:
        """For old versions, which may well be ones that this target never took."""
        try:
            return self.apply(version)
        except RefusedError:
            return version

    def undo(self, version: Version) -> Version:
        """The account's version as the files would hold it."""
        return self._convert(version, self._edits_in, self._id_in, self.affixes.removed)

    def undo_values(self, text: str) -> str:
        """A rendered text with the files' values in place of the target's."""
        return edited(text, _replacements(text, self._inverse, []))

    @property
    def _inverse(self) -> dict[str, str]:
        return {new: old for old, new in self.pairs}

    def _id_out(self, snippet_id: str) -> str:
        return snippet_id if snippet_id in self.external else self.affixes.added(snippet_id)

    def _id_in(self, snippet_id: str) -> str:
        return snippet_id if snippet_id in self.external else self.affixes.removed(snippet_id)

    def _convert(
        self,
        version: Version,
        edits_for: Callable[[str], list[Edit]],
        new_id: Callable[[str], str],
        new_name: Callable[[str], str],
    ) -> Version:
        if not self:
            return version
        converted = self.provider.edit_texts(version, edits_for)
        if self.affixes:
            before, after = self.provider.uses(version), self.provider.uses(converted)
            if before.computed or after.ids != set(map(new_id, before.ids)):
                raise RefusedError(_COMPUTED, "Write each id out, with a condition to choose between them.")
        return replace(converted.with_fields({"name": new_name(version.get("name", ""))}), stamp=None)

    def _edits_in(self, text: str) -> list[Edit]:
        return self._edits(text, self._inverse, self._id_in)

    def _edits_out(self, text: str) -> list[Edit]:
        edits = self._edits(text, dict(self.pairs), self._id_out)
        sent = edited(text, edits)
        if edited(sent, self._edits_in(sent)) != text:
            held = [new for _, new in self.pairs if new in text] or [n for _, n in self.pairs if n in sent]
            what = listed(map(quoted, held)) or "a snippet's id"
            raise RefusedError(
                f"it already holds {what} in the form that this target writes, "
                "so a pull could not tell what to change back",
                "Keep only production's values in the files, or choose a replacement that they never hold.",
            )
        return edits

    def _edits(self, text: str, values: Mapping[str, str], new_id: Callable[[str], str]) -> list[Edit]:
        """The edits to one text. A snippet's id is never subject to `replace`."""
        ids = [Edit(start, end, new_id(text[start:end])) for start, end in self.provider.snippet_ids(text)]
        found = _replacements(text, values, ids)
        if found and self._code(edited(text, [*ids, *found])) != (code := self._code(edited(text, ids))):
            alone = (e for e in found if self._code(edited(text, [*ids, e])) != code)
            start, end, new = next(alone, found[0])
            raise RefusedError(
                f"replacing {quoted(text[start:end])} with {quoted(new)} would change or break a tag",
                "Inside a tag, only quoted text may change. Use a longer value in `replace`.",
            )
        return [edit for edit in (*ids, *found) if edit.text != text[edit.start : edit.end]]

    def _code(self, text: str) -> list[str]:
        """The tags without their quoted text. Comments are left out."""
        tags = (tag for tag in self.provider.tags(text) if tag.source or tag.role != "silent")
        return [_STRING.sub('""', text[tag.start : tag.end]) for tag in tags]


def _replacements(text: str, values: Mapping[str, str], spared: Collection[Edit]) -> list[Edit]:
    matches = sorted(
        Edit(*match.span(), new) for old, new in values.items() for match in re.finditer(re.escape(old), text)
    )
    edits = [e for e in matches if not any(e.start < end and start < e.end for start, end, _ in spared)]
    for first, second in pairwise(edits):
        if second.start < first.end:
            both = listed(quoted(text[edit.start : edit.end]) for edit in (first, second))
            raise RefusedError(
                f"the values {both} overlap in its text", "Use values in `replace` that cannot overlap."
            )
    return edits
