"""python-liquid's parser, fed with the tags that `scan` found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from liquid import BoundTemplate, Environment, Node, RenderContext, TokenStream, is_undefined
from liquid.builtin.expressions.logical import (
    EqExpression,
    GeExpression,
    GtExpression,
    LeExpression,
    LtExpression,
    NeExpression,
)
from liquid.builtin.expressions.primitive import Blank, RangeLiteral
from liquid.exceptions import LiquidError, LiquidTypeError
from liquid.expression import Expression
from liquid.parser import get_parser
from liquid.token import TOKEN_CONTENT, TOKEN_EXPRESSION, TOKEN_OUTPUT, TOKEN_TAG, Token

from proofpost.model.source import Source
from proofpost.providers.kit.language import render_limits
from proofpost.providers.kit.language.blocks import BLOCKS, DIVIDERS, block_ends
from proofpost.providers.kit.language.branches import LOOPS, branches
from proofpost.providers.kit.language.expression import EXPRESSION_TAGS, masked
from proofpost.providers.kit.language.known_names import FILTERS
from proofpost.providers.kit.language.scanner import INERT, OUTPUT, Tag
from proofpost.providers.kit.language.syntax import FILE_TAGS, parse
from proofpost.util import limits

_LEFT_OUT = (INERT, "raw", "endraw", *FILE_TAGS)
_SPACE = " \t\n\v\f\r"


class _Environment(Environment):
    block_nesting_limit = limits.BLOCK_DEPTH + 1
    context_depth_limit = limits.BLOCK_DEPTH + 10
    output_stream_limit = limits.RENDER_CHARACTERS


ENVIRONMENT = _Environment(strict_filters=False)
ENVIRONMENT.add_tag(render_limits.EnterTag)
ENVIRONMENT.filters["h"] = ENVIRONMENT.filters["escape"]
ENVIRONMENT.filters = {name: function for name, function in ENVIRONMENT.filters.items() if name in FILTERS}


@lru_cache(maxsize=1024)
def refusal(name: str, markup: str) -> tuple[int | None, str] | None:
    """Why one tag does not parse, with the offset in `markup` where the library gives one."""
    opener = DIVIDERS.get(name)
    block = opener or name
    try:
        _parse(
            [
                *(_tokens(opener, "true", -1) if opener else ()),
                *_tokens(name, markup, 0),
                *(_tokens(f"end{block}", "", -1) if block in BLOCKS else ()),
            ]
        )
    except LiquidError as error:
        placed = error.token and error.token.kind != TOKEN_TAG and error.token.start_index >= 0
        return error.token.start_index if error.token and placed else None, str(error.message)
    except RecursionError:
        return None, "this expression is too long or too deeply nested"
    return None


@lru_cache(maxsize=256)
def compiled(source: Source) -> list[Node]:
    """The nodes of a text without errors, with everything that the meter has to hear about wired in."""
    nodes = _parse(_text_tokens(source, parse(source).tags))
    for part in _expressions(nodes):
        if isinstance(part, RangeLiteral):
            part.stop = render_limits.RangeEnd(part.start, part.stop)
        elif isinstance(part, EqExpression | NeExpression) and isinstance(part.right, Blank):
            part.left = _UnsetAsEmpty(part.left)
        elif isinstance(part, LtExpression | LeExpression | GtExpression | GeExpression):
            part.left = _Ordered(part.left, part.right)
    return nodes


def _parse(tokens: Iterable[Token]) -> list[Node]:
    return get_parser(ENVIRONMENT).parse(TokenStream(iter(tokens)))


def _tokens(name: str, markup: str, at: int) -> Iterator[Token]:
    yield Token(TOKEN_OUTPUT if name == OUTPUT else TOKEN_TAG, name, at, "")
    if markup:
        yield Token(TOKEN_EXPRESSION, markup, at, "")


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
        markup = masked(tag) if tag.name in EXPRESSION_TAGS else ""
        yield from _tokens(tag.name, markup, tag.start if tag.damage else tag.at)
        if tag.name == "case":
            # Ruby ignores whatever comes before the first `when`. Here it goes into one that never matches.
            yield from _tokens("when", '"\0"', tag.start)
        elif tag.start in branching:
            # A `when` runs once for each value that matches.
            repeated = ends[tag.start] - tag.start if tag.name in (*LOOPS, "when") else 0
            yield from _tokens(render_limits.EnterTag.name, str(repeated), tag.start)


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


class _UnsetAsEmpty(Expression):
    """Makes an unset value equal `blank`, as it does in Liquid under Rails."""

    def __init__(self, inner: Expression) -> None:
        super().__init__(inner.token)
        self._inner = inner

    def evaluate(self, context: RenderContext) -> object:
        value = self._inner.evaluate(context)
        return "" if is_undefined(value) or value is None or value is False else value

    def children(self) -> list[Expression]:
        return [self._inner]


class _Ordered(Expression):
    """The left side of `<` and its like. In Ruby, text against a number fails, and other values are false."""

    def __init__(self, left: Expression, right: Expression) -> None:
        super().__init__(left.token)
        self._left, self._right = left, right

    def evaluate(self, context: RenderContext) -> object:
        sides = self._left.evaluate(context), self._right.evaluate(context)
        if any(isinstance(side, bool) or not isinstance(side, str | int | float | Decimal) for side in sides):
            return None
        if isinstance(sides[0], str) != isinstance(sides[1], str):
            message = "this compares text with a number; `assign` the text with `| plus: 0` first"
            raise LiquidTypeError(message, token=self.token)
        return sides[0]

    def children(self) -> list[Expression]:
        return [self._left]
