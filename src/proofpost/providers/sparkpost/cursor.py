"""Works out what may stand at a place in a SparkPost tag, which need not be whole."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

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
from proofpost.providers.sparkpost.language.grammar import BRACE_MACROS
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import MOST_SNIPPET_USES
from proofpost.providers.sparkpost.language.tokens import KEYWORDS

_PATH = r"[A-Za-z_]\w*(?:\.\w+|\[[^\[\]]*\])*"
_NAME = rf"(?!(?:{'|'.join(sorted(KEYWORDS))})$)[A-Za-z_][A-Za-z0-9_]*"
# The argument itself, or one of the choices in `vip and "gold" or "plain"`.
_SNIPPET_ARGUMENT = re.compile(r"\brender_snippet\s*\((?:[^()]*\b(?:and|or))?\s*$")

_STATEMENTS = {
    "if": 'Prints what follows unless the value is false or missing. 0, "" and [] count as true.',
    "elseif": "Starts another branch of an `if`, with its own condition.",
    "else": "Starts the branch of an `if` that is printed when no condition holds.",
    "each": "Prints what follows once for each element of an array, which is then `loop_var`.",
    "end": "Closes an `if` or an `each`.",
}
_OPERATORS = {
    "and": "Gives the left side if that is false or missing, and else the right side.",
    "or": "Gives the left side unless that is false or missing, as in `name or 'friend'`.",
    "not": "True if the value is false or missing.",
    "true": "The value true.",
    "false": "The value false.",
    "nil": "A missing value.",
}
_THEN = {"then": "May end the condition of an `if` or `elseif`, and changes nothing."}
_MACROS = {
    "render_snippet": "`render_snippet(id)` prints the snippet's part of the same type, with the same data. "
    f"A missing snippet, or more than {MOST_SNIPPET_USES} uses, discards the message.",
    "render_dynamic_content": "`render_dynamic_content(value)` renders a string from `dynamic_html`, "
    "`dynamic_plain` or `dynamic_amp_html` as a template, and does not escape it.",
    "empty": "`empty(array)` is true if the array has no elements.",
    **{name: f"`{name}()` prints `{braces}`." for name, braces in BRACE_MACROS.items()},
}
_SUPPLIED = {
    "address": "The recipient's `name` and `email`. SparkPost supplies it.",
    **dict.fromkeys(("email", "email_id"), "The recipient's email address. SparkPost supplies it."),
    **dict.fromkeys(("env_from", "return_path"), "The address that bounces go to. SparkPost supplies it."),
}
_ADDRESS = {"name": "The recipient's name. SparkPost supplies it.", "email": _SUPPLIED["email"]}


class _Loop(NamedTuple):
    """`name` is the last key of the array's path, and `element` is where its elements are in the data."""

    name: str
    element: DataPath | None


def cursor_at(text: str, offset: int) -> Cursor | None:
    opening = text.rfind("{{", max(offset - LONGEST_TAG, 0), offset)
    if opening < 0 or is_left(text[opening + 2 : offset], "}"):
        return None
    inside, loops = opening + 2, _open_loops(text[:opening].rstrip("{"))
    if (quote := open_quote(text[inside:offset])) is not None:
        return _in_string(text, offset, text[inside : inside + quote], loops)
    start, end = span_around(text, offset, r"\w")
    before = text[inside:start]
    if before.endswith(".") and not before.endswith(".."):
        owner = re.search(rf"({_PATH})\.$", before)
        return _keys_of(owner[1], Cursor(start, end, key_pattern=_NAME), loops) if owner else None
    known = [
        *_loop_words(loops),
        *words("keyword", _STATEMENTS if not before.strip() else {}),
        *words("keyword", _OPERATORS | (_THEN if re.match(r"\s*(?:else)?if\b", before) else {})),
        *words("macro", _MACROS),
        *words("variable", _SUPPLIED),
    ]
    return Cursor(start, end, known, (), _NAME, '"{}"' if _SNIPPET_ARGUMENT.search(before) else "")


def _in_string(text: str, offset: int, before: str, loops: Sequence[_Loop]) -> Cursor | None:
    span = span_around(text, offset, r"[\w.-]")
    if _SNIPPET_ARGUMENT.search(before):
        return Cursor(*span, snippet_format="{}")
    owner = re.search(rf"({_PATH})\[\s*$", before)
    return _keys_of(owner[1], Cursor(*span), loops) if owner else None


def _keys_of(owner: str, cursor: Cursor, loops: Sequence[_Loop]) -> Cursor:
    if owner == "loop_vars" and loops:
        meaning = "The current element of the loop over this array."
        named = [Word(loop.name, "variable", meaning, loop.element) for loop in loops[::-1] if loop.name]
        return cursor._replace(words=named)
    supplied = words("variable", _ADDRESS if owner == "address" else {})
    return cursor._replace(words=supplied, keys_of=_in_data(path_steps(owner, 1), loops))


def _loop_words(loops: Sequence[_Loop]) -> list[Word]:
    if not loops:
        return []
    return [
        Word("loop_var", "variable", "The current element of the innermost loop.", loops[-1].element),
        Word("loop_index", "variable", "The position of the current element, from 1."),
        Word(
            "loop_vars", "variable", "The current element of each enclosing loop, by the name of its array."
        ),
    ]


def _open_loops(text: str) -> list[_Loop]:
    """The loops that are open at the end of the text, outermost first."""
    template = parse(text, "html")
    blocks: list[_Loop | None] = []
    for tag in template.tags:
        if tag.kind == "each":
            source = template.source(tag, tag.expression) if tag.expression else ""
            steps = path_steps(source, 1) if re.fullmatch(_PATH, source) else ()
            array = _in_data(steps, list(filter(None, blocks))) if steps else None
            name = steps[-1] if steps and isinstance(steps[-1], str) else ""
            blocks.append(_Loop(name, array and (*array, None)))
        elif tag.kind == "if":
            blocks.append(None)
        elif tag.kind == "end":
            del blocks[-1:]
    return list(filter(None, blocks))


def _in_data(steps: DataPath, loops: Sequence[_Loop]) -> DataPath | None:
    """The path with a loop's variable replaced by what it stands for, or None where that is not known."""
    if loops and steps[0] == "loop_var":
        element, rest = loops[-1].element, steps[1:]
    elif loops and steps[0] == "loop_vars":
        element, rest = (
            next((each.element for each in loops[::-1] if each.name in steps[1:2]), None),
            steps[2:],
        )
    else:
        return steps
    return element and (*element, *rest)
