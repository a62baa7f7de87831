"""Writes the JSON Schema that an item implies. Its types come from how values are used, and from samples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from proofpost.model.conditions import (
    ELEMENT,
    Case,
    DataPath,
    Test,
    is_computed,
    is_covered,
    lacking,
    position_of,
)
from proofpost.model.data_use import DataUse, Need
from proofpost.project.items import Item
from proofpost.project.schema import JSON_TYPES
from proofpost.util import limits

Schema = dict[str, Any]

_DRAFT = "https://json-schema.org/draft/2020-12/schema"
_TYPES = ("object", "array", "string", "number", "boolean", "null")
_KEYWORDS = ("type", "required", "minItems", "properties", "additionalProperties", "items", "allOf")
_LOOSE_USES = {"sized": {"array", "string"}, "scalar": {"string", "number", "boolean"}}
_NOT_NULL: Schema = {"not": {"type": "null"}}
# With more tests than this on the ways to one value, making them fewer would take longer than it is worth.
_MOST_SIMPLIFIED = 100


class Inferred(NamedTuple):
    """`left_out` are the needs that the schema cannot state, so data that fits it may still fail there."""

    schema: Schema
    left_out: list[Need]


def infer_schema(item: Item, use: DataUse) -> Inferred:
    samples = [sample.data for sample in item.samples]
    cases: dict[DataPath, dict[Case, None]] = defaultdict(dict)
    doubtful = []
    for need in use.needs:
        # A condition that cannot be stated is taken to hold always, unless a sample shows that it does not.
        is_refuted = not need.is_exact and any(map(need.may_fail_with, samples))
        if is_refuted or any(map(is_computed, need.path)):
            doubtful.append(need)
        else:
            cases[need.path][frozenset(filter(need.can_state, need.when))] = None
    tree = _SchemaTree(use, samples)
    for path, each in cases.items():
        for case in _simplified(path, list(each)):
            tree.require(path, case)
    left_out = [n for n in doubtful if not is_covered(n.when | lacking(n.path), cases.get(n.path, ()))]
    return Inferred({"$schema": _DRAFT, "title": item.key.id, **_ordered(tree.at[()])}, left_out)


def _simplified(path: DataPath, cases: Sequence[Case]) -> list[Case]:
    """The fewest tests that say when a value is needed: none, if every branch of an `if` needs it."""
    given = lacking(path)
    kept: list[Case] = []
    if is_covered(given, cases):
        return [frozenset()]
    if sum(map(len, cases)) > _MOST_SIMPLIFIED:
        return [case - given for case in cases]
    for case in sorted(cases, key=len):
        for test in sorted(case, key=repr):
            case = case - {test} if is_covered((case - {test}) | given, cases) else case
        if not is_covered(case | given, kept):
            kept.append(case)
    return kept


class _SchemaTree:
    """The schema of each value that is read. A position in an array shares that of any element."""

    def __init__(self, use: DataUse, samples: Sequence[Any]) -> None:
        self._uses: dict[DataPath, set[str]] = defaultdict(set)
        self._members: dict[DataPath, dict[str, None]] = defaultdict(dict)
        self._uses[()].add("object")
        for path, uses in use.reads.items():
            if len(path) <= limits.DATA_DEPTH:
                self._uses[_shared(path)].update(uses)
                self._members[_shared(path[:-1])][_shared(path)[-1]] = None
        self.at: dict[DataPath, Schema] = {}
        self._build((), samples)

    def _build(self, path: DataPath, values: Sequence[Any]) -> Schema:
        schema: Schema = {}
        members = self._members[path]
        objects = [value for value in values if isinstance(value, dict)]
        elements = [element for value in values if isinstance(value, list) for element in value]
        if types := _types(self._uses[path], members, values):
            schema["type"] = types
        for key in sorted(members):
            if key == ELEMENT:
                schema["items"] = self._build((*path, key), elements)
            elif not is_computed(key):
                inner = self._build((*path, key), [each[key] for each in objects if key in each])
                schema.setdefault("properties", {})[key] = inner
            elif objects or not (elements or ELEMENT in members):
                others = [value for each in objects for name, value in each.items() if name not in members]
                schema["additionalProperties"] = self._build((*path, key), others)
            elif ELEMENT not in members:
                schema["items"] = self._build((*path, key), elements)
        self.at[path] = schema
        return schema

    def require(self, path: DataPath, case: Case) -> None:
        """Puts the rule in the innermost schema that holds both the value and all that is tested."""
        start = next((index for index, key in enumerate(path) if position_of(key)), len(path) - 1)
        while any(test.path[:start] != path[:start] for test in case):
            start -= 1
        holder, own = self.at[path[:start]], self.at[_shared(path)]
        if not case and start == len(path) - 1 and not position_of(path[-1]):
            own["type"] = [name for name in own.get("type", _TYPES) if name != "null"]
            if path[-1] != ELEMENT:
                holder["required"] = sorted({*holder.get("required", ()), path[-1]})
        elif (may_be_null := "null" in own.get("type", _TYPES)) or path[-1] != ELEMENT:
            tests = [test._replace(path=test.path[start:]) for test in sorted(case, key=repr)]
            _add_rule(holder, _rule(path[start:], tests, _NOT_NULL if may_be_null else {}))


def _shared(path: DataPath) -> DataPath:
    """The path under which all positions of an array, or all computed keys, share one schema."""
    return tuple(ELEMENT if position_of(key) else "[key]" if is_computed(key) else key for key in path)


def _types(uses: Collection[str], members: Collection[str], values: Sequence[Any]) -> list[str]:
    seen = {JSON_TYPES[type(value)].replace("integer", "number") for value in values}
    used = {use for use in uses if use in _TYPES}
    shaped = {"array" if key == ELEMENT else "object" for key in members if not is_computed(key)}
    if shaped or "array" in used:
        used = shaped | (used & {"array", "object"})
    elif members and not seen & {"array", "object"}:
        used = {"array", "object"}
    # A sample's null or false says that a value may be off, and not what it is otherwise.
    elif not used and all(value is None or value is False for value in values):
        loose = [types for use, types in _LOOSE_USES.items() if use in uses]
        if not loose and "boolean" not in seen:
            return []
        used = set.intersection(*loose) if loose else set()
    return [name for name in _TYPES if name in seen | used]


def _rule(path: DataPath, tests: Sequence[Test], leaf: Schema) -> Schema:
    """A schema which demands the value at `path` where the tests hold. Those of an element go with it."""
    inner = [test for test in tests if ELEMENT in test.path]
    if ELEMENT in path:
        split = path.index(ELEMENT)
        moved = [test._replace(path=test.path[split + 1 :]) for test in inner]
        then = _nested(path[:split], {"items": _rule(path[split + 1 :], moved, leaf)}, present=False)
    else:
        then = _nested(path[:-1], _nested(path[-1:], leaf, present=True), present=False)
    conditions = [_condition(test) for test in tests if test not in inner]
    if not conditions:
        return then
    return {"if": conditions[0] if len(conditions) == 1 else {"allOf": conditions}, "then": then}


def _nested(path: DataPath, leaf: Schema, *, present: bool) -> Schema:
    """A schema that applies `leaf` at `path`. With `present`, each step of the path must exist."""
    schema = leaf
    for key in reversed(path):
        inside: Schema = {"properties": {key: schema}}
        presence: Schema = {"required": [key]}
        if position := position_of(key):
            inside, presence = {"prefixItems": [*[{}] * (position - 1), schema]}, {"minItems": position}
        schema = {**(presence if present else {}), **(inside if schema else {})}
    return schema


def _condition(test: Test) -> Schema:
    if test.accepts(None):
        opposite = _condition(test.opposite)
        return dict(opposite["not"]) if opposite.keys() == {"not"} else {"not": opposite}
    schema = _value_schema(test)
    for length in range(len(test.path) - 1, 0, -1):
        holder = "array" if position_of(test.path[length]) else "object"
        schema = {"type": holder, **_nested(test.path[length : length + 1], schema, present=True)}
    return _nested(test.path[:1], schema, present=True)


def _value_schema(test: Test) -> Schema:
    """What passes a test that a missing value fails."""
    if test.kind in ("true", "empty"):
        return {"not": {"enum": [None, False, *(["", [], {}] if test.kind == "empty" else [])]}}
    if test.kind in ("is", "equals"):
        return {"const": test.value} if test.holds else _NOT_NULL
    if test.kind == "shorter":
        if test.holds:
            return {"maxItems": test.value - 1, "maxLength": test.value - 1}
        return {"type": ["array", "string"], "minItems": test.value, "minLength": test.value}
    bounds = ("exclusiveMaximum", "minimum") if test.kind == "<" else ("maximum", "exclusiveMinimum")
    return {"type": "number", bounds[not test.holds]: test.value}


def _add_rule(holder: Schema, rule: Schema) -> None:
    if rule.keys() == {"minItems"}:
        holder["minItems"] = max(rule["minItems"], holder.get("minItems", 0))
        return
    rules = holder.setdefault("allOf", [])
    for other in rules:
        if "if" in rule and other.get("if") == rule["if"] and _merge(other["then"], rule["then"]):
            return
    rules.append(rule)


def _merge(into: Schema, more: Schema) -> bool:
    """Joins two demands, unless they have a keyword in common that cannot be joined simply."""
    if (into.keys() & more.keys()) - {"required"}:
        return False
    required = sorted({*into.get("required", ()), *more.get("required", ())})
    into.update(more, **({"required": required} if required else {}))
    return True


def _ordered(schema: Schema) -> Schema:
    """The schema with its keywords in a fixed order, and a single type written without a list."""
    tidy = {keyword: schema[keyword] for keyword in _KEYWORDS if keyword in schema}
    if len(schema.get("type", ())) == 1:
        tidy["type"] = schema["type"][0]
    if "properties" in schema:
        tidy["properties"] = {key: _ordered(inner) for key, inner in schema["properties"].items()}
    return tidy | {key: _ordered(schema[key]) for key in ("additionalProperties", "items") if key in schema}
