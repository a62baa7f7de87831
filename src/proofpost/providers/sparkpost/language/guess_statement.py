"""Guesses which statement a misspelt or broken tag was meant to be."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.providers.sparkpost.language.grammar import STATEMENTS
from proofpost.providers.sparkpost.language.nodes import TagKind

_SYNONYMS: dict[str, TagKind] = {
    **STATEMENTS,
    **dict.fromkeys(("elif", "elsif", "elsf", "else_if"), "elseif"),
    **dict.fromkeys(("endif", "end_if", "endeach", "end_each", "endfor", "end_for", "endforeach"), "end"),
    **dict.fromkeys(("foreach", "for_each"), "each"),
}
_SLIPS: dict[str, TagKind] = {
    **dict.fromkeys(("iff", "fi", "unless"), "if"),
    **dict.fromkeys(("eahc", "aech", "ecah", "eac", "ech", "eachh", "for", "range", "with", "while"), "each"),
    **dict.fromkeys(("esleif", "elesif", "elsefi", "elseiff", "eleif", "elsei", "ifelse"), "elseif"),
}
_LONE_SLIPS: dict[str, TagKind] = {
    **dict.fromkeys(("ned", "edn", "endd", "emd", "fi", "endunless"), "end"),
    **dict.fromkeys(("esle", "eles", "els", "elsee", "otherwise"), "else"),
}
_OPENING = re.compile(r"^[\s~-]*([#^/]?)\s*(\w*)(.*)", re.S)


class KeywordGuess(NamedTuple):
    """A statement, and whether the word can mean nothing else."""

    kind: TagKind
    certain: bool


class StatementGuess(NamedTuple):
    """The part that a broken tag plays in the blocks. A `guess` counts only if they need it.

    `may_open` is for `else if`, which some authors close with an end of its own.
    """

    kind: TagKind = "value"
    guess: TagKind | None = None
    may_open: bool = False


def guess_statement(inside: str) -> StatementGuess:
    sign, word, rest = _OPENING.findall(inside)[0]
    meant = statement_meant(word, alone=not rest.strip())
    if sign == "/":
        return StatementGuess("end") if word in ("if", "each") else StatementGuess(guess="end")
    if meant is None:
        return StatementGuess(guess="if") if sign else StatementGuess()
    if meant.kind == "else" and re.match(r"-if\s", rest, re.I):
        return StatementGuess("elseif")
    # "end.date" and "end date" are more probably names.
    is_name = re.match(r"[.-]\w" if meant.kind != "end" else r"[\s.-]+(?!(?:if|each|for)\b)\w", rest)
    if not meant.certain or is_name:
        return StatementGuess(guess=meant.kind)
    if meant.kind == "else" and rest.strip(" \t\r\n:~-"):
        return StatementGuess("elseif", may_open=bool(re.match(r"\s+if\b", rest, re.I)))
    return StatementGuess(meant.kind)


def statement_meant(word: str, *, alone: bool) -> KeywordGuess | None:
    """The statement that a tag's first word stands for. `alone` says that nothing follows the word."""
    if kind := _SYNONYMS.get(word.lower()):
        return KeywordGuess(kind, True)
    kind = (_LONE_SLIPS if alone else _SLIPS).get(word.lower())
    return KeywordGuess(kind, False) if kind else None
