"""Finds a translated item that uses a snippet in the sources' language, although it has a translation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache

from proofpost.building.translations.rules import UNTRANSLATED_SNIPPET
from proofpost.model.findings import Finding
from proofpost.model.version import Key, SnippetUses
from proofpost.project.build_record import read_build_record
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import quoted


def untranslated_snippets(
    items: TargetItems, uses: Mapping[Key, SnippetUses]
) -> Iterator[tuple[Key, Finding]]:
    @cache
    def is_translated(snippet_id: str, suffix: str) -> bool:
        """A snippet with no marked text is the same in every language, so any of them will do."""
        from proofpost.building.translations.catalogue import is_header

        key = Key("snippet", snippet_id + suffix)
        record = (
            read_build_record(items.project.tree, items.folders[key].record)
            if key in items.translations
            else None
        )
        return bool(record and not all(map(is_header, record.strings)))

    for key, source in items.translations.items():
        suffix = key.id.removeprefix(source.id)
        ids = uses[key].ids if key in uses else frozenset()
        # An email that uses both has chosen to, as a bilingual one does.
        wrong = {each for each in ids if is_translated(each, suffix) and each + suffix not in ids}
        for body in items.load(key, samples=False).bodies.values() if wrong else ():
            for start, end in items.provider.snippet_ids(body.text):
                if (used := body.text[start:end]) in wrong:
                    wrong.remove(used)
                    message = f"translated emails would get the snippet {quoted(used)} untranslated"
                    hint = (
                        f"Write {used}[[ locale_suffix ]] for its id, so that each gets its own translation."
                    )
                    yield key, UNTRANSLATED_SNIPPET.at(body, start, end, message, hint)
