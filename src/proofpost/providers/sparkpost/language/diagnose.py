"""Why a tag does not parse, how far it reaches, and what to write instead."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.grammar import Refusal, Statement, negates_left_side, parse_tag
from proofpost.providers.sparkpost.language.guess_statement import StatementGuess, guess_statement
from proofpost.providers.sparkpost.language.nodes import Fault, walk
from proofpost.providers.sparkpost.language.other_languages import LITERAL_BRACES, recognise
from proofpost.providers.sparkpost.language.repairs import DAMAGE, HABITS, MARKUP, Draft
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
    if end is None or _has_run_away(text[start + braces : end - braces]):
        return _unclosed(text, start, braces)
    source = text[start:end]
    draft = Draft(source[braces:-braces][:_LONGEST_REPAIRED])
    draft.apply(DAMAGE)
    intent = guess_statement(draft.text)
    fault = _repaired(source, braces, draft) if len(source) <= _LONGEST_REPAIRED else None
    if fault is None:
        refusal = parse_tag(source, braces)
        assert isinstance(refusal, Refusal)
        fault = Fault(*explain(source, refusal))
    edits = tuple(Edit(start + edit.start, start + edit.end, edit.text) for edit in fault.edits)
    return Diagnosis(
        fault._replace(start=start + fault.start, end=start + fault.end, edits=edits), end, intent
    )


def _has_run_away(inside: str) -> bool:
    """Whether the closing braces that were found belong to something else, such as minified CSS."""
    bare = re.sub(STRING, '""', inside[:_LONGEST_REPAIRED])
    return not bare.startswith("{") and _ELSEWHERE.search(bare) is not None


def _repaired(source: str, braces: int, draft: Draft) -> Fault | None:
    """The fault that a known kind of mistake explains. `draft` has had an editor's damage undone."""
    damaged = draft.first is not None
    if not isinstance(_parsed(draft.text, braces), Statement):
        if dialect := recognise(draft.text):
            return Fault(0, len(source), *dialect)
        draft.apply(HABITS)
    if draft.first is None:
        return None
    start, end, message = braces + draft.first[0], braces + draft.first[1], draft.first[2]
    mended, statement = _braced(draft.text, braces), _parsed(draft.text, braces)
    if isinstance(statement, Refusal):
        refusal = parse_tag(source, braces)
        if not damaged and isinstance(refusal, Refusal) and refusal.token.end < start:
            return None
        _, _, more, advice = explain(mended, statement)
        return Fault(start, end, message, f"Once that is put right, {more}. {advice}".strip(), (), damaged)
    hint = f"Write {shorten(' '.join(mended.split()), 120)}."
    if "!" in source and any(negates_left_side(node) for node in walk(statement.expression)):
        hint += ' There "not" applies to the left side alone; for more, write not (…).'
        draft.certain = False
    return Fault(start, end, message, hint, draft.edits(braces) if draft.certain else (), damaged)


def _braced(inside: str, braces: int) -> str:
    return "{" * braces + inside + "}" * braces


def _parsed(inside: str, braces: int) -> Statement | Refusal:
    return parse_tag(_braced(inside, braces), braces)


def _unclosed(text: str, start: int, braces: int) -> Diagnosis:
    rest = text[start + braces : start + _LONGEST_REPAIRED]
    head = _TO_MARKUP.match(rest)
    assert head
    intent, offset = guess_statement(head[0]), start + braces
    if rest.startswith("!") and (comment := recognise("!")):
        return Diagnosis(Fault(start, offset + 1, *comment), offset + 1, intent)
    if nested := _NESTED.match(rest):
        flat = _braced(re.sub(r"\{\{|\}\}", "", nested[0]), 2)
        hint = f"Inside a tag, a name needs no braces: {shorten(flat, 120)}."
        end = offset + nested.end()
        return Diagnosis(Fault(start, end, "tags cannot be nested", hint), end, intent)
    if (few := _FEW_BRACES.match(rest)) and isinstance(_parsed(few["inside"], braces), Statement):
        return Diagnosis(_wrong_close(start, braces, few), offset + few.end(), guess_statement(few["inside"]))
    end = offset + len(head[0].rstrip())
    hint = f'Close it with "{"}" * braces}". {LITERAL_BRACES}'
    return Diagnosis(Fault(start, end, "this tag is never closed", hint), end, intent)


def _wrong_close(start: int, braces: int, few: re.Match[str]) -> Fault:
    inside, gap = shorten(few["inside"]), few["gap"] or ""
    close, end = (start + braces + at for at in few.span("close"))
    if braces == 3:
        hint = f"Write {_braced(inside, 2)} to escape the value, or {_braced(inside, 3)} not to."
        return Fault(start, end, "this tag opens with three braces and closes with fewer", hint)
    message = "this tag's closing braces are apart" if gap else "this tag closes with one brace"
    # A brace further on may be the missing one, and markup between the two has its other half somewhere.
    certain = "<" not in gap and not re.match(r"[^{\n]*\}", few.string[few.end() :])
    edits = (Edit(close, end, "}}"),) if certain else ()
    return Fault(start, end, message, f"Write {_braced(inside, 2)}.", edits, damage=bool(gap.strip(" ")))
