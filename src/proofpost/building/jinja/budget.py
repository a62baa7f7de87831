"""Counts the work that a source does, and stops one that would run or grow without bound.

Work is counted, not timed, so that a source builds or fails alike on every machine.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from jinja2 import TemplateRuntimeError, Undefined

from proofpost.util import limits

# What one step or one element of a list costs, where a character costs 1.
STEP = 20
_PERCENT_FIELD = re.compile(r"%(?:\([^)]*\))?[-+ #0]*(\*|\d*)\.?(\*|\d*)")


class Overrun(TemplateRuntimeError):
    """A source went past a limit."""


class Budget:
    """The work that is left for one source."""

    def __init__(self) -> None:
        self._left = limits.BUILD_WORK

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise Overrun("this source does too much work: a loop, macro or include repeats too often")

    def size(self, value: Any) -> int:
        """About how long `value` is as text. Only data has a size: anything else would print its address."""
        if isinstance(value, str):
            return len(value)
        if isinstance(value, int):
            if value.bit_length() > limits.BUILD_NUMBER_BITS:
                raise Overrun("this number is too large")
            return 1 + value.bit_length() // 3
        if value is None or isinstance(value, float | Undefined):
            return STEP
        if isinstance(value, dict):
            value = [*value, *value.values()]
        if not isinstance(value, list | tuple | range):
            message = "this is a macro, function or other object, where text, a number or a list is needed"
            raise TemplateRuntimeError(f"{message}; to call it, add ()")
        self.spend(STEP * len(value))
        return require_fits(sum(2 + self.size(element) for element in value))

    def charge(self, value: Any, rate: int = 1) -> int:
        size = require_fits(self.size(value))
        self.spend(size * rate)
        return size


def require_fits(size: int) -> int:
    if size > limits.BUILD_CHARACTERS:
        raise Overrun(f"this would make more than {limits.BUILD_CHARACTERS:,} characters")
    return size


def operator_size(operator: str, left: Any, right: Any, size: Callable[[Any], int]) -> int:
    """How large an operator's result may be, worked out before it is made."""
    if operator == "**" and isinstance(left, int) and isinstance(right, int):
        if (left.bit_length() - 1) * right > limits.BUILD_NUMBER_BITS:
            raise Overrun("this number is too large")
    elif operator == "*":
        for repeated, times in ((left, right), (right, left)):
            if isinstance(times, int) and isinstance(repeated, str | list | tuple):
                return size(repeated) * times
    elif operator == "%" and isinstance(left, str):
        return _formatted_size(left, right, size)
    return 0


def call_size(
    name: str, value: Any, args: Sequence[Any], kwargs: Mapping[str, Any], size: Callable[[Any], int]
) -> int:
    """How large the result of a filter or method may be, for those that can multiply their input."""
    arguments = [*args, *kwargs.values()]
    number = max((abs(each) for each in arguments if isinstance(each, int)), default=1)
    longest = max(map(size, arguments), default=1)
    if name == "format":
        return _formatted_size(str(value), kwargs or tuple(args), size)
    if name in ("center", "batch", "slice"):
        return number * (1 if name == "center" else STEP + longest)
    if name == "round":
        return operator_size("**", 10, number, size)
    if name == "indent":
        return (len(str(value).splitlines()) + 1) * max(number, longest)
    if name == "tojson":
        return size(value) * max(number, longest) * STEP if arguments else 0
    if name == "wordwrap":
        return size(value) * longest
    if name == "replace":
        old, new = (
            str(each) for each in (*args, *(kwargs.get(key) for key in ("old", "new")[len(args) :]))[:2]
        )
        return str(value).count(old) * len(new)
    if name == "join":
        return len(value) * longest
    if name == "sum" and any(isinstance(each, list | tuple) for each in arguments):
        return len(value) * size(value)
    return 0


def call_work(name: str, value: Any, argument_size: int) -> int:
    """The further work of those filters and methods whose time can grow with the square of their input."""
    if not isinstance(value, str):
        return 0
    if name in ("wordwrap", "striptags"):
        return len(value) ** 2 // 1000
    return len(value) * argument_size // 100 if name in ("trim", "strip", "lstrip", "rstrip", "rsplit") else 0


def _formatted_size(pattern: str, values: Any, size: Callable[[Any], int]) -> int:
    fields = _PERCENT_FIELD.findall(pattern)
    widths = [width for field in fields for width in field if width]
    if "*" in widths:
        raise TemplateRuntimeError("a format cannot take its width from a value; write the number in it")
    # A field with a name can print the same value again and again.
    repeats = len(fields) if isinstance(values, dict) else 1
    return sum(int(width[:20]) for width in widths) + repeats * size(values)
