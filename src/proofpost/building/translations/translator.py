"""Translates the strings of one item into one language, and keeps a list of those that it was asked for."""

from __future__ import annotations

import gettext
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from proofpost.building.translations.catalogue import Catalogue, Message
from proofpost.building.translations.check import VARIABLE, markup_warnings, tag_errors
from proofpost.building.translations.rules import INVALID_CATALOGUE, TRANSLATION_TAGS
from proofpost.model.findings import Finding
from proofpost.providers.base import Provider

_NAMED_ADDRESS = re.compile(r'\s*"?(?P<name>[^"<>]*?)"?\s*<(?P<email>[^<>]+)>\s*')
_ENTITIES = {'"': "&quot;", "'": "&#39;"}


class Quote(NamedTuple):
    """The quote that is open where a string stands: that of an attribute, or of text in a provider's tag."""

    mark: str = ""
    is_in_tag: bool = False


UNQUOTED = Quote()


class Translator:
    """With no catalogue, it gives the sources' own language. If `errors` has any, the result is unusable."""

    def __init__(self, catalogue: Catalogue | None, provider: Provider) -> None:
        self._catalogue, self._provider = catalogue, provider
        self._translations: dict[str, list[str]] = {}
        self._messages: dict[tuple[str, str | None], Message] = {}
        self.errors: list[Finding] = []

    @property
    def messages(self) -> list[Message]:
        return list(self._messages.values())

    @property
    def strings(self) -> tuple[str, ...]:
        return tuple(sorted(self._translations))

    @property
    def digest(self) -> str:
        """What `Catalogue.digest` gives for `strings`, once `messages` have been added to the catalogue."""
        return self._catalogue.digest_of(self._translations) if self._catalogue else ""

    @property
    def warnings(self) -> list[Finding]:
        """The translations with unsound HTML, which may be why a compiler failed."""
        catalogue, used = self._catalogue, (string for string, forms in self._translations.items() if forms)
        return [
            found for each in used if catalogue for found in markup_warnings(catalogue, each, self._provider)
        ]

    def translate(
        self, message: Message, values: Mapping[str, object], count: int = 1, quote: Quote = UNQUOTED
    ) -> str:
        """The message with its `values` filled in."""
        text = message.text if message.plural is None or count == 1 else message.plural
        if forms := self._look_up(message):
            index = 0 if message.plural is None else self._plural_index(count)
            if quote.is_in_tag:
                self._check_inside_tag(message, index, quote.mark, text)
            needs_escape = quote.mark and not quote.is_in_tag and quote.mark not in self._outside_tags(text)
            text = self._escape(forms[index], quote.mark) if needs_escape else forms[index]
        # Only these names are filled in, so no other "%" or "[[" in a translation means anything.
        return VARIABLE.sub(lambda found: str(values.get(found[1], found[0])), text)

    def metadata(self, metadata: Mapping[str, Any], path: str) -> dict[str, Any]:
        """A copy with the subject translated, and the sender's name if the catalogue has it."""
        result = dict(metadata)
        subject, sender = metadata.get("subject"), metadata.get("from")
        if isinstance(subject, str) and re.search(r"[^\W\d]", self._outside_tags(subject)):
            result["subject"] = self.translate(Message(subject, use="subject", path=path), {})
        if isinstance(sender, str) and (named := _NAMED_ADDRESS.fullmatch(sender)):
            sender = named.groupdict()
        if isinstance(sender, dict) and isinstance(name := sender.get("name"), str):
            translated = self.translate(Message(name, "sender", use="sender"), {})
            if translated != name:
                result["from"] = {**sender, "name": translated}
        return result

    def _look_up(self, message: Message) -> list[str]:
        if self._catalogue is None or not message.text.strip():
            return []
        string = message.id
        entry = self._catalogue.entry(string)
        # Such an entry is about to get the new plural and be marked fuzzy.
        if entry and message.plural not in (None, entry.text("msgid_plural")):
            entry = None
        forms = self._catalogue.translations(entry)
        if forms and string not in self._translations:
            self.errors += tag_errors(self._catalogue, string, self._provider)
        self._messages.setdefault((string, message.plural), message)
        self._translations[string] = forms
        return forms

    def _check_inside_tag(self, message: Message, index: int, mark: str, original: str) -> None:
        """Not every provider's tags have escapes, so what would end the text there is refused."""
        assert self._catalogue
        entry = self._catalogue.entry(message.id)
        assert entry
        form = entry.forms[index]
        for found in re.finditer(rf"[{mark}{{}}\\\r\n]", form.text):
            if found[0] not in original:
                problem = f"this translation goes between the quotes of a tag, which {found[0]!r} would break"
                hint = "Remove it. For a quote or an apostrophe, write a typographic one, such as \u2019."
                self.errors.append(
                    TRANSLATION_TAGS.at(form.fragment(self._catalogue.source), *found.span(), problem, hint)
                )
                return

    def _plural_index(self, count: int) -> int:
        assert self._catalogue
        forms, expression = self._catalogue.plural_forms
        try:
            choose: Callable[[int], int] = gettext.c2py(expression)
            if 0 <= (index := choose(count)) < forms:
                return index
        except (ValueError, ArithmeticError, SyntaxError):
            pass
        source = self._catalogue.source
        start = max(source.text.lower().find("plural-forms"), 0)
        message = f"this rule does not choose one of the {forms} plural forms for the number {count}"
        hint = "Copy the rule for this language from the gettext manual."
        self.errors.append(INVALID_CATALOGUE.at(source, start, start + len("plural-forms"), message, hint))
        return 0

    def _pieces(self, text: str) -> list[str]:
        """The text cut at its tags, which are at the odd positions."""
        cuts = [
            0,
            *(offset for tag in self._provider.tags(text) for offset in (tag.start, tag.end)),
            len(text),
        ]
        return [text[start:end] for start, end in pairwise(cuts)]

    def _outside_tags(self, text: str) -> str:
        return "".join(self._pieces(text)[::2])

    def _escape(self, text: str, quote: str) -> str:
        pieces = self._pieces(text)
        pieces[::2] = [piece.replace(quote, _ENTITIES[quote]) for piece in pieces[::2]]
        return "".join(pieces)
