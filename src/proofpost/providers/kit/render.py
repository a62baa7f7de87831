"""Rendering a snippet, and the snippets that it cites, with one set of data."""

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
from proofpost.providers.kit.checks.snippets import cycle_finding, reference_finding
from proofpost.providers.kit.fields import PARTS, body_of, type_of
from proofpost.providers.kit.language.branches import branches
from proofpost.providers.kit.language.expression import mask
from proofpost.providers.kit.language.liquid_parser import ENVIRONMENT, compiled
from proofpost.providers.kit.language.render_limits import Budget, LimitedContext, OverLimit
from proofpost.providers.kit.language.syntax import parse
from proofpost.util import limits
from proofpost.util.wording import quoted, shorten

# How many snippets Python's stack holds at once. Deeper ones are rendered first, from an empty stack.
_STACK_DEPTH = 10


class _Failed(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


class _Postponed(Exception):
    def __init__(self, trail: tuple[Item, ...]) -> None:
        self.trail = trail


def render_snippet(item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering:
    renderer, part = _Renderer(data, context), PARTS[type_of(item)]
    try:
        return Rendering({part: renderer.run(item)}, {}, frozenset(renderer.reached))
    except _Failed as failure:
        return Rendering({}, {part: failure.finding}, frozenset(renderer.reached))


class _Renderer:
    """A snippet sees the data and its own variables only, so it is rendered once however often it is cited.

    A trail is a snippet, preceded by those through which it was reached.
    """

    def __init__(self, data: Mapping[str, Any], context: CheckContext) -> None:
        self.reached: set[Branch] = set()
        self._data = {mask(name): value for name, value in data.items()}
        self._context, self._budget = context, Budget()
        self._outputs: dict[str, str] = {}
        self._floor = 0

    def run(self, item: Item) -> str:
        waiting: list[tuple[Item, ...]] = [(item,)]
        while waiting:
            self._floor = len(waiting[-1])
            try:
                self._render(waiting[-1])
                waiting.pop()
            except _Postponed as postponed:
                waiting.append(postponed.trail)
        return self._outputs[item.key.id]

    def _cite(self, key: str, trail: tuple[Item, ...], source: Source, position: int) -> str:
        if key in self._outputs:
            return self._outputs[key]
        keys = [item.key.id for item in trail]
        if key in keys:
            raise _Failed(
                cycle_finding(source, _tag_span(source, position), [keys[-1], *keys[keys.index(key) :]])
            )
        cited = self._context.snippets.get(key)
        if cited is None or cited.metadata.get("archived"):
            finding = reference_finding(trail[-1], source, _tag_span(source, position), key, self._context)
            if finding and finding.severity == "error":
                raise _Failed(finding)
        if cited is None:
            return self._outputs.setdefault(key, "")
        if len(trail) > limits.BLOCK_DEPTH:
            raise OverLimit(f"snippets are nested more than {limits.BLOCK_DEPTH} levels deep")
        if len(trail) - self._floor >= _STACK_DEPTH:
            raise _Postponed(trail)
        return self._render((*trail, cited))

    def _render(self, trail: tuple[Item, ...]) -> str:
        source = _sound_body(trail[-1])
        snippets = _Snippets(lambda key: self._cite(key, trail, source, scope.position))
        data = {**self._data, "snippet": snippets}
        scope: LimitedContext = LimitedContext(BoundTemplate(ENVIRONMENT, []), data, self._budget)
        output = scope.get_buffer()
        try:
            # In Ruby, `break` outside a loop ends the text.
            with suppress(LiquidInterrupt):
                for node in compiled(source):
                    node.render(scope, output)
        except (_Failed, _Postponed):
            raise
        except Exception as error:  # The library's filters raise many kinds of error on odd values.
            raise _Failed(_failure(source, error, scope.position)) from None
        finally:
            if scope.entered:
                self.reached.update(map(branches(source).__getitem__, scope.entered))
        self._outputs[trail[-1].key.id] = output.getvalue()
        return self._outputs[trail[-1].key.id]


class _Snippets:
    """The variable `snippet`. It has keys, and prints nothing itself."""

    def __init__(self, cite: Callable[[str], str]) -> None:
        self._cite = cite

    def __getitem__(self, key: object) -> str:
        if not isinstance(key, str):
            raise KeyError(key)
        return self._cite(key)

    def __str__(self) -> str:
        return ""


def _sound_body(item: Item) -> Source:
    body = body_of(item)
    if body is None:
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
