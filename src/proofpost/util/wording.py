"""Formats names, lists, counts and spelling suggestions for messages."""

import re
from collections.abc import Iterable
from typing import TypeVar

_Run = TypeVar("_Run", str, list[str])

# Controls drive a terminal, bidirectional marks reorder a line, and surrogates cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` as one line that cannot act on a terminal or a log."""
    if text.isprintable():
        return text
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


def install_hint(extra: str) -> str:
    """proofpost is on no package index, where its name could belong to somebody else's package."""
    command = 'pipx install --force ".[mjml,lsp]"'
    return f"Install proofpost[{extra}]: run `{command}` in proofpost's clone, or the same with uv or pip."


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is probably a misspelling of. A name that is merely alike is none."""
    written = _words(word[:200])
    slips = ((_slips(written, _words(name[:200])), name) for name in candidates if name != word)
    return min(((number, name) for number, name in slips if number is not None), default=(0, None))[1]


def _words(name: str) -> list[str]:
    """The words of a name in lower case, whether separators or capitals divide them."""
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _slips(written: list[str], meant: list[str]) -> int | None:
    """How many typing slips lie between two names, or None if they are different names."""
    if "".join(written) == "".join(meant):
        return 0 if written else None
    # Only the words that differ count, so that a long shared part does not make plan_a a slip for plan_b.
    one, other = ("".join(words) for words in _differing(written, meant))
    size = max(len(one), len(other))
    if abs(len(one) - len(other)) > 2 or not (one and other):
        return None
    if re.sub(r"\D", "", one) != re.sub(r"\D", "", other):
        return None
    # With another letter in it, a short word is usually another word: "de" and "da", "game" and "name".
    is_short = size < 4 or (size < 6 and one[0] != other[0])
    if size == 2 and len(one) != len(other):
        return None
    if is_short and len(one) == len(other) and sorted(one) != sorted(other):
        return None
    allowed = (1, 2) if size >= 8 and one[0] == other[0] else (1,)
    return next((edits for edits in allowed if _within(one, other, edits)), None)


def _differing(one: _Run, other: _Run) -> tuple[_Run, _Run]:
    """What is left of each without the start and the end that they share."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    return one, other


def _within(one: str, other: str, edits: int) -> bool:
    """Whether that many letters added, dropped, changed or swapped turn one word into the other."""
    if one == other or not edits:
        return one == other
    one, other = _differing(one, other)
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    rests += [(one[2:], other[2:])] if one[:2] == other[1::-1] else []
    return any(_within(*rest, edits - 1) for rest in rests)


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A sentence for a hint, or nothing where no candidate is near."""
    match = nearest(word, candidates)
    return f"Did you mean {quoted(match)}?" if match else ""
