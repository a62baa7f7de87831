"""Defines a test of one value in a message's data, and reasons about sets of such tests."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import Any, Literal, NamedTuple

# The keys that lead to a value. One in brackets is ELEMENT, a position from 1, or a key that is computed.
DataPath = tuple[str, ...]
# Stands for any element of an array.
ELEMENT = "[]"
# A later position counts as computed, so that no schema or example has to spell out a long array.
MOST_ELEMENTS = 100
# How many tests one question may look at.
_MOST_WORK = 20_000


class Test(NamedTuple):
    """What a branch tells about the value at `path`. Without `holds`, it tells the opposite.

    `true` is any value but null and false. `is` compares with null, true or false, and `equals` with a
    string or number. `shorter` compares a length. An `unknown` test has some text that identifies it.
    """

    path: DataPath
    kind: Literal["true", "empty", "is", "equals", "<", "<=", "shorter", "unknown"]
    value: Any = None
    holds: bool = True

    @property
    def opposite(self) -> Test:
        return self._replace(holds=not self.holds)

    def accepts(self, value: Any) -> bool:
        """A value that cannot be compared fails the message, so it passes neither a test nor its opposite."""
        is_number = type(value) in (int, float)
        if self.kind == "shorter":
            size = 0 if isinstance(value, dict) else len(value) if isinstance(value, str | list) else None
            return size is not None and (size < self.value) == self.holds
        if self.kind in ("<", "<="):
            return (
                is_number and (value < self.value if self.kind == "<" else value <= self.value) == self.holds
            )
        outcomes = {
            "true": value is not None and value is not False,
            "empty": not value and not is_number,
            "is": value is self.value,
            "equals": value == self.value and not isinstance(value, bool),
        }
        return outcomes.get(self.kind, self.holds) == self.holds


# Tests that all hold.
Case = frozenset[Test]


def position_of(key: str) -> int | None:
    digits = key[1:-1].strip() if key.startswith("[") else ""
    is_short_number = digits.isascii() and digits.isdigit() and len(digits) < 5
    return int(digits) if is_short_number and 1 <= int(digits) <= MOST_ELEMENTS else None


def is_computed(key: str) -> bool:
    return key.startswith("[") and key != ELEMENT and position_of(key) is None


def path_name(path: DataPath) -> str:
    """The path as it is shown to users, such as `order.items[].price`."""
    return "".join(key if key.startswith("[") or not index else f".{key}" for index, key in enumerate(path))


def lacking(path: DataPath) -> Case:
    """The case in which the value at `path` is missing, and all that leads to it is there."""
    tests = {Test(path, "is")}
    for length in range(1, len(path)):
        tests.add(Test(path[:length], "true"))
        if path[length] == ELEMENT:
            tests.add(Test(path[:length], "shorter", 1, holds=False))
    # A key that starts with "#" is the position of the last element.
    if position := 1 if path[-1].startswith("[#") else position_of(path[-1]):
        tests.add(Test(path[:-1], "shorter", position))
    return frozenset(tests)


def trial_values(tests: Collection[Test]) -> Iterator[Any]:
    """A value from each range that the tests tell apart."""
    yield from (None, False, True, "", {}, [], [{}])
    for test in sorted(tests, key=repr):
        if test.kind == "shorter":
            for size in (test.value - 1, test.value):
                yield "x" * size
                yield [{}] * size
        elif isinstance(test.value, str):
            yield from (test.value, test.value + "x")
        elif test.kind in ("equals", "<", "<="):
            yield from (test.value + offset for offset in (0, -1, 1, -0.5, 0.5, -1e-6, 1e-6))


def is_possible(case: Case) -> bool:
    """Whether some data passes all the tests."""
    by_path: dict[DataPath, set[Test]] = defaultdict(set)
    for test in case:
        if test.kind == "unknown":
            if test.opposite in case:
                return False
        else:
            by_path[test.path].add(test)
            for length in range(1, len(test.path)):
                by_path[test.path[:length]].add(Test(test.path[:length], "true"))
    return all(_has_value(frozenset(tests)) for tests in by_path.values())


@lru_cache(maxsize=4096)
def _has_value(tests: Case) -> bool:
    known = [test.value for test in tests if test.holds and test.kind in ("is", "equals")]
    return any(all(test.accepts(value) for test in tests) for value in known[:1] or trial_values(tests))


def is_covered(case: Case, others: Iterable[Case]) -> bool:
    """Whether all data that passes `case` passes one of `others`. False where that takes too long to tell."""
    waiting, work = [(case, list(others))], 0
    while waiting:
        known, rest = waiting.pop()
        if not any(other <= known for other in rest) and is_possible(known):
            work += sum(len(known) + len(other) for other in rest)
            rest = [other for other in rest if work < _MOST_WORK and is_possible(known | other)]
            if not rest:
                return False
            nearest = min(rest, key=lambda other: len(other - known))
            test = min(nearest - known, key=repr)
            waiting += [(known | {test}, rest), (known | {test.opposite}, rest)]
    return True
