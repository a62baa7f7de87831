"""Validates data against a contract whose references are already resolved, so that nothing is fetched."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any

from jsonschema import Draft202012Validator, ValidationError
from jsonschema.validators import extend
from referencing import Registry, Resource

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
    """Each `$ref` in `root` is a key of `targets`. `drafts` has the draft of each subschema, by its id()."""

    root: Schema
    targets: dict[str, Schema]
    drafts: dict[int, Draft]
    _validators: dict[Draft, Any] = field(default_factory=dict)
    _references_followed: int = 0

    def errors(self, schema: Schema, value: Any) -> list[ValidationError]:
        """How a value breaks `schema`, which is `root` or a part of it."""
        self._references_followed = 0
        return list(self._errors(schema, value))

    def accepts(self, schema: Schema, value: Any) -> bool:
        self._references_followed = 0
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

    def _errors(self, schema: Schema, value: Any) -> Iterator[ValidationError]:
        draft = self.drafts.get(id(schema)) or self.drafts.get(id(self.root), Draft202012Validator)
        if draft not in self._validators:
            keywords = {"$ref": self._follow, "multipleOf": _multiple_of, "pattern": _pattern}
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


def _multiple_of(validator: Any, factor: float, value: Any, schema: Schema) -> Iterator[ValidationError]:
    """In binary floating point, which the library uses, 19.99 is no multiple of 0.01."""
    is_finite = validator.is_type(value, "number") and isfinite(value) and isfinite(factor)
    if is_finite and Fraction(Decimal(repr(value))) % Fraction(Decimal(repr(factor))):
        yield ValidationError(f"{value!r} is not a multiple of {factor}")


def _pattern(validator: Any, pattern: str, value: Any, schema: Schema) -> Iterator[ValidationError]:
    if not isinstance(value, AnyText):
        yield from Draft202012Validator.VALIDATORS["pattern"](validator, pattern, value, schema)
