"""Renders a source with its layouts, and turns any failure into a finding with a file and line."""

from __future__ import annotations

import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import dropwhile
from types import CodeType
from typing import Any, NamedTuple

import jinja2
from jinja2 import nodes
from jinja2.exceptions import SecurityError

from proofpost.building.errors import BuildError
from proofpost.building.jinja.budget import STEP, Budget, Overrun
from proofpost.building.jinja.outline import OUTLINE_PATH, TAG_START, outline_of, with_contents
from proofpost.building.jinja.sandbox import SourceEnvironment, add_counting
from proofpost.model.build_rules import BUILD_FAILURE
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.tree import Unreadable
from proofpost.providers.base import Provider
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted, shorten

# Gives the file at a path from the project root, or None if there is none. Raises Unreadable or BuildError.
ReadSource = Callable[[str], Source | None]

# Such as [[1]] or [["a"]] in JSON. With a bracket in the quotes, it is the usual way to print one.
_NESTED_LIST = re.compile(r"""\[\[(?:[\d.]+|"[^"\[\]{}\n]*")\]\]""")
# An HTML comment that no mail client acts on, and the first line of any other content.
_NOTE = re.compile(r"<!--(?!\[if).*?(?:-->|\Z)", re.S)
_CONTENT = re.compile(r"\S.*")
_LITERAL_HINT = 'If "[[", "[%" or "[#" is meant as text, put it between [% raw %] and [% endraw %].'
_COMMENT_HINT = 'In a real comment, put a space after "[#", and no second "[#".'
_NAME_HINT = "Set it with [% set %]. A value that is filled in when the email is sent goes in {{ }}."
_PATH_HINT = 'A path starts at the project root, as in "layouts/base.html".'


class _Compiled(NamedTuple):
    """`overrides` holds the lines of the blocks that only show if a layout has them too.

    If `code` was made from an outline, `lines` has the source's line for each of the outline's.
    """

    source: Source
    code: CodeType
    blocks: frozenset[str]
    overrides: Mapping[str, int]
    lines: Sequence[int] = ()


class Renderer(jinja2.BaseLoader):
    """Renders sources, and compiles a layout only once. `overruns` counts those that met a limit."""

    def __init__(self, provider: Provider) -> None:
        self.environment = SourceEnvironment(provider)
        self.environment.loader = self
        self.overruns = 0
        self._provider = provider
        self._compile = lru_cache(maxsize=200)(self._compile_by_outline)
        self._compile_outline = lru_cache(maxsize=50)(self._compile_source)
        self.start(lambda path: None, {})

    def start(self, read: ReadSource, names: Mapping[str, str]) -> None:
        """Begins an item. All its files share one budget."""
        self._read = read
        self.environment.globals.update(names)
        self.environment.budget = Budget()
        self._loaded: dict[str, _Compiled] = {}

    def render(self, source: Source) -> str:
        if not TAG_START.search(source.text):
            return source.text.removesuffix("\n")  # Jinja gives the same, in a third of an MJML build's time.
        self._loaded = {}
        try:
            template = self._template(source)
            text = template.render()
        except BuildError:
            raise
        except Exception as error:  # A source can make Python raise nearly anything.
            self.overruns += isinstance(error, Overrun)
            raise BuildError(self._finding(error, source)) from error
        if unused := list(self._unused_blocks()):
            raise BuildError(*unused)
        return text

    def load(
        self, environment: jinja2.Environment, name: str, globals: MutableMapping[str, Any] | None = None
    ) -> jinja2.Template:
        self.environment.budget.spend(STEP * 200)
        if not isinstance(name, str):
            raise jinja2.TemplateRuntimeError("a path must be text in quotes")
        source = self._read(name)
        if source is None:
            raise jinja2.TemplateNotFound(name)
        return self._template(source)

    def _template(self, source: Source) -> jinja2.Template:
        # A new Template each time, since one keeps what it has imported, in the language of that time.
        compiled = self._loaded[source.path] = self._compile(source)
        self.environment.budget.spend(STEP * 10 * len(compiled.blocks))
        return jinja2.Template.from_code(self.environment, compiled.code, self.environment.make_globals(None))

    def _compile_by_outline(self, source: Source) -> _Compiled:
        if outline := outline_of(source.text):
            with suppress(BuildError):  # It is found again below, in its true place.
                _, code, blocks, overrides, _ = self._compile_outline(Source(OUTLINE_PATH, outline.text))
                overrides = {name: outline.lines[line - 1] for name, line in overrides.items()}
                code = with_contents(code, outline, source.path)
                return _Compiled(source, code, blocks, overrides, outline.lines)
        return self._compile_source(source)

    def _compile_source(self, source: Source) -> _Compiled:
        try:
            if len(TAG_START.findall(source.text)) > limits.BUILD_TAGS_PER_FILE:
                raise jinja2.TemplateSyntaxError(
                    f"this file has over {limits.BUILD_TAGS_PER_FILE:,} build tags", 1
                )
            tree = self.environment.parse(source.text, source.path, source.path)
            if faults := [
                *self._text_read_as_tags(source),
                *dict.fromkeys(self._outside_blocks(source, tree)),
            ]:
                raise BuildError(*faults)
            blocks = frozenset(block.name for block in tree.find_all(nodes.Block))
            top = tree.body if tree.find(nodes.Extends) else []
            overrides = {node.name: node.lineno for node in top if isinstance(node, nodes.Block)}
            code = self.environment.compile(add_counting(tree), source.path, source.path)
        except jinja2.TemplateSyntaxError as error:
            message = f"this is not a valid build tag: {_sentence(error.message or 'Jinja cannot read it')}"
            message = _sentence(error.message or "") if hasattr(error, "hint") else message
            raise BuildError(
                _on_line(source, error.lineno, message, getattr(error, "hint", _LITERAL_HINT))
            ) from error
        except (RecursionError, SyntaxError, MemoryError) as error:
            raise BuildError(
                BUILD_FAILURE.on(source.path, "the build tags here are nested too deeply")
            ) from error
        return _Compiled(source, code, blocks, overrides)

    def _text_read_as_tags(self, source: Source) -> Iterator[Finding]:
        """Finds ordinary text that is also valid Jinja, so that the build would change it with no error."""
        if "[#" not in source.text and not _NESTED_LIST.search(source.text):
            return
        tokens = list(self.environment.lex(source.text))
        for index, (line, kind, text) in enumerate(tokens):
            if kind == "comment" and ("[#" in text or text.startswith("{")):
                message = 'this "[#" starts a comment, so the text after it would be left out'
                yield _on_line(source, line, message, f"{_LITERAL_HINT} {_COMMENT_HINT}", "[#")
            elif kind == "variable_begin":
                tag = "".join(token[2] for token in tokens[index : index + 3])
                if _NESTED_LIST.fullmatch(tag):
                    message = f"{shorten(tag)} is read as a build tag, so its brackets would be left out"
                    yield _on_line(source, line, message, _LITERAL_HINT, tag)

    def _outside_blocks(self, source: Source, tree: nodes.Template) -> Iterator[Finding]:
        """After `extends`, Jinja drops what is outside the blocks, or puts it above the layout."""
        body = dropwhile(lambda node: not isinstance(node, nodes.Extends), tree.body)
        for node in _printing(body):
            line, word, what = node.lineno, "", "this"
            if isinstance(node, nodes.TemplateData):
                tags = self._provider.tags(node.data)
                content = _CONTENT.search(_NOTE.sub(lambda note: " " * len(note[0]), node.data))
                if tags:
                    start, word = tags[0].start, node.data[tags[0].start : tags[0].end]
                    what = f"the tag {shorten(word)}"
                elif content:
                    start, word = content.start(), content[0].rstrip()
                else:
                    continue
                line += node.data.count("\n", 0, start)
            effect = (
                "the layout would drop it"
                if isinstance(node, nodes.Expr)
                else "it would come before the layout"
            )
            message = f"{what} is outside every block, so {effect}"
            yield _on_line(source, line, message, "Move it into a block, or remove it.", word)

    def _unused_blocks(self) -> Iterator[Finding]:
        for compiled in self._loaded.values():
            for name, line in compiled.overrides.items():
                known = {
                    block
                    for other in self._loaded.values()
                    if other is not compiled
                    for block in other.blocks
                }
                calls = (f"self.{name}" in other.source.text for other in self._loaded.values())
                if name not in known and not any(calls):
                    message = f"the layout has no block {quoted(name)}, so all that is in it would be dropped"
                    hint = did_you_mean(name, known) or "Add the block to the layout, or remove it here."
                    yield _on_line(compiled.source, line, message, hint, name)

    def _finding(self, error: Exception, source: Source) -> Finding:
        if required := re.fullmatch(r"Required block '(\w+)' not found", str(error)):
            message = f"the layout requires the block {quoted(required[1])}, which this source lacks"
            return _on_line(source, 1, message, f"Add [% block {required[1]} %]…[% endblock %].")
        # Jinja rewrites a traceback so that its frames name the sources and their lines.
        line = 1
        for frame, number in traceback.walk_tb(error.__traceback__):
            if compiled := self._loaded.get(frame.f_code.co_filename):
                source, line = compiled.source, compiled.lines[number - 1] if compiled.lines else number
        message, hint, word = _sentence(str(error)), "", ""
        if isinstance(error, jinja2.TemplateNotFound):
            word, hint = str(error.name), _PATH_HINT
            message = f"there is no file {quoted(word)}"
        elif isinstance(error, RecursionError):
            message = "this never ends: a macro calls itself, or files include or extend each other"
        elif isinstance(error, SecurityError):
            hint = "A source may use Jinja's filters, and the plain methods of text, lists and mappings."
        elif undefined := re.fullmatch(r"'(\w+)' is undefined", message):
            word, hint = undefined[1], f"{_NAME_HINT} {_LITERAL_HINT}"
            message = f"{quoted(word)} is not defined"
        elif not isinstance(error, jinja2.TemplateError | Unreadable):
            message = f"this cannot be worked out: {message or type(error).__name__}"
        return _on_line(source, line, message, hint, word)


def _printing(statements: Iterable[nodes.Node]) -> Iterator[nodes.Node]:
    """What prints something among these statements, or in their conditions and loops, but not in a block."""
    for node in statements:
        if isinstance(node, nodes.Output):
            yield from node.nodes
        elif isinstance(node, nodes.Include | nodes.CallBlock):
            yield node
        elif isinstance(node, nodes.If | nodes.For | nodes.With | nodes.FilterBlock):
            yield from _printing(node.iter_child_nodes())


def _sentence(message: str) -> str:
    return shorten(message[:1].lower() + message[1:].removesuffix("."), 300)


def _on_line(source: Source, line: int, message: str, hint: str = "", word: str = "") -> Finding:
    """Jinja knows lines only, so this marks `word` in the line, or else the first build tag."""
    start, end = source.line_span(line)
    opening = TAG_START.search(source.text, start, end)
    start = opening.start() if opening and word in source.text[opening.start() : end] else start
    if word and (found := source.text.find(word, start, end)) >= 0:
        start, end = found, found + len(word)
    return BUILD_FAILURE.at(source, start, end, message, hint)
