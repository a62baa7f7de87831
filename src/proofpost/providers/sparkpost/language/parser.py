"""Finding the tags of a template, and going on after those that are broken."""

from __future__ import annotations

import re
from bisect import bisect_right

from proofpost.providers.sparkpost.language.blocks import match_blocks
from proofpost.providers.sparkpost.language.diagnose import Diagnosis, diagnose
from proofpost.providers.sparkpost.language.grammar import BRACE_MACROS, Statement, parse_tag
from proofpost.providers.sparkpost.language.nodes import Fault, Tag, Template
from proofpost.providers.sparkpost.language.tokens import STRING
from proofpost.util import limits

# How far past the first braces a string may carry its tag. Unbounded, stray quotes would cost quadratic time.
_LONGEST_OVERRUN = 10_000

_INSIDE = re.compile(rf"""(?:[^{{}}"']+|{STRING})*""")
_TEMPLATE_ELEMENT = re.compile(r"<(/?)template\b[^<>]*>", re.I)
_RUNS_IN_MUSTACHE = re.compile(rf"sparkpost|loop_var|{'|'.join(BRACE_MACROS)}|^\{{+\s*(?:else|end)\s*$")


def parse(text: str, part: str) -> Template:
    """`part` is html, text, amp_html or header. Never raises: faults are in the result's `errors`."""
    if (start := text.find("{{")) < 0:
        return Template(text, part, (), (), {}, balanced=True)
    if len(text) > limits.TAGS_PER_TEXT and text.count("{{") > limits.TAGS_PER_TEXT:
        message = f"this text has more than {limits.TAGS_PER_TEXT:,} tags"
        return Template(text, part, (), [Fault(start, start + 2, message, "Use a loop.")], {}, balanced=False)
    tags: list[Tag] = []
    diagnoses: dict[int, Diagnosis] = {}
    mustache = _mustache_edges(text) if part == "amp_html" else []
    while start >= 0 and len(diagnoses) < limits.FINDINGS_PER_CHECK:
        braces = 3 if text.startswith("{", start + 2) else 2
        following = text.find("{{", start + braces)
        limit = following if following >= 0 else len(text)
        close = text.find("}" * braces, start + braces, limit)
        in_mustache = mustache and bisect_right(mustache, start) % 2
        if in_mustache and (close < 0 or not _RUNS_IN_MUSTACHE.search(text[start:close])):
            start = following
            continue
        end = close + braces if close >= 0 else None
        parsed = parse_tag(text[start:end], braces) if end else None
        if not isinstance(parsed, Statement) and (longer := _end_past_strings(text, start, braces, limit)):
            parsed = parse_tag(text[start:longer], braces)
            if isinstance(parsed, Statement) or end is None or longer <= limit:
                end = longer
        if end and isinstance(parsed, Statement):
            tags.append(Tag(start, end, parsed.kind, parsed.expression, braces == 3))
        else:
            diagnosis = diagnoses[len(tags)] = diagnose(text, start, end, braces)
            end = diagnosis.end
            tags.append(Tag(start, end, diagnosis.intent.kind, None, braces == 3, broken=True))
        start = following if end <= limit else text.find("{{", end)
    blocks = match_blocks(text, tags, diagnoses, complete=start < 0, has_mustache=bool(mustache))
    return Template(text, part, blocks.tags, sorted(blocks.faults), blocks.following, blocks.balanced)


def _end_past_strings(text: str, start: int, braces: int, limit: int) -> int | None:
    """The end of a tag, if braces inside its strings are passed over."""
    inside = _INSIDE.match(text, start + braces, limit + _LONGEST_OVERRUN)
    return inside.end() + braces if inside and text.startswith("}" * braces, inside.end()) else None


def _mustache_edges(text: str) -> list[int]:
    """The offsets at which amp-mustache templates begin and end, in turn."""
    edges: list[int] = []
    for element in _TEMPLATE_ELEMENT.finditer(text) if "amp-mustache" in text else ():
        if element[1] if len(edges) % 2 else "amp-mustache" in element[0]:
            edges.append(element.start())
    return edges
