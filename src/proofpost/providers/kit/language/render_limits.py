"""Counts a rendering's work, so that no loop, range or growing value takes unbounded time or memory.

Everything is paid for in steps: a loop's body by its length on every round, and a value by its size each time
that it is read or made.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TextIO

from liquid import BoundTemplate, Node, RenderContext, Tag, Token, TokenStream
from liquid.expression import Expression
from liquid.undefined import UNDEFINED

from proofpost.providers.kit.language.expression import mask_name, unmask_name
from proofpost.util import limits

_SOURCE_PER_STEP = 16
_CHARACTERS_PER_STEP = 128
_ELEMENT_SIZE = 32
_LARGEST_NUMBER_BITS = 4096
# These work through their input in Python, and so cost far more for each character.
_SLOW_FILTERS = ("date", "escape_once", "split", "strip_html", "truncatewords", "url_decode", "url_encode")


class OverLimit(Exception):
    """A rendering needs more than limits.py allows."""


@dataclass
class Budget:
    """The steps spent so far by a snippet and all those that it uses."""

    steps: float = 0

    def spend(self, steps: float) -> None:
        self.steps += steps
        if self.steps > limits.RENDER_STEPS:
            raise OverLimit(f"rendering takes more than {limits.RENDER_STEPS:,} steps")

    def spend_on_value(self, characters: int) -> None:
        if characters > limits.RENDER_CHARACTERS:
            raise OverLimit(f"a value grows past {limits.RENDER_CHARACTERS:,} characters")
        self.spend(characters / _CHARACTERS_PER_STEP)


class LimitedContext(RenderContext):
    """Charges work to a budget. `position` is the current offset; `entered` has those of branches taken."""

    def __init__(self, template: BoundTemplate, data: Mapping[str, object], budget: Budget) -> None:
        super().__init__(template, globals=data)
        self.budget, self.position = budget, 0
        self.entered: set[int] = set()

    def get(self, path: list[object], *, token: Token | None, default: object = UNDEFINED) -> object:
        self.position = token.start_index if token else self.position
        root = mask_name(path[0]) if isinstance(path[0], str) else path[0]
        value = super().get([root, *path[1:]], token=token, default=default)
        self.budget.spend_on_value(_size(value))
        # To Ruby, null and unset are one thing. The library's filters would print None, or refuse it.
        return self.env.undefined(str(root), token=token) if value is None else value

    def get_item(self, obj: Any, key: Any) -> Any:
        return super().get_item(obj, unmask_name(key) if isinstance(key, str) else key)

    def filter(self, name: str, token: Token | None) -> Callable[..., object]:
        function = super().filter(name, token)

        def limited(value: object, *arguments: object, **options: object) -> object:
            self.position = token.start_index if token else self.position
            self.budget.spend_on_value(_growth(name, value, arguments))
            if name in _SLOW_FILTERS:
                self.budget.spend(_size(value) / _SOURCE_PER_STEP)
            elif name == "uniq" and isinstance(value, list | range):
                self.budget.spend(len(value) ** 2 / _CHARACTERS_PER_STEP)
            result = function(value, *arguments, **options)
            if isinstance(result, int) and result.bit_length() > _LARGEST_NUMBER_BITS:
                raise OverLimit(f"a number grows past {_LARGEST_NUMBER_BITS:,} bits")
            self.budget.spend_on_value(_size(result))
            return result

        return limited


def _size(value: object) -> int:
    if isinstance(value, str):
        return len(value)
    if isinstance(value, range):
        return len(value) * _ELEMENT_SIZE
    if isinstance(value, dict | list | tuple):
        elements = value.values() if isinstance(value, dict) else value
        return sum(_ELEMENT_SIZE + _size(element) for element in elements)
    return 0


def _growth(name: str, value: object, arguments: tuple[object, ...]) -> int:
    """What the filters that can multiply their input would add, known before they take the memory."""
    if name == "replace" and len(arguments) > 1:
        return str(value).count(str(arguments[0])) * len(str(arguments[1]))
    if name == "join" and arguments and isinstance(value, list | range):
        return len(value) * len(str(arguments[0]))
    return 0


class _EnterNode(Node):
    def __init__(self, token: Token, characters: int) -> None:
        super().__init__(token)
        self._steps = 1 + characters / _SOURCE_PER_STEP

    def render_to_output(self, context: RenderContext, buffer: TextIO) -> int:
        assert isinstance(context, LimitedContext)
        context.position = self.token.start_index
        context.entered.add(self.token.start_index)
        context.budget.spend(self._steps)
        return 0


class EnterTag(Tag):
    """Put at the start of every branch, with the length of the source that may be repeated."""

    name = "proofpost enter"
    block = False

    def parse(self, stream: TokenStream) -> Node:
        return _EnterNode(next(stream), int(stream.current.value))


def range_end(context: RenderContext, stop: Expression, start: Expression) -> int:
    """Evaluate a range's upper bound, and pay for the range before anything walks it."""
    assert isinstance(context, LimitedContext)
    first, last = (_integer(bound.evaluate(context)) for bound in (start, stop))
    context.position = stop.token.start_index
    context.budget.spend(min(max(last - first, 0), limits.RENDER_STEPS + 1))
    return last


def _integer(bound: Any) -> int:
    try:
        return int(bound)
    except (TypeError, ValueError):
        return 0
