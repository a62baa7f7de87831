"""Caches functions of one string, up to a total size. A project's emails share most tags and styles."""

from collections.abc import Callable
from typing import TypeVar

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")

# The bound is on size, not on entries, because one tag may hold megabytes of image.
_MOST_CHARACTERS = 1_500_000
_ENTRY_OVERHEAD = 100


class SizedCache(dict[_Key, _Result]):
    """Computes what it lacks. A result that it has costs no call of Python code."""

    __slots__ = ("_characters", "_compute", "_size")

    def __init__(self, compute: Callable[[_Key], _Result], characters: Callable[[_Key], int]) -> None:
        self._compute, self._characters, self._size = compute, characters, 0

    def __missing__(self, key: _Key) -> _Result:
        if self._size > _MOST_CHARACTERS:
            self.clear()
            self._size = 0
        self._size += self._characters(key) + _ENTRY_OVERHEAD
        result = self[key] = self._compute(key)
        return result


def cache_by_text(compute: Callable[[str], _Result]) -> Callable[[str], _Result]:
    """Decorates a pure function of one string. Callers must not change what it returns."""
    return SizedCache(compute, len).__getitem__
