"""Compares a built file as it was built, as somebody edited it, and as a build makes it now."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from proofpost.building.origins import START_TAG, STYLE_ATTRIBUTE

_WORD = re.compile(r"\w+|\s+|.")
_START_TAG_OR_WORD = re.compile(f"{START_TAG.pattern}|{_WORD.pattern}")
# Inlining, MJML and translation leave the text between these characters as a source has it.
_PLAIN_TEXT_END = re.compile(r"""[<>"\n]""")
_MOST_WORDS = 3000
_WORDS_AROUND = 3


class _Change(NamedTuple):
    """The words `old` of one text became the words `new` of another."""

    old: slice
    new: slice


def contains_edits(base: str, edited: str, new: str) -> bool:
    """Whether each change from `base` to `edited` is in `new` too, with the same words around it."""
    base_words, edited_words, new_words = (_WORD.findall(text) for text in (base, edited, new))
    changes = _changes(base_words, edited_words)
    if changes is None:
        return False
    base, edited, new = (
        _phrase(words, slice(0, len(words))) for words in (base_words, edited_words, new_words)
    )
    for change in changes:
        removed, added = _phrase(base_words, change.old), _phrase(edited_words, change.new)
        if new.count(added) < edited.count(added) or new.count(removed) > edited.count(removed):
            return False
        if base.count(added) >= edited.count(added) and base.count(removed) <= edited.count(removed):
            return False  # The change moves words about, which counting cannot see.
    return True


def with_inlined_styles(base: str, edited: str, new: str) -> str:
    """`edited`, in which each element that the edit added has the styles that inlining gives it in `new`.

    If the edit changed or removed a <p>, no <p> counts as added, since it may be one that lost its styles.
    """
    base_words, words, new_words = (
        [match[0] for match in _START_TAG_OR_WORD.finditer(text)] for text in (base, edited, new)
    )
    changes = _changes(base_words, words) or ()
    changed_names = {_element_name(word) for change in changes for word in base_words[change.old]}
    added = {
        word
        for change in changes
        for word in words[change.new]
        if (name := _element_name(word)) and name not in changed_names
    }
    for change in _changes(words, new_words) or ():
        pairs = zip(range(change.old.start, change.old.stop), new_words[change.new], strict=False)
        for index, styled in pairs:
            if words[index] in added and _only_gains_styles(words[index], styled):
                words[index] = styled
    return "".join(words)


def _element_name(word: str) -> str:
    return match[1].lower() if (match := START_TAG.match(word)) else ""


def _only_gains_styles(tag: str, styled: str) -> bool:
    own, inlined = ("".join(STYLE_ATTRIBUTE.findall(each))[len(' style="') : -1] for each in (tag, styled))
    is_same_tag = STYLE_ATTRIBUTE.sub("", tag) == STYLE_ATTRIBUTE.sub("", styled)
    return is_same_tag and (not own or inlined.endswith(f"; {own}"))


def edited_sources(built: str, edited: str, sources: Mapping[str, str]) -> list[str]:
    """The paths of the sources that hold the text which the edit changed. In doubt it is the first source."""
    words, found = _WORD.findall(built), []
    for change in _changes(words, _WORD.findall(edited)) or ():
        before, after = "".join(words[: change.old.start]), "".join(words[change.old.start :])
        text = (_PLAIN_TEXT_END.split(before)[-1] + _PLAIN_TEXT_END.split(after, maxsplit=1)[0]).strip()
        holders = [path for path, source in sources.items() if text and text in source]
        found.append(holders[0] if len(holders) == 1 else next(iter(sources)))
    return list(dict.fromkeys(found)) or list(sources)[:1]


def _phrase(words: Sequence[str], part: slice) -> str:
    """These words and their neighbours, joined so that a search finds only whole words."""
    padded = ["", *words, ""]
    return (
        "\0"
        + "\0".join(padded[max(part.start + 1 - _WORDS_AROUND, 0) : part.stop + 1 + _WORDS_AROUND])
        + "\0"
    )


def _changes(old: Sequence[str], new: Sequence[str]) -> list[_Change] | None:
    """The runs of words that differ, or None where too much differs to compare quickly."""
    shortest = min(len(old), len(new))
    head = next((index for index in range(shortest) if old[index] != new[index]), shortest)
    tail = next((index for index in range(shortest - head) if old[~index] != new[~index]), shortest - head)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if max(len(old), len(new)) > _MOST_WORDS:
        return None
    return [
        _Change(slice(head + old_start, head + old_end), slice(head + new_start, head + new_end))
        for step, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes()
        if step != "equal"
    ]
