"""Follows which values a template reads, how it uses each, and which it has tested for by then."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from proofpost.model.conditions import ELEMENT, DataPath
from proofpost.providers.sparkpost.language.grammar import EQUALITIES
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Name,
    Path,
    Tag,
    Unary,
    children,
    last_key,
    string_of,
    ungrouped,
)
from proofpost.providers.sparkpost.parsed_texts import ParsedText, possible_ids

# What is done with a value. `tested` allows for its absence, and `needed` fails on it.
Role = Literal["printed", "tested", "compared", "needed"]

_NULL_NAMES = ("null", "None", "NULL", "undefined")


@dataclass(eq=False)
class Variable:
    """A place in the data. A key in brackets is computed, and is spelt as in the template."""

    key: str = ""
    parent: Variable | None = None
    members: dict[str, Variable] = field(default_factory=dict)

    def member(self, key: str) -> Variable:
        if key not in self.members:
            self.members[key] = Variable(key, self)
        return self.members[key]

    @property
    def path(self) -> DataPath:
        keys, variable = [], self
        while variable.parent:
            keys.append(variable.key)
            variable = variable.parent
        return tuple(reversed(keys))


# The open loops, outermost first: the name of each one's array, and its element where that is known.
Loops = tuple[tuple[str | None, Variable | None], ...]


@dataclass(eq=False)
class Condition:
    """What must be so, besides `outer`, for a read to happen.

    `node` is true or false, or it is the array of a loop that runs (None), or the id of this snippet.
    """

    outer: Condition | None
    parsed: ParsedText
    tag: Tag
    node: Expression
    loops: Loops
    outcome: bool | str | None


class Read(NamedTuple):
    """One step of a path. `guarded` says that the value is known to be there; `element` is loop_var."""

    parsed: ParsedText
    start: int
    end: int
    variable: Variable
    role: Role
    guarded: bool
    element: Variable | None
    tag: Tag
    node: Name | Path
    when: Condition | None


class _Facts(NamedTuple):
    """The variables that are there if an expression is true, and if it is false."""

    if_true: Sequence[Variable] = ()
    if_false: Sequence[Variable] = ()


class _Branch(NamedTuple):
    """An open branch: how much was assumed before its block and before itself, and what its test tells."""

    before_block: int
    before_branch: int
    facts: _Facts
    is_loop: bool
    outside_block: Condition | None
    own: Condition | None


class DataFlow:
    """Collects `reads`. `snippet` finds a snippet by id and part, so that its reads count too.

    Without `plain_values`, the many tags that only print a name are passed over. A snippet is followed at
    its first use. With `snippet_ids`, which gives the ids that an argument may have, it is followed at each.
    """

    def __init__(
        self,
        snippet: Callable[[str, str], ParsedText | None],
        *,
        plain_values: bool,
        snippet_ids: Callable[[Expression], Iterable[str]] | None = None,
    ) -> None:
        self._plain_values, self._snippet_ids = plain_values, snippet_ids
        self.root = Variable()
        self.reads: list[Read] = []
        self._snippet = snippet
        self._followed: set[tuple[str, str]] = set()
        self._in_snippet = False
        self._known: Counter[Variable] = Counter()
        self._assumed: list[Variable] = []
        self._loops: Loops = ()
        self._when: Condition | None = None

    def follow(self, parsed: ParsedText) -> None:
        blocks: list[_Branch] = []
        for tag in parsed.template.tags:
            if not self._plain_values and tag.kind == "value" and isinstance(tag.expression, Name):
                continue
            outside, outside_block = len(self._assumed), self._when
            if tag.kind in ("elseif", "else", "end"):
                outside, before_branch, facts, is_loop, outside_block, own = blocks.pop()
                self._forget(outside if tag.kind == "end" else before_branch)
                self._assume(() if tag.kind == "end" else facts.if_false)
                self._when = outside_block if tag.kind == "end" else own and replace(own, outcome=False)
                if is_loop:
                    self._loops = self._loops[:-1]
            facts = _Facts()
            if tag.expression:
                role: Role = "tested" if tag.kind in ("if", "elseif") else "printed"
                facts = self._visit(parsed, tag, tag.expression, role)
            if tag.kind not in ("value", "end"):
                is_loop = tag.kind == "each"
                if tag.expression:
                    self._enter(parsed, tag, tag.expression, None if is_loop else True)
                blocks.append(_Branch(outside, len(self._assumed), facts, is_loop, outside_block, self._when))
                self._assume(facts.if_true)
            if tag.kind == "each" and tag.expression:
                is_path = isinstance(ungrouped(tag.expression), Name | Path) and facts.if_true
                element = facts.if_true[-1].member(ELEMENT) if is_path else None
                self._loops += ((last_key(tag.expression), element),)

    def variable_of(self, condition: Condition, node: Expression) -> Variable | None:
        """The variable that a part of a condition is, if it is one."""
        node = ungrouped(node)
        if not isinstance(node, Name | Path):
            return None
        steps = list(self._steps(condition.parsed, condition.tag, node, condition.loops))
        return steps[-1][0] if steps else None

    def _enter(self, parsed: ParsedText, tag: Tag, node: Expression, outcome: bool | str | None) -> None:
        self._when = Condition(self._when, parsed, tag, node, self._loops, outcome)

    def _assume(self, variables: Sequence[Variable]) -> None:
        for variable in variables:
            self._assumed.append(variable)
            self._known[variable] += 1

    def _forget(self, keep: int) -> None:
        while len(self._assumed) > keep:
            self._known[self._assumed.pop()] -= 1

    def _visit(self, parsed: ParsedText, tag: Tag, node: Expression, role: Role) -> _Facts:
        node = ungrouped(node)
        if isinstance(node, Name | Path):
            return _Facts(self._path(parsed, tag, node, role))
        if isinstance(node, Unary) and node.operator == "not":
            return _Facts(*reversed(self._visit(parsed, tag, node.operand, "tested")))
        if isinstance(node, Call):
            return self._call(parsed, tag, node)
        if isinstance(node, Chain) and node.rest[0].operator in ("and", "or"):
            return self._logic(parsed, tag, node, role)
        if isinstance(node, Chain) and node.rest[0].operator in EQUALITIES:
            return self._equality(parsed, tag, node)
        # Any other operator fails on a missing value, so whatever comes after it has one.
        there = [v for child in children(node) for v in self._visit(parsed, tag, child, "needed").if_true]
        return _Facts(there, there)

    def _logic(self, parsed: ParsedText, tag: Tag, node: Chain, role: Role) -> _Facts:
        is_and, before, when = node.rest[0].operator == "and", len(self._assumed), self._when
        for operand in children(node):
            facts = self._visit(parsed, tag, operand, role if operand is node.rest[-1].operand else "tested")
            self._assume(facts.if_true if is_and else facts.if_false)
            self._enter(parsed, tag, operand, is_and)
        there, self._when = self._assumed[before:], when
        self._forget(before)
        return _Facts(if_true=there) if is_and else _Facts(if_false=there)

    def _equality(self, parsed: ParsedText, tag: Tag, node: Chain) -> _Facts:
        operands = children(node)
        sides = [operand for operand in operands if not is_null(operand)]
        role: Role = "tested" if len(sides) < len(operands) else "compared"
        there = [v for side in sides for v in self._visit(parsed, tag, side, role).if_true]
        has_constant = role == "tested" or any(isinstance(side, Constant) for side in sides)
        if len(operands) > 2 or not has_constant:
            return _Facts()
        # A value is there if it equals a constant, or if it differs from nil.
        proves_presence = ("==",) if role == "compared" else ("!=", "~=")
        return _Facts(if_true=there) if node.rest[0].operator in proves_presence else _Facts(if_false=there)

    def _call(self, parsed: ParsedText, tag: Tag, node: Call) -> _Facts:
        role: Role = "compared" if node.macro == "empty" else "printed"
        facts = [self._visit(parsed, tag, argument, role) for argument in node.arguments]
        includes = node.macro == "render_snippet" and not self._in_snippet
        for name in (self._snippet_ids or possible_ids)(node.arguments[0]) if includes else ():
            key = name, parsed.template.part
            if self._snippet_ids or key not in self._followed:
                self._followed.add(key)
                if (snippet := self._snippet(*key)) and not snippet.template.errors:
                    self._in_snippet, when = True, self._when
                    self._enter(parsed, tag, node.arguments[0], name)
                    self.follow(snippet)
                    self._in_snippet, self._when = False, when
        return _Facts(if_false=facts[0].if_true) if node.macro == "empty" else _Facts()

    def _path(self, parsed: ParsedText, tag: Tag, node: Name | Path, role: Role) -> list[Variable]:
        if isinstance(node, Path):
            for step in node.steps:
                if not isinstance(step.key, Constant):
                    self._visit(parsed, tag, step.key, "printed")
            if not isinstance(node.base, Name):
                self._visit(parsed, tag, node.base, "needed")
        steps = list(self._steps(parsed, tag, node, self._loops))
        start, element = tag.start + node.start, self._loops[-1][1] if self._loops else None
        for number, (variable, end) in enumerate(steps, 1):
            its_role = role if number == len(steps) else "needed"
            guarded = self._known[variable] > 0
            self.reads.append(
                Read(
                    parsed,
                    start,
                    tag.start + end,
                    variable,
                    its_role,
                    guarded,
                    element,
                    tag,
                    node,
                    self._when,
                )
            )
        return [variable for variable, _ in steps]

    def _steps(
        self, parsed: ParsedText, tag: Tag, node: Name | Path, loops: Loops
    ) -> Iterator[tuple[Variable, int]]:
        """Each variable along a path, and where its text ends. Nothing, if the path's start is unknown."""
        base, steps = (node.base, node.steps) if isinstance(node, Path) else (node, ())
        if not isinstance(base, Name):
            return
        first_key, end = string_of(steps[0].key) if steps else None, base.end
        elements, innermost = dict(loops), loops[-1][1] if loops else None
        if base.name == "loop_vars" and steps:
            variable, end, steps = elements.get(first_key or ""), steps[0].end, steps[1:]
        elif base.name == "loop_var":
            variable = innermost
        elif base.name in elements and first_key is not None:
            variable = elements[base.name]
        elif base.name in ("loop_index", "loop_vars", *_NULL_NAMES):
            return
        else:
            variable = self.root.member(base.name)
        if variable is None:
            return
        yield variable, end
        for step in steps:
            key = string_of(step.key)
            if isinstance(step.key, Name) and step.key.name == "loop_index" and innermost:
                key = ELEMENT if innermost.parent is variable else None
            variable = variable.member(f"[{parsed.template.source(tag, step.key)}]" if key is None else key)
            yield variable, step.end


def is_null(node: Expression) -> bool:
    if isinstance(node, Name):
        return node.name in _NULL_NAMES
    return isinstance(node, Constant) and node.value is None
