"""Finds values that no sample supplies, and values that are optional in one place but needed in another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from proofpost.model import common_rules
from proofpost.model.conditions import ELEMENT
from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.checks.data_flow import DataFlow, Read, Variable
from proofpost.providers.sparkpost.language.evaluator import ADDRESS_KEYS, LOOP_VARIABLES, SERVER_VARIABLES
from proofpost.providers.sparkpost.language.grammar import EQUALITIES
from proofpost.providers.sparkpost.language.nodes import (
    Chain,
    Expression,
    Name,
    Path,
    Unary,
    children,
    last_key,
    string_of,
    ungrouped,
    walk,
)
from proofpost.providers.sparkpost.parsed_texts import ParsedText, parse_snippet
from proofpost.providers.sparkpost.rules import UNGUARDED_PATH
from proofpost.util.wording import nearest, quoted, shorten

# Looking for a near match takes time in proportion to the number of keys.
_MOST_SUGGESTIONS = 100


def check_variables(item: Item, texts: Sequence[ParsedText], context: CheckContext) -> Iterator[Finding]:
    texts = [parsed for parsed in texts if parsed.template.tags and not parsed.template.errors]
    if not item.samples and not _may_need_a_tested_value(texts):
        return
    # Snippets are followed only to compare their variables with the template's samples.
    follows = item.key.kind == "template" and bool(item.samples)
    flow = DataFlow(
        lambda name, part: parse_snippet(name, part, context) if follows else None,
        plain_values=bool(item.samples),
    )
    for parsed in texts:
        flow.follow(parsed)
    own = {parsed.text.path for parsed in texts}
    yield from _unguarded([read for read in flow.reads if read.parsed.text.path in own])
    if item.samples:
        yield from _unknown(item, flow, own)


def _may_need_a_tested_value(texts: Sequence[ParsedText]) -> bool:
    """Whether a key is tested in one place and needed in another. This is quicker than following the flow."""
    tested: set[str | None] = set()
    needed: set[str | None] = set()
    for parsed in texts:
        for tag in parsed.template.tags:
            is_test = tag.kind in ("if", "elseif")
            if tag.expression and (is_test or not isinstance(tag.expression, Name)):
                keys = _keys_used(tag.expression, is_test)
                tested.update(keys[0])
                needed.update(keys[1])
    # A loop's element and a computed key have several spellings, so they may be any that is needed.
    return bool(needed) and not tested.isdisjoint({*needed, "loop_var", None})


@lru_cache(maxsize=4096)
def _keys_used(expression: Expression, is_test: bool) -> tuple[set[str | None], set[str | None]]:
    """The last keys of the values that an expression may test, and of those that it may fail without."""
    tested: set[str | None] = set()
    needed: set[str | None] = set()
    for node in walk(expression):
        operands = [ungrouped(child) for child in children(node)]
        if isinstance(node, Path):
            needed.update([last_key(node.base), *(string_of(step.key) for step in node.steps[:-1])])
        elif isinstance(node, Unary | Chain):
            operator = node.operator if isinstance(node, Unary) else node.rest[0].operator
            if operator in ("not", "and", "or", *EQUALITIES):
                tested.update(_tested_key(each) for each in operands if isinstance(each, Name | Path))
            else:
                needed.update(last_key(each) for each in walk(node) if isinstance(each, Name | Path))
    if is_test and isinstance(whole := ungrouped(expression), Name | Path):
        tested.add(_tested_key(whole))
    return tested, needed


def _tested_key(node: Name | Path) -> str | None:
    is_element = isinstance(node, Path) and len(node.steps) == 1 and last_key(node.base) == "loop_vars"
    return "loop_var" if is_element else last_key(node)


def _unguarded(reads: Sequence[Read]) -> Iterator[Finding]:
    tests = {read.variable: read for read in reversed(reads) if read.role == "tested"}
    reported: set[tuple[str, Variable]] = set()
    for read in reads:
        test = tests.get(read.variable)
        key = read.parsed.text.path, read.variable
        may_be_missing = not read.guarded and not is_server_variable(read.variable)
        if test and read.role == "needed" and may_be_missing and key not in reported:
            reported.add(key)
            place = test.parsed.text.place(test.start, test.end)
            file = "" if place.path == read.parsed.text.path else f" of {place.path.rpartition('/')[2]}"
            where = f"line {place.line}{file}"
            message = f"{quoted(_source(read))} is treated as optional on {where}, but is needed here"
            hint = f"A message sent without it is lost. Put this inside {{{{if {shorten(_source(read))}}}}}."
            yield UNGUARDED_PATH.at(read.parsed.text, read.start, read.end, message, hint)


def _unknown(item: Item, flow: DataFlow, own: set[str]) -> Iterator[Finding]:
    found = _values(flow.root, [sample.data for sample in item.samples])
    reported: set[tuple[str, Variable]] = set()
    guesses: dict[Variable, str] = {}
    for read in flow.reads:
        variable, key = read.variable, (read.parsed.text.path, read.variable)
        if not _is_missing(variable, found) or key in reported or is_server_variable(variable):
            continue
        # A value that is only tested, or has a default, may be left out on purpose.
        optional = read.guarded or read.role in ("tested", "compared")
        if variable not in guesses and len(guesses) < _MOST_SUGGESTIONS:
            guesses[variable] = _guess(read, found)
        if (guess := guesses.get(variable)) or not optional:
            reported.add(key)
            whose = "" if key[0] in own else f" of the template {quoted(item.key.id)}"
            message = f"no sample{whose} supplies {quoted(_source(read))}"
            advice = "If senders supply it, add it to a sample."
            if read.role == "printed":
                advice += ' If it may be absent, test it with {{if …}} or give it a default with "or".'
            hint = f"Did you mean {quoted(guess)}?" if guess else advice
            yield common_rules.UNKNOWN_VARIABLE.at(read.parsed.text, read.start, read.end, message, hint)


def _values(root: Variable, data: Sequence[Any]) -> dict[Variable, Sequence[Any]]:
    """All that the samples hold for each variable."""
    found = {root: data}
    waiting = [root]
    while waiting:
        parent = waiting.pop()
        objects = [value for value in found[parent] if isinstance(value, dict)]
        for key, variable in parent.members.items():
            if key.startswith("["):
                values = [element for value in found[parent] if isinstance(value, list) for element in value]
                values += [] if key == ELEMENT else [value for each in objects for value in each.values()]
            else:
                values = [each[key] for each in objects if key in each]
            found[variable] = values
            waiting.append(variable)
    return found


def _is_missing(variable: Variable, found: Mapping[Variable, Sequence[Any]]) -> bool:
    """Whether the samples have this variable's parent but not the variable. An empty array proves nothing."""
    if found[variable] or variable.key.startswith("[") or variable.parent is None:
        return False
    return any(value is not None for value in found[variable.parent])


def _guess(read: Read, found: Mapping[Variable, Sequence[Any]]) -> str:
    """The name that was probably meant, or "" if none is near."""
    name, parent = read.variable.key, read.variable.parent
    assert parent
    if name in ("length", "size", "count") and all(isinstance(value, list | str) for value in found[parent]):
        return "#" + _source(read).rpartition(".")[0]
    keys = _keys(found[parent])
    if parent.parent is None:
        if read.element and name in _keys(found[read.element]):
            return f"loop_var.{name}"
        keys.update(LOOP_VARIABLES if read.element else ())
    return nearest(name, keys) or ""


def _keys(values: Sequence[Any]) -> set[str]:
    return {key for value in values if isinstance(value, dict) for key in value}


def is_server_variable(variable: Variable) -> bool:
    parent = variable.parent
    if parent is None or parent.parent is None:
        return variable.key in SERVER_VARIABLES
    return parent.key == "address" and parent.parent.parent is None and variable.key in ADDRESS_KEYS


def _source(read: Read) -> str:
    return read.parsed.template.text[read.start : read.end]
