"""Sets up Jinja's sandbox with proofpost's delimiters, so that a source is bounded and repeatable."""

from __future__ import annotations

import re
from collections.abc import Callable, ItemsView, Iterable, Iterator, KeysView, Sequence, ValuesView
from functools import wraps
from typing import Any

from jinja2 import StrictUndefined, TemplateRuntimeError, nodes, pass_context
from jinja2.lexer import Lexer
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from jinja2.visitor import NodeTransformer

from proofpost.building.jinja.budget import (
    STEP,
    Budget,
    Overrun,
    call_size,
    call_work,
    operator_size,
    require_fits,
)
from proofpost.building.jinja.outline import TAG_START
from proofpost.building.translations.extension import TransExtension
from proofpost.providers.base import Provider
from proofpost.util import limits
from proofpost.util.wording import quoted

# These give other bytes on another run or Python, or take time out of all proportion to their input.
_REMOVED_FILTERS = ("random", "pprint", "urlize")
_METHODS = {
    *("capitalize", "count", "endswith", "find", "get", "index", "isdigit", "items", "join", "keys", "lower"),
    *("lstrip", "removeprefix", "removesuffix", "replace", "rsplit", "rstrip", "split", "splitlines"),
    *("startswith", "strip", "title", "upper", "values"),
}
# Picking a value, or filling one in, changes no provider tag.
_MAY_CHANGE_TAGS = ("format", "default", "d", "get")
# A filter may take this many times as long for a character as copying it does.
_FILTER_RATE = 10
_DATA = (str, int, float, list, tuple, dict, range)


class SourceEnvironment(ImmutableSandboxedEnvironment):
    """Jinja for sources. Every step and every value that a source makes is paid for from `budget`."""

    intercepted_binops = frozenset({"+", "-", "*", "**", "%"})

    def __init__(self, provider: Provider) -> None:
        super().__init__(
            block_start_string="[%",
            block_end_string="%]",
            variable_start_string="[[",
            variable_end_string="]]",
            comment_start_string="[#",
            comment_end_string="#]",
            undefined=StrictUndefined,
            finalize=pass_context(lambda _, value: self._printable(value)),
            extensions=[TransExtension],
            optimized=False,
            cache_size=0,
        )
        _speed_up(self.lexer)
        self.budget = Budget()
        self._provider = provider
        del self.globals["lipsum"]
        self.globals["range"] = _range
        kept = {name: function for name, function in self.filters.items() if name not in _REMOVED_FILTERS}
        self.filters = {name: self._bounded_filter(name, function) for name, function in kept.items()}
        self.tests = {name: self._bounded_test(function) for name, function in self.tests.items()}
        # These names have a space in them, so that only `add_counting` can use them.
        self.filters["count steps"] = pass_context(lambda _, steps: self._count_steps(steps))
        self.filters["count value"] = pass_context(lambda _, value: self._count_value(value))
        self.filters["count text"] = self.finalize

    def concat(self, chunks: Iterable[str]) -> str:
        kept, size = [], 0
        for chunk in chunks:
            size = require_fits(size + len(chunk))
            kept.append(chunk)
        self.budget.spend(size)
        return "".join(kept)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        is_allowed = not isinstance(obj, _DATA) or attr in _METHODS
        return is_allowed and super().is_safe_attribute(obj, attr, value)

    def wrap_str_format(self, value: Any) -> None:
        """Jinja would let `str.format` past `is_safe_attribute`, and it can pad without limit."""

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        self.budget.charge(left)
        self.budget.charge(right)
        require_fits(operator_size(operator, left, right, self.budget.size))
        result = super().call_binop(context, operator, left, right)
        self.budget.charge(result)
        return result

    def call(self, context: Context, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        self.budget.spend(STEP * (5 + len(args) + len(kwargs)))
        call = super().call
        owner = getattr(function, "__self__", None) if type(function) is type(len) else None
        if not isinstance(owner, _DATA):
            return self._count_value(call(context, function, *args, **kwargs))
        # Jinja adds these to every call in a loop or block.
        own = {name: value for name, value in kwargs.items() if name not in ("_loop_vars", "_block_vars")}
        value, *rest = (*args, owner) if function.__name__ == "join" else (owner, *args)
        return self._bounded(
            function.__name__, value, rest, own, lambda: call(context, function, *args, **own)
        )

    def _bounded_filter(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def bounded(*args: Any, **kwargs: Any) -> Any:
            value, *rest = args[1:] if hasattr(function, "jinja_pass_arg") else args
            if function.__name__ == "do_default":
                return function(*args, **kwargs)
            return self._bounded(name, value, rest, kwargs, lambda: function(*args, **kwargs))

        return bounded

    def _bounded_test(self, function: Any) -> Callable[..., Any]:
        @wraps(function)
        def bounded(*args: Any, **kwargs: Any) -> Any:
            if function.__name__ in ("test_odd", "test_even", "test_divisibleby") and isinstance(
                args[0], str
            ):
                raise TemplateRuntimeError("this test needs a number")  # Its "%" would format the text.
            for value in (*args, *kwargs.values()):
                self._count_value(value)
            return function(*args, **kwargs)

        return bounded

    def _bounded(
        self, name: str, value: Any, args: Sequence[Any], kwargs: dict[str, Any], run: Callable[[], Any]
    ) -> Any:
        self.budget.spend(STEP * 5)
        self.budget.charge(value, _FILTER_RATE)
        self.budget.spend(call_work(name, value, self.budget.charge([*args, *kwargs.values()], _FILTER_RATE)))
        self.budget.spend(require_fits(call_size(name, value, args, kwargs, self.budget.size)))
        result = run()
        result = list(result) if isinstance(result, Iterator | KeysView | ValuesView | ItemsView) else result
        self.budget.charge(result)
        if isinstance(value, str) and isinstance(result, str) and name not in _MAY_CHANGE_TAGS:
            self._require_same_tags(name, value, result)
        return result

    def _require_same_tags(self, name: str, before: str, after: str) -> None:
        position = 0
        for span in self._provider.tags(before) if "{" in before and before != after else ():
            self.budget.spend(STEP * 20)
            tag = before[span.start : span.end]
            position = after.find(tag, position) + 1
            if not position:
                message = f"{quoted(name)} would change the tag {tag[:80]}"
                raise TemplateRuntimeError(f"{message}; apply it only to the text around the tag")

    def _count_steps(self, steps: int) -> bool:
        self.budget.spend(STEP * steps)
        return True

    def _count_value(self, value: Any) -> Any:
        if isinstance(value, str):
            self.budget.charge(value)
        elif isinstance(value, list | tuple | dict):
            self.budget.spend(STEP * len(value))
            for element in (*value, *value.values()) if isinstance(value, dict) else value:
                self._count_value(element)
        return value

    def _printable(self, value: Any) -> Any:
        self.budget.charge(value)
        if isinstance(value, list | tuple | dict):
            raise TemplateRuntimeError("a list or a mapping cannot be printed; use |join or |tojson")
        return value


def _speed_up(lexer: Lexer) -> None:
    """Makes Jinja skip to the next TAG_START. Its own search costs a tenth of a build's time."""
    rule = lexer.rules["root"][0]
    if (pattern := rule.pattern.pattern).startswith("(.*?)"):
        # The lookahead keeps a search that finds no tag from going back over the text.
        skipping = rf"(?=([^\[]*(?:(?!{TAG_START.pattern})\[[^\[]*)*))\1" + pattern.removeprefix("(.*?)")
        lexer.rules["root"][0] = rule._replace(pattern=re.compile(skipping, rule.pattern.flags))


def _range(*bounds: int) -> range:
    numbers = range(*bounds)
    if numbers[limits.BUILD_RANGE :]:
        raise Overrun(f"this range has more than {limits.BUILD_RANGE:,} numbers")
    return numbers


def add_counting(template: nodes.Template) -> nodes.Template:
    """Makes a parsed source pay for the steps and values that Jinja's sandbox does not see."""
    counted: nodes.Template = _Counting().visit(template)
    return counted


class _Counting(NodeTransformer):
    def generic_visit(self, node: nodes.Node, *args: Any, **kwargs: Any) -> nodes.Node:
        super().generic_visit(node)
        if isinstance(node, nodes.Template | nodes.For | nodes.Macro | nodes.CallBlock | nodes.Block):
            steps = nodes.Const(sum(1 for _ in node.find_all(nodes.Node)))
            node.body.insert(0, nodes.ExprStmt(_filter("count steps", steps, node), lineno=node.lineno))
            if isinstance(node, nodes.For) and node.test:
                node.test = nodes.And(_filter("count steps", steps, node), node.test, lineno=node.lineno)
        elif isinstance(node, nodes.Concat):
            node.nodes = [_filter("count text", part, node) for part in node.nodes]
        elif isinstance(node, nodes.Compare | nodes.Operand):
            node.expr = _filter("count value", node.expr, node.expr)
        elif isinstance(node, nodes.Getitem):
            if not isinstance(node.arg, nodes.Slice):
                node.arg = _filter("count value", node.arg, node)
            return _filter("count value", node, node)
        elif (
            isinstance(node, nodes.List | nodes.Dict | nodes.Tuple) and getattr(node, "ctx", "load") == "load"
        ):
            return _filter("count value", node, node)
        return node


def _filter(name: str, value: nodes.Expr, near: nodes.Node) -> nodes.Filter:
    return nodes.Filter(value, name, [], [], None, None, lineno=near.lineno)
