"""Finds loop variables that are used where no loop supplies them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from proofpost.model.findings import Finding
from proofpost.model.source import Edit
from proofpost.project.items import Item
from proofpost.providers.sparkpost.language.evaluator import LOOP_VARIABLES
from proofpost.providers.sparkpost.language.nodes import Name, Path, Tag, last_key, string_of, walk
from proofpost.providers.sparkpost.parsed_texts import ParsedText
from proofpost.providers.sparkpost.rules import LOOP_SCOPE
from proofpost.util.wording import listed, quoted

_FOREIGN_NAMES = ("this", "forloop")
_COUNTERPARTS = {"this": "loop_var", "forloop.index": "loop_index", "forloop.index0": "(loop_index - 1)"}
_COUNTERPARTS |= {"forloop.first": "(loop_index == 1)"}
_FOREIGN_NAME = re.compile(r"this|forloop(?:\.\w+)?")
# Only tags that hold these are worth walking.
_DOUBTFUL_INSIDE = re.compile("|".join(("loop_vars", *_FOREIGN_NAMES)))
_DOUBTFUL_OUTSIDE = re.compile("loop_")


def check_loops(parsed: ParsedText, item: Item) -> Iterator[Finding]:
    template = parsed.template
    if not template.balanced or not any(word in template.tag_text for word in ("loop_", *_FOREIGN_NAMES)):
        return
    # For each open loop, the index of its end and the name of its array, if it has one.
    ends: list[int] = []
    names: list[str | None] = []
    for index, tag in enumerate(template.tags):
        if (_DOUBTFUL_INSIDE if names else _DOUBTFUL_OUTSIDE).search(template.text, tag.start, tag.end):
            yield from _inside(parsed, tag, names, item) if names else _outside(parsed, tag, item)
        if tag.kind == "each":
            ends.append(template.block_end(index))
            names.append(last_key(tag.expression) if tag.expression else None)
        elif ends and ends[-1] == index:
            del ends[-1], names[-1]


def _outside(parsed: ParsedText, tag: Tag, item: Item) -> Iterator[Finding]:
    # A snippet may be used inside its template's loop.
    for node in walk(tag.expression) if item.key.kind == "template" else ():
        if isinstance(node, Name) and node.name in LOOP_VARIABLES:
            message = f"{node.name} is outside any loop, so it has no value"
            yield LOOP_SCOPE.at(parsed.text, *tag.span(node), message, "Move it inside {{each …}} … {{end}}.")


def _foreign_name(parsed: ParsedText, tag: Tag, node: Name) -> Finding:
    written = _FOREIGN_NAME.match(parsed.template.text, tag.start + node.start)
    assert written
    right = _COUNTERPARTS.get(written[0])
    hint = f"Write {right}." if right else "loop_index counts from 1, and #items is the length of an array."
    message = f'a loop does not supply "{node.name}"'
    fix = [Edit(*written.span(), right)] if right else None
    return LOOP_SCOPE.at(parsed.text, *tag.span(node), message, hint, fix=fix)


def _inside(parsed: ParsedText, tag: Tag, names: Sequence[str | None], item: Item) -> Iterator[Finding]:
    if None in names:
        return
    for node in walk(tag.expression):
        if isinstance(node, Name) and node.name in _FOREIGN_NAMES:
            if not any(node.name in sample.data for sample in item.samples):
                yield _foreign_name(parsed, tag, node)
        elif isinstance(node, Path) and isinstance(node.base, Name) and node.base.name == "loop_vars":
            name = string_of(node.steps[0].key)
            if name and name not in names:
                message = f"this tag is not inside a loop over {quoted(name)}"
                hint = f"Here you can use {listed(f'loop_vars.{known}' for known in dict.fromkeys(names))}."
                start, end = tag.start + node.start, tag.start + node.steps[0].end
                yield LOOP_SCOPE.at(parsed.text, start, end, message, hint)
