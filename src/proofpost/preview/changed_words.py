"""Finds and marks the words that differ between two renderings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from html import unescape
from itertools import chain, pairwise
from typing import NamedTuple

from proofpost.report.diff_alignment import shared_ends

Span = tuple[int, int]

# All that a reader does not see as text. No branch can fail once it has begun, so matching is linear.
_MARKUP = re.compile(
    r"""<!(?=--).*?(?:-->|\Z)
      | <(style|script|title|textarea)\b.*?(?:</\1[^>]*>?|\Z)
      | <[a-z/!?](?:[^>=]+|=\s*"[^"]*"?|=\s*'[^']*'?|=)*>?""",
    re.I | re.S | re.X,
)
# Chinese and Japanese have no spaces, so each character is a word.
_WORD = re.compile(r"[\u3000-\u9fff\uff00-\uffef]|[^\s\u3000-\u9fff\uff00-\uffef]+")
# Matching is quadratic at worst. Past this many pairs, all between the common start and end is marked.
_MOST_PAIRS = 4_000_000
_STYLES = {
    "removed": "background:#ffd2cf!important;color:#7a1410!important",
    "added": "background:#b9f2c4!important;color:#0a4420!important",
}


class _Word(NamedTuple):
    text: str
    start: int
    end: int


def changed_spans(old: str, new: str, *, html: bool = False) -> tuple[list[Span], list[Span]]:
    """Where each side has words that the other lacks. In HTML, a span never includes markup."""
    old_runs, new_runs = _runs(old, html), _runs(new, html)
    removed: list[Span] = []
    added: list[Span] = []
    # Whole runs of text are matched first, which leaves few words to match and keeps paragraphs apart.
    for old_block, new_block in _unmatched(_run_texts(old_runs), _run_texts(new_runs)):
        old_words, new_words = list(chain(*old_runs[old_block])), list(chain(*new_runs[new_block]))
        for old_part, new_part in _unmatched([w.text for w in old_words], [w.text for w in new_words]):
            _extend(removed, old_words[old_part], old)
            _extend(added, new_words[new_part], new)
    return removed, added


def split_at_spans(text: str, spans: Sequence[Span]) -> list[str]:
    """`text` cut so that every second piece is one of the spans."""
    cuts = [0, *(offset for span in spans for offset in span), len(text)]
    return [text[start:end] for start, end in pairwise(cuts)]


def marked_html(html: str, spans: Sequence[Span], change: str) -> str:
    opening = f'<mark data-proofpost="{change}" style="{_STYLES[change]};border-radius:2px">'
    cut = split_at_spans(html, spans)
    return "".join(f"{opening}{piece}</mark>" if index % 2 else piece for index, piece in enumerate(cut))


def _runs(text: str, html: bool) -> list[list[_Word]]:
    """The words between one tag and the next, or on one line of plain text."""
    breaks = (_MARKUP if html else re.compile("\n")).finditer(text)
    cuts = [0, *(offset for match in breaks for offset in match.span()), len(text)]
    runs = (
        [_Word(unescape(word[0]) if html else word[0], *word.span()) for word in _WORD.finditer(text, *run)]
        for run in zip(cuts[::2], cuts[1::2], strict=True)
    )
    return [run for run in runs if run]


def _run_texts(runs: list[list[_Word]]) -> list[str]:
    return [" ".join(word.text for word in run) for run in runs]


def _unmatched(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[slice, slice]]:
    head, tail = shared_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if len(old) * len(new) > _MOST_PAIRS:
        yield slice(head, head + len(old)), slice(head, head + len(new))
        return
    for action, a, b, c, d in SequenceMatcher(None, old, new).get_opcodes():
        if action != "equal":
            yield slice(head + a, head + b), slice(head + c, head + d)


def _extend(spans: list[Span], words: Sequence[_Word], text: str) -> None:
    """Add the words, joining those with only space between them."""
    for index, word in enumerate(words):
        if index and not text[spans[-1][1] : word.start].strip():
            spans[-1] = spans[-1][0], word.end
        else:
            spans.append((word.start, word.end))
