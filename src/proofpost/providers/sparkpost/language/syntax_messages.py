"""Writes the message and hint for a tag that the grammar refuses."""

from __future__ import annotations

import re

from proofpost.providers.sparkpost.language.grammar import MACROS, STATEMENTS, Refusal
from proofpost.providers.sparkpost.language.hints import COMPUTE_FIRST, JOIN_TEXT, LITERAL_BRACES
from proofpost.providers.sparkpost.language.nodes import Fault
from proofpost.providers.sparkpost.language.tokens import KEYWORDS
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted

_NAMES = (
    "A name may have only ASCII letters, digits and _, and cannot be a keyword. "
    "Rename the key, or write parent['key']."
)
_SYMBOLS = {
    "|": ("SparkPost has no filters", f'{COMPUTE_FIRST} For a default or a choice, write "or".'),
    "&": ('"&" is not an operator', f'Write "and". {JOIN_TEXT}'),
    "?": ('"?" is not an operator', 'For "a ? b : c", write "a and b or c". For "a?.b", write "a and a.b".'),
    "--": ("SparkPost has no comments", "Remove it. To subtract a negative number, write a - -b."),
    "{": (
        "a tag cannot contain braces",
        f"Use two braces, or three for an unescaped value. {LITERAL_BRACES}",
    ),
    ",": ("a tag can print only one value", 'Use a tag for each value, or "or" for a default.'),
    "in": ('"in" is not an operator', 'Compare with each value: a == "x" or a == "y".'),
    "contains": (
        '"contains" is not an operator',
        f"{COMPUTE_FIRST} Or loop over the array and compare loop_var.",
    ),
}
_INSTEAD = {
    **dict.fromkeys(("len", "length", "size", "count"), "For a length, write #items."),
    "default": "For a default, write name or 'friend'.",
}
_ARGUMENTS = {"empty": "items", "render_snippet": '"footer"', "render_dynamic_content": "dynamic_html.offer"}


def explain(source: str, refusal: Refusal) -> Fault:
    """The fault, with a range that counts from the start of the tag `source`."""
    token = refusal.token
    if token.text.isalpha() and not token.text.isascii():
        word = next(word for word in re.finditer(r"\w+", source) if word.end() > token.start)
        return Fault(*word.span(), f"{quoted(word[0])} is not a valid name", _NAMES)
    if token.kind == "close" and refusal.previous:
        token = refusal.previous
    return Fault(token.start, token.end, *_message_and_hint(refusal))


def _message_and_hint(refusal: Refusal) -> tuple[str, str]:
    token, previous, wanted = refusal
    shown = quoted(token.text)
    if wanted == "depth":
        return f"this expression is nested more than {limits.EXPRESSION_DEPTH} deep", COMPUTE_FIRST
    if wanted == "length":
        return f"this tag has more than {limits.TOKENS_PER_TAG:,} words and symbols", COMPUTE_FIRST
    if wanted == "macro":
        known = (
            "SparkPost has only empty(), render_snippet(), render_dynamic_content() and the macros that "
            "print braces."
        )
        hint = _INSTEAD.get(token.text) or did_you_mean(token.text, MACROS) or f"{COMPUTE_FIRST} {known}"
        return f"there is no macro {shown}", hint
    if wanted == "argument":
        return f"{token.text} needs an argument", f"Write {token.text}({_ARGUMENTS[token.text]})."
    if wanted == "number":
        if re.fullmatch(r"\d+[A-Za-z_]\w*", token.text):
            return f"a name cannot start with a digit: {shown}", _NAMES
        return f"{shown} is not a number", ""
    if wanted == "escape":
        return (
            "this string has a backslash before a number above 255",
            "Write \\\\ for a backslash, or type the character.",
        )
    if token.kind == "unclosed":
        return "this string is never closed", f"Close it with {token.text[0]} on the same line."
    if token.kind == "close":
        return _cut_short(refusal)
    continues_name = token.text in (".", "-", "[")
    if continues_name and previous and previous.text in STATEMENTS and token.start == previous.end:
        return f'"{previous.text}" is a keyword, so it cannot be a name', _NAMES
    if wanted == "nothing" and previous:
        hint = "For a further condition, write {{elseif …}}." if previous.text == "else" else "Write {{end}}."
        return f'nothing may follow "{previous.text}", which is a keyword', hint
    if token.text in _SYMBOLS and (previous or token.kind == "symbol"):
        return _SYMBOLS[token.text]
    is_operator = previous is not None and token.text in ("and", "or")
    if token.text in KEYWORDS and wanted in ("value", "key") and not is_operator:
        return f"{shown} is a keyword, so it cannot be a name", _NAMES
    return _out_of_place(refusal)


def _cut_short(refusal: Refusal) -> tuple[str, str]:
    previous = refusal.previous
    if previous is None:
        return "this tag is empty", f"Put a name in it, or remove it. {LITERAL_BRACES}"
    if refusal.wanted in (")", "]"):
        return f'"{refusal.wanted}" is missing at the end of this tag', "Close each bracket that it opens."
    if previous.text == "each":
        return '"each" needs an array', "Write {{each items}}."
    if previous.text in STATEMENTS:
        return f'"{previous.text}" needs a condition', f"Write {{{{{previous.text} vip}}}}."
    message = f"a {refusal.wanted} is missing after {quoted(previous.text)}"
    return message, f"Add it, or remove {quoted(previous.text)}."


def _out_of_place(refusal: Refusal) -> tuple[str, str]:
    token, previous, wanted = refusal
    shown = quoted(token.text)
    if wanted in ("value", "key") or previous is None:
        return f"expected a {wanted}, not {shown}", "Write a name, a number or a string in straight quotes."
    if token.text == "(" and previous.kind == "name":
        return f"{quoted(previous.text)} cannot be called", f"Values have no methods. {COMPUTE_FIRST}"
    if previous.kind == "string" and token.kind == "name" and token.start == previous.end:
        return "a quote inside this string ends it early", "Use the other kind of quote around the string."
    if token.text == "then":
        return '"then" can only end the condition of an if or elseif', "Remove it."
    if token.text in STATEMENTS:
        return f"{shown} must start a tag of its own", "Write {{if …}} … {{else}} … {{end}}."
    if token.kind in ("name", "number", "string") or token.text in ("true", "false", "nil", "not"):
        hint = 'Add one, such as "==" or "and". A name cannot contain a space, and SparkPost has no helpers.'
        return f"an operator is missing between {quoted(previous.text)} and {shown}", hint
    if wanted in (")", "]"):
        return f'expected "{wanted}", not {shown}', "Close each bracket that the tag opens."
    return f"{shown} cannot follow {quoted(previous.text)}", "Remove it, or put it in a string."
