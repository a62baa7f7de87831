"""Sets up python-liquid's parser, and asks it whether a single tag parses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from liquid import Environment, Node, TokenStream
from liquid.exceptions import LiquidError
from liquid.parser import get_parser
from liquid.token import TOKEN_EXPRESSION, TOKEN_OUTPUT, TOKEN_TAG, Token

from proofpost.providers.kit.language import render_limits
from proofpost.providers.kit.language.blocks import BLOCKS, DIVIDERS
from proofpost.providers.kit.language.known_names import FILTERS
from proofpost.providers.kit.language.scanner import OUTPUT
from proofpost.util import limits


class _Environment(Environment):
    block_nesting_limit = limits.BLOCK_DEPTH + 1
    context_depth_limit = limits.BLOCK_DEPTH + 10
    output_stream_limit = limits.RENDER_CHARACTERS


ENVIRONMENT = _Environment(strict_filters=False)
ENVIRONMENT.add_tag(render_limits.EnterTag)
ENVIRONMENT.filters["h"] = ENVIRONMENT.filters["escape"]
ENVIRONMENT.filters = {name: function for name, function in ENVIRONMENT.filters.items() if name in FILTERS}


@lru_cache(maxsize=1024)
def parser_error(name: str, markup: str) -> tuple[int | None, str] | None:
    """Why one tag does not parse, with the offset in `markup` where the library gives one."""
    opener = DIVIDERS.get(name)
    block = opener or name
    before = library_tokens(opener, "true", -1) if opener else ()
    after = library_tokens(f"end{block}", "", -1) if block in BLOCKS else ()
    try:
        parse_tokens([*before, *library_tokens(name, markup, 0), *after])
    except LiquidError as error:
        offset = error.token.start_index if error.token and error.token.kind != TOKEN_TAG else -1
        return offset if offset >= 0 else None, str(error.message)
    except RecursionError:
        return None, "this expression is too long or too deeply nested"
    return None


def parse_tokens(tokens: Iterable[Token]) -> list[Node]:
    return get_parser(ENVIRONMENT).parse(TokenStream(iter(tokens)))


def library_tokens(name: str, markup: str, offset: int) -> Iterator[Token]:
    yield Token(TOKEN_OUTPUT if name == OUTPUT else TOKEN_TAG, name, offset, "")
    if markup:
        yield Token(TOKEN_EXPRESSION, markup, offset, "")
