"""Works out the edits that turn another language's tags into SparkPost's, where the meaning stays the same.

A block's tags change together or not at all. Inside another language's loop or `with`, a bare name is a key
of the current element, so nothing there changes unless all of it can.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.counterparts import PATH, translate
from proofpost.providers.sparkpost.language.evaluator import LOOP_VARIABLES
from proofpost.providers.sparkpost.language.grammar import Statement, parse_tag
from proofpost.providers.sparkpost.language.nodes import Call, Fault, Name, Template, walk
from proofpost.providers.sparkpost.language.other_languages import condition_hint, recognise_language
from proofpost.providers.sparkpost.language.parser import parse

_SECTION = re.compile(r"\{+\s*([#^/])\s*([\w.]*)")
_OPENER = re.compile(r"\{+\s*(?:[#^]\s*(?!else)\w|(?:for|range|with|unless)\b)")
_DIVIDER_OR_CLOSER = re.compile(r"\{+\s*(?:[/^]|#\s*else)")
_LOOP_PATH = re.compile(rf"\{{\s*#?\s*each\s+({PATH})")
_CONDITION = re.compile(r"\{+\s*(?:\^|#?\s*(?:if|elseif|unless)\b)")

# Says why a rewritten tag would not work in this item, or gives "" if it would.
Objection = Callable[[Statement], str]


def faults_with_rewrites(
    template: Template, objection: Objection, arrays: Collection[str]
) -> Sequence[Fault]:
    """The template's faults, with edits on those that can be rewritten and none on half of a block.

    `arrays` has the paths at which the samples hold arrays.
    """
    if not template.balanced:
        return template.errors
    rewriter = _Rewriter(template, objection, arrays)
    rewriter.rewrite()
    return list(rewriter.faults.values())


class _Rewriter:
    def __init__(self, template: Template, objection: Objection, arrays: Collection[str]) -> None:
        self._template, self._tags, self._objection = template, template.tags, objection
        self._arrays = {*arrays, *_LOOP_PATH.findall(template.tag_text)}
        starts = [tag.start for tag in self._tags]
        # In a balanced template, a tag has at most one fault.
        self.faults = {bisect_right(starts, fault.start) - 1: fault for fault in template.errors}
        self._openers: dict[int, int] = {}
        for before, after in sorted(template.following.items()):
            self._openers[after] = self._openers.get(before, before)

    def rewrite(self) -> None:
        done: set[int] = set()
        # The first tags of the blocks that are open.
        blocks: list[int] = []
        for index, tag in enumerate(self._tags):
            if tag.broken and index not in done:
                # Its block is never closed, so what the names after it mean is not known.
                if tag.kind == "value" and _OPENER.match(self._source(index)):
                    return
                group = self._group(index, blocks[-1] if blocks else None)
                in_loop = not all(map(self._is_condition, blocks))
                is_loop = len(group) > 1 and not self._is_condition(index)
                done.update(group)
                self._attach(group, self._edits(group, is_loop=is_loop, in_loop=in_loop))
            if tag.kind in ("if", "each"):
                blocks.append(index)
            elif tag.kind == "end":
                blocks.pop()

    def _group(self, index: int, enclosing: int | None) -> list[int]:
        """The tags that must change together with the one at `index`."""
        tag, end = self._tags[index], self._template.block_end(index)
        if self._has_edits(index):
            return []
        if tag.kind == "value" and _DIVIDER_OR_CLOSER.match(self._source(index)):
            opener = None if enclosing is None else self._tags[enclosing]
            in_own_condition = opener and opener.kind == "if" and not opener.broken
            return [index] if in_own_condition and "/" not in self._source(index) else []
        if tag.kind not in ("if", "each") or not self._is_foreign(index):
            return [index]
        if not self._is_condition(index):
            return list(range(index, end + 1))
        group = [index]
        while group[-1] != end:
            group.append(self._template.following[group[-1]])
        return group

    def _edits(self, group: list[int], *, is_loop: bool, in_loop: bool) -> tuple[Edit, ...]:
        edits = []
        for index in group:
            text = self._translated(index)
            statement = parse_tag(text, 3 if text.startswith("{{{") else 2) if text else None
            if not text or not isinstance(statement, Statement):
                return ()
            nodes = list(walk(statement.expression))
            names = [node for node in nodes if isinstance(node, Name)]
            if is_loop and index != group[0]:
                is_local = all(node.name in ("this", *LOOP_VARIABLES) for node in names)
                includes = any(isinstance(node, Call) and node.macro != "empty" for node in nodes)
                if includes or not (is_local or self._source(index).lstrip("{ ").startswith("@root.")):
                    return ()
                for node in reversed([node for node in names if node.name == "this"]):
                    text = f"{text[: node.start]}loop_var{text[node.end :]}"
            elif not in_loop and any(node.name in ("this", *LOOP_VARIABLES) for node in names):
                return ()
            elif self._tags[index].broken and (reason := self._objection(statement)):
                self._explain(index, reason)
                return ()
            if index == group[0] and self._is_condition(index):
                self._explain(index, condition_hint(text))
            edits.append(Edit(self._tags[index].start, self._tags[index].end, text))
        # A loop's else, for one, has no counterpart.
        if len(group) > 1 and parse("".join(edit.text for edit in edits), "text").errors:
            return ()
        return tuple(edits)

    def _translated(self, index: int) -> str | None:
        tag, source = self._tags[index], self._source(index)
        if not tag.broken:
            return source
        if len(source) < tag.end - tag.start:
            return None
        if tag.kind == "end" and (closer := _SECTION.match(source)) and not self._has_own_opener(index):
            opener = re.search(r"\w+", self._source(self._openers[index]))
            return "{{end}}" if opener and opener[0] == closer[2] else None
        if (counterpart := translate(source, self._arrays)) and tag.kind != "end":
            return counterpart
        if self._has_edits(index):
            for start, end, text in sorted(self.faults[index].edits, reverse=True):
                source = source[: start - tag.start] + text + source[end - tag.start :]
            return source
        return counterpart

    def _attach(self, group: list[int], edits: tuple[Edit, ...]) -> None:
        """Gives each fault of the group all of its edits. The first to be applied puts the others right."""
        for index in group:
            if (fault := self.faults.get(index)) and (edits or not fault.damage):
                self.faults[index] = fault._replace(edits=edits)

    def _explain(self, index: int, reason: str) -> None:
        if fault := self.faults.get(index):
            self.faults[index] = fault._replace(hint=reason)

    def _is_foreign(self, index: int) -> bool:
        if not self._tags[index].broken or self._has_edits(index):
            return False
        source = self._source(index)
        return bool(_SECTION.match(source) or recognise_language(source.strip("{}"), 0, 0))

    def _is_condition(self, index: int) -> bool:
        return _CONDITION.match(self._source(index)) is not None

    def _has_own_opener(self, index: int) -> bool:
        return not self._is_foreign(self._openers[index])

    def _has_edits(self, index: int) -> bool:
        return index in self.faults and bool(self.faults[index].edits)

    def _source(self, index: int) -> str:
        tag = self._tags[index]
        # No tag this long is typed by hand, and matching one would be slow.
        return self._template.text[tag.start : min(tag.end, tag.start + 500) if tag.broken else tag.end]
