"""Renders a Kit snippet, and the snippets that it uses, with one set of data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from liquid import BoundTemplate
from liquid.exceptions import LiquidError, LiquidInterrupt, OutputStreamLimitError

from proofpost.model.common_rules import MISSING_CONTENT, RENDER_FAILURE
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.items import Item
from proofpost.providers.base import Branch, CheckContext, Rendering
from proofpost.providers.kit.fields import PARTS, body_of, type_of
from proofpost.providers.kit.language.branches import branches
from proofpost.providers.kit.language.compiler import compile_template
from proofpost.providers.kit.language.expression import mask_name
from proofpost.providers.kit.language.liquid_parser import ENVIRONMENT
from proofpost.providers.kit.language.render_limits import Budget, LimitedContext, OverLimit
from proofpost.providers.kit.language.syntax import parse
from proofpost.providers.kit.reference_checks import cycle_finding, reference_finding
from proofpost.util import limits
from proofpost.util.wording import quoted, shorten

# How many snippets Python's stack holds at once. Deeper ones are rendered first, from an empty stack.
_STACK_DEPTH = 10


class _Failed(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


class _Postponed(Exception):
    def __init__(self, chain: tuple[Item, ...]) -> None:
        self.chain = chain


def render_snippet(item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering:
    renderer, part = _Renderer(data, context), PARTS[type_of(item)]
    try:
        return Rendering({part: renderer.run(item)}, {}, frozenset(renderer.reached))
    except _Failed as failure:
        return Rendering({}, {part: failure.finding}, frozenset(renderer.reached))


class _Renderer:
    """Renders each snippet once, however often it is used, since it sees only the data and its variables.

    A chain is a snippet, preceded by those through which it was reached.
    """

    def __init__(self, data: Mapping[str, Any], context: CheckContext) -> None:
        self.reached: set[Branch] = set()
        self._data = {mask_name(name): value for name, value in data.items()}
        self._context, self._budget = context, Budget()
        self._outputs: dict[str, str] = {}
        self._starting_depth = 0

    def run(self, item: Item) -> str:
        waiting: list[tuple[Item, ...]] = [(item,)]
        while waiting:
            self._starting_depth = len(waiting[-1])
            try:
                self._render(waiting[-1])
                waiting.pop()
            except _Postponed as postponed:
                waiting.append(postponed.chain)
        return self._outputs[item.key.id]

    def _use(self, key: str, chain: tuple[Item, ...], source: Source, position: int) -> str:
        if key in self._outputs:
            return self._outputs[key]
        keys = [item.key.id for item in chain]
        if key in keys:
            cycle = [keys[-1], *keys[keys.index(key) :]]
            raise _Failed(cycle_finding(source, _tag_span(source, position), cycle))
        used = self._context.snippets.get(key)
        if used is None or used.metadata.get("archived"):
            finding = reference_finding(chain[-1], source, _tag_span(source, position), key, self._context)
            if finding and finding.severity == "error":
                raise _Failed(finding)
        if used is None:
            return self._outputs.setdefault(key, "")
        if len(chain) > limits.BLOCK_DEPTH:
            raise OverLimit(f"snippets are nested more than {limits.BLOCK_DEPTH} levels deep")
        if len(chain) - self._starting_depth >= _STACK_DEPTH:
            raise _Postponed(chain)
        return self._render((*chain, used))

    def _render(self, chain: tuple[Item, ...]) -> str:
        source = _valid_body(chain[-1])
        snippets = _SnippetVariable(lambda key: self._use(key, chain, source, scope.position))
        data = {**self._data, "snippet": snippets}
        scope: LimitedContext = LimitedContext(BoundTemplate(ENVIRONMENT, []), data, self._budget)
        output = scope.get_buffer()
        try:
            # In Ruby, `break` outside a loop ends the text.
            with suppress(LiquidInterrupt):
                for node in compile_template(source):
                    node.render(scope, output)
        except (_Failed, _Postponed):
            raise
        except Exception as error:  # The library's filters raise many kinds of error on odd values.
            raise _Failed(_failure(source, error, scope.position)) from None
        finally:
            if scope.entered:
                self.reached.update(map(branches(source).__getitem__, scope.entered))
        self._outputs[chain[-1].key.id] = text = output.getvalue()
        return text


class _SnippetVariable:
    """The variable `snippet`. It has keys, and prints nothing itself."""

    def __init__(self, use: Callable[[str], str]) -> None:
        self._use = use

    def __getitem__(self, key: object) -> str:
        if not isinstance(key, str):
            raise KeyError(key)
        return self._use(key)

    def __str__(self) -> str:
        return ""


def _valid_body(item: Item) -> Source:
    if (body := body_of(item)) is None:
        unread = next((finding for finding in item.findings if finding.severity == "error"), None)
        raise _Failed(unread or MISSING_CONTENT.on(item.main_path, f"{quoted(item.key.id)} has no body"))
    if error := parse(body).error:
        raise _Failed(error)
    return body


def _failure(source: Source, error: Exception, position: int) -> Finding:
    if isinstance(error, OutputStreamLimitError):
        message = f"the output grows past {limits.RENDER_CHARACTERS:,} bytes"
    elif isinstance(error, RecursionError):
        message = "blocks or values are nested too deeply"
    elif isinstance(error, LiquidError):
        message = str(error.message)
        position = error.token.start_index if error.token and error.token.start_index >= 0 else position
    else:
        message = str(error)
    return RENDER_FAILURE.at(source, *_tag_span(source, position), shorten(message, 200))


def _tag_span(source: Source, position: int) -> tuple[int, int]:
    spans = ((tag.start, tag.end) for tag in parse(source).tags if tag.end > position)
    return next(spans, (0, 0))
