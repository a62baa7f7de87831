"""Validates data against a contract whose references are already resolved, so that nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.validators import extend
from referencing import Registry, Resource

from proofpost.contracts.patterns import Matcher
from proofpost.project.contract_files import objects_in
from proofpost.project.jsonfile import JsonFile, JsonPath
from proofpost.util import limits

# An object, or true or false.
Schema = Any
# One of jsonschema's validator classes, each of which implements a draft.
Draft = Any


class TooMuchWork(Exception):
    """References that multiply each other would keep a validation running for hours."""


class AnyText(str):
    """Stands for some string that fits a `pattern`, since making one up is not worth a library."""


@dataclass
class Contract:
    """Each `$ref` in `root` is a key of `targets`. `drafts` has the draft of each subschema, by its id().

    `key_patterns` has each subschema with `patternProperties`, and those as they were written.
    """

    root: Schema
    targets: dict[str, Schema]
    drafts: dict[int, Draft]
    pattern_places: dict[str, tuple[JsonFile, JsonPath]] = field(default_factory=dict)
    key_patterns: list[tuple[dict[str, Any], dict[str, Schema]]] = field(default_factory=list)
    _keys: set[str] = field(default_factory=set)
    _matcher: Matcher = field(default_factory=Matcher)
    _validators: dict[Draft, Any] = field(default_factory=dict)
    _references_followed: int = 0

    def errors(self, schema: Schema, value: Any) -> list[ValidationError]:
        """How a value breaks `schema`, which is `root` or a part of it."""
        self._prepare(value)
        return list(self._errors(schema, value))

    def accepts(self, schema: Schema, value: Any) -> bool:
        self._prepare(value)
        return next(self._errors(schema, value), None) is None

    def parts(self, schema: Schema, keywords: tuple[str, ...] = ("allOf",)) -> list[dict[str, Any]]:
        """A schema, and those that it brings in through `$ref` and these keywords."""
        found: dict[int, dict[str, Any]] = {}
        waiting = [schema]
        while waiting:
            if isinstance(part := waiting.pop(0), dict) and id(part) not in found:
                found[id(part)] = part
                waiting += [self.targets.get(part.get("$ref", ""))]
                for inner in map(part.get, keywords):
                    waiting += inner if isinstance(inner, list) else [inner]
        return list(found.values())

    def _prepare(self, value: Any) -> None:
        """Replaces each pattern for keys with a list of the keys that match it, which is quick to run.

        The library runs these patterns itself, for three keywords, and with no time limit.
        """
        self._references_followed = 0
        keys = {key for _, members in objects_in(value) for key in members} if self.key_patterns else set()
        if keys <= self._keys:
            return
        keys |= self._keys
        for schema, patterns in self.key_patterns:
            lists = schema["patternProperties"] = {}
            for number, (pattern, inner) in enumerate(patterns.items()):
                names = "".join(f"|{re.escape(key)}" for key in keys if self._matcher.matches(pattern, key))
                # The numbered comment keeps two equal lists apart, and (?!) matches nothing.
                lists[rf"(?#{number})^(?:(?!){names})\Z"] = inner
        self._keys = keys

    def _errors(self, schema: Schema, value: Any) -> Iterator[ValidationError]:
        draft = self.drafts.get(id(schema)) or self.drafts.get(id(self.root), Draft202012Validator)
        if draft not in self._validators:
            keywords = {"$ref": self._follow, "multipleOf": _multiple_of, "pattern": self._pattern}
            # The registry has no way to retrieve. `unevaluatedProperties` looks references up in it.
            resources = ((name, Resource.opaque(target)) for name, target in self.targets.items())
            registry: Registry[Any] = Registry().with_resources(resources)
            self._validators[draft] = extend(draft, keywords)({}, registry=registry)  # type: ignore[no-untyped-call]
        yield from self._validators[draft].evolve(schema=schema).iter_errors(value)

    def _follow(self, validator: Any, name: str, value: Any, schema: Schema) -> Iterator[ValidationError]:
        self._references_followed += 1
        if self._references_followed > limits.CONTRACT_REFERENCES:
            raise TooMuchWork
        yield from self._errors(self.targets[name], value)

    def _pattern(self, validator: Any, pattern: str, value: Any, schema: Schema) -> Iterator[ValidationError]:
        is_known_text = isinstance(value, str) and not isinstance(value, AnyText)
        if is_known_text and not self._matcher.matches(pattern, value):
            yield ValidationError(f"{value!r} does not match {pattern!r}")


def _multiple_of(validator: Any, factor: float, value: Any, schema: Schema) -> Iterator[ValidationError]:
    """In binary floating point, which the library uses, 19.99 is no multiple of 0.01."""
    is_finite = validator.is_type(value, "number") and isfinite(value) and isfinite(factor)
    if is_finite and Fraction(Decimal(repr(value))) % Fraction(Decimal(repr(factor))):
        yield ValidationError(f"{value!r} is not a multiple of {factor}")
