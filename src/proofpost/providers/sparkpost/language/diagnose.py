"""Explains a tag that does not parse: why, where it ends, and what to write instead."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.grammar import Refusal, Statement, negates_left_side, parse_tag
from proofpost.providers.sparkpost.language.guess_statement import StatementGuess, guess_statement
from proofpost.providers.sparkpost.language.hints import JOIN_TEXT, LITERAL_BRACES
from proofpost.providers.sparkpost.language.nodes import Fault, walk
from proofpost.providers.sparkpost.language.other_languages import recognise_language
from proofpost.providers.sparkpost.language.repairs import DAMAGE, HABITS, MARKUP, TagUnderRepair
from proofpost.providers.sparkpost.language.syntax_messages import explain
from proofpost.providers.sparkpost.language.tokens import STRING
from proofpost.util.wording import shorten

# Nobody types a longer tag, and guessing at one takes more than linear time.
_LONGEST_REPAIRED = 500

_NESTED = re.compile(r"[^{}\n]*(?:\{\{[^{}\n]*\}\}[^{}\n]*)+\}\}")
_FEW_BRACES = re.compile(rf"(?P<inside>[^{{}}\n]*)(?P<close>\}}(?:(?P<gap>(?:[^\w{{}}!-~]|{MARKUP})*)\}})?)")
_ELSEWHERE = re.compile(rf"[{{}}]|(?:{MARKUP})[ \t\r]*\n|\n[ \t\r]*(?:\n|{MARKUP})")
_TO_MARKUP = re.compile(r"[^{}<\n]*")


class Diagnosis(NamedTuple):
    """A broken tag's fault, where the tag ends, and what it was meant to be."""

    fault: Fault
    end: int
    intent: StatementGuess


def diagnose(text: str, start: int, end: int | None, braces: int) -> Diagnosis:
    """`end` is None where no closing braces come before the next tag."""
    if end is None or _closes_elsewhere(text[start + braces : end - braces]):
        return _unclosed(text, start, braces)
    source = text[start:end]
    tag = TagUnderRepair(source[braces:-braces][:_LONGEST_REPAIRED])
    tag.apply(DAMAGE)
    intent = guess_statement(tag.text)
    fault = _known_mistake(source, braces, tag) if len(source) <= _LONGEST_REPAIRED else None
    if fault is None:
        refusal = parse_tag(source, braces)
        assert isinstance(refusal, Refusal)
        fault = explain(source, refusal)
    edits = tuple(Edit(start + edit.start, start + edit.end, edit.text) for edit in fault.edits)
    in_text = fault._replace(start=start + fault.start, end=start + fault.end, edits=edits)
    return Diagnosis(in_text, end, intent)


def _closes_elsewhere(inside: str) -> bool:
    """Whether the closing braces that were found belong to something else, such as minified CSS."""
    bare = re.sub(STRING, '""', inside[:_LONGEST_REPAIRED])
    return not bare.startswith("{") and _ELSEWHERE.search(bare) is not None


def _known_mistake(source: str, braces: int, tag: TagUnderRepair) -> Fault | None:
    """The fault that a known kind of mistake explains. `tag` has had an editor's damage undone."""
    damaged = tag.first is not None
    if not isinstance(_parsed(tag.text, braces), Statement):
        if foreign := recognise_language(tag.text, 0, len(source)):
            return foreign
        tag.apply(HABITS)
    if tag.first is None:
        return None
    start, end, message = braces + tag.first.start, braces + tag.first.end, tag.first.message
    repaired, statement = _braced(tag.text, braces), _parsed(tag.text, braces)
    if isinstance(statement, Refusal):
        refusal = parse_tag(source, braces)
        if not damaged and isinstance(refusal, Refusal) and refusal.token.end < start:
            return None
        more = explain(repaired, statement)
        hint = f"There is a second problem: {more.message}. {more.hint}".strip()
        return Fault(start, end, message, hint, damage=damaged)
    hint = f"Write {shorten(' '.join(repaired.split()), 120)}."
    if "!" in source and any(negates_left_side(node) for node in walk(statement.expression)):
        hint += ' That "not" applies to the left side alone. To negate the whole, write not (…).'
        tag.certain = False
    return Fault(start, end, message, hint, tag.edits(braces) if tag.certain else (), damaged)


def _braced(inside: str, braces: int) -> str:
    return "{" * braces + inside + "}" * braces


def _parsed(inside: str, braces: int) -> Statement | Refusal:
    return parse_tag(_braced(inside, braces), braces)


def _unclosed(text: str, start: int, braces: int) -> Diagnosis:
    rest = text[start + braces : start + _LONGEST_REPAIRED]
    head = _TO_MARKUP.match(rest)
    assert head
    intent, offset = guess_statement(head[0]), start + braces
    if rest.startswith("!") and (comment := recognise_language("!", start, offset + 1)):
        return Diagnosis(comment, offset + 1, intent)
    if nested := _NESTED.match(rest):
        end = offset + nested.end()
        return Diagnosis(_nested(start, end, nested[0][:-2], braces), end, intent)
    if (few := _FEW_BRACES.match(rest)) and isinstance(_parsed(few["inside"], braces), Statement):
        return Diagnosis(_wrong_close(start, braces, few), offset + few.end(), guess_statement(few["inside"]))
    end = offset + len(head[0].rstrip())
    hint = f'Close it with "{"}" * braces}". {LITERAL_BRACES}'
    return Diagnosis(Fault(start, end, "this tag is never closed", hint), end, intent)


def _nested(start: int, end: int, inside: str, braces: int) -> Fault:
    message, flat = "tags cannot be nested", re.sub(r"\{\{|\}\}", "", inside)
    # Next to a word, a dot or a quote, the inner tag builds a name or a string.
    if re.search(r"""[\w."'-]\{\{|\}\}[\w"'-]""", inside):
        hint = f"To read a key whose name is in a variable, write parent[key]. {JOIN_TEXT}"
        return Fault(start, end, message, hint)
    hint = f"Inside a tag, a name needs no braces: {shorten(_braced(flat, 2), 120)}."
    names_only = not re.search(r"\{\{(?!\s*[\w.]+\s*\}\})", inside)
    certain = braces == 2 and names_only and isinstance(_parsed(flat, 2), Statement)
    return Fault(start, end, message, hint, (Edit(start, end, _braced(flat, 2)),) if certain else ())


def _wrong_close(start: int, braces: int, few: re.Match[str]) -> Fault:
    inside, gap = shorten(few["inside"]), few["gap"] or ""
    close, end = (start + braces + at for at in few.span("close"))
    if braces == 3:
        hint = (
            f"Write {_braced(inside, 2)} to escape the value, or {_braced(inside, 3)} to print it unescaped."
        )
        return Fault(start, end, "this tag opens with three braces and closes with fewer", hint)
    message = (
        "there is something between this tag's closing braces" if gap else "this tag closes with one brace"
    )
    # A brace further on may be the missing one, and markup between the two has its other half somewhere.
    certain = "<" not in gap and not re.match(r"[^{\n]*\}", few.string[few.end() :])
    edits = (Edit(close, end, "}}"),) if certain else ()
    return Fault(start, end, message, f"Write {_braced(inside, 2)}.", edits, damage=bool(gap.strip(" ")))
