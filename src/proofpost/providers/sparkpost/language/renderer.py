"""Renders a parsed template with data, as SparkPost would."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from proofpost.providers.sparkpost.language import lua_values
from proofpost.providers.sparkpost.language.evaluator import (
    LESS_WORK,
    Cause,
    Evaluator,
    Failure,
    Loop,
    Verbatim,
    too_many_steps,
)
from proofpost.providers.sparkpost.language.nodes import Call, Name, Tag, Template, last_key
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.util import limits
from proofpost.util.wording import quoted

MOST_SNIPPET_USES = 5
HTML_PARTS = ("html", "amp_html")
# Dynamic content can include itself.
_DEEPEST_INCLUDE = 10
_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", "/": "&#x2F;", '"': "&quot;", "'": "&#x27;"}
)

# A snippet's part of the type being rendered: "" if it lacks that part, None if there is no such snippet.
SnippetSource = Callable[[str], str | None]

# Many templates share a few snippets.
parse_included = lru_cache(maxsize=256)(parse)


@dataclass
class RenderError(Exception):
    """The message would be lost. The range is in the text of `snippet`, or else of the template."""

    message: str
    hint: str
    start: int
    end: int
    snippet: str | None
    cause: Cause

    def __str__(self) -> str:
        return self.message


class Observer:
    """Sees a rendering as it goes. `snippet` is the id of the snippet that holds the tag, if one does."""

    def entered(self, snippet: str | None, template: Template, tag: Tag) -> None:
        """The branch that `tag` starts was taken."""

    def printed(self, snippet: str | None, template: Template, tag: Tag, value: Any) -> None:
        """`tag` gave `value`, which is not yet escaped."""

    def skipped(self, snippet: str | None, template: Template, tag: Tag) -> None:
        """The loop that `tag` starts was given an object, whose members it does not visit."""

    def failed(self, error: RenderError) -> None:
        """If this returns, rendering goes on after the failed tag or block."""
        raise error


_UNOBSERVED = Observer()


def render(
    template: Template, data: Mapping[str, Any], snippets: SnippetSource, observer: Observer = _UNOBSERVED
) -> str:
    """The text that the template prints. Raises RenderError where SparkPost would lose the message."""
    return _Renderer(data, snippets, template.part).run(template, None, observer)


class _Renderer:
    def __init__(self, data: Mapping[str, Any], snippets: SnippetSource, part: str) -> None:
        self._snippets, self._part = snippets, part
        self._evaluator = Evaluator(data, self._include)
        self._running: list[tuple[str | None, Observer]] = []
        self._uses = self._characters = 0

    def run(self, template: Template, snippet: str | None, observer: Observer) -> str:
        if template.errors:
            fault = template.errors[0]
            raise RenderError(fault.message, fault.hint, fault.start, fault.end, snippet, "source")
        outer_loops = len(self._evaluator.loops)
        self._running.append((snippet, observer))
        try:
            return self._run(template, snippet, observer)
        finally:
            self._running.pop()
            del self._evaluator.loops[outer_loops:]

    def _run(self, template: Template, snippet: str | None, observer: Observer) -> str:
        tags, literals = template.tags, template.literals
        output = [literals[0]]
        self._characters += len(literals[0])
        index = 0
        while index < len(tags):
            try:
                if tags[index].kind == "value":
                    output.append(self._print(template, tags[index]))
                else:
                    index = self._run_statement(template, index)
                    if tags[index].kind != "end":
                        observer.entered(snippet, template, tags[index])
            except RenderError as error:
                if error.cause == "limit":
                    raise
                observer.failed(error)
                index = self._skip_block(template, index)
            index += 1
            output.append(literals[index])
            self._check_limits(tags[index - 1], len(literals[index]))
        return "".join(output)

    def _run_statement(self, template: Template, index: int) -> int:
        """Run the statement at `index`, and give the tag after which the text goes on."""
        tags, loops = template.tags, self._evaluator.loops
        tag = tags[index]
        if tag.kind == "if":
            while tags[index].expression and not lua_values.is_true(self._value(template, tags[index])):
                index = template.following[index]
            return index
        if tag.kind == "each" and tag.expression and (elements := self._elements(template, tag)):
            loops.append(Loop(last_key(tag.expression), elements, index, len(self._running)))
            return index
        loop = loops[-1] if loops and loops[-1].level == len(self._running) else None
        if loop and template.following[loop.tag] == index:
            if loop.position < len(loop.elements):
                loop.position += 1
                return loop.tag
            loops.pop()
        return self._skip_block(template, index)

    def _skip_block(self, template: Template, index: int) -> int:
        while index in template.following:
            index = template.following[index]
            self._evaluator.steps += 1
        return index

    def _elements(self, template: Template, tag: Tag) -> Sequence[Any]:
        value = self._value(template, tag)
        if lua_values.is_true(value) and not lua_values.is_table(value) and tag.expression:
            source = quoted(template.source(tag, tag.expression))
            message = f"{source} is {lua_values.describe(value)}, not an array"
            raise self._error(tag.span(tag.expression), message, "{{each}} needs an array. Send one.", "data")
        if value and isinstance(value, Mapping):
            snippet, observer = self._running[-1]
            observer.skipped(snippet, template, tag)
        return value if isinstance(value, list) else ()

    def _print(self, template: Template, tag: Tag) -> str:
        value = self._value(template, tag)
        if isinstance(value, Verbatim):
            return value
        if isinstance(tag.expression, Name):
            value = self._evaluator.element_by_array_name(tag.expression.name, value)
        snippet, observer = self._running[-1]
        observer.printed(snippet, template, tag, value)
        text = lua_values.to_text(value)
        if not tag.raw and tag.start in template.links:
            text = quote(lua_values.to_bytes(text), safe="")
        elif not tag.raw and self._part in HTML_PARTS:
            text = text.translate(_ENTITIES)
        self._characters += len(text)
        return text if text.isascii() else lua_values.to_bytes(text).decode(errors="replace")

    def _value(self, template: Template, tag: Tag) -> Any:
        assert tag.expression
        try:
            return self._evaluator.evaluate(tag.expression)
        except Failure as failure:
            span = tag.start + failure.start, tag.start + failure.end
            message, hint = failure.explain(template.text[slice(*span)])
            raise self._error(span, message, hint, failure.cause) from None
        except RecursionError:
            raise self._error((tag.start, tag.end), "content is nested too deeply", "", "limit") from None

    def _check_limits(self, tag: Tag, characters: int) -> None:
        self._evaluator.steps += 1
        self._characters += characters
        if self._evaluator.steps > limits.RENDER_STEPS:
            message = too_many_steps()
        elif self._characters > limits.RENDER_CHARACTERS:
            message = f"the output is longer than {limits.RENDER_CHARACTERS:,} characters"
        else:
            return
        raise self._error((tag.start, tag.end), message, LESS_WORK, "limit")

    def _error(self, span: tuple[int, int], message: str, hint: str, cause: Cause) -> RenderError:
        return RenderError(message, hint, *span, self._running[-1][0], cause)

    def _include(self, call: Call, argument: Any) -> str:
        if self._running[-1][0] is not None:
            raise Failure.at(call, f"a snippet may not call {call.macro}", cause="source")
        if call.macro == "render_snippet":
            return self._snippet(call, argument)
        if len(self._running) > _DEEPEST_INCLUDE:
            message = f"dynamic content is nested more than {_DEEPEST_INCLUDE} deep"
            raise Failure.at(call, message, "It probably includes itself.", cause="limit")
        try:
            return self.run(parse_included(lua_values.to_text(argument), self._part), None, _UNOBSERVED)
        except RenderError as error:
            # Dynamic content comes from the data and has no line in a file, so the call is blamed.
            message = error.message if len(self._running) > 1 else f"in dynamic content, {error.message}"
            cause: Cause = "limit" if error.cause == "limit" else "data"
            raise Failure.at(call, message, error.hint, cause) from None

    def _snippet(self, call: Call, argument: Any) -> str:
        snippet = lua_values.to_text(argument)
        if not snippet:
            state = "empty" if argument == "" else lua_values.describe(argument)
            raise Failure.at(call, f"the snippet's id is {state}")
        if (text := self._snippets(snippet)) is None:
            raise Failure.at(call, f"there is no snippet {quoted(snippet)}")
        self._uses += 1
        if self._uses == MOST_SNIPPET_USES + 1:
            message = f"snippets are used more than {MOST_SNIPPET_USES} times"
            raise Failure.at(
                call, message, "Combine some snippets, or copy one's content into the template.", "count"
            )
        return self.run(parse_included(text, self._part), snippet, self._running[-1][1])
