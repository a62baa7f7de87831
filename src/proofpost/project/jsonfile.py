"""Parses JSON files strictly, naming the cause of a failure and keeping the position of every key."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from proofpost.model import common_rules
from proofpost.model.findings import Finding, Rule, Severity
from proofpost.model.source import Fragment, Source
from proofpost.util import limits
from proofpost.util.wording import quoted

JsonPath = tuple[str | int, ...]

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.S)
_TOKEN = re.compile(_STRING.pattern + r'|[{}\[\],:]|[^\s{}\[\],:"]+', re.S)
_DEPTH_CHANGE = {**dict.fromkeys(b"[{", 1), **dict.fromkeys(b"]}", -1)}
_NOT_BRACKETS = bytes(set(range(256)) - _DEPTH_CHANGE.keys())
_CHARACTER = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|.", re.S)
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")


class _Member(NamedTuple):
    path: JsonPath
    key: tuple[int, int]
    value: tuple[int, int]


@dataclass(frozen=True)
class JsonFile:
    source: Source
    value: Any

    @cached_property
    def _members(self) -> dict[JsonPath, _Member]:
        return {member.path: member for member in _members(self.source.text)}

    def key_span(self, *path: str | int) -> tuple[int, int]:
        """The offsets of the key at `path`, or of its nearest parent. An array element is its own key."""
        while path not in self._members:
            path = path[:-1]
        return self._members[path].key

    def value_span(self, *path: str | int) -> tuple[int, int]:
        """The offsets of the value at `path`; for an object or array, of its opening bracket."""
        return self._members[path].value

    def finding(
        self, rule: Rule, path: JsonPath, message: str, hint: str = "", *, severity: Severity | None = None
    ) -> Finding:
        return rule.at(self.source, *self.key_span(*path), message, hint, severity=severity)

    def string(self, *path: str | int) -> Fragment:
        """The string at `path`, with offsets that lead back through its escapes."""
        value = self.value
        for step in path:
            value = value[step]
        offsets: list[int] = []

        def locate(offset: int) -> int:
            if not offsets:
                start, end = self.value_span(*path)
                offsets.extend(m.start() for m in _CHARACTER.finditer(self.source.text, start + 1, end))
            return offsets[min(offset, len(offsets) - 1)]

        return Fragment(self.source, value, locate, lambda text: json.dumps(text, ensure_ascii=False)[1:-1])


class _Ambiguous(ValueError):
    """The standard parser would accept this, and lose something."""


def parse_json(source: Source) -> JsonFile | Finding:
    text = source.text
    if (deep := _too_deep(text)) is not None:
        message = f"JSON is nested more than {limits.JSON_DEPTH} levels deep"
        return common_rules.INVALID_JSON.at(source, deep, deep + 1, message)
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        return _syntax_finding(source, error)
    except _Ambiguous:
        return _ambiguity(source) or common_rules.INVALID_JSON.on(source.path, "this file is not valid JSON")
    return (_ambiguity(source) if _SURROGATE_ESCAPE.search(text) else None) or JsonFile(source, value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _Ambiguous
    return members


def _refuse(constant: str) -> None:
    raise _Ambiguous


def _integer(digits: str) -> int | float:
    # Python refuses very long integers, and a float is what a provider would make of one.
    return int(digits) if len(digits) < 300 else float(digits)


_DECODER = json.JSONDecoder(object_pairs_hook=_unique, parse_constant=_refuse, parse_int=_integer)


def _too_deep(text: str) -> int | None:
    if text.count("[") + text.count("{") <= limits.JSON_DEPTH:
        return None
    # The brackets alone give the depth far sooner than the tokens, which are needed only for the place.
    brackets = _STRING.sub("", text).encode(errors="replace").translate(None, _NOT_BRACKETS)
    if max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0) <= limits.JSON_DEPTH:
        return None
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > limits.JSON_DEPTH:
            return token.start()
    return None


def _members(text: str) -> Iterator[_Member]:
    """Every value of a valid document, in order."""
    path: list[str | int] = []
    key: tuple[int, int] | None = None
    wants_key = False
    for token in _TOKEN.finditer(text):
        word = token[0]
        if word in "]}":
            path.pop()
            wants_key = False
        elif word == ",":
            if isinstance(path[-1], int):
                path[-1] += 1
            else:
                wants_key = True
        elif wants_key:
            path[-1], key, wants_key = json.loads(word), token.span(), False
        elif word != ":":
            yield _Member(tuple(path), key or token.span(), token.span())
            key = None
            if word in "[{":
                path.append(0 if word == "[" else "")
                wants_key = word == "{"


def _ambiguity(source: Source) -> Finding | None:
    seen: dict[JsonPath, int] = {}
    for path, key, value in _members(source.text):
        word = source.text[slice(*value)]
        if path in seen:
            message = f"duplicate key {quoted(str(path[-1]))}, first on line {source.position(seen[path])[0]}"
            hint = "Only one value would count. Remove one."
            return common_rules.INVALID_JSON.at(source, *key, message, hint)
        if word.startswith(("NaN", "Infinity", "-Infinity")):
            return common_rules.INVALID_JSON.at(source, *value, f"{word} is not a JSON number", "Use null.")
        for span in (key, value):
            string = source.text[slice(*span)]
            if _SURROGATE_ESCAPE.search(string) and re.search("[\ud800-\udfff]", json.loads(string)):
                message = "this string holds half of a surrogate pair, which UTF-8 cannot carry"
                return common_rules.INVALID_JSON.at(source, *span, message, "Type the character itself.")
        seen[path] = key[0]
    return None


def _syntax_finding(source: Source, error: json.JSONDecodeError) -> Finding:
    text, at = source.text, error.pos
    before, rest = text[:at].rstrip(), text[at : at + 200]
    hint = ""
    if not text.strip():
        at, message, hint = 0, "the file is empty", "Write {} for no keys."
    elif rest.startswith(("//", "/*", "#")):
        message, hint = "JSON does not allow comments", "Remove the comment."
    elif "trailing comma" in error.msg or (before.endswith(",") and rest.startswith(("}", "]"))):
        at = at if rest.startswith(",") else len(before) - 1
        message, hint = "JSON does not allow a trailing comma", "Remove the comma."
    elif rest.startswith(("'", "“", "”", "‘", "’", "„")):
        style = "single" if rest[0] == "'" else "curly"
        message, hint = f"JSON does not allow {style} quotes", 'Use straight double quotes: "text".'
    elif word := re.match(r"(True|False|TRUE|FALSE|None|NULL|undefined)\b", rest):
        message, hint = f"{word[0]} is not a JSON value", "Write true, false or null."
    elif "control character" in error.msg:
        message = "a string holds a raw line break, tab or control character"
        hint = r"Close the string with a straight quote, or write \n or \t."
    elif "escape" in error.msg:
        message, hint = "a backslash starts an escape that JSON does not have", r"Write \\ for a backslash."
    elif not rest or error.msg.startswith("Unterminated"):
        message, hint = "the file ends before the JSON does", "A quote or a closing bracket is missing."
    elif not rest[0].isprintable():
        message, hint = f"JSON does not allow the invisible character U+{ord(rest[0]):04X} here", "Remove it."
    else:
        message = {
            "Expecting ',' delimiter": "a comma is missing here, or a quote in a string is not escaped",
            "Expecting ':' delimiter": "a colon is missing after the key",
            "Expecting property name enclosed in double quotes": "a key must be in double quotes",
            "Extra data": "there is more text after the end of the JSON",
        }.get(error.msg, "expected a JSON value, such as a string in double quotes")
    return common_rules.INVALID_JSON.at(source, at, min(at + 1, len(text)), message, hint)
