"""Describes the data that an item reads, and the values that it fails without."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from proofpost.model.conditions import (
    ELEMENT,
    Case,
    DataPath,
    Test,
    is_computed,
    is_covered,
    lacking,
    path_name,
    position_of,
)
from proofpost.model.findings import Finding
from proofpost.model.source import Place, Text

# What a use says about a value's type. `sized` is a string or an array, and `scalar` is anything printable.
Use = Literal["string", "number", "boolean", "array", "object", "sized", "scalar"]


@dataclass(frozen=True)
class Need:
    """One place where a message is lost if the value at `path` is missing or null, and `when` holds.

    `guard` is a sentence that says how to make the value optional there.
    """

    path: DataPath
    when: Case
    text: Text = field(compare=False, repr=False)
    start: int
    end: int
    guard: str

    @property
    def name(self) -> str:
        return path_name(self.path)

    @property
    def place(self) -> Place:
        return self.text.place(self.start, self.end)

    @property
    def is_exact(self) -> bool:
        return all(map(self.can_state, self.when))

    def can_state(self, test: Test) -> bool:
        """Whether a test is of one known value: in no array, or in the very element that `path` is in."""
        loops = [length for length, key in enumerate(test.path, 1) if key == ELEMENT]
        is_own = all(test.path[:length] == self.path[:length] for length in loops)
        return test.kind != "unknown" and is_own and not any(map(is_computed, test.path))

    def may_fail_with(self, data: Mapping[str, Any]) -> bool:
        """Whether `data` lacks the value, and passes every test that can be stated."""
        return _passes(data, [*filter(self.can_state, self.when), *lacking(self.path)])


@dataclass(frozen=True)
class DataUse:
    """What an item reads through every part, header and snippet. `reads` has each path and those above it.

    `supplied` names the values that the provider adds to each message. `faults` are why a text was not
    read, and `absent_snippets` were not there to read. With `reads_outer_loop`, a snippet also reads from
    the loop that it is used in, which only its template's analysis shows.
    """

    reads: Mapping[DataPath, frozenset[Use]]
    needs: tuple[Need, ...] = ()
    supplied: frozenset[str] = frozenset()
    faults: tuple[Finding, ...] = ()
    absent_snippets: frozenset[str] = frozenset()
    reads_outer_loop: bool = False


def cases_by_path(needs: Iterable[Need]) -> dict[DataPath, list[Case]]:
    cases: dict[DataPath, dict[Case, None]] = defaultdict(dict)
    for need in needs:
        cases[need.path][need.when] = None
    return {path: list(each) for path, each in cases.items()}


def new_needs(before: DataUse, after: DataUse) -> list[Need]:
    """The needs of `after` that lose a message which `before` would not lose for want of that value.

    A null among an array's elements is a wrong type rather than a value left out, so it does not count.
    """
    old = cases_by_path(before.needs)
    new = {
        (path, case)
        for path, cases in cases_by_path(after.needs).items()
        for case in cases
        if path[-1] != ELEMENT and not is_covered(case | lacking(path), old.get(path, ()))
    }
    return [need for need in after.needs if (need.path, need.when) in new]


def _passes(value: Any, tests: Sequence[Test]) -> bool:
    """Those of the tests that are about an element are all about one array, and must hold for one element."""
    array: DataPath = ()
    inner = []
    for test in tests:
        if ELEMENT in test.path:
            split = test.path.index(ELEMENT)
            array = test.path[:split]
            inner.append(test._replace(path=test.path[split + 1 :]))
        elif not test.accepts(_value_at(value, test.path)):
            return False
    elements = _value_at(value, array)
    return not inner or (isinstance(elements, list) and any(_passes(each, inner) for each in elements))


def _value_at(value: Any, path: DataPath) -> Any:
    """The value at a path of names and positions, or None."""
    for key in path:
        if (position := position_of(key)) and isinstance(value, list):
            value = value[position - 1] if position <= len(value) else None
        else:
            value = value.get(key) if isinstance(value, Mapping) else None
    return value
