"""Reads the cause from a failure's event, without passing on any of SparkPost's own text.

That text may quote the recipient's address or data, and an event does not hold all the data to compare it
with. So only words from a fixed list are kept.
"""

from __future__ import annotations

import json
import re

from proofpost.providers.sending import HIDDEN, NAME, Cause
from proofpost.providers.sparkpost.client.listing import Row
from proofpost.providers.sparkpost.mime import PART_TYPES

_LONGEST = 2000
_UNKNOWN = f"{HIDDEN} (a reason that may hold a recipient's data)"
_HEADERS = {"subject": "subject", "from": "from", "reply-to": "reply_to", "reply_to": "reply_to"}
_PARTS = {**PART_TYPES, **{part: part for part in PART_TYPES.values()}, **_HEADERS}
_CODES = re.compile(r"^(?:\d{3}[ -])?(?:\d\.\d{1,3}\.\d{1,3} )?(?:\[internal\] )?", re.A)
_PLACE = re.compile(
    r"error while \w+ (?:part (?P<part>[^\s:]+)|header (?P<header>[^\s:]+)|snippet [^\s:]+): "
    r"(?:line (?P<line>[1-9]\d{0,6}): )?",
    re.A | re.I,
)
_MISSING_VALUE = re.compile(r"""substitution value ['"](\w.{0,200}?)['"] did not exist""", re.I)
_MISSING_SNIPPET = re.compile(
    r"""(?=.*not (?:exist|found|find)).{0,40}?\bsnippet\b"""
    r"""(?:[^'"]{0,20}['"]([^'"]{1,200})['"]| (?!was )([\w-]{1,200}) (?:does |was )?not)""",
    re.I,
)
# Where a reason quotes the template and not the data, as in Lua's "field 'total' (a nil value)".
_TEMPLATE_WORD = re.compile(r"""(?:\b(?:field|global|local|near|upvalue) |^(?=\S+ is a))['"]([\w.]+)['"]""")
_QUOTED = re.compile(r"""(?<!\w)(?:'.*'|".*"|<.*>)""")
_WORDS = frozenset(
    """
    a address allowed an and are arithmetic array at attempt bad be because been blocked boolean both but by
    call called can cannot character compare compares compiling concatenate content could customer data deep
    denied detected did disabled does domain due dynamic empty encoding ending error exceed exceeded exceeds
    exist expected failed failure false field for found from generation get global has have header in index
    internal invalid is it large length limit limited list local long loop macro malformed many maximum
    message mime missing more must near needs nested nesting nil no not nothing null number object of on
    only or out parse part perform permitted policy quota range rate read recipient rejected rejection
    render render_dynamic_content render_snippet rendering sender sending size snippet snippets so statement
    string subaccount substitution suppressed suppression suspended symbol syntax table template than the
    timed timeout times to too true type unable unconfigured unexpected unknown unsupported unverified
    upvalue used uses valid value values variable verified was while with
    """.split()  # noqa: SIM905
)


def cause_of(event: Row) -> Cause:
    """An event has its reason as it was and in a normalised form, and either may say more."""
    causes = (_read(event.get(field), event) for field in ("raw_reason", "reason"))
    return max(causes, key=lambda cause: (bool(cause.part), bool(cause.name), _UNKNOWN not in cause.text))


def _read(reason: object, event: Row) -> Cause:
    detail = _CODES.sub("", " ".join(reason[:_LONGEST].split())) if isinstance(reason, str) else ""
    if event.get("type") == "generation_rejection":
        return Cause("policy", f"refused by policy: {_known_words(detail)}")
    part, line = "", None
    if place := _PLACE.search(detail):
        detail, header = detail[place.end() :], (place["header"] or "").lower()
        part = _HEADERS.get(header, f"{header}:") if header else _PARTS.get((place["part"] or "").lower(), "")
        line = int(place["line"]) if place["line"] else None
    if found := _MISSING_VALUE.search(detail):
        text = f"substitution value {NAME} did not exist or was null"
        return Cause("missing-value", text, part, line, found[1], _is_in_data(found[1], event))
    if found := _MISSING_SNIPPET.match(detail):
        return Cause(
            "missing-snippet", f"the snippet {NAME} does not exist", part, line, found[1] or found[2]
        )
    if found := _TEMPLATE_WORD.search(detail):
        before, after = detail[: found.start(1) - 1], detail[found.end() :]
        return Cause("render", " ".join([*_kept(before), NAME, *_kept(after)]), part, line, found[1])
    return Cause("render", _known_words(detail), part, line)


def _known_words(text: str) -> str:
    kept = _kept(text)
    return " ".join(kept) if set(kept) - {HIDDEN} else _UNKNOWN


def _kept(text: str) -> list[str]:
    kept: list[str] = []
    for word in _QUOTED.sub(HIDDEN, text).lower().split():
        shown = word if word.strip(".,:;()") in _WORDS else HIDDEN
        if shown != HIDDEN or kept[-1:] != [HIDDEN]:
            kept.append(shown)
    return kept[:30]


def _is_in_data(name: str, event: Row) -> bool:
    personal = [value for field, value in event.items() if "rcpt" in field or field == "subject"]
    return name.lower() in json.dumps(personal).lower()
