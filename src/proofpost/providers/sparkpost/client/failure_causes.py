"""Reads the cause from a failure's event, without passing on any of SparkPost's own text.

That text may quote the recipient's address or data, and an event does not hold all the data to compare it
with. So only words from a fixed list are kept.
"""

from __future__ import annotations

import json
import re

from proofpost.providers.sending import HIDDEN, Cause
from proofpost.providers.sparkpost.client.listing import Row
from proofpost.providers.sparkpost.mime import PART_TYPES

_LONGEST = 2000
_PARTS = {**PART_TYPES, **{part: part for part in PART_TYPES.values()}}
_HEADERS = {"subject": "subject", "from": "from", "reply-to": "reply_to"}
_START = re.compile(
    r"(?:\d{3}[ -])?(?:\d\.\d{1,3}\.\d{1,3} )?(?:\[internal\] )?"
    r"(?:Error while \w+ (?:part (?P<part>[^\s:]+)|header (?P<header>[^\s:]+)|snippet [^\s:]+): )?"
    r"(?:(?<=: )line (?P<line>[1-9]\d{0,6}): )?",
    re.A,
)
_MISSING_VALUE = re.compile(r"substitution value '(.{1,200}?)' did not exist or was null")
_MISSING_SNIPPET = re.compile(
    r"(?=.*(?:not exist|not found|not find)).{0,40}?\bsnippet\b[^'\"]{0,20}['\"]([^'\"]{1,200})['\"]", re.I
)
_QUOTED = re.compile(r"""(?<!\w)(?:'.*'|".*"|<.*>)""")
_WORDS = frozenset(
    """
    a address allowed an and are arithmetic array attempt be blocked boolean both by call called can cannot
    character compare compares compiling concatenate content could data deep detected did disabled does
    domain dynamic empty encoding ending error exceed exceeded exceeds exist failed failure false field for
    found from generation get global header in index internal invalid is it large length limit list local
    long loop macro malformed many maximum message mime missing more must near needs nested nil no not
    nothing null number object of on or parse part perform policy read recipient rejected rejection render
    rendering sender sending size snippet snippets so statement string subaccount substitution
    suppressed suppression suspended syntax table template than the times to too true unable
    unconfigured unknown unverified used value was while with
    """.split()  # noqa: SIM905
)


def cause_of(event: Row) -> Cause:
    reason = event.get("raw_reason") or event.get("reason")
    reason = " ".join(reason[:_LONGEST].split()) if isinstance(reason, str) else ""
    start = _START.match(reason)
    assert start
    detail, header = reason[start.end() :], (start["header"] or "").lower()
    if event.get("type") == "generation_rejection":
        return Cause("policy", f"refused by policy: {_known_words(detail)}")
    part = _HEADERS.get(header, f"{header}:") if header else _PARTS.get(start["part"], "")
    line = int(start["line"]) if start["line"] else None
    if found := _MISSING_VALUE.match(detail):
        text = f"substitution value '{HIDDEN}' did not exist or was null"
        return Cause("missing-value", text, part, line, found[1], _is_in_data(found[1], event))
    if found := _MISSING_SNIPPET.match(detail):
        return Cause("missing-snippet", f"the snippet '{HIDDEN}' does not exist", part, line, found[1])
    return Cause("render", _known_words(detail), part, line)


def _known_words(text: str) -> str:
    kept: list[str] = []
    for word in _QUOTED.sub(HIDDEN, text).split():
        shown = word.lower() if word.lower().rstrip(".,:;") in _WORDS else HIDDEN
        if shown != HIDDEN or kept[-1:] != [HIDDEN]:
            kept.append(shown)
    return " ".join(kept[:30]) if set(kept) - {HIDDEN} else "a reason that may hold a recipient's data"


def _is_in_data(name: str, event: Row) -> bool:
    personal = [value for field, value in event.items() if "rcpt" in field or field == "subject"]
    return name.lower() in json.dumps(personal).lower()
