"""Describes a body or header for the shared checks, and tells which of its text a reader never sees."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, Protocol

from proofpost.model.source import Text

# Compiling takes longer than checking a clean text, so a pattern waits until it is needed.
compiled: Callable[[str], re.Pattern[str]] = cache(re.compile)

BUILD_STATEMENT_HINT = (
    "Layouts and translations are made by `proofpost build`. In a source file, such as source.html, "
    'write their tags with square brackets, as in [% extends "layouts/base.html" %].'
)

# Outlook shows what a conditional comment holds, and `<!-->` opens nothing.
_REGION_START = r"<(?=[!sScCpP])(?i:!--(?!\s*\[if|<!|-?>)|(style|script|code|pre)(?=[\s>]))"


class Span(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...


class Dialect(NamedTuple):
    """A provider's language, as far as the hints need it.

    `statements` has advice for if, else, for, end, include, unsubscribe and page (any other page that a
    service hosts). `value_hint` has it for a field's name. `supplied` has the variables that need no sample,
    and `tag` is a format for an expression's tag.
    """

    title: str
    tag: str
    statements: Mapping[str, str]
    value_hint: Callable[[str], str]
    supplied: Collection[str]
    # What a loop calls the current element.
    element: str
    is_liquid: bool = False
    # Whether a text part may end up inside HTML, where an entity is right.
    text_may_be_html: bool = False


@dataclass(frozen=True)
class Written:
    """A body or header. `part` is html, amp_html, text or header, and `tags` are the provider's, in order."""

    text: Text
    part: str
    tags: Sequence[Span]

    @property
    def is_html(self) -> bool:
        return self.part in ("html", "amp_html")

    def in_tag(self, offset: int) -> bool:
        index = bisect_right(self.tags, offset, key=lambda tag: tag.start)
        return index > 0 and offset < self.tags[index - 1].end

    def region(self, offset: int) -> str:
        """What holds the offset: "comment", "style", "script", "code", "pre", or "" for anything else."""
        index = bisect_right(self._regions, offset, key=lambda region: region[0])
        return self._regions[index - 1][2] if index and offset < self._regions[index - 1][1] else ""

    @cached_property
    def _regions(self) -> list[tuple[int, int, str]]:
        text, position = self.text.text, 0
        regions = []
        while self.is_html and (opening := compiled(_REGION_START).search(text, position)):
            name = (opening[1] or "comment").lower()
            closing = compiled(f"(?i)</{name}" if opening[1] else "-->").search(text, opening.end())
            position = closing.end() if closing else len(text)
            regions.append((opening.start(), position, name))
        return regions


def matches_at(sign: str, pattern: str, text: str) -> Iterator[re.Match[str]]:
    """The matches that start at the character `sign`. For a rare one, this is far quicker than a search."""
    position = text.find(sign)
    if position >= 0:
        match = compiled(pattern).match
        while position >= 0:
            if found := match(text, position):
                yield found
            position = text.find(sign, found.end() if found else position + 1)


def unescape(text: str) -> str:
    """Decodes HTML entities. Their table is slow to load, and a clean text does not need it."""
    import html

    return html.unescape(text)
