"""Computes the value of an expression from the data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from proofpost.providers.sparkpost.language import lua_values
from proofpost.providers.sparkpost.language.grammar import BRACE_MACROS, EQUALITIES, ORDERINGS
from proofpost.providers.sparkpost.language.hints import JOIN_TEXT
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Group,
    Name,
    Path,
    Unary,
    last_key,
    string_of,
)
from proofpost.util import limits
from proofpost.util.wording import shorten

# The server supplies these for each recipient, so they are readable without data.
SERVER_VARIABLES = ("address", "email", "email_id", "env_from", "return_path")
ADDRESS_KEYS = ("name", "email")
LOOP_VARIABLES = ("loop_var", "loop_index", "loop_vars")

# Why rendering fails: the data, a fault that shows without data, a sixth snippet, or too much work.
Cause = Literal["data", "source", "count", "limit"]

# In a failure's message and hint, this stands for the source text of what failed.
_IT = "\0it\0"
_CHARACTERS_PER_STEP = 128
LESS_WORK = "Use fewer nested loops, or less data."
_GUARD = f'Always send it, or test it first with {{{{if {_IT}}}}} or "{_IT} and …".'


class Verbatim(str):
    """A macro's output, which is never escaped."""


@dataclass
class Failure(Exception):
    """An expression has no value. The range counts from the start of the tag."""

    start: int
    end: int
    message: str
    hint: str = ""
    cause: Cause = "data"

    @classmethod
    def at(cls, node: Expression, message: str, hint: str = "", cause: Cause = "data") -> Failure:
        return cls(node.start, node.end, message, hint, cause)

    def explain(self, source: str) -> tuple[str, str]:
        return self.message.replace(_IT, shorten(source)), self.hint.replace(_IT, shorten(source))


@dataclass
class Loop:
    """A running loop: its tag's index, how deep in includes that tag is, and its position from 1."""

    name: str | None
    elements: Sequence[Any]
    tag: int
    level: int
    position: int = 1

    @property
    def element(self) -> Any:
        return self.elements[self.position - 1]


class Evaluator:
    def __init__(self, data: Mapping[str, Any], include: Callable[[Call, Any], str]) -> None:
        self._data, self._include = data, include
        self.loops: list[Loop] = []
        self.steps = 0

    def evaluate(self, node: Expression) -> Any:
        self.steps += 1
        if isinstance(node, Name):
            return self._variable(node.name)
        if isinstance(node, Constant):
            return node.value
        if isinstance(node, Path):
            return self._path(node)
        if isinstance(node, Chain):
            return self._chain(node)
        if isinstance(node, Group):
            return self.evaluate(node.inner)
        return self._unary(node) if isinstance(node, Unary) else self._call(node)

    def element_by_array_name(self, name: str, value: Any) -> Any:
        """Some templates in use call the current element by its array's name. Elsewhere, this is `value`."""
        if value is None or isinstance(value, list):
            return next((loop.element for loop in reversed(self.loops) if loop.name == name), value)
        return value

    def _operand(self, node: Expression) -> Any:
        return self._count_steps(node, self.evaluate(node))

    def _count_steps(self, node: Expression, value: Any) -> Any:
        """Count steps for the length of a string, since an operator reads all of it but prints nothing."""
        if isinstance(value, str):
            self.steps += len(value) // _CHARACTERS_PER_STEP
            if self.steps > limits.RENDER_STEPS:
                raise Failure.at(node, too_many_steps(), LESS_WORK, "limit")
        return value

    def _variable(self, name: str) -> Any:
        if self.loops and name in LOOP_VARIABLES:
            if name == "loop_vars":
                return {loop.name: loop.element for loop in self.loops}
            return self.loops[-1].element if name == "loop_var" else self.loops[-1].position
        value = self._data.get(name)
        return {} if value is None and name == "address" else value

    def _path(self, node: Path) -> Any:
        value, end = self.evaluate(node.base), node.base.end
        if isinstance(node.base, Name) and string_of(node.steps[0].key) is not None:
            value = self.element_by_array_name(node.base.name, value)
        for step in node.steps:
            key = self.evaluate(step.key)
            # Lua lets a string be indexed, and finds nothing there.
            if not lua_values.is_table(value) and not isinstance(value, str):
                hint = f'{_GUARD} A default with "or" does not prevent this.' if value is None else ""
                message = f'"{_IT}" is {lua_values.describe(value)}, so nothing can be read from it'
                raise Failure(node.start, end, message, hint)
            value, end = lua_values.lookup(value, key), step.end
        return value

    def _unary(self, node: Unary) -> Any:
        value = self.evaluate(node.operand)
        if node.operator == "not":
            return not lua_values.is_true(value)
        self._count_steps(node.operand, value)
        if node.operator == "-":
            return -_number(value, node.operand.start, node.operand.end, "-")
        if (size := lua_values.length(_as_sent(node.operand, value))) is None:
            message = f'"{_IT}" is {lua_values.describe(value)}, so it has no length'
            raise Failure.at(node.operand, message, _GUARD if value is None else "")
        return size

    def _chain(self, node: Chain) -> Any:
        left, end = self.evaluate(node.first), node.first.end
        if node.rest[0].operator not in ("and", "or", *EQUALITIES):
            self._count_steps(node.first, left)
        if node.rest[0].operator == "..":
            return self._join(node, left)
        for _, operator, operand in node.rest:
            if operator in ("and", "or"):
                if lua_values.is_true(left) == (operator == "or"):
                    return left
                left = self.evaluate(operand)
            elif operator in EQUALITIES:
                left = lua_values.equal(left, self._operand(operand)) == (operator == "==")
            elif operator in ORDERINGS:
                left = _order(operator, left, self._operand(operand), node, end, operand)
            else:
                right = self._operand(operand)
                numbers = _number(left, node.start, end, operator), _number(right, *operand[:2], operator)
                left = lua_values.calculate(operator, *numbers)
            end = operand.end
        return left

    def _join(self, node: Chain, first: Any) -> str:
        texts = [_joinable(node.first, first)]
        size = len(texts[0])
        for operation in node.rest:
            texts.append(_joinable(operation.operand, self._operand(operation.operand)))
            if (size := size + len(texts[-1])) > limits.RENDER_CHARACTERS:
                message = f"this string is longer than {limits.RENDER_CHARACTERS:,} characters"
                raise Failure.at(node, message, cause="limit")
        return "".join(texts)

    def _call(self, node: Call) -> Any:
        arguments = [self.evaluate(argument) for argument in node.arguments]
        if node.macro in BRACE_MACROS:
            return Verbatim(BRACE_MACROS[node.macro])
        if node.macro == "empty":
            return not arguments[0] and not lua_values.is_number(arguments[0])
        return Verbatim(self._include(node, arguments[0]))


def too_many_steps() -> str:
    return f"rendering takes more than {limits.RENDER_STEPS:,} steps"


def _as_sent(node: Expression, value: Any) -> Any:
    """`value`, or "" for a missing server variable: in a real send those are always strings."""
    if value is not None:
        return value
    if isinstance(node, Path) and isinstance(node.base, Name) and node.base.name == "address":
        return "" if len(node.steps) == 1 and last_key(node) in ADDRESS_KEYS else None
    return "" if isinstance(node, Name) and node.name in SERVER_VARIABLES else None


def _number(value: Any, start: int, end: int, operator: str) -> float:
    if (number := lua_values.to_number(value)) is not None:
        return number
    if value is None:
        hint = f"Give it a default, as in ({_IT} or 0), or always send it."
    else:
        hint = JOIN_TEXT if operator == "+" and isinstance(value, str) else ""
    message = f'"{_IT}" is {lua_values.describe(value)}, and "{operator}" needs a number'
    raise Failure(start, end, message, hint)


def _joinable(node: Expression, value: Any) -> str:
    value = _as_sent(node, value)
    if isinstance(value, str) or lua_values.is_number(value):
        return lua_values.to_text(value)
    message = f'"{_IT}" is {lua_values.describe(value)}, and ".." needs a string or a number'
    raise Failure.at(node, message, JOIN_TEXT)


def _order(operator: str, left: Any, right: Any, chain: Chain, left_end: int, operand: Expression) -> bool:
    left, right = _as_sent(chain.first, left), _as_sent(operand, right)
    if (result := lua_values.compare(operator, left, right)) is not None:
        return result
    if left is None or right is None:
        start, end = (chain.start, left_end) if left is None else (operand.start, operand.end)
        raise Failure(start, end, f'"{_IT}" is missing or null, so "{operator}" cannot compare it', _GUARD)
    message = f'"{_IT}" compares {lua_values.describe(left)} with {lua_values.describe(right)}'
    hint = "Both sides must be numbers, or both strings. Adding 0 turns a numeric string into a number."
    raise Failure(chain.start, operand.end, message, hint)
