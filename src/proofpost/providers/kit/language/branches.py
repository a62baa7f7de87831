"""A text's tags as the preview and the HTML rules see them."""

from __future__ import annotations

from typing import Literal

from proofpost.model.source import Source
from proofpost.providers.base import Branch, Markup, TagSpan
from proofpost.providers.kit.language.expression import paths, tokens
from proofpost.providers.kit.language.scanner import OUTPUT, Tag
from proofpost.providers.kit.language.syntax import parse
from proofpost.util.wording import shorten

LOOPS = ("for", "tablerow")
_BRANCHING = ("if", "unless", "elsif", "else", "when", *LOOPS)
# What `capture` holds is not printed where it stands, and what `ifchanged` holds may not be.
_OPTIONAL = ("if", "unless", "case", "capture", "ifchanged")


def branches(source: Source) -> dict[int, Branch]:
    """Each branch by the offset of its tag."""
    parsed = parse(source)
    return {
        tag.start: Branch(
            source.place(tag.start, tag.end), shorten(" ".join([tag.name, *tag.markup.split()]))
        )
        for tag in (() if parsed.error else parsed.tags)
        if tag.name in _BRANCHING
    }


def markup(source: Source) -> Markup | None:
    parsed = parse(source)
    if parsed.error:
        return None
    spans: list[TagSpan] = []
    awaits_when = False
    for tag in parsed.tags:
        role, condition = _role(tag), f"{tag.name} {tag.markup}" if tag.name == "unless" else tag.markup
        if awaits_when and tag.name == "when":
            # Nothing is printed between `case` and its first `when`, so together they open the block.
            role = "silent"
        elif tag.name in ("case", "capture", "ifchanged"):
            # These are no conditions, so two of them must not be taken to go the same way.
            condition = f"{tag.name} {tag.markup} at {tag.start}"
        if role != "silent" or tag.name == "when":
            awaits_when = tag.name == "case"
        spans.append(TagSpan(tag.start, tag.end, role, condition))
    return Markup(source, spans)


def _role(tag: Tag) -> Literal["value", "include", "silent", "if", "elseif", "else", "loop", "end"]:
    if tag.name in (OUTPUT, "echo"):
        is_markup = any(path.root == "snippet" or path.root.endswith("_link") for path in paths(tokens(tag)))
        return "include" if is_markup else "value"
    if tag.name in ("cycle", "increment", "decrement"):
        return "value"
    if tag.name in _OPTIONAL:
        return "if"
    if tag.name in LOOPS:
        return "loop"
    if tag.name in ("elsif", "when"):
        return "elseif"
    if tag.name == "else":
        return "else"
    return "end" if tag.name.startswith("end") and tag.name != "endraw" else "silent"
