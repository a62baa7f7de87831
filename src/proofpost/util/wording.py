"""Formats names, lists, counts and spelling suggestions for messages."""

import re
from collections.abc import Iterable

# Controls drive a terminal, bidirectional marks reorder a line, and surrogates cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` as one line that cannot act on a terminal or a log."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shorten(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def quoted(text: str) -> str:
    return f'"{shorten(text, 80)}"'


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: Iterable[str], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` names."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is probably a misspelling of."""
    import difflib

    folded = {candidate.lower(): candidate for candidate in sorted(candidates) if candidate != word}
    matches = difflib.get_close_matches(word.lower()[:200], folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A sentence for a hint, or nothing where no candidate is near."""
    match = nearest(word, candidates)
    return f"Did you mean {quoted(match)}?" if match else ""
