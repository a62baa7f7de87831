"""Lists a text's branches for coverage, and the role of each tag for the HTML rules."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

from proofpost.model.source import Source
from proofpost.providers.base import Branch, Markup, TagSpan
from proofpost.providers.kit.language.blocks import LOOPS
from proofpost.providers.kit.language.expression import paths, tokens
from proofpost.providers.kit.language.scanner import OUTPUT, Tag, scan
from proofpost.providers.kit.language.syntax import parse
from proofpost.util.wording import shorten

_LIQUID_START = re.compile(r"\{%-?\s*liquid")
_BRANCHING = ("if", "unless", "elsif", "else", "when", *LOOPS)
_Role = Literal["value", "include", "silent", "if", "elseif", "else", "loop", "end"]
_ROLES: dict[str, _Role] = {
    **dict.fromkeys(("cycle", "increment", "decrement"), "value"),
    # What `capture` holds is not printed where it stands, and what `ifchanged` holds may not be.
    **dict.fromkeys(("if", "unless", "case", "capture", "ifchanged"), "if"),
    **dict.fromkeys(LOOPS, "loop"),
    **dict.fromkeys(("elsif", "when"), "elseif"),
    "else": "else",
    "endraw": "silent",
}


def branches(source: Source) -> dict[int, Branch]:
    """Each branch by the offset of its tag."""
    parsed = parse(source)
    tags = [] if parsed.error else [tag for tag in parsed.tags if tag.name in _BRANCHING]
    return {tag.start: Branch(source.place(tag.start, tag.end), _label(tag)) for tag in tags}


def _label(tag: Tag) -> str:
    return shorten(" ".join([tag.name, *tag.markup.split()]))


def markup(source: Source) -> Markup | None:
    parsed = parse(source)
    return None if parsed.error else Markup(source, _tag_spans(parsed.tags))


def tags_in(text: str) -> list[TagSpan]:
    """The tags in any text. `{% liquid %}` counts as one, since its lines cannot be moved apart."""
    spans: list[TagSpan] = []
    in_liquid = False
    for span in _tag_spans(scan(text)):
        if in_liquid:
            role = span.role if span.role in ("value", "include") else spans[-1].role
            spans[-1] = TagSpan(spans[-1].start, span.end, role)
            in_liquid = text[span.start : span.end] not in ("%}", "-%}")
        else:
            spans.append(span)
            in_liquid = _LIQUID_START.fullmatch(text, span.start, span.end) is not None
    return spans


def _tag_spans(tags: Iterable[Tag]) -> list[TagSpan]:
    spans: list[TagSpan] = []
    awaits_when = False
    for tag in tags:
        role, condition = _role(tag), f"{tag.name} {tag.markup}" if tag.name == "unless" else tag.markup
        if awaits_when and tag.name == "when":
            # Nothing is printed between `case` and its first `when`, so together they open the block.
            role = "silent"
        elif tag.name in ("case", "capture", "ifchanged"):
            # These tags have no condition, so two that look alike need not take the same branch.
            condition = f"{tag.name} {tag.markup} at {tag.start}"
        if role != "silent" or tag.name == "when":
            awaits_when = tag.name == "case"
        spans.append(TagSpan(tag.start, tag.end, role, condition))
    return spans


def _role(tag: Tag) -> _Role:
    if tag.name in (OUTPUT, "echo"):
        is_markup = any(path.root == "snippet" or path.root.endswith("_link") for path in paths(tokens(tag)))
        return "include" if is_markup else "value"
    return _ROLES.get(tag.name, "end" if tag.name.startswith("end") else "silent")
