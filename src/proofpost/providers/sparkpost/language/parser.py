"""Parses a template: finds its tags, explains those that are broken, and pairs its blocks."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import lru_cache
from typing import TYPE_CHECKING

from proofpost.providers.sparkpost.language.blocks import match_blocks
from proofpost.providers.sparkpost.language.grammar import BRACE_MACROS, Refusal, Statement, parse_tag
from proofpost.providers.sparkpost.language.nodes import Fault, Tag, Template
from proofpost.providers.sparkpost.language.tokens import STRING
from proofpost.util import limits

if TYPE_CHECKING:
    from proofpost.providers.sparkpost.language.diagnose import Diagnosis

# How far past the first braces a string may carry its tag. Unbounded, stray quotes would cost quadratic time.
_LONGEST_OVERRUN = 10_000
# A single brace is usually CSS, with more to follow. This much text after it is searched in one go.
_STRETCH = 1000

_SIMPLE_TAG = re.compile(r"\{\{[^{}]{1,200}\}\}")
_INSIDE = re.compile(rf"""(?:[^{{}}"']+|{STRING})*""")
_TEMPLATE_ELEMENT = re.compile(r"<(/?)template\b[^<>]*>", re.I)
_RUNS_IN_MUSTACHE = re.compile(rf"sparkpost|loop_var|{'|'.join(BRACE_MACROS)}|^\{{+\s*(?:else|end)\s*$")


def parse(text: str, part: str) -> Template:
    """`part` is html, text, amp_html or header. Never raises: faults are in the result's `errors`."""
    if (start := _find_opening(text, 0)) < 0:
        return Template(text, part, (), (), {}, balanced=True)
    if len(text) > limits.TAGS_PER_TEXT and text.count("{{") > limits.TAGS_PER_TEXT:
        message = f"this text has more than {limits.TAGS_PER_TEXT:,} tags"
        return Template(
            text,
            part,
            (),
            [Fault(start, start + 2, message, "Replace repeated tags with a loop.")],
            {},
            balanced=False,
        )
    mustache = _mustache_edges(text) if part == "amp_html" else []
    tags, diagnoses, complete = _find_tags(text, start, mustache)
    return match_blocks(text, part, tags, diagnoses, complete=complete, has_mustache=bool(mustache))


def _find_opening(text: str, start: int) -> int:
    """Like `text.find("{{", start)`. One character is found far faster, and most HTML has no braces."""
    while (start := text.find("{", start)) >= 0:
        if (found := text.find("{{", start, start + _STRETCH + 1)) >= 0:
            return found
        start += _STRETCH
    return -1


@lru_cache(maxsize=8192)
def _simple_statement(source: str) -> Statement | None:
    parsed = parse_tag(source, 2)
    return parsed if isinstance(parsed, Statement) else None


def _find_tags(text: str, start: int, mustache: list[int]) -> tuple[list[Tag], dict[int, Diagnosis], bool]:
    """The tags from `start` on, a diagnosis by index for each broken one, and whether these are all.

    This is lint's hot path, so a valid tag with two braces and none inside is taken first.
    """
    tags: list[Tag] = []
    diagnoses: dict[int, Diagnosis] = {}
    while start >= 0 and len(diagnoses) < limits.FINDINGS_PER_CHECK:
        simple = None if mustache else _SIMPLE_TAG.match(text, start)
        if simple and (statement := _simple_statement(simple[0])):
            tags.append(Tag(start, after := simple.end(), statement.kind, statement.expression))
            start = _find_opening(text, after)
            continue
        braces = 3 if text.startswith("{", start + 2) else 2
        next_start = _find_opening(text, start + braces)
        limit = next_start if next_start >= 0 else len(text)
        close = text.find("}" * braces, start + braces, limit)
        if mustache and _is_left_for_amp(text, start, close, mustache):
            start = next_start
            continue
        end = close + braces if close >= 0 else None
        parsed = parse_tag(text[start:end], braces) if end else None
        if not isinstance(parsed, Statement):
            end, parsed = _reparse_past_strings(text, start, end, braces, limit)
        if end and isinstance(parsed, Statement):
            tags.append(Tag(start, end, parsed.kind, parsed.expression, braces == 3))
        else:
            from proofpost.providers.sparkpost.language.diagnose import diagnose

            diagnosis = diagnoses[len(tags)] = diagnose(text, start, end, braces)
            end = diagnosis.end
            tags.append(Tag(start, end, diagnosis.intent.kind, None, braces == 3, broken=True))
        start = next_start if end <= limit else text.find("{{", end)
    return tags, diagnoses, start < 0


def _reparse_past_strings(
    text: str, start: int, end: int | None, braces: int, limit: int
) -> tuple[int | None, Statement | Refusal | None]:
    """The tag's end and its parse, if braces inside its strings are passed over."""
    inside = _INSIDE.match(text, start + braces, limit + _LONGEST_OVERRUN)
    if not inside or not text.startswith("}" * braces, inside.end()):
        return end, None
    longer = inside.end() + braces
    parsed = parse_tag(text[start:longer], braces)
    # A tag that is broken either way keeps the end that it has, rather than swallow the next tag.
    return (longer if isinstance(parsed, Statement) or end is None or longer <= limit else end), parsed


def _is_left_for_amp(text: str, start: int, close: int, mustache: list[int]) -> bool:
    """Whether SparkPost leaves this tag for the mail client, as it does most in an amp-mustache template."""
    in_mustache = bisect_right(mustache, start) % 2 == 1
    return in_mustache and (close < 0 or not _RUNS_IN_MUSTACHE.search(text[start:close]))


def _mustache_edges(text: str) -> list[int]:
    """The offsets at which amp-mustache templates begin and end, in turn."""
    edges: list[int] = []
    for element in _TEMPLATE_ELEMENT.finditer(text) if "amp-mustache" in text else ():
        if element[1] if len(edges) % 2 else "amp-mustache" in element[0]:
            edges.append(element.start())
    return edges
