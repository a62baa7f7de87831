"""Takes every element that plainly closes out of a document. `unbalanced_tags` checks what is left."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from proofpost.linting.quality.markup.elements import OPTIONAL_END, VOID, names
from proofpost.linting.quality.markup.mask import VALUE
from proofpost.linting.quality.markup.scanner import Token
from proofpost.util import limits

_STRING = r""""[^"]*"?|'[^']*'?"""
_WORD = re.compile(rf"{_STRING}|[\w.]+|[=!~<>]=|\S")
_VARIABLE = re.compile(r"[^\W\d][\w.]*")
# VML's authors write these both with and without end tags, and Outlook takes either.
_VML_LEAVES = names("v:fill v:image v:imagedata v:shadow v:stroke w:anchorlock")
_KEYWORDS = names("and or not unless in contains true false nil null blank empty")
_POSITION = re.compile(r"index|%|\.(?:first|last)\b|\bis_(?:first|last)\b")


class Test(NamedTuple):
    """A condition, spelt so that its opposite has the same `subject`, and the outcome that is asked for."""

    subject: str
    outcome: bool

    def opposite(self) -> Test:
        return Test(self.subject, not self.outcome)


@dataclass
class Choice:
    """A template block. An `else` has no test. A loop is a choice between running once and not at all."""

    in_loop: bool
    branches: list[tuple[Test | None, Outline]] = field(default_factory=list)

    @property
    def subjects(self) -> tuple[str, ...]:
        return tuple(test.subject for test, _ in self.branches if test)


Outline = list[Token | Choice]


def outline(tokens: Iterable[Token], audience: int, ignored: frozenset[str]) -> Outline | None:
    """The tags that `audience` reads, but for `ignored` elements. None if blocks nest too deeply."""
    skipped = ignored | VOID | _VML_LEAVES | {VALUE}
    top: Outline = []
    steps = top
    around: list[tuple[Outline, Choice, bool]] = []
    for token in tokens:
        kind = token.kind
        if not token.audience & audience or kind == "text":
            continue
        if token.element:
            if not token.element.is_empty and token.value not in skipped:
                steps.append(token)
        elif kind == "close":
            if token.value not in skipped:
                _close(steps, token)
        elif kind in ("if", "loop"):
            if len(around) > limits.BLOCK_DEPTH:
                return None
            in_loop = bool(around) and around[-1][2]
            around.append((steps, Choice(in_loop), in_loop or kind == "loop"))
            steps = _branch(around[-1][1], token)
        elif kind in ("elseif", "else") and around:
            steps = _branch(around[-1][1], token)
        elif kind == "end" and around:
            steps, choice, _ = around.pop()
            if any(inner for _, inner in choice.branches):
                steps.append(choice)
    return None if around else top


def choices(steps: Outline) -> Iterator[Choice]:
    for step in steps:
        if isinstance(step, Choice):
            yield step
            for _, inner in step.branches:
                yield from choices(inner)


def undecidable_elements(all_choices: Iterable[Choice]) -> frozenset[str]:
    """Those whose tags hang on conditions that may be tied in a way that only the data shows.

    `n > 1` may go with `n >= 2`, and one turn of a loop may open the row that a later turn closes.
    """
    users: dict[str, list[Choice]] = defaultdict(list)
    unsure: list[Choice] = []
    for choice in all_choices:
        for variable in {name for subject in choice.subjects for name in _variables(subject)}:
            users[variable].append(choice)
        if choice.in_loop and _POSITION.search(" ".join(choice.subjects)):
            unsure.append(choice)
    for variable, group in users.items():
        # `items` goes with `items.size`, but `user.vip` not with `user.staff`.
        related = group + users.get(variable.rpartition(".")[0], [])
        if len({choice.subjects for choice in related}) > 1:
            unsure += related
    distinct = {id(choice): choice for choice in unsure}
    steps = (step for top in distinct.values() for c in choices([top]) for _, b in c.branches for step in b)
    return frozenset(step.value for step in steps if isinstance(step, Token))


def _close(steps: Outline, end_tag: Token) -> None:
    index = len(steps)
    while index and isinstance(step := steps[index - 1], Token) and step.element:
        index -= 1
        if step.value == end_tag.value:
            del steps[index:]
            return
        if step.value not in OPTIONAL_END:
            break
    steps.append(end_tag)


def _branch(choice: Choice, tag: Token) -> Outline:
    choice.branches.append((None if tag.kind == "else" else read_test(tag.value), []))
    return choice.branches[-1][1]


def read_test(condition: str) -> Test:
    words, outcome = _WORD.findall(condition), True
    words = [f'"{word[1:-1]}"' if word[0] == "'" else word for word in words]
    if len(words) == 2 and words[0] in ("not", "unless"):
        words, outcome = words[1:], False
    elif len(words) == 3 and words[1] in ("!=", "~="):
        words[1], outcome = "==", False
    return Test(" ".join(words), outcome)


def _variables(subject: str) -> Iterator[str]:
    return (word for word in _WORD.findall(subject) if _VARIABLE.match(word) and word not in _KEYWORDS)
