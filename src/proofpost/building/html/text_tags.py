"""Decides which of the tags that print something belong in a text part."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from proofpost.building.html.mask import Masked
from proofpost.building.html.problems import Problem
from proofpost.building.html.rules import TEXT_PART_DIFFERS
from proofpost.model.version import Version
from proofpost.providers.base import Provider
from proofpost.util.wording import quoted, shorten


@dataclass
class TagFilter:
    """`has_text` says whether the snippet with an id has a text part."""

    masked: Masked
    provider: Provider
    has_text: Callable[[str], bool]
    warnings: list[Problem] = field(default_factory=list)

    def with_placeholders(self, start: int, end: int, address: str) -> str:
        """A range of the HTML, with a placeholder for each tag that stays. `address` is that of its link."""
        masked, chunks = self.masked, []
        for index in masked.between(start, end):
            tag = masked.tags[index]
            chunks.append(masked.filled[start : tag.start])
            if tag.role != "include" or self._keeps(index, address):
                chunks.append(f"\0{index}\0")
            start = tag.end
        return "".join(chunks) + masked.filled[start:end]

    def _keeps(self, index: int, address: str) -> bool:
        """Whether to keep a tag that may print markup. Warns where the text part suffers either way."""
        text, html_only = self.masked.tag_text(index), self.provider.text_syntax.html_only
        if html_only and re.search(html_only, text):
            self._warn(index, "works only in HTML, so the text part leaves it out", "Write source.txt.")
            return False
        uses = self.provider.uses(Version.of({"html": text}))
        if lacking := sorted(name for name in uses.ids if not self.has_text(name)):
            hint = "Give the snippet a content.txt, or rename its content.html to source.html."
            self._warn(index, f"is left out of the text part, since {quoted(lacking[0])} has none", hint)
            return False
        if not (uses.ids or uses.computed or text in address):
            hint = "If the value is plain text, print it escaped. If it holds HTML, write source.txt."
            self._warn(index, "can print HTML, which the text part would show as it is", hint)
        return True

    def _warn(self, index: int, fault: str, hint: str) -> None:
        message = f"{shorten(self.masked.tag_text(index))} {fault}"
        self.warnings.append(Problem(*self.masked.tags[index][:2], message, hint, TEXT_PART_DIFFERS))
