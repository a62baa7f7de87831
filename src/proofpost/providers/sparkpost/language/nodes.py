"""Defines the parts of a parsed template: its tags, their expressions, and its faults.

An expression's offsets count from the start of its tag, so that equal tags can share one tree. Runs of
operators and of path steps are flat, and so is the list of tags: no walk goes deeper than the brackets do.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.literal_text import Link, find_links, trim_lines

TagKind = Literal["value", "if", "elseif", "else", "each", "end"]


class Constant(NamedTuple):
    start: int
    end: int
    value: str | float | bool | None


class Name(NamedTuple):
    start: int
    end: int
    name: str


class Step(NamedTuple):
    """`.key` or `[key]`."""

    start: int
    end: int
    key: Expression


class Path(NamedTuple):
    start: int
    end: int
    base: Expression
    steps: tuple[Step, ...]


class Call(NamedTuple):
    start: int
    end: int
    macro: str
    arguments: tuple[Expression, ...]


class Group(NamedTuple):
    start: int
    end: int
    inner: Expression


class Unary(NamedTuple):
    start: int
    end: int
    operator: str
    operand: Expression


class Operation(NamedTuple):
    """An operator, which begins at `start`, and its right side."""

    start: int
    operator: str
    operand: Expression


class Chain(NamedTuple):
    """Operators of one precedence, applied from the left."""

    start: int
    end: int
    first: Expression
    rest: tuple[Operation, ...]


Expression = Constant | Name | Path | Call | Group | Unary | Chain


class Tag(NamedTuple):
    """A `raw` tag has three braces. A `broken` one has no expression, and the kind that was meant."""

    start: int
    end: int
    kind: TagKind
    expression: Expression | None = None
    raw: bool = False
    broken: bool = False

    def span(self, node: Expression | Step) -> tuple[int, int]:
        return self.start + node.start, self.start + node.end


class Fault(NamedTuple):
    """Why the server would refuse a template. `edits` repair it; `damage` says that an editor caused it."""

    start: int
    end: int
    message: str
    hint: str = ""
    edits: tuple[Edit, ...] = ()
    damage: bool = False


@dataclass(frozen=True)
class Template:
    """A parsed text. `following` maps the index of a tag that starts a branch to that of the one ending it.

    It can be trusted if `balanced` is set, which it may be in spite of errors inside tags.
    """

    text: str
    part: str
    tags: Sequence[Tag]
    errors: Sequence[Fault]
    following: Mapping[int, int]
    balanced: bool

    @cached_property
    def gaps(self) -> list[tuple[int, int]]:
        """The literal text before each tag, and after the last."""
        starts = [0, *(tag.end for tag in self.tags)]
        return list(zip(starts, [*(tag.start for tag in self.tags), len(self.text)], strict=True))

    @cached_property
    def tag_text(self) -> str:
        """All the tags together. Searching this tells quickly whether any tag holds a word."""
        return "".join([self.text[tag.start : tag.end] for tag in self.tags])

    @cached_property
    def literals(self) -> list[str]:
        """What each of `gaps` prints."""
        return trim_lines([self.text[start:end] for start, end in self.gaps], [t.kind for t in self.tags])

    @cached_property
    def links(self) -> Mapping[int, Link]:
        """The link that a tag stands in, by the tag's start."""
        return {} if self.part == "header" else find_links(self.text, self.gaps[:-1])

    def block_end(self, index: int) -> int:
        """The index of the end of the block that the tag at `index` starts a branch of; else `index`."""
        while index in self.following:
            index = self.following[index]
        return index

    def source(self, tag: Tag, node: Expression | Step) -> str:
        return self.text[tag.start + node.start : tag.start + node.end]


def children(node: Expression) -> Sequence[Expression]:
    if isinstance(node, Path):
        return [node.base, *(step.key for step in node.steps)]
    if isinstance(node, Chain):
        return [node.first, *(operation.operand for operation in node.rest)]
    if isinstance(node, Call):
        return node.arguments
    if isinstance(node, Group):
        return [node.inner]
    return [node.operand] if isinstance(node, Unary) else []


def walk(node: Expression | None) -> Iterator[Expression]:
    """`node` and all below it, from left to right."""
    waiting = [node] if node else []
    while waiting:
        yield (current := waiting.pop())
        waiting += reversed(children(current))


def ungrouped(node: Expression) -> Expression:
    while isinstance(node, Group):
        node = node.inner
    return node


def string_of(node: Expression) -> str | None:
    """The text of a string constant."""
    node = ungrouped(node)
    return node.value if isinstance(node, Constant) and isinstance(node.value, str) else None


def last_key(node: Expression) -> str | None:
    """The name that a path ends in, by which `loop_vars` knows a loop over it."""
    node = ungrouped(node)
    if isinstance(node, Path):
        return string_of(node.steps[-1].key)
    return node.name if isinstance(node, Name) else None
