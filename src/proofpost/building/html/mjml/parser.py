"""Parses MJML into a tree whose nodes know their file and offset, with each `mj-include` replaced."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from proofpost.building.html.mask import FILLER, PRINTS, SILENT, Masked, mask
from proofpost.building.html.mjml.components import ATTRIBUTES, DEFAULTS, HOLDS_TEXT
from proofpost.building.html.problems import Problem, TransformError
from proofpost.building.html.tokens import MARKUP, Attribute, attributes_in
from proofpost.model.findings import Rule
from proofpost.providers.base import Provider
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted, shorten

_NOT_TAGS = re.compile(r"[^\s\x01\x02][^\n\x01\x02]*")
_NEXT_COMPONENT = re.compile(r"</?mj-")
_COMPONENT_OR_COMMENT = re.compile(r"<(?:!--.*?(?:-->|\Z)|(/?)(mj-[\w-]+|mjml))", re.S)


class File(NamedTuple):
    """The source, whose `path` is None, or a file that it includes."""

    path: str | None
    masked: Masked

    def problem(
        self, start: int, end: int, message: str, hint: str = "", rule: Rule | None = None
    ) -> Problem:
        return Problem(start, end, message, hint, rule, self.path)


@dataclass(slots=True)
class Node:
    """A component, whose start tag is at `start`. `content` is the range of the HTML, CSS or text in it.

    Template tags between components are a node named "tags", and a comment is one named "comment".
    """

    name: str
    file: File
    start: int
    attributes: dict[str, Attribute] = field(default_factory=dict)
    content: tuple[int, int] = (0, 0)
    children: list[Node] = field(default_factory=list)

    def value(self, name: str) -> str:
        return self.attributes[name].value if name in self.attributes else ""

    def problem(self, message: str, hint: str = "", rule: Rule | None = None) -> Problem:
        end = self.content[1] if self.name in ("tags", "comment") else self.start + 1 + len(self.name)
        return self.file.problem(self.start, end, message, hint, rule)


def parse_mjml(source: str, provider: Provider, path: str, read: Callable[[str], str | None]) -> Node:
    file = File(None, mask(source, provider))
    nodes = [node for node in _parse(file) if node.name != "comment" or _has_tags(node)]
    hint = "Put everything inside <mjml><mj-body>…</mj-body></mjml>."
    root = next((node for node in nodes if node.name == "mjml"), None)
    if root is None:
        raise TransformError(file.problem(0, 0, "there is no <mjml> element", hint))
    if strays := [node for node in nodes if node is not root]:
        raise TransformError(strays[0].problem("this is outside <mjml>", hint))
    includes = _Includes(provider, read)
    includes.expand(root, (path,), 0)
    if includes.for_head:
        root.children.append(Node("mj-head", file, root.start, children=includes.for_head))
    return root


def _has_tags(node: Node) -> bool:
    return bool(node.file.masked.between(*node.content))


def _parse(file: File) -> list[Node]:
    filled = file.masked.filled
    stack = [Node("", file, 0)]
    done = 0
    while match := MARKUP.search(filled, done):
        start, end = match.span()
        if done < start and not filled[done:start].isspace():
            stack[-1].children += _between(file, done, start)
        done, (slash, name, bracket) = end, match.groups()
        runs_on = name and (not bracket or _NEXT_COMPONENT.search(filled, start + 1, done))
        if runs_on or filled[done - 1] != ">":
            raise TransformError(file.problem(start, start + 1, "this lacks a closing quote or >"))
        if not name:
            if filled.startswith("<!--", start):
                stack[-1].children.append(Node("comment", file, start, content=(start, done)))
        elif not slash:
            node = _start_tag(file, name, start, done)
            stack[-1].children.append(node)
            if filled[done - 2] == "/":
                continue
            if name in HOLDS_TEXT:
                done = _read_content(node, done)
            elif len(stack) > limits.MJML_DEPTH:
                raise TransformError(_too_deep(node))
            else:
                stack.append(node)
        elif stack[-1].name == name:
            stack.pop()
        elif any(node.name == name for node in stack):
            raise TransformError(_never_closed(stack[-1]))
        else:
            hint = f"The open element is <{stack[-1].name}>." if len(stack) > 1 else "Remove it."
            raise TransformError(file.problem(start, done, f"</{shorten(name)}> closes nothing", hint))
    if len(stack) > 1:
        raise TransformError(_never_closed(stack[-1]))
    return [*stack[0].children, *_between(file, done, len(filled))]


def _never_closed(node: Node) -> Problem:
    return node.problem(
        f"<{node.name}> is never closed", f"Add </{node.name}>, or end its start tag with />."
    )


def _too_deep(node: Node) -> Problem:
    return node.problem(f"components and includes are nested more than {limits.MJML_DEPTH} deep")


def _between(file: File, start: int, end: int) -> Iterator[Node]:
    if words := _NOT_TAGS.search(file.masked.filled, start, end):
        raise TransformError(
            file.problem(*words.span(), "this text is in no component", "Put it in <mj-text>.")
        )
    if indexes := file.masked.between(start, end):
        first, last = file.masked.tags[indexes[0]], file.masked.tags[indexes[-1]]
        yield Node("tags", file, first.start, content=(first.start, last.end))


def _start_tag(file: File, name: str, at: int, tag_end: int) -> Node:
    masked = file.masked
    node = Node(name, file, at, {}, (0, 0), [])
    if name == "mj-html-attributes":
        hint = "Write the HTML that needs the attributes in <mj-text> or <mj-raw>."
        raise TransformError(node.problem("<mj-html-attributes> is not supported", hint))
    if name not in ATTRIBUTES and name not in DEFAULTS:
        near = did_you_mean(name, ATTRIBUTES) if name.lower().startswith("m") else ""
        shown = shorten(masked.text[at + 1 : at + 1 + len(name)])
        hint = near or "HTML belongs inside <mj-text> or <mj-raw>."
        raise TransformError(node.problem(f"<{shown}> is not an MJML component", hint))
    tag = masked.filled[at:tag_end]
    for key, value, quote, start, value_start, end in attributes_in(tag):
        if key not in node.attributes:
            # In `<mj-spacer height=8px/>`, the slash is not a part of the value.
            value = value.removesuffix("/") if not quote and end == len(tag) - 1 else value
            moved = key, value, quote, at + start, at + value_start, at + end
            node.attributes[key] = tuple.__new__(Attribute, moved)
    for index in masked.between(at, tag_end) if PRINTS in tag or SILENT in tag else ():
        start, end = masked.tags[index][:2]
        if not any(found.value_start <= start < found.value_end for found in node.attributes.values()):
            message = f"a template tag cannot choose the attributes of <{name}>"
            hint = "Put the tag inside an attribute's value, or write the whole component in each branch."
            raise TransformError(file.problem(start, end, message, hint))
    return node


def _read_content(node: Node, start: int) -> int:
    """Note the range of a component's HTML, and return where its end tag ends."""
    filled = node.file.masked.filled
    edge = _COMPONENT_OR_COMMENT.search(filled, start)
    while edge and not edge[2]:
        edge = _COMPONENT_OR_COMMENT.search(filled, edge.end())
    if edge and edge[2] == "mj-include":
        hint = 'Write [% include "PATH" %], with the path from the project root.'
        raise TransformError(
            node.file.problem(*edge.span(), f"<mj-include> does not work in <{node.name}>", hint)
        )
    if not edge or edge.groups() != ("/", node.name):
        before = f" before the next <{edge[1]}{edge[2]}>" if edge else ""
        hint = f"Add </{node.name}>. It holds HTML, and no other components."
        raise TransformError(node.problem(f"<{node.name}> is not closed{before}", hint))
    inner = filled[start : edge.start()]
    first = edge.start() - len(inner.lstrip(" \t\n"))
    node.content = first, first + len(inner.strip(" \t\n"))
    return filled.find(">", edge.end()) + 1 or len(filled)


class _Includes:
    """Replaces includes. `for_head` gathers what they add to the head from elsewhere."""

    def __init__(self, provider: Provider, read: Callable[[str], str | None]) -> None:
        self.for_head: list[Node] = []
        self._provider, self._read = provider, read
        self._count = self._characters = 0

    def expand(self, parent: Node, chain: tuple[str, ...], depth: int) -> None:
        """`chain` has the files that led here, from the source on."""
        if depth > limits.MJML_DEPTH:
            raise TransformError(_too_deep(parent))
        children = []
        for node in parent.children:
            if node.name == "mj-include":
                children += self._included(node, parent, chain, depth)
            else:
                self.expand(node, chain, depth + 1)
                children.append(node)
        parent.children = children

    def _included(self, node: Node, parent: Node, chain: tuple[str, ...], depth: int) -> list[Node]:
        path, text = self._find(node, chain[-1])
        if path in chain:
            cycle = " includes ".join([*chain[chain.index(path) :], path])
            raise TransformError(node.problem(f"the includes go round in a circle: {cycle}"))
        self._count += 1
        self._characters += len(text)
        if self._count > limits.MJML_INCLUDES or self._characters > limits.FILE_BYTES:
            message = f"this source has more than {limits.MJML_INCLUDES:,} includes, or they are too long"
            raise TransformError(node.problem(message))
        file = File(path, mask(text, self._provider))
        for_head, here = [], []
        if node.value("type") == "html":
            here = [Node("mj-raw", file, 0, content=(0, len(text)))]
        elif node.value("type") == "css":
            inline = {"inline": Attribute("inline", node.value("css-inline"), '"', 0, 0, 0)}
            for_head = [Node("mj-style", file, 0, inline, (0, len(text)))]
        else:
            holder = replace(parent, children=_parse(file))
            self.expand(holder, (*chain, path), depth + 1)
            for top in holder.children:
                for part in top.children if top.name == "mjml" else [top]:
                    if part.name == "mj-head":
                        for_head += part.children
                    else:
                        here += part.children if part.name == "mj-body" and parent.name != "mjml" else [part]
        if parent.name == "mj-head":
            return [*for_head, *here]
        self.for_head += for_head
        return here

    def _find(self, node: Node, includer: str) -> tuple[str, str]:
        """The file's path and text. It is looked for beside the file that names it, then from the root."""
        written = node.value("path")
        if not written or FILLER.search(written):
            raise TransformError(node.problem("<mj-include> needs a path, with no template tag in it"))
        if node.value("type") not in ("html", "css") and not written.endswith(".mjml"):
            written += ".mjml"
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(includer), written))
        from_root = [] if written.startswith("../") else [posixpath.normpath(written)]
        tried = list(dict.fromkeys([beside, *from_root]))
        for path in tried:
            if (text := self._read(path)) is not None:
                return path, text
        hint = f"It was looked for at {' and at '.join(tried)}."
        raise TransformError(node.problem(f"there is no file {quoted(written)} to include", hint))
