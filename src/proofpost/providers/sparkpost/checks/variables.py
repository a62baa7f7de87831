"""Finds values that no sample supplies, and values that are optional in one place but needed in another."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.checks.data_flow import ELEMENT, DataFlow, Read, Variable
from proofpost.providers.sparkpost.language.evaluator import ADDRESS_KEYS, LOOP_VARIABLES, SERVER_VARIABLES
from proofpost.providers.sparkpost.language.nodes import Name, Path
from proofpost.providers.sparkpost.parsed_texts import ParsedText, parse_snippet
from proofpost.providers.sparkpost.rules import UNGUARDED_PATH
from proofpost.util.wording import nearest, quoted, shorten

# Looking for a near match takes time in proportion to the number of keys.
_MOST_SUGGESTIONS = 100
_PLAIN = (Name, Path, type(None))


def check_variables(item: Item, texts: Sequence[ParsedText], context: CheckContext) -> Iterator[Finding]:
    texts = [parsed for parsed in texts if parsed.template.tags and not parsed.template.errors]
    if not item.samples and not any(map(_may_test, texts)):
        return
    # Snippets are followed only to hold their variables against the template's samples.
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


def _may_test(parsed: ParsedText) -> bool:
    """Whether a value may be treated as optional here. It is quicker to ask than to follow the flow."""
    return any(
        tag.kind in ("if", "elseif") or not isinstance(tag.expression, _PLAIN) for tag in parsed.template.tags
    )


def _unguarded(reads: Sequence[Read]) -> Iterator[Finding]:
    tests = {read.variable: read for read in reversed(reads) if read.role == "tested"}
    reported: set[tuple[str, Variable]] = set()
    for read in reads:
        test = tests.get(read.variable)
        key = read.parsed.text.path, read.variable
        may_be_missing = not read.guarded and not _is_server_variable(read.variable)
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
        if not _is_missing(variable, found) or key in reported or _is_server_variable(variable):
            continue
        # A value that is only tested, or has a default, may be left out on purpose.
        optional = read.guarded or read.role in ("tested", "compared")
        if variable not in guesses and len(guesses) < _MOST_SUGGESTIONS:
            guesses[variable] = _guess(read, found, strictly=optional)
        if (guess := guesses.get(variable)) or not optional:
            reported.add(key)
            whose = "" if key[0] in own else f" of the template {quoted(item.key.id)}"
            message = f"no sample{whose} supplies {quoted(_source(read))}"
            advice = 'Add it to a sample, or give it a default with "or".'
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


def _guess(read: Read, found: Mapping[Variable, Sequence[Any]], *, strictly: bool) -> str:
    """What was probably meant. `strictly` is for a name that may well be right as it is."""
    name, parent = read.variable.key, read.variable.parent
    assert parent
    if name in ("length", "size", "count") and all(isinstance(value, list | str) for value in found[parent]):
        return "#" + _source(read).rpartition(".")[0]
    keys = _keys(found[parent])
    if parent.parent is None:
        if read.element and name in _keys(found[read.element]):
            return f"loop_var.{name}"
        keys.update(LOOP_VARIABLES if read.element else ())
    if strictly:
        # line2 is no misspelling of line1, nor last_name of first_name.
        keys = {key for key in keys if _is_typo(name, key)}
    return nearest(name, keys) or ""


def _keys(values: Sequence[Any]) -> set[str]:
    return {key for value in values if isinstance(value, dict) for key in value}


def _is_typo(name: str, key: str) -> bool:
    """Whether the two differ only in case and separators, or by one letter or one swap."""
    # plan_b is no misspelling of plan_a.
    if name[:-1] == key[:-1] and name[-2:-1] == "_" and name.lower() != key.lower():
        return False
    one, other = (re.sub("[_-]", "", word.lower()) for word in (name, key))
    start = _shared_start(one, other)
    end = _shared_start(one[start:][::-1], other[start:][::-1])
    ours, theirs = one[start : len(one) - end], other[start : len(other) - end]
    if any(character.isdigit() for character in ours + theirs):
        return False
    return max(len(ours), len(theirs)) <= 1 or (len(ours) == 2 and ours == theirs[::-1])


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((at for at, (ours, theirs) in pairs if ours != theirs), min(len(one), len(other)))


def _is_server_variable(variable: Variable) -> bool:
    parent = variable.parent
    if parent is None or parent.parent is None:
        return variable.key in SERVER_VARIABLES
    return parent.key == "address" and parent.parent.parent is None and variable.key in ADDRESS_KEYS


def _source(read: Read) -> str:
    return read.parsed.template.text[read.start : read.end]
