"""Takes the text out of a plain source's blocks, so that sources with the same tags are compiled once.

Compiling is a quarter of a build's time, and most sources only extend a layout and fill its blocks.
"""

from __future__ import annotations

import re
from types import CodeType
from typing import NamedTuple

# What an outline is compiled as. No text in an outline can equal it.
OUTLINE_PATH = "[%outline"

# In `items[#items]`, SparkPost's way to the last element, "[#" starts no comment.
_NOT_AN_INDEX = r"(?!(?<=[\w\]]\[#)[A-Za-z_][\w.]{0,200}(?: ?[-+] ?\w{1,80})?\])"
COMMENT_START = re.compile(rf"\[#{_NOT_AN_INDEX}")
TAG_START = re.compile(rf"\[[\[%#]{_NOT_AN_INDEX}")
_STRING = r""""[^"\\\[\n]*"|'[^'\\\[\n]*'"""
# These tags do not depend on the text around them, as `trans` does, and put no line into an error's words.
_PLAIN_TAG = re.compile(
    rf"""\[%-?\s*(?:(block)\s+\w+|(endblock)(?:\s+\w+)?|(?:extends|include|set\s+\w+\s*=)\s*(?:{_STRING}))\s*-?%\]
      | \[\[-?\s*(?:\w+|super\(\))\s*-?\]\]
      | \[\#[^\[\#]*\#\]""",
    re.X,
)
_PLACEHOLDER = re.compile(r"\0(\d+)\n\0")


class Outline(NamedTuple):
    """`text` has a placeholder for each of `contents`. `lines` has the source's line for each of its own."""

    text: str
    contents: list[str]
    lines: list[int]


def outline_of(source: str) -> Outline | None:
    """None if the source has a tag that is not plain."""
    if "\r" in source or "\0" in source:
        return None
    chunks: list[str] = []
    contents: list[str] = []
    lines = [1]

    def keep(text: str) -> None:
        chunks.append(text)
        lines.extend(range(lines[-1] + 1, lines[-1] + 1 + text.count("\n")))

    done = depth = 0
    while opening := TAG_START.search(source, done):
        if not (tag := _PLAIN_TAG.match(source, opening.start())):
            return None
        text = source[done : tag.start()]
        if depth and (content := text.strip()):
            # The white space around it stays, for a tag with "-" to remove.
            start = text.index(content[0])
            keep(text[:start])
            chunks.append(f"\0{len(contents)}\n\0")
            contents.append(content)
            lines.append(lines[-1] + content.count("\n"))
            text = text[start + len(content) :]
        keep(text + tag[0])
        done, depth = tag.end(), depth + bool(tag[1]) - bool(tag[2])
    keep(source[done:])
    return Outline("".join(chunks), contents, lines)


def with_contents(code: CodeType, outline: Outline, path: str) -> CodeType:
    """The code of the source at `path`, given that of its outline."""

    def filled(constant: object) -> object:
        if isinstance(constant, CodeType):
            return with_contents(constant, outline, path)
        if not isinstance(constant, str):
            return constant
        if constant == OUTLINE_PATH:
            return path
        return _PLACEHOLDER.sub(lambda match: outline.contents[int(match[1])], constant)

    return code.replace(co_consts=tuple(map(filled, code.co_consts)), co_filename=path)
