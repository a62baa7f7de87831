"""Caches functions of one string, up to a total size. A project's emails share most tags and styles."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Result = TypeVar("_Result")

# The bound is on size, not on entries, because one tag may hold megabytes of image.
_MOST_CHARACTERS = 1_500_000
_ENTRY_OVERHEAD = 100
_clear_derived: list[Callable[[], None]] = []


class _SizedCache(dict[str, _Result]):
    """A dictionary that computes a missing entry. Reading a cached one runs no Python code."""

    __slots__ = ("_compute", "_size")

    def __init__(self, compute: Callable[[str], _Result]) -> None:
        self._compute, self._size = compute, 0

    def __missing__(self, text: str) -> _Result:
        if self._size > _MOST_CHARACTERS:
            for clear in (self.clear, *_clear_derived):
                clear()
            self._size = 0
        self._size += len(text) + _ENTRY_OVERHEAD
        result = self[text] = self._compute(text)
        return result


def cache_by_text(compute: Callable[[str], _Result]) -> Callable[[str], _Result]:
    """Decorates a pure function of one string. Callers must not change what it returns."""
    return _SizedCache(compute).__getitem__


def cache_derived(compute: Callable[[_Key], _Result], most: int | None = None) -> Callable[[_Key], _Result]:
    """Decorates a pure function of what a `cache_by_text` function returned, such as an element.

    It is emptied whenever one of those caches is, so only a key of several such things needs `most`.
    """
    cached = lru_cache(most)(compute)
    _clear_derived.append(cached.cache_clear)
    return cached
