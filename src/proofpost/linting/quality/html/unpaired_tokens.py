"""Reduces a document to its branches and the tags that do not plainly pair up, for `unbalanced_tags`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from proofpost.linting.quality.markup.elements import OPTIONAL_END, VOID, word_set
from proofpost.linting.quality.markup.mask import VALUE
from proofpost.linting.quality.markup.scanner import Token
from proofpost.linting.quality.markup.text_cache import cache_by_text
from proofpost.util import limits

_STRING = r""""[^"]*"?|'[^']*'?"""
_WORD = re.compile(rf"{_STRING}|[\w.]+|[=!~<>]=|\S")
_VARIABLE = re.compile(r"[^\W\d][\w.]*")
# VML's authors write these both with and without end tags, and Outlook takes either.
_VML_LEAVES = word_set("v:fill v:image v:imagedata v:shadow v:stroke w:anchorlock")
_KEYWORDS = word_set("and or not unless in contains true false nil null blank empty")
_POSITION = re.compile(r"index|%|\.(?:first|last)\b|\bis_(?:first|last)\b")


class Condition(NamedTuple):
    """A condition, spelt so that its opposite has the same `subject`, and the outcome that is asked for."""

    subject: str
    outcome: bool

    def opposite(self) -> Condition:
        return Condition(self.subject, not self.outcome)


@dataclass
class Choice:
    """A template block. An `else` has no condition. A loop counts as running once or not at all."""

    in_loop: bool
    branches: list[tuple[Condition | None, Outline]] = field(default_factory=list)

    @property
    def subjects(self) -> tuple[str, ...]:
        return tuple(condition.subject for condition, _ in self.branches if condition)


Outline = list[Token | Choice]


def build_outline(tokens: Iterable[Token], audience: int, ignored: frozenset[str]) -> Outline | None:
    """Lists the unpaired tags that `audience` reads, except `ignored` ones. None if blocks nest too deep."""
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
    """Names the elements whose tags depend on conditions that may be tied in ways only the data shows.

    `n > 1` may go with `n >= 2`, and one turn of a loop may open the row that a later turn closes.
    """
    users: dict[str, list[Choice]] = defaultdict(list)
    unsure: list[Choice] = []
    for choice in all_choices:
        words = {word for subject in choice.subjects for word in _WORD.findall(subject)}
        for variable in filter(_VARIABLE.match, words - _KEYWORDS):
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
    choice.branches.append((None if tag.kind == "else" else parse_condition(tag.value), []))
    return choice.branches[-1][1]


@cache_by_text
def parse_condition(source: str) -> Condition:
    words, outcome = _WORD.findall(source), True
    words = [f'"{word[1:-1]}"' if word[0] == "'" else word for word in words]
    if len(words) == 2 and words[0] in ("not", "unless"):
        words, outcome = words[1:], False
    elif len(words) == 3 and words[1] in ("!=", "~="):
        words[1], outcome = "==", False
    return Condition(" ".join(words), outcome)
