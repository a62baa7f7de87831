"""Matches the tags that open, divide and close blocks, and reports those that do not match."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from proofpost.model.common_rules import SYNTAX_ERROR
from proofpost.model.findings import Finding
from proofpost.model.source import Edit, Source
from proofpost.providers.kit.language.scanner import Tag
from proofpost.util import limits

# Each block, and the tags that may divide it.
BLOCKS = {
    "if": ("elsif", "else"),
    "unless": ("elsif", "else"),
    "case": ("when", "else"),
    "for": ("else",),
    "tablerow": (),
    "capture": (),
    "ifchanged": (),
    "raw": (),
}
DIVIDERS = {"elsif": "if", "else": "if", "when": "case"}
ENDS = {f"end{name}": name for name in (*BLOCKS, "comment", "doc")}
LOOPS = ("for", "tablerow")
# Other languages' spellings. Taking them for what was meant keeps one slip from giving several findings.
MISSPELT = {"elseif": "elsif", "elif": "elsif", "elsf": "elsif", "foreach": "for", "endforeach": "endfor"}


@dataclass
class _OpenBlock:
    tag: Tag
    name: str
    has_else: bool = False


def is_else_if(tag: Tag) -> bool:
    return tag.name == "else" and tag.markup[:2] == "if" and not tag.markup[2:3].isalnum()


def block_faults(source: Source, tags: Sequence[Tag]) -> Iterator[Finding]:
    stack: list[_OpenBlock] = []
    for tag in tags:
        name = "elsif" if is_else_if(tag) else MISSPELT.get(tag.name.lower(), tag.name.lower())
        if name in BLOCKS:
            if len(stack) == limits.BLOCK_DEPTH:
                message = f"blocks are nested more than {limits.BLOCK_DEPTH} levels deep"
                yield SYNTAX_ERROR.at(source, tag.start, tag.end, message, "Use fewer levels.")
                return
            stack.append(_OpenBlock(tag, name))
        elif name in DIVIDERS:
            yield from _divide(source, tag, name, stack)
        elif name in ENDS:
            yield from _close(source, tag, ENDS[name], stack)
        elif name == "end":
            yield from _unnamed_end(source, tag, stack.pop() if stack else None)
    yield from (_never_closed(source, block) for block in stack)


def _divide(source: Source, tag: Tag, name: str, stack: list[_OpenBlock]) -> Iterator[Finding]:
    if not stack or name not in BLOCKS[stack[-1].name]:
        hint = f"Remove it, or open the block with `{{% {DIVIDERS[name]} … %}}`."
        if stack:
            hint = f"{_described(source, stack[-1])} is still open here, and cannot have `{name}`."
        message = f"`{name}` is not directly inside `{DIVIDERS[name]}`"
        yield SYNTAX_ERROR.at(source, tag.start, tag.end, message, hint)
        return
    block = stack[-1]
    if block.has_else and block.name != "case":
        message = f"this `{name}` comes after the block's `else`, so it is never reached"
        hint = "Remove it, or move it before the `else` as an `elsif` with a condition."
        yield SYNTAX_ERROR.at(source, tag.start, tag.end, message, hint, severity="warning")
    block.has_else = block.has_else or name == "else"


def _close(source: Source, tag: Tag, opener: str, stack: list[_OpenBlock]) -> Iterator[Finding]:
    if any(block.name == opener for block in stack):
        while (block := stack.pop()).name != opener:
            yield _never_closed(source, block)
        return
    hint = "Remove it, or add the tag that opens its block."
    if stack:
        block = stack.pop()
        hint = f"{_described(source, block)} ends with `{{% end{block.name} %}}`."
    yield SYNTAX_ERROR.at(
        source, tag.start, tag.end, f"there is no open `{opener}` for this tag to close", hint
    )


def _unnamed_end(source: Source, tag: Tag, block: _OpenBlock | None) -> Iterator[Finding]:
    if tag.name != "end" or tag.damage or tag.missing_end:
        return
    hint, fix = "No block is open here. Remove it.", None
    if block:
        hint = f"{_described(source, block)} ends with `{{% end{block.name} %}}`."
        if tag.markup in ("", block.name):
            start = source.text.index("end", tag.start)
            end = tag.markup_start + len(tag.markup) if tag.markup else start + len("end")
            fix = [Edit(start, end, f"end{block.name}")]
    yield SYNTAX_ERROR.at(source, tag.start, tag.end, 'Liquid has no tag "end"', hint, fix=fix)


def _never_closed(source: Source, block: _OpenBlock) -> Finding:
    message, hint = f"this `{block.name}` is never closed", f"Add `{{% end{block.name} %}}`."
    return SYNTAX_ERROR.at(source, block.tag.start, block.tag.end, message, hint)


def _described(source: Source, block: _OpenBlock) -> str:
    return f"The `{block.name}` on line {source.position(block.tag.start)[0]}"


def block_ends(tags: Sequence[Tag]) -> dict[int, int]:
    """For tags without faults: where each block ends, by the start of each tag that opens or divides it."""
    ends: dict[int, int] = {}
    stack: list[list[int]] = []
    for tag in tags:
        if tag.name in BLOCKS:
            stack.append([tag.start])
        elif tag.name in DIVIDERS:
            stack[-1].append(tag.start)
        elif tag.name in ENDS:
            ends.update(dict.fromkeys(stack.pop(), tag.end))
    return ends
