"""Parses one tag into a statement, or says where it stopped. `diagnose` works out what was meant."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple, get_args

from proofpost.providers.sparkpost.language.lua_values import to_number
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Group,
    Name,
    Operation,
    Path,
    Step,
    TagKind,
    Unary,
    children,
)
from proofpost.providers.sparkpost.language.tokens import Token, string_value, tokenize
from proofpost.util import limits

BRACE_MACROS = {
    f"{side}_{size}_curly": brace * number
    for side, brace in (("opening", "{"), ("closing", "}"))
    for number, size in enumerate(("single", "double", "triple"), 1)
}
INCLUDES = ("render_snippet", "render_dynamic_content")
# Each macro, and how many arguments it takes.
MACROS = {"empty": 1, **dict.fromkeys(INCLUDES, 1), **dict.fromkeys(BRACE_MACROS, 0)}

EQUALITIES = ("==", "!=", "~=")
ORDERINGS = ("<", ">", "<=", ">=")
ARITHMETIC = ("+", "-", "*", "/", "%", "^")
_LEVELS = (("or",), ("and",), (*EQUALITIES, *ORDERINGS), ("..",), ("+", "-"), ("*", "/", "%"), (), ("^",))
PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS, 1) for operator in operators}
_UNARY = PRECEDENCE["^"] - 1

STATEMENTS: dict[str, TagKind] = {kind: kind for kind in get_args(TagKind) if kind != "value"}
_CONSTANTS = {"true": True, "false": False, "nil": None}
_LONGEST_CACHED = 500


class Statement(NamedTuple):
    kind: TagKind
    expression: Expression | None


class Refusal(NamedTuple):
    """Where the grammar stopped, the token before, and what would have let it go on.

    `wanted` is value, key, operator, nothing, a closing bracket, macro, argument, number, escape, depth or
    length.
    """

    token: Token
    previous: Token | None
    wanted: str


def parse_tag(source: str, braces: int) -> Statement | Refusal:
    """`source` is a whole tag, with that many `braces` on each side."""
    return (_parse_tag_cached if len(source) <= _LONGEST_CACHED else _parse_tag)(source, braces)


def _parse_tag(source: str, braces: int) -> Statement | Refusal:
    try:
        return _Parser(tokenize(source, braces, len(source) - braces)).statement()
    except _Refused as refused:
        return refused.refusal


_parse_tag_cached = lru_cache(maxsize=8192)(_parse_tag)


class _Refused(Exception):
    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens, self._at = tokens, 0

    def statement(self) -> Statement:
        kind = STATEMENTS.get(self._next.text, "value")
        if kind != "value":
            self._take()
        expression = None if kind in ("else", "end") else self._expression(0, 0)
        if kind in ("if", "elseif") and self._next.text == "then":
            self._take()
        if self._next.kind != "close":
            raise self._refuse("operator" if expression else "nothing")
        if expression and self._at > limits.EXPRESSION_DEPTH and _is_too_deep(expression):
            raise self._refuse("depth", 0)
        return Statement(kind, expression)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, expected: str | None = None) -> Token:
        if expected and self._next.text != expected:
            raise self._refuse(expected)
        if self._at == limits.TOKENS_PER_TAG:
            raise self._refuse("length", 0)
        self._at += 1
        return self._tokens[self._at - 1]

    def _refuse(self, wanted: str, at: int | None = None) -> _Refused:
        at = self._at if at is None else at
        return _Refused(Refusal(self._tokens[at], self._tokens[at - 1] if at else None, wanted))

    def _expression(self, above: int, depth: int) -> Expression:
        """Operands joined by operators that bind tighter than `above`."""
        if depth > limits.EXPRESSION_DEPTH:
            raise self._refuse("depth")
        if self._next.text in ("not", "#", "-"):
            sign = self._take()
            operand = self._expression(_UNARY, depth + 1)
            left: Expression = Unary(sign.start, operand.end, sign.text, operand)
        else:
            left = self._operand(depth)
        while (level := PRECEDENCE.get(self._next.text, 0)) > above:
            rest = []
            while PRECEDENCE.get(self._next.text) == level:
                operator = self._take()
                # Lua groups `..` from the right too, but there the result is the same.
                right = self._expression(level - 1 if operator.text == "^" else level, depth + 1)
                rest.append(Operation(operator.start, operator.text, right))
            left = Chain(left.start, rest[-1].operand.end, left, tuple(rest))
        return left

    def _operand(self, depth: int) -> Expression:
        token = self._next
        base: Expression
        if token.text == "(":
            self._take()
            inner = self._expression(0, depth + 1)
            base = Group(token.start, self._take(")").end, inner)
        elif token.kind != "name":
            return self._constant()
        elif self._tokens[self._at + 1].text == "(":
            base = self._call(depth)
        else:
            base = Name(token.start, token.end, self._take().text)
        steps = []
        while self._next.text in (".", "["):
            opener = self._take()
            if opener.text == "[":
                key = self._expression(0, depth + 1)
                steps.append(Step(opener.start, self._take("]").end, key))
            elif self._next.kind == "name":
                name = self._take()
                steps.append(Step(opener.start, name.end, Constant(name.start, name.end, name.text)))
            else:
                raise self._refuse("key")
        return Path(base.start, steps[-1].end, base, tuple(steps)) if steps else base

    def _constant(self) -> Constant:
        token = self._next
        value: str | float | bool | None
        if token.text in _CONSTANTS:
            value = _CONSTANTS[token.text]
        elif token.kind not in ("string", "number"):
            raise self._refuse("value")
        elif (value := (string_value if token.kind == "string" else to_number)(token.text)) is None:
            raise self._refuse("escape" if token.kind == "string" else "number")
        return Constant(token.start, self._take().end, value)

    def _call(self, depth: int) -> Call:
        if self._next.text not in MACROS:
            raise self._refuse("macro")
        at, name = self._at, self._take()
        self._take("(")
        arguments = [] if self._next.text == ")" else [self._expression(0, depth + 1)]
        while self._next.text == ",":
            self._take()
            arguments.append(self._expression(0, depth + 1))
        end = self._take(")").end
        if len(arguments) < MACROS[name.text]:
            raise self._refuse("argument", at)
        return Call(name.start, end, name.text, tuple(arguments))


def negates_left_side(node: Expression) -> bool:
    """Whether `node` is like `not a == b`, which means `(not a) == b`."""
    if not isinstance(node, Chain) or node.rest[0].operator in ("and", "or"):
        return False
    return isinstance(node.first, Unary) and node.first.operator == "not"


def _is_too_deep(expression: Expression) -> bool:
    """Whether the tree is too deep. Operators of falling precedence deepen it, but not the parse."""
    level = [expression]
    for _ in range(limits.EXPRESSION_DEPTH + 1):
        level = [child for node in level for child in children(node)]
    return bool(level)
