"""Joins the two sides of a catalogue that a Git merge has left with markers, where that loses nothing.

`build` adds strings at the end of the file, so any two branches that add one clash there. Git's sides
seldom begin and end with an entry, and so cannot simply be put one after the other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from proofpost.building.translations.catalogue import (
    LINE_END,
    catalogue_source,
    decode_catalogue,
    entry_id,
)
from proofpost.building.translations.po_entries import Damaged, read_entries

_CONFLICT = re.compile(
    r"^<{7}(?: .*)?\n(?P<ours>(?s:.*?))^(?:\|{7}(?: .*)?\n(?s:.*?)^)?={7}\n"
    r"(?P<theirs>(?s:.*?))^>{7}(?: .*)?(?:\n|\Z)",
    re.M,
)
# Lines that a program writes, so that nobody's work is lost with one of them.
_BY_A_TOOL = re.compile(
    r'^(?:#[:.].*|"(?:PO-Revision-Date|POT-Creation-Date|Last-Translator|X-Generator):.*|)\n|^#~ ?', re.M
)
_COMMENT = re.compile(r"^#", re.M)


class _Block(NamedTuple):
    """An entry with the lines above it. Those after the last entry are a block whose `id` is empty."""

    id: str
    text: str
    is_translated: bool = False

    @property
    def essence(self) -> str:
        return _BY_A_TOOL.sub("", self.text)

    @property
    def holds_work(self) -> bool:
        return self.is_translated or bool(_COMMENT.search(self.essence))


def merged_catalogue(path: str, raw: bytes) -> bytes | None:
    """The file with the entries of both sides. None if it has no markers, or if both changed one entry."""
    try:
        saved, encoding = decode_catalogue(path, raw)
        text = catalogue_source(path, saved).text
        # A marker that is out of place would make the search slow, and the sides unreadable anyway.
        if not 0 < text.count("\n=======\n") == text.count("<" * 7) == text.count(">" * 7):
            return None
        ours, theirs = (
            list(_blocks(path, _CONFLICT.sub(rf"\g<{side}>", text))) for side in ("ours", "theirs")
        )
    except Damaged:
        return None
    places = {block.id: index for index, block in enumerate(ours)}
    for block in theirs:
        index = places.setdefault(block.id, len(ours))
        if index == len(ours):
            ours.append(block._replace(text="\n" + block.text.lstrip("\n")))
        elif block.holds_work and block.essence != ours[index].essence:
            if ours[index].holds_work:
                return None
            ours[index] = block
    line_end = found[0] if (found := LINE_END.search(saved)) else "\n"
    merged = "".join(block.text for block in ours).replace("\n", line_end)
    return ("\ufeff" * saved.startswith("\ufeff") + merged).encode(encoding)


def _blocks(path: str, text: str) -> Iterator[_Block]:
    text, start = text.rstrip("\n") + "\n", 0
    for entry in read_entries(catalogue_source(path, text)):
        end = text.index("\n", entry.forms[-1].pieces[-1][1]) + 1
        key = entry_id(entry.text("msgctxt"), entry.text("msgid"))
        yield _Block(key, text[start:end], any(form.text for form in entry.forms))
        start = end
    if text[start:].strip():
        yield _Block("", text[start:])
