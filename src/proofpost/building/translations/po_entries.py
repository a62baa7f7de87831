"""Finds the entries of a .po file, and where each part of them is.

Babel's reader does not serve here: it keeps no positions, and it reads `msgstr "Hallo` as "Hall".
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from proofpost.building.translations.rules import INVALID_CATALOGUE
from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Fragment, Source

_LINE = re.compile(
    r"^[^\S\n]*(?P<obsolete>#~(?!\|)[^\S\n]*)?(?P<keyword>msgctxt|msgid_plural|msgid|msgstr(?:\[\d\])?)?"
    r"[^\S\n]*(?P<rest>.*)",
    re.M,
)
_STRING = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)"\s*(?:#.*)?')
_ESCAPE = re.compile(r"\\.")
_ESCAPES = dict(zip("abfnrtv\"'\\", "\a\b\f\n\r\t\v\"'\\", strict=True))
_FUZZY = re.compile(r"#,(?:.*,)?\s*fuzzy\s*(?:,|$)")
_MERGE_MARKER = re.compile(r"^(?:<{7}|={7}|>{7}|\|{7})(?: .*)?$", re.M)
# The keywords that may follow each one. After msgstr[0] comes msgstr[1], and so on.
_NEXT = {
    "": ("msgid", "msgctxt"),
    "msgctxt": ("msgid",),
    "msgid": ("msgstr", "msgid_plural"),
    "msgid_plural": ("msgstr[0]",),
}


class Damaged(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


@dataclass
class Field:
    """A keyword at the offset `start`, and its text. `pieces` has the range inside each pair of quotes."""

    start: int
    text: str = ""
    pieces: list[tuple[int, int]] = field(default_factory=list)

    def fragment(self, source: Source) -> Fragment:
        def locate(offset: int) -> int:
            for start, end in self.pieces:
                for character in re.compile(r"\\?.").finditer(source.text, start, end):
                    if offset == 0:
                        return character.start()
                    offset -= 1
            return self.pieces[-1][1]

        return Fragment(source, self.text, locate)


@dataclass
class Entry:
    """A string and its translations. `fields` is by keyword, in the file's order."""

    fields: dict[str, Field] = field(default_factory=dict)
    is_fuzzy: bool = False
    is_obsolete: bool = False

    def text(self, keyword: str) -> str | None:
        return self.fields[keyword].text if keyword in self.fields else None

    @property
    def originals(self) -> list[str]:
        """The source's text, with its plural first where it has one."""
        return [text for keyword in ("msgid_plural", "msgid") if (text := self.text(keyword))]

    @property
    def forms(self) -> list[Field]:
        """The translation, or one for each plural form."""
        return [each for keyword, each in self.fields.items() if keyword.startswith("msgstr")]


def read_entries(source: Source) -> Iterator[Entry]:
    """Raises Damaged at the first line that gettext would refuse."""
    if marker := _MERGE_MARKER.search(source.text):
        hint = (
            "`proofpost build` joins the two sides, unless both changed one entry. "
            "Then choose between those two, and remove their markers."
        )
        raise Damaged(
            common_rules.MERGE_CONFLICT.at(source, *marker.span(), "unresolved merge conflict", hint)
        )
    entry, last, is_fuzzy = Entry(), "", False
    for line in _LINE.finditer(source.text):
        keyword, rest, is_obsolete = line["keyword"], line["rest"], bool(line["obsolete"])
        if not keyword and not rest.startswith('"'):
            if rest and not rest.startswith("#") and not is_obsolete:
                hint = "Each line of a long text needs its own quotes, and a comment starts with #."
                raise _damaged(source, line, "this line is no part of an entry", hint)
            is_fuzzy = is_fuzzy or bool(_FUZZY.match(rest))
            continue
        if keyword in _NEXT[""] and last.startswith("msgstr"):
            yield entry
            entry, last = Entry(), ""
        if keyword not in _may_follow(last) and (keyword or not last):
            raise _damaged(source, line, f"expected {_may_follow(last)[0]} here")
        if not last:
            entry.is_fuzzy, entry.is_obsolete, is_fuzzy = is_fuzzy, is_obsolete, False
        elif is_obsolete != entry.is_obsolete:
            raise _damaged(source, line, "only some lines of this entry start with #~")
        if keyword:
            entry.fields[keyword], last = Field(line.start("keyword")), keyword
        _add_string(source, line, entry.fields[last])
    if last.startswith("msgstr"):
        yield entry
    elif last:
        start, message = entry.fields[last].start, f"the file ends before this entry's {_may_follow(last)[0]}"
        raise Damaged(INVALID_CATALOGUE.at(source, start, start + len(last), message))


def _may_follow(keyword: str) -> tuple[str, ...]:
    if keyword.startswith("msgstr["):
        return (f"msgstr[{int(keyword[7]) + 1}]",)
    return _NEXT.get(keyword, _NEXT[""])


def _add_string(source: Source, line: re.Match[str], to: Field) -> None:
    string = _STRING.fullmatch(source.text, *line.span("rest"))
    if string is None:
        hint = 'Put straight quotes around it, and write a quote inside it as \\".'
        raise _damaged(source, line, "this text is not in one pair of quotes", hint)

    def unescape(escape: re.Match[str]) -> str:
        if escape[0][1] not in _ESCAPES:
            hint = "Write a backslash as \\\\, and any other character as itself."
            raise _damaged(source, line, f"{escape[0]} is not an escape that proofpost reads", hint)
        return _ESCAPES[escape[0][1]]

    to.text += _ESCAPE.sub(unescape, string[1])
    to.pieces.append(string.span(1))


def _damaged(source: Source, line: re.Match[str], message: str, hint: str = "") -> Damaged:
    return Damaged(INVALID_CATALOGUE.at(source, *line.span(), message, hint))
