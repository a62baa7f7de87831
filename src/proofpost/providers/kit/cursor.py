"""Works out what may stand at a place in a Liquid tag, which need not be whole."""

from __future__ import annotations

import re

from proofpost.providers.cursor import (
    LONGEST_TAG,
    Cursor,
    DataPath,
    Word,
    is_left,
    open_quote,
    path_steps,
    span_around,
    words,
)
from proofpost.providers.kit.language import meanings
from proofpost.providers.kit.language.blocks import LOOPS
from proofpost.providers.kit.language.expression import EXPRESSION_TAGS
from proofpost.providers.kit.language.scanner import OUTPUT, Tag, scan

_NAME = r"[A-Za-z0-9_][A-Za-z0-9_-]*"
_PATH = r"\w[\w-]*(?:\.[\w-]+|\[[^\[\]]*\])*"
_DEFINITION = re.compile(rf"""["']?(\w[\w-]*)["']?\s*(?:(?:=|in\b)\s*({_PATH})(?P<filtered>\s*\|)?)?""")
_LIQUID = re.compile(r"\s*liquid\b")
_LOOP_VARIABLES = {"for": "forloop", "tablerow": "tablerowloop"}

_Scope = dict[str, Word]


def cursor_at(text: str, offset: int) -> Cursor | None:
    opening = max(text.rfind(braces, 0, offset) for braces in ("{{", "{%"))
    if opening < 0:
        return None
    is_output = text.startswith("{{", opening)
    inside = min(opening + 2 + text.startswith("-", opening + 2), offset)
    if is_left(text[inside:offset], "}}" if is_output else "%}"):
        return None
    earlier = text[:opening]
    if not is_output and (keyword := _LIQUID.match(text, inside, offset)) and keyword.end() < offset:
        # Each line of `{% liquid %}` is a tag.
        inside = max(text.rfind("\n", 0, offset) + 1, keyword.end())
        earlier = text[:inside] + "%}"
    tags = list(scan(earlier))
    # Nothing counts in a comment, or between `raw` and its end.
    is_inert = tags and (tags[-1].name == "raw" or "end" in tags[-1].missing_end)
    if is_inert or offset - inside > LONGEST_TAG:
        return None
    start, end = span_around(text, offset, r"[\w-]")
    start, end = max(start, inside), max(end - text.startswith(("-%}", "-}}"), end - 1), offset)
    before = text[inside:start]
    if not is_output and not before.strip():
        return Cursor(start, end, words("keyword", meanings.TAGS))
    name = OUTPUT if is_output else before.split()[0]
    return _in_expression(Cursor(start, end), name, before, _scope(tags)) if name in EXPRESSION_TAGS else None


def _in_expression(cursor: Cursor, tag_name: str, before: str, scope: _Scope) -> Cursor | None:
    if (quote := open_quote(before)) is not None:
        owner = re.search(rf"({_PATH})\[\s*$", before[:quote])
        return _keys_of(owner[1], cursor, scope) if owner else None
    cursor = cursor._replace(key_pattern=_NAME)
    if before.rstrip().endswith("|"):
        return cursor._replace(words=words("filter", meanings.FILTERS))
    if before.endswith(".") and not before.endswith(".."):
        owner = re.search(rf"({_PATH})\.$", before)
        return _keys_of(owner[1], cursor, scope) if owner else None
    keywords = meanings.LOOP_WORDS if tag_name in LOOPS else meanings.LITERALS
    keywords = keywords | (meanings.OPERATORS if tag_name in ("if", "elsif", "unless") else {})
    known = [*scope.values(), *words("variable", meanings.VARIABLES), *words("keyword", keywords)]
    return cursor._replace(words=known, keys_of=())


def _keys_of(owner: str, cursor: Cursor, scope: _Scope) -> Cursor:
    if owner == "snippet" and owner not in scope:
        return cursor._replace(snippet_format="{}")
    supplied = words("variable", meanings.KEYS.get(owner, {}))
    return cursor._replace(words=supplied, keys_of=_in_data(owner, scope))


def _scope(tags: list[Tag]) -> _Scope:
    """The variables that the template has defined by the end of these tags."""
    assigned: _Scope = {}
    loops: list[_Scope] = []

    def visible() -> _Scope:
        return assigned | {name: word for loop in loops for name, word in loop.items()}

    for tag in tags:
        defined = _DEFINITION.match(tag.markup)
        name, source = (defined[1], "" if defined["filtered"] else defined[2]) if defined else ("", "")
        if tag.name in LOOPS:
            array, state = _in_data(source, visible()) if source else None, _LOOP_VARIABLES[tag.name]
            element = Word(name, "variable", "The current element of its loop.", array and (*array, None))
            loops.append({name: element, state: Word(state, "variable", meanings.LOOP)} if name else {})
        elif tag.name.removeprefix("end") in LOOPS:
            del loops[-1:]
        elif name and tag.name in ("assign", "capture", "increment", "decrement"):
            path = _in_data(source, visible()) if source else None
            assigned[name] = Word(name, "variable", f"A variable that `{tag.name}` sets.", path)
    return visible()


def _in_data(source: str, scope: _Scope) -> DataPath | None:
    """The path with a template's own variable replaced by what it stands for, or None if that is unknown."""
    root, *rest = path_steps(source, 0)
    if root not in scope:
        return (root, *rest)
    path = scope[root].path
    return path and (*path, *rest)
