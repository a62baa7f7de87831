"""The callback through which long work reports its progress."""

from collections.abc import Callable

# Given a label and a total, starts a bar and returns the function that advances it.
Progress = Callable[[str, int], Callable[[], None]]


def no_progress(label: str, total: int) -> Callable[[], None]:
    return lambda: None
