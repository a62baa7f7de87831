"""Caches functions of one string, up to a total size. A project's emails share most tags and styles."""

from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")

# The bound is on size, not on entries, because one tag may hold megabytes of image.
_MOST_CHARACTERS = 1_500_000
_ENTRY_OVERHEAD = 100


class _TextCache(dict[str, _Result]):
    def __init__(self, compute: Callable[[str], _Result]) -> None:
        self._compute, self._size = compute, 0

    def __missing__(self, text: str) -> _Result:
        if self._size > _MOST_CHARACTERS:
            self.clear()
            self._size = 0
        self._size += len(text) + _ENTRY_OVERHEAD
        result = self[text] = self._compute(text)
        return result


def cache_by_text(compute: Callable[[str], _Result]) -> Callable[[str], _Result]:
    """Decorates a pure function of one string. Callers must not change what it returns."""
    return _TextCache(compute).__getitem__
