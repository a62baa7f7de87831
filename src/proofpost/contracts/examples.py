"""Looks for data that a contract accepts and that passes some tests, such as that a value is missing.

The search may overlook such data. What it returns has been validated, so it is proof.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from proofpost.contracts.load import types_of
from proofpost.contracts.validate import AnyText, Contract, Schema, TooMuchWork
from proofpost.model.conditions import ELEMENT, MOST_ELEMENTS, Test, position_of, trial_values
from proofpost.util import limits

_NOTHING: Any = object()
_LONGEST_TEXT = 10_000
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf")

_Parts = Sequence[dict[str, Any]]


class _Denial(dict[str, Any]):
    """The schema of the values for which an `if` does not hold."""


class Search:
    """Raises TooMuchWork once all its searches together have taken too long."""

    def __init__(self, contract: Contract) -> None:
        self._contract, self._work = contract, 0

    def example(self, tests: Collection[Test]) -> dict[str, Any] | None:
        """Null is used only where the contract names it, and not wherever it fails to rule it out."""
        found = self._value([self._contract.root, {"type": "object"}], sorted(tests, key=repr), ())
        return None if found is _NOTHING else dict(found)

    def _value(self, schemas: Sequence[Schema], tests: Sequence[Test], above: tuple[Any, ...]) -> Any:
        """A value that fits all the schemas. `above` holds the searches that are waiting for this one."""
        search = frozenset(map(id, schemas)), frozenset(tests)
        if search in above or any(schema is False for schema in schemas):
            return _NOTHING
        return self._choose(schemas, tests, (*above, search), frozenset())

    def _choose(
        self, schemas: Sequence[Schema], tests: Sequence[Test], above: tuple[Any, ...], made: frozenset[Any]
    ) -> Any:
        """Tries plain values first, and then each way out of one choice in the schemas that they broke."""
        # Whole data is validated against every subschema, and a value inside it against a few.
        self._work += 10 + (len(self._contract.drafts) if len(above) == 1 else 0)
        if self._work > limits.CONTRACT_SEARCH_STEPS:
            raise TooMuchWork
        parts = self._contract.parts({"allOf": list(schemas)})
        own, refused = [test for test in tests if not test.path], []
        for value in self._candidates(parts, tests, above):
            if value is not _NOTHING and all(test.accepts(value) for test in own):
                if all(self._contract.accepts(schema, value) for schema in reversed(schemas)):
                    return value
                refused.append(value)
        # A later choice seldom helps a value to avoid a condition, so a long search stops hoping for that.
        is_long = self._work > limits.CONTRACT_SEARCH_STEPS // 5
        denials = (schema for schema in schemas if isinstance(schema, _Denial))
        if is_long and refused and not all(self._contract.accepts(denial, refused[0]) for denial in denials):
            return _NOTHING
        choices = [choice for part in parts for choice in _choices(part)]
        # A choice that names the missing value most likely guarantees it, and so ends the search soonest.
        missing = [repr(test.path[-1]) for test in tests if test.path and test.kind == "is" and test.holds]
        choices.sort(key=lambda choice: not any(key in repr(choice[1].get("then")) for key in missing))
        for name, rule, ways in choices:
            # With nothing to go by, a branch may still name the null or the constant that is wanted.
            if name not in made and (
                not self._contract.accepts(rule, refused[0]) if refused else "if" not in rule
            ):
                found = (self._choose([*schemas, *way], tests, above, made | {name}) for way in ways)
                return next((value for value in found if value is not _NOTHING), _NOTHING)
        return _NOTHING

    def _candidates(self, parts: _Parts, tests: Sequence[Test], above: tuple[Any, ...]) -> Iterator[Any]:
        own, inner = [test for test in tests if not test.path], [test for test in tests if test.path]
        kinds = [kind for part in parts for kind in types_of(part)]
        if inner:
            is_array = inner[0].path[0].startswith("[")
            yield from [self._array(parts, tests, above)] if is_array else self._objects(parts, inner, above)
            return
        for part in parts:
            yield from [part["const"]] if "const" in part else part.get("enum", ())
        if "object" in kinds or any("required" in part for part in parts):
            yield from self._objects(parts, [], above)
        if "array" in kinds or any(test.kind == "shorter" for test in own):
            yield self._array(parts, own, above)
        # Which strings fit a pattern is unknown, so none may be taken to differ from a given one.
        is_free = all(test.kind in ("true", "is", "empty") for test in own)
        length = min(max([1, *(int(part.get("minLength", 0)) for part in parts)]), _LONGEST_TEXT)
        yield from (True, 1, (AnyText if is_free else str)("x" * length))
        bounds = [part[key] for part in parts for key in _BOUNDS if type(part.get(key)) in (int, float)]
        yield from (bound + step for bound in bounds for step in (0, 1, -1, 0.5))
        yield from (value for value in trial_values(own) if value is not None)
        yield from [None] if "null" in kinds else []

    def _objects(self, parts: _Parts, tests: Sequence[Test], above: tuple[Any, ...]) -> Iterator[Any]:
        """The smallest object, and then larger ones, in case it is refused for being empty or too small."""
        required = [key for part in parts for key in part.get("required", ())]
        members: dict[str, Any] = {}
        named = dict.fromkeys([*(test.path[0] for test in tests), *required])
        for key in named:
            inner = [test._replace(path=test.path[1:]) for test in tests if test.path[0] == key]
            if key in required or not all(not test.path and test.accepts(None) for test in inner):
                schemas = [schema for part in parts for schema in _member_schemas(part, key)]
                members[key] = self._value(schemas, inner, above)
                if members[key] is _NOTHING:
                    return
        yield dict(members)
        wanted = max([1, *(part.get("minProperties", 0) for part in parts)])
        for key in (key for part in parts for key in part.get("properties", ()) if key not in named):
            if len(members) < wanted:
                value = self._value(
                    [each for part in parts for each in _member_schemas(part, key)], [], above
                )
                if value is not _NOTHING:
                    members[key] = value
                    yield dict(members)

    def _array(self, parts: _Parts, tests: Sequence[Test], above: tuple[Any, ...]) -> Any:
        sizes = [int(part.get("minItems", "contains" in part)) for part in parts]
        for test in tests:
            if test.path:
                is_absent = len(test.path) == 1 and test.accepts(None) and test.path[0] != ELEMENT
                sizes.append(0 if is_absent else position_of(test.path[0]) or 1)
            elif not test.holds and test.kind in ("shorter", "empty"):
                sizes.append(test.value or 1)
        if max(sizes) > MOST_ELEMENTS:
            return _NOTHING
        elements = []
        for index in range(max(sizes)):
            own = (test for test in tests if test.path and (position_of(test.path[0]) or 1) == index + 1)
            schemas = [schema for part in parts for schema in _element_schemas(part, index)]
            elements.append(self._value(schemas, [test._replace(path=test.path[1:]) for test in own], above))
        return _NOTHING if any(element is _NOTHING for element in elements) else elements


def _member_schemas(part: dict[str, Any], key: str) -> list[Schema]:
    """Those of `patternProperties` are left to the validation of the whole object."""
    if key in part.get("properties", {}):
        return [part["properties"][key]]
    return [] if "patternProperties" in part else [part.get("additionalProperties", True)]


def _element_schemas(part: dict[str, Any], index: int) -> list[Schema]:
    first, rest = part.get("prefixItems", []), part.get("items", True)
    if isinstance(rest, list):
        first, rest = rest, part.get("additionalItems", True)
    return [first[index] if index < len(first) else rest, part.get("contains", True) if not index else True]


def _choices(part: dict[str, Any]) -> Iterator[tuple[Any, Schema, Sequence[Sequence[Schema]]]]:
    """Each choice in a schema: a name for it, a schema of it alone, and the schemas of each way."""
    for keyword in ("anyOf", "oneOf"):
        if keyword in part:
            yield (id(part), keyword), {keyword: part[keyword]}, [[branch] for branch in part[keyword]]
    if "if" in part:
        rule = {keyword: part[keyword] for keyword in ("if", "then", "else") if keyword in part}
        members = part["if"].get("properties", {}) if isinstance(part["if"], dict) else {}
        denials = [
            {"properties": {key: {"not": schema}}, "required": [key]} for key, schema in members.items()
        ]
        otherwise = ([denial, part.get("else", True)] for denial in (*denials, _Denial({"not": part["if"]})))
        yield (id(part), "if"), rule, [[part["if"], part.get("then", True)], *otherwise]
    for keyword in ("dependentRequired", "dependentSchemas", "dependencies"):
        for key, wanted in part.get(keyword, {}).items():
            schema = {"required": wanted} if isinstance(wanted, list) else wanted
            yield (id(part), keyword, key), {"anyOf": [{"not": {"required": [key]}}, schema]}, [[schema]]
