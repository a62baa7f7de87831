"""Reads a JSON file that is still being typed, and adds to one without changing its layout."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

from proofpost.model.source import Edit
from proofpost.project.jsonfile import JsonFile, JsonPath

# A string that is not closed ends with its line.
_TOKEN = re.compile(r'"(?P<string>(?:[^"\\\n]|\\.)*)(?P<closed>")?|[{}\[\],:]|[^\s{}\[\],:"]+')


class KeyAt(NamedTuple):
    """A key's range without its quotes, the path of its object, and that object's other keys."""

    start: int
    end: int
    is_quoted: bool
    owner: JsonPath
    siblings: set[str]


def key_at(text: str, offset: int) -> KeyAt | None:
    """The key that is written at an offset, or that could be."""
    path: list[str | int] = []
    keys: list[set[str]] = []
    found, wants_key, is_past = None, False, False
    for token in _TOKEN.finditer(text + " ,"):
        word, is_name = token[0], token[0] not in "{}[],:"
        is_here = is_name and token.start() <= offset <= token.end()
        if not is_past and (is_here or token.start() >= offset):
            is_past = True
            if not wants_key:
                return None
            span = _name_span(token, offset) if is_here else (offset, offset, False)
            found = span and KeyAt(*span, tuple(path[:-1]), keys[-1])
        if is_name and wants_key:
            path[-1] = token["string"] or ""
            keys[-1].update([] if is_here else [str(path[-1])])
        elif word in "{[":
            path.append("" if word == "{" else 0)
            keys.append(set())
        elif word in "}]":
            del path[-1:], keys[-1:]
        # After a half-typed key, the next line's key is still one.
        in_object = bool(path) and isinstance(path[-1], str)
        wants_key = in_object and (word in "{," or (is_here and wants_key))
    return found


def _name_span(token: re.Match[str], offset: int) -> tuple[int, int, bool] | None:
    if token["string"] is None:
        return *token.span(), False
    start, end = token.span("string")
    return (start, end if token["closed"] else offset, True) if start <= offset <= end else None


def with_entry(file: JsonFile, path: tuple[str, ...], entry: str) -> Edit | None:
    """The edit that adds an entry to the list at `path`. None where a value on the way has another type."""
    value, text = file.value, file.source.text
    for depth in range(len(path) + 1):
        wanted: Any = [entry]
        for key in reversed(path[depth:]):
            wanted = {key: wanted}
        start, end = file.value_span(*path[:depth])
        if value is None:
            return Edit(start, end, json.dumps(wanted))
        if not isinstance(value, type(wanted)):
            return None
        if depth == len(path) or path[depth] not in value:
            break
        value = value[path[depth]]
    member = json.dumps(wanted)[1:-1]
    if not value:
        return Edit(end, end, member)
    space = re.findall(r"^\s*", text[end : end + 200])[0]
    if depth:
        return Edit(end, end, f"{space}{member}," if space else f"{member}, ")
    last = len(text[: text.rindex("}")].rstrip())
    return Edit(last, last, f",{space or ' '}{member}")
