"""Adds new strings to a catalogue, and marks unused ones as obsolete.

It edits only the lines of those entries. Writing the file anew would reorder and rewrap translators' work.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from proofpost.building.translations.catalogue import (
    CHARSET,
    LINE_END,
    Catalogue,
    Message,
    is_optional,
    parse_catalogue,
)
from proofpost.building.translations.locales import Locale
from proofpost.building.translations.po_entries import Entry
from proofpost.util.wording import printable

_LINE = re.compile(rf"[^\r\n]*(?:{LINE_END.pattern})|[^\r\n]+")
_COMMENT = re.compile(r"\s*(?:#(?!~)|#~\||$)")


def updated_catalogue(
    catalogue: Catalogue, messages: Iterable[Message], in_use: Collection[str] | None
) -> bytes | None:
    """The file with `messages` in it, or None where it needs no change or is damaged.

    `in_use` has the strings of every item. Where they are not all known it is None, and none turns obsolete.
    """
    if catalogue.fault:
        return None
    if not catalogue.source.text.strip():
        started = parse_catalogue(catalogue.locale, _header(catalogue.locale).encode())
        return updated_catalogue(started, messages, in_use) or started.saved.encode()
    wanted: dict[str, Message] = {}
    for message in messages:
        key = message.id.partition(":")[0]
        if key not in wanted or (message.plural and not wanted[key].plural):
            wanted[key] = message
    kept = {*wanted, *(string.partition(":")[0] for string in in_use or ())}
    edits = _Edits(catalogue)
    for key, entry in catalogue.entries.items():
        if key in wanted and wanted[key].plural not in (None, entry.text("msgid_plural")):
            edits.change_plural(entry, wanted[key])
        elif key in kept and entry.is_obsolete:
            edits.revive(entry)
        elif (
            in_use is not None and key not in kept and not entry.is_obsolete and entry is not catalogue.header
        ):
            edits.mark_obsolete(entry)
    for key, message in wanted.items():
        if key not in catalogue.entries and not is_optional(message.id):
            edits.add(message)
    text = edits.text()
    return None if text == catalogue.saved else _encode(text, catalogue)


class _Edits:
    """The file's lines, each with its own line end. An edit keeps the index of every line."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        text = catalogue.saved.lstrip("\ufeff")
        self._mark = catalogue.saved.removesuffix(text)
        self._lines: list[str] = _LINE.findall(text)
        self._line_end = found[0] if (found := LINE_END.search(text)) else "\n"

    def text(self) -> str:
        return self._mark + "".join(self._lines)

    def mark_obsolete(self, entry: Entry) -> None:
        for index in self._indexes(entry):
            self._lines[index] = "#~ " + self._lines[index]
        self._mark_previous(entry, "#~|")

    def revive(self, entry: Entry) -> None:
        for index in self._indexes(entry):
            self._lines[index] = re.sub(r"^\s*#~ ?", "", self._lines[index])
        self._mark_previous(entry, "#|")

    def _mark_previous(self, entry: Entry, mark: str) -> None:
        """An entry may note its previous msgid, and gettext refuses a file where only one is obsolete."""
        index = self._indexes(entry)[0] - 1
        while index >= 0 and _COMMENT.match(self._lines[index]):
            self._lines[index] = re.sub(r"^\s*#~?\|", mark, self._lines[index])
            index -= 1

    def change_plural(self, entry: Entry, message: Message) -> None:
        """Keeps the translations, and marks them fuzzy so that someone checks them against the new text."""
        translations = [form.text for form in entry.forms]
        flags = ["#, fuzzy"] if any(translations) and not entry.is_fuzzy else []
        self._mark_previous(entry, "#|")
        indexes = self._indexes(entry)
        for index in indexes:
            self._lines[index] = ""
        # gettext takes no flag between a previous msgid and the entry.
        first = indexes[0]
        while first and self._lines[first - 1].startswith("#|"):
            first -= 1
        self._lines[first] = self._joined(flags) + self._lines[first]
        self._lines[indexes[0]] += self._joined(self._fields(message, translations))

    def add(self, message: Message) -> None:
        if not self._lines[-1].endswith(("\n", "\r")) and self._lines[-1]:
            self._lines[-1] += self._line_end
        lines = [] if self._lines[-1].isspace() else [""]
        lines += ["#. The subject of an email."] if message.use == "subject" else []
        lines += [f"#: {printable(message.path)}"] if message.path else []
        self._lines.append(self._joined([*lines, *self._fields(message, [])]))

    def _indexes(self, entry: Entry) -> list[int]:
        position = self._catalogue.source.position
        return [position(start)[0] - 1 for field in entry.fields.values() for start, _ in field.pieces]

    def _fields(self, message: Message, translations: list[str]) -> list[str]:
        from babel.messages.pofile import escape

        texts = {"msgctxt": message.context, "msgid": message.text, "msgid_plural": message.plural}
        if message.plural is None:
            texts["msgstr"] = ""
        else:
            padding = [""] * (self._catalogue.plural_forms[0] - len(translations))
            texts.update({f"msgstr[{index}]": text for index, text in enumerate(translations + padding)})
        lines = []
        for keyword, text in texts.items():
            if text is not None:
                pieces = [escape(line) for line in re.findall(r".*\n|.+", text)]
                lines += [f"{keyword} {escape(text)}"] if len(pieces) < 2 else [f'{keyword} ""', *pieces]
        return lines

    def _joined(self, lines: list[str]) -> str:
        return "".join(line + self._line_end for line in lines)


def _header(locale: Locale) -> str:
    """The header of a new catalogue. It has no dates, so that every machine writes the same bytes."""
    from babel.messages.plurals import PLURALS

    language, _, region, _ = locale.subtags
    count, rule = PLURALS.get(f"{language}_{region}") or PLURALS.get(language) or (2, "(n != 1)")
    fields = [
        f"Language: {locale.lang.replace('-', '_')}",
        "MIME-Version: 1.0",
        "Content-Type: text/plain; charset=UTF-8",
        "Content-Transfer-Encoding: 8bit",
        f"Plural-Forms: nplurals={count}; plural={rule};",
    ]
    return 'msgid ""\nmsgstr ""\n' + "".join(f'"{field}\\n"\n' for field in fields)


def _encode(text: str, catalogue: Catalogue) -> bytes:
    """The text in the file's own encoding, or in UTF-8 where that one lacks a new character."""
    declared = CHARSET.search(text)
    if catalogue.encoding.startswith("utf-") or declared is None:
        return text.encode(catalogue.encoding, "backslashreplace")
    try:
        # Other tools read the charset strictly, so that ISO-8859-1 has no euro sign.
        "".join(set(text) - set(catalogue.saved)).encode(declared[1])
        return text.encode(catalogue.encoding)
    except (UnicodeError, LookupError):
        return f"{text[: declared.start(1)]}UTF-8{text[declared.end(1) :]}".encode(errors="backslashreplace")
