"""Why a tag does not parse, and what to write instead."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.providers.sparkpost.language.grammar import Refusal, parse_tag
from proofpost.providers.sparkpost.language.intent import statement_meant
from proofpost.providers.sparkpost.language.nodes import Fault, TagKind
from proofpost.words import quoted


class Diagnosis(NamedTuple):
    """A broken tag's fault, where the tag ends, and the kind that was meant."""

    fault: Fault
    end: int
    kind: TagKind
    guessed: bool = False
    may_open: bool = False


def diagnose(text: str, start: int, end: int | None, limit: int, braces: int) -> Diagnosis:
    word = re.compile(r"\{+\W*(\w*)").match(text, start, end or limit)
    meant = statement_meant(word[1], alone=False) if word else None
    kind = "end" if text.startswith("/", start + braces) else meant.kind if meant else "value"
    refusal = parse_tag(text[start:end], braces) if end else None
    if not end or not isinstance(refusal, Refusal):
        return Diagnosis(Fault(start, start + braces, "this tag is never closed"), start + braces, kind)
    return Diagnosis(Fault(start, end, f"syntax error near {quoted(refusal.token.text)}"), end, kind)
