"""Reads a catalogue, locales/<locale>.po, and looks up its translations.

A build record names the strings that an item uses by short ids, so lint needs neither Jinja nor Babel.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from proofpost.building.translations.locales import Locale
from proofpost.building.translations.po_entries import Damaged, Entry, read_entries
from proofpost.building.translations.rules import INVALID_CATALOGUE
from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Source, Text
from proofpost.project.decode import encoding_of
from proofpost.project.tree import Tree, Unreadable

LINE_END = re.compile(r"\r*\n|\r")
CHARSET = re.compile(r'Content-Type:[^"\r\n]*charset=([\w.:-]+)', re.I | re.A)
_PLURAL_FORMS = re.compile(r"^Plural-Forms:\s*nplurals\s*=\s*([1-9])\s*;\s*plural\s*=([^;\n]+)", re.M | re.I)


class Message(NamedTuple):
    """A string to translate. `path` is the file that has it, where that is known."""

    text: str
    context: str | None = None
    plural: str | None = None
    use: Literal["", "subject", "sender"] = ""
    path: str = ""

    @property
    def id(self) -> str:
        return entry_id(self.context, self.text) + (f":{self.use}" if self.use else "")


def entry_id(context: str | None, text: str | None) -> str:
    return hashlib.sha256(ascii((context, text)).encode()).hexdigest()[:12]


_HEADER = entry_id(None, "")


def is_header(string: str) -> bool:
    return string.endswith((":subject", ":sender"))


def is_optional(string: str) -> bool:
    """A sender's name is mostly a brand, so it is translated only if someone adds it to the catalogue."""
    return string.endswith(":sender")


@dataclass(frozen=True)
class Catalogue:
    """`saved` is the file's text with its own line ends and BOM, and is empty where there is no file.

    `entries` holds, by id, the entry that counts: one that is in use before an obsolete one.
    """

    locale: Locale
    source: Source
    saved: str = ""
    encoding: str = "utf-8"
    entries: Mapping[str, Entry] = field(default_factory=dict)
    fault: Finding | None = None

    def entry(self, string: str) -> Entry | None:
        return self.entries.get(string.partition(":")[0])

    @property
    def header(self) -> Entry | None:
        return self.entries.get(_HEADER)

    @cached_property
    def plural_forms(self) -> tuple[int, str]:
        """How many forms the language has, and the C expression that chooses one."""
        stated = _PLURAL_FORMS.search(self.header.forms[0].text) if self.header else None
        return (int(stated[1]), stated[2].strip()) if stated else (2, "n != 1")

    def translations(self, entry: Entry | None) -> list[str]:
        """The entry's forms, or none where it is fuzzy or not wholly translated."""
        if entry is None or entry.is_fuzzy:
            return []
        needed = self.plural_forms[0] if "msgid_plural" in entry.fields else 1
        forms = [form.text for form in entry.forms[:needed]]
        return forms if len(forms) == needed and all(forms) else []

    def digest(self, strings: Iterable[str]) -> str:
        """A digest of these strings' translations. It also changes when one of them leaves the file."""
        found: dict[str, Sequence[str] | None] = {}
        for string in strings:
            entry = self.entry(string)
            if entry and not entry.is_obsolete:
                found[string] = self.translations(entry)
            else:
                found[string] = [] if is_optional(string) else None
        return self.digest_of(found)

    def digest_of(self, translations: Mapping[str, Sequence[str] | None]) -> str:
        has_plural = any(len(forms or ()) > 1 for forms in translations.values())
        state = sorted(translations.items()), has_plural and self.plural_forms
        return hashlib.sha256(ascii(state).encode()).hexdigest()[:16]

    def texts(self, strings: Iterable[str]) -> list[Text]:
        """The translations of these strings, with their places in the file."""
        entries = (self.entry(string) for string in strings)
        used = (entry for entry in entries if entry and self.translations(entry))
        return [form.fragment(self.source) for entry in used for form in entry.forms]


def read_catalogue(tree: Tree, locale: Locale) -> Catalogue:
    """A missing file gives an empty catalogue, and a damaged one gives an empty one with a `fault`."""
    try:
        folder, file = tree.entry("locales"), tree.entry(locale.path)
        if folder and not folder.is_folder:
            raise Unreadable(folder.problem or "locales is a file, where catalogues need a folder")
        if file and (file.problem or file.is_folder):
            raise Unreadable(file.problem or "this is a folder")
        return parse_catalogue(locale, tree.read(locale.path) if file else b"")
    except Unreadable as error:
        fault = common_rules.UNREADABLE_FILE.on(locale.path, str(error))
        return Catalogue(locale, Source(locale.path, ""), fault=fault)


def parse_catalogue(locale: Locale, raw: bytes) -> Catalogue:
    try:
        saved, encoding = decode_catalogue(locale.path, raw)
        source = catalogue_source(locale.path, saved)
        return Catalogue(locale, source, saved, encoding, _entries_by_id(source))
    except Damaged as error:
        return Catalogue(locale, Source(locale.path, ""), fault=error.finding)


def catalogue_source(path: str, saved: str) -> Source:
    return Source(path, (LINE_END.sub("\n", saved) if "\r" in saved else saved).lstrip("\ufeff"))


def decode_catalogue(path: str, raw: bytes) -> tuple[str, str]:
    """The text and its encoding. Raises Damaged."""
    encoding = encoding_of(path, raw)
    declared = CHARSET.search(raw[:20_000].decode("latin-1"))
    # Valid UTF-8 wins over the header, which often outlives the conversion of its file.
    is_utf8 = not raw.isascii() and raw.decode(errors="ignore").encode() == raw
    if encoding == "utf-8" and declared and declared[1].lower() != "utf-8" and not is_utf8:
        import webencodings

        known = webencodings.lookup(declared[1])
        if known and not known.name.startswith(("utf-", "x-user", "replacement")):
            encoding = known.codec_info.name
    try:
        return raw.decode(encoding), encoding
    except UnicodeDecodeError as error:
        start = len(catalogue_source(path, raw[: error.start].decode(encoding, "replace")).text)
        source = catalogue_source(path, raw.decode(encoding, "replace"))
        message = f"byte 0x{raw[error.start]:02X} is not valid {encoding.upper()}"
        hint = "Save the file as UTF-8, or name its charset in the Content-Type of its header."
        raise Damaged(common_rules.INVALID_ENCODING.at(source, start, start + 1, message, hint)) from error


def _entries_by_id(source: Source) -> dict[str, Entry]:
    if (zero := source.text.find("\0")) >= 0:
        message, hint = "this file holds a zero byte, so it is not text", "Save it as UTF-8."
        raise Damaged(common_rules.INVALID_ENCODING.at(source, zero, zero + 1, message, hint))
    entries: dict[str, Entry] = {}
    for entry in read_entries(source):
        key = entry_id(entry.text("msgctxt"), entry.text("msgid"))
        earlier = entries.setdefault(key, entry)
        if earlier is not entry:
            entries[key] = _choose(source, earlier, entry)
    return entries


def _choose(source: Source, first: Entry, second: Entry) -> Entry:
    """Of two entries for one string, as a merge may leave them, the one that counts."""

    def rank(entry: Entry) -> tuple[bool, bool, bool]:
        return not entry.is_obsolete, any(form.text for form in entry.forms), not entry.is_fuzzy

    differ = [form.text for form in first.forms] != [form.text for form in second.forms]
    if differ and all(rank(first)) and all(rank(second)):
        line, start = source.position(first.fields["msgid"].start)[0], second.fields["msgid"].start
        message = f"this string has another translation at line {line}"
        raise Damaged(INVALID_CATALOGUE.at(source, start, start + 5, message, "Remove one of the entries."))
    return max(first, second, key=rank)
