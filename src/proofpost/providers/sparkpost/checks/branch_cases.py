"""Turns the conditions around a read into tests of the data."""

from __future__ import annotations

import math
from collections.abc import Sequence

from proofpost.model.conditions import ELEMENT, MOST_ELEMENTS, Case, DataPath, Test, is_possible
from proofpost.providers.sparkpost.checks.data_flow import Condition, DataFlow, is_null
from proofpost.providers.sparkpost.checks.variables import is_server_variable
from proofpost.providers.sparkpost.language import lua_values
from proofpost.providers.sparkpost.language.grammar import EQUALITIES, ORDERINGS
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Unary,
    children,
    ungrouped,
)

# Alternative sets of tests. A condition is true if any one set holds.
Cases = Sequence[Case]

_ALWAYS: Cases = (frozenset(),)
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
# Past these limits an unknown test replaces the rest, so that the work stays in proportion to the text.
_MOST_CASES = 32
_MOST_TESTS = 100


class BranchCases:
    def __init__(self, flow: DataFlow) -> None:
        self._flow = flow
        self._known: dict[Condition | None, Cases] = {None: _ALWAYS}

    def of(self, condition: Condition | None) -> Cases:
        """The cases in which a condition, and all around it, hold."""
        waiting = []
        while condition and condition not in self._known:
            waiting.append(condition)
            condition = condition.outer
        cases = self._known[condition]
        for each in reversed(waiting):
            cases = self._known[each] = self._within(cases, each)
        return cases

    def _within(self, outer: Cases, condition: Condition) -> Cases:
        node, outcome = condition.node, condition.outcome
        if isinstance(outcome, bool):
            return _both(outer, self._truth(condition, node, outcome))
        if outcome is not None:
            return _both(outer, self._is_id(condition, node, outcome))
        if (path := self._path(condition, node)) is None:
            return _both(outer, self._unknown(condition, node, True, "each"))
        # In a second loop over one array, what is known of the outer loop's element no longer applies.
        element = (*path, ELEMENT)
        outer = [
            frozenset(Test((), "unknown", repr(t)) if t.path[: len(element)] == element else t for t in case)
            for case in outer
        ]
        return _both(outer, _only(Test(path, "shorter", 1, holds=False)))

    def _truth(self, condition: Condition, node: Expression, wanted: bool) -> Cases:
        node = ungrouped(node)
        if isinstance(node, Constant) or is_null(node):
            return (
                _ALWAYS if (isinstance(node, Constant) and lua_values.is_true(node.value)) == wanted else ()
            )
        if path := self._path(condition, node):
            return _only(Test(path, "true", holds=wanted))
        if isinstance(node, Unary) and node.operator == "not":
            return self._truth(condition, node.operand, not wanted)
        if isinstance(node, Call) and node.macro == "empty":
            if path := self._path(condition, node.arguments[0]):
                return _only(Test(path, "empty", holds=wanted))
        elif isinstance(node, Chain) and node.rest[0].operator in ("and", "or"):
            return self._logic(condition, node, wanted)
        elif isinstance(node, Chain) and len(node.rest) == 1:
            left, operator, right = node.first, node.rest[0].operator, node.rest[0].operand
            for sides in ((left, operator, right), (right, _MIRRORED.get(operator, operator), left)):
                if (cases := self._comparison(condition, *sides, wanted)) is not None:
                    return cases
        return self._unknown(condition, node, wanted)

    def _logic(self, condition: Condition, node: Chain, wanted: bool) -> Cases:
        each = [self._truth(condition, operand, wanted) for operand in children(node)]
        if (node.rest[0].operator == "and") != wanted:
            return _limited([case for cases in each for case in cases])
        found = _ALWAYS
        for cases in each:
            found = _both(found, cases)
        return found

    def _comparison(
        self, condition: Condition, subject: Expression, operator: str, other: Expression, wanted: bool
    ) -> Cases | None:
        """The cases of a value or a length against a constant, or None for anything else."""
        subject, other = ungrouped(subject), ungrouped(other)
        if not (isinstance(other, Constant) or is_null(other)) or operator not in (*EQUALITIES, *ORDERINGS):
            return None
        value = other.value if isinstance(other, Constant) else None
        if isinstance(value, float) and not math.isfinite(value):
            return None
        holds = wanted == (operator in ("==", "<", "<="))
        if isinstance(subject, Unary) and subject.operator == "#":
            path = self._path(condition, subject.operand)
            if not (path and isinstance(value, float) and value.is_integer() and value < MOST_ELEMENTS):
                return None
            below, up_to = (Test(path, "shorter", int(value) + more) for more in (0, 1))
            if operator in EQUALITIES:
                return (
                    [frozenset({below.opposite, up_to})] if holds else [*_only(below), *_only(up_to.opposite)]
                )
            return _only((below if operator in ("<", ">=") else up_to)._replace(holds=holds))
        if (path := self._path(condition, subject)) is None:
            return None
        number = int(value) if isinstance(value, float) and value.is_integer() else value
        if operator in EQUALITIES:
            return _only(Test(path, "equals" if isinstance(value, str | float) else "is", number, holds))
        if isinstance(value, float):
            return _only(Test(path, "<" if operator in ("<", ">=") else "<=", number, holds))
        return None

    def _is_id(self, condition: Condition, node: Expression, snippet_id: str) -> Cases:
        """The cases in which the argument of `render_snippet` is this id."""
        node = ungrouped(node)
        if isinstance(node, Constant):
            return _ALWAYS if lua_values.to_text(node.value) == snippet_id else ()
        if path := self._path(condition, node):
            return _only(Test(path, "equals", snippet_id))
        if not (isinstance(node, Chain) and node.rest[0].operator in ("and", "or")):
            return self._unknown(condition, node, True, snippet_id)
        is_and, reached = node.rest[0].operator == "and", _ALWAYS
        found: list[Case] = []
        for operand in children(node):
            if not is_and or operand is node.rest[-1].operand:
                found += _both(reached, self._is_id(condition, operand, snippet_id))
            reached = _both(reached, self._truth(condition, operand, is_and))
        return _limited(found)

    def _path(self, condition: Condition, node: Expression) -> DataPath | None:
        variable = self._flow.variable_of(condition, node)
        return variable.path if variable and not is_server_variable(variable) else None

    def _unknown(self, condition: Condition, node: Expression, holds: bool, detail: str = "") -> Cases:
        """One text is one test wherever it stands, unless it reads from a loop."""
        source = "".join(condition.parsed.template.source(condition.tag, node).split())
        loops = [name for name, _ in condition.loops] if "loop_" in source else []
        return _only(Test((), "unknown", f"{source} {detail} {loops}", holds))


def _only(test: Test) -> Cases:
    return [frozenset({test})]


def _both(first: Cases, second: Cases) -> Cases:
    joined = (_without_implied(one | other) for one in first for other in second if is_possible(one | other))
    return _limited(list(dict.fromkeys(joined)))


def _without_implied(case: Case) -> Case:
    """Once a value is known, nothing else about it matters. That keeps a long run of `elseif` short."""
    known = {test.path: test for test in case if test.holds and test.kind in ("is", "equals")}
    return frozenset(test for test in case if known.get(test.path, test) is test)


def _limited(cases: Cases) -> Cases:
    if len(cases) <= _MOST_CASES and all(len(case) <= _MOST_TESTS for case in cases):
        return cases
    # Those that a missing value would fail are the ones that can guard something.
    common = sorted((t for t in frozenset.intersection(*cases) if not t.accepts(None)), key=repr)
    return [frozenset({*common[: _MOST_TESTS // 2], Test((), "unknown", "many conditions")})]
