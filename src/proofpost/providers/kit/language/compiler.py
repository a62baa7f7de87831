"""Turns a text into python-liquid's nodes, adjusted to behave as in Ruby and to obey the render limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from liquid import BoundTemplate, Node, RenderContext, is_undefined
from liquid.builtin.expressions import logical
from liquid.builtin.expressions.primitive import Blank, RangeLiteral
from liquid.exceptions import LiquidTypeError
from liquid.expression import Expression
from liquid.token import TOKEN_CONTENT, Token

from proofpost.model.source import Source
from proofpost.providers.kit.language import render_limits
from proofpost.providers.kit.language.blocks import LOOPS, block_ends
from proofpost.providers.kit.language.branches import branches
from proofpost.providers.kit.language.expression import EXPRESSION_TAGS, masked_markup
from proofpost.providers.kit.language.liquid_parser import ENVIRONMENT, library_tokens, parse_tokens
from proofpost.providers.kit.language.scanner import INERT, OUTPUT, Tag
from proofpost.providers.kit.language.syntax import FILE_TAGS, parse

_LEFT_OUT = (INERT, "raw", "endraw", *FILE_TAGS)
_SPACE = " \t\n\v\f\r"
_ORDERINGS = (logical.LtExpression, logical.LeExpression, logical.GtExpression, logical.GeExpression)


@lru_cache(maxsize=256)
def compile_template(source: Source) -> list[Node]:
    """The nodes to render for a text that has no errors."""
    nodes = parse_tokens(_text_tokens(source, parse(source).tags))
    for part in _expressions(nodes):
        if isinstance(part, RangeLiteral):
            part.stop = _Operand(render_limits.range_end, part.stop, part.start)
        elif isinstance(part, logical.EqExpression | logical.NeExpression) and isinstance(part.right, Blank):
            part.left = _Operand(_unset_as_empty, part.left)
        elif isinstance(part, _ORDERINGS):
            part.left = _Operand(_ordered_left_side, part.left, part.right)
    return nodes


def _text_tokens(source: Source, tags: Sequence[Tag]) -> Iterator[Token]:
    ends, branching = block_ends(tags), branches(source)
    done, trims_next = 0, False
    # The line breaks at the end are not sent.
    last = len(source.text.rstrip("\n"))
    for tag in (*tags, Tag(last, last, INERT)):
        text = source.text[done : tag.start].lstrip(_SPACE if trims_next else "")
        if text := text.rstrip(_SPACE if tag.trims[0] else ""):
            yield Token(TOKEN_CONTENT, text, done, "")
        done, trims_next = tag.end, tag.trims[1]
        if tag.name in _LEFT_OUT or (tag.name in (OUTPUT, "echo") and not tag.markup):
            continue
        markup = masked_markup(tag) if tag.name in EXPRESSION_TAGS else ""
        yield from library_tokens(tag.name, markup, tag.start if tag.damage else tag.markup_start)
        if tag.name == "case":
            # Ruby ignores whatever comes before the first `when`. Here it goes into one that never matches.
            yield from library_tokens("when", '"\0"', tag.start)
        elif tag.start in branching:
            # A `when` runs once for each value that matches.
            repeated = ends[tag.start] - tag.start if tag.name in (*LOOPS, "when") else 0
            yield from library_tokens(render_limits.EnterTag.name, str(repeated), tag.start)


def _expressions(nodes: Iterable[Node]) -> Iterator[Expression]:
    context = RenderContext(BoundTemplate(ENVIRONMENT, []))
    waiting: list[Node | Expression] = list(nodes)
    while waiting:
        part = waiting.pop()
        if isinstance(part, Node):
            waiting += [*part.children(context, include_partials=False), *part.expressions()]
        else:
            waiting += part.children()
            yield part


class _Operand(Expression):
    """Replaces `operand` with an expression whose value is `function(context, operand, *others)`."""

    def __init__(self, function: Callable[..., object], operand: Expression, *others: Expression) -> None:
        super().__init__(operand.token)
        self._function, self._operand, self._others = function, operand, others

    def evaluate(self, context: RenderContext) -> object:
        return self._function(context, self._operand, *self._others)

    def children(self) -> list[Expression]:
        return [self._operand]


def _unset_as_empty(context: RenderContext, operand: Expression) -> object:
    """Make an unset value equal `blank`, as it does in Liquid under Rails."""
    value = operand.evaluate(context)
    return "" if is_undefined(value) or value is None or value is False else value


def _ordered_left_side(context: RenderContext, left: Expression, right: Expression) -> object:
    """The left side of `<` and its like. In Ruby, text against a number fails, and other values are false."""
    sides = left.evaluate(context), right.evaluate(context)
    if any(isinstance(side, bool) or not isinstance(side, str | int | float | Decimal) for side in sides):
        return None
    if isinstance(sides[0], str) != isinstance(sides[1], str):
        message = (
            "this compares text with a number; convert it first, as in `{% assign n = text | plus: 0 %}`"
        )
        raise LiquidTypeError(message, token=left.token)
    return sides[0]
