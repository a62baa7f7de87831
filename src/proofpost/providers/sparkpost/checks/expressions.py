"""Finds tags that parse, but very probably do not mean what they say."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from proofpost.model.findings import Finding, Rule
from proofpost.project.items import Item
from proofpost.providers.sparkpost import rules
from proofpost.providers.sparkpost.language import lua_values
from proofpost.providers.sparkpost.language.evaluator import LOOP_VARIABLES
from proofpost.providers.sparkpost.language.grammar import (
    ARITHMETIC,
    BRACE_MACROS,
    EQUALITIES,
    MACROS,
    ORDERINGS,
    negates_left_side,
)
from proofpost.providers.sparkpost.language.guess_statement import statement_meant
from proofpost.providers.sparkpost.language.hints import COMPUTE_FIRST, JOIN_TEXT
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Name,
    Path,
    Template,
    Unary,
    children,
    last_key,
    string_of,
    walk,
)
from proofpost.providers.sparkpost.parsed_texts import ParsedText
from proofpost.util.wording import listed, quoted, shorten

_UNDOCUMENTED = {
    "..": JOIN_TEXT,
    "~=": 'Write "!=".',
    "^": COMPUTE_FIRST,
}
_FOREIGN_CONSTANTS = {"True": "true", "TRUE": "true", "False": "false", "FALSE": "false"}
# The commonest tags after a bare name: a dotted path, perhaps with a default or compared with a string.
# There is nothing to say about them, so they are not walked.
_PLAIN_TAG = re.compile(
    rf"""\{{+ *(?:(?:if|elseif|each) +)?(?!{"|".join((*_FOREIGN_CONSTANTS, *BRACE_MACROS))})\w+(?:\.\w+)*"""
    r"""(?: *(?:or|==|!=) *(?:"[^"]*"|'[^']*'))? *\}+"""
)
_KEY = re.compile(r"[\w-]+")
_DYNAMIC_ROOTS = ("dynamic_html", "dynamic_plain", "dynamic_amp_html")

# Alone in a tag, each of these is a variable. Where a block lacks its end, `endif` is a syntax error instead.
_LOOKALIKES = {
    **dict.fromkeys(("endif", "endeach", "endfor"), "Remove it. A block closes with {{end}}."),
    **dict.fromkeys(("elif", "elsif"), "Write {{else}}, or {{elseif …}} with a condition."),
    "render_snippet": 'Write {{render_snippet("id")}}.',
}


class _Remark(NamedTuple):
    """A finding whose range counts from the start of its tag."""

    rule: Rule
    start: int
    end: int
    message: str
    hint: str
    fix: str | None = None


def check_expressions(parsed: ParsedText, item: Item) -> Iterator[Finding]:
    template = parsed.template
    # The branches that are open, by the index of the tag that starts each.
    branches: list[int] = []
    for index, tag in enumerate(template.tags):
        if tag.kind in ("elseif", "else", "end") and branches:
            branches.pop()
        if tag.kind not in ("value", "end"):
            branches.append(index)
        if isinstance(tag.expression, Name):
            if not _is_doubtful(tag.expression.name):
                continue
            may_be_else = tag.kind == "value" and bool(branches) and _lacks_else(template, branches[-1])
            remarks = _name(tag.expression, may_be_else=may_be_else)
            if tag.kind == "value" and tag.expression.name in _LOOKALIKES:
                remarks = _lookalike(tag.expression, item)
        elif tag.expression and not _PLAIN_TAG.fullmatch(template.text, tag.start, tag.end):
            remarks = _remarks(tag.expression, template.text[tag.start : tag.end], item)
        else:
            continue
        for rule, start, end, message, hint, fix in remarks:
            yield rule.at(parsed.text, tag.start + start, tag.start + end, message, hint, fix=fix)


@lru_cache(maxsize=4096)
def _is_doubtful(name: str) -> bool:
    is_listed = name in BRACE_MACROS or name in _FOREIGN_CONSTANTS or name in _LOOKALIKES
    return is_listed or statement_meant(name, alone=True) is not None


def _lacks_else(template: Template, branch: int) -> bool:
    after = template.following.get(branch, branch)
    return template.tags[branch].kind in ("if", "elseif") and template.tags[after].kind == "end"


def _remarks(expression: Expression, source: str, item: Item) -> Iterator[_Remark]:
    for node in walk(expression):
        if isinstance(node, Name):
            yield from _name(node)
        elif isinstance(node, Path):
            yield from _path(node, source)
        elif isinstance(node, Chain):
            yield from _operators(node, source, item)
            yield from _logic(node, source)
        elif isinstance(node, Call):
            yield from _call(node)
        elif isinstance(node, Unary) and node.operator == "-" and source[node.start - 1] == "-":
            yield _suspicious(node, 'SparkPost reads "--" as the start of a Lua comment', 'Write "- -".')


def _suspicious(node: Expression, message: str, hint: str, fix: str | None = None) -> _Remark:
    return _Remark(rules.SUSPICIOUS_EXPRESSION, node.start, node.end, message, hint, fix)


def _name(node: Name, *, may_be_else: bool = False) -> Iterator[_Remark]:
    if node.name in BRACE_MACROS:
        call = f"{node.name}()"
        yield _suspicious(node, f"without (), {node.name} is read as a variable", f"Write {call}.", call)
    elif right := _FOREIGN_CONSTANTS.get(node.name):
        yield _suspicious(node, f"{node.name} is read as a variable with no value", f"Write {right}.", right)
    elif may_be_else and (meant := statement_meant(node.name, alone=True)) and meant.kind == "else":
        message = f"{node.name} is read as a variable, so both branches are sent together"
        yield _suspicious(node, message, "Write {{else}}.", "else" if meant.certain else None)


def _lookalike(node: Name, item: Item) -> Iterator[_Remark]:
    if not any(node.name in sample.data for sample in item.samples):
        yield _suspicious(node, f"{node.name} is read as a variable with no value", _LOOKALIKES[node.name])


def _call(node: Call) -> Iterator[_Remark]:
    wanted = MACROS[node.macro]
    if len(node.arguments) > wanted:
        message = f"{node.macro} takes {'one argument' if wanted else 'no arguments'}"
        yield _suspicious(node.arguments[wanted], message, "Remove the extra argument, which is ignored.")
    elif node.macro == "render_dynamic_content":
        argument = node.arguments[0]
        root = argument.base if isinstance(argument, Path) else argument
        if isinstance(root, Name) and root.name not in (*_DYNAMIC_ROOTS, *LOOP_VARIABLES):
            hint = (
                "Send the value under one of those keys. "
                "To print HTML that has no template tags in it, use three braces instead."
            )
            message = f"dynamic content must come from one of {listed(_DYNAMIC_ROOTS)}"
            yield _suspicious(argument, message, hint)


def _path(node: Path, source: str) -> Iterator[_Remark]:
    for step in node.steps:
        index = step.key.operand if isinstance(step.key, Unary) and step.key.operator == "-" else step.key
        if isinstance(index, Constant) and lua_values.is_number(index.value):
            parent = shorten(source[node.start : min(step.start, node.start + 100)])
            if index.value == 0 or index is not step.key:
                message = f"arrays start at 1, so {source[step.start : step.end]} finds nothing"
                hint = f"The first element is {parent}[1], and the last is {parent}[#{parent}]."
                yield _Remark(rules.ZERO_INDEX, node.start, step.end, message, hint)


def _operators(node: Chain, source: str, item: Item) -> Iterator[_Remark]:
    left, seen = node.first, set()
    for start, operator, right in node.rest:
        if operator == "~=" or (operator in _UNDOCUMENTED and operator not in seen):
            message = f'"{operator}" is a Lua operator that SparkPost does not document'
            fix = "!=" if operator == "~=" else None
            end, hint = start + len(operator), _UNDOCUMENTED[operator]
            yield _Remark(rules.UNDOCUMENTED_OPERATOR, start, end, message, hint, fix)
        elif operator == "-" and "-" not in seen and _is_hyphen(left, right, item):
            seen.add("-")
            yield _hyphenated(left, source)
        elif operator in EQUALITIES and last_key(left) == "loop_index" and _is_zero(right):
            hint = "The first element has loop_index 1."
            yield _Remark(rules.ZERO_INDEX, left.start, right.end, "loop_index is never 0", hint)
        seen |= {operator} - {"-"}
        left = right


def _is_zero(node: Expression) -> bool:
    return isinstance(node, Constant) and lua_values.equal(node.value, 0)


def _is_hyphen(left: Expression, right: Expression, item: Item) -> bool:
    word = right.base if isinstance(right, Path) else right
    if not isinstance(word, Name) or last_key(left) is None or left.end + 1 != right.start:
        return False
    # Two keys of one object, as in order.total-order.discount, are a real subtraction.
    if isinstance(left, Path) and isinstance(right, Path) and last_key(left.base) == word.name:
        return False
    if any(f'"{last_key(left)}-{word.name}"' in sample.file.source.text for sample in item.samples):
        return True
    return word.name not in LOOP_VARIABLES and not any(word.name in sample.data for sample in item.samples)


def _hyphenated(left: Expression, source: str) -> _Remark:
    rest = _KEY.match(source, left.end)
    end = rest.end() if rest else left.end
    written = source[left.start : end]
    hint = f"Rename the key to {shorten(written.replace('-', '_'))}"
    if isinstance(left, Path) and source[left.steps[-1].start] == ".":
        parent, _, key = written.rpartition(".")
        hint = f"Write {shorten(parent)}['{shorten(key)}']"
    message = f"{quoted(written)} is read as a subtraction"
    hint += ". If you mean to subtract, put spaces around the minus."
    return _Remark(rules.HYPHENATED_KEY, left.start, end, message, hint)


def _logic(node: Chain, source: str) -> Iterator[_Remark]:
    operator, second = node.rest[0].operator, node.rest[0].operand
    if negates_left_side(node) and isinstance(node.first, Unary):
        rest = shorten(source[node.first.operand.start : node.end])
        yield _suspicious(node, '"not" applies to the left side alone', f"Write not ({rest}).")
    elif len(node.rest) > 1 and node.rest[1].operator in ORDERINGS:
        hint = (
            "The first comparison gives true or false, and the second fails on that. Write a < b and b < c."
        )
        yield _suspicious(node, "comparisons cannot be chained", hint)
    elif operator == "or" and _is_equality(node.first) and isinstance(second, Constant) and second.value:
        hint = 'Repeat the comparison after "or", as in a == "x" or a == "y".'
        yield _suspicious(second, "this value alone is always true, and so is the condition", hint)
    elif operator in ARITHMETIC:
        for operand in children(node):
            if (text := string_of(operand)) is not None and lua_values.to_number(text) is None:
                hint = JOIN_TEXT
                yield _suspicious(operand, "arithmetic on text always fails", hint)
                return
    elif operator in ORDERINGS and isinstance(node.first, Path) and last_key(node.first) == "length":
        parent = shorten(source[node.start : node.first.steps[-1].start])
        if isinstance(second, Constant) and second.value in (0, 1):
            yield _suspicious(node.first, 'an array has no key "length"', f"For its length, write #{parent}.")


def _is_equality(node: Expression) -> bool:
    return isinstance(node, Chain) and node.rest[0].operator in EQUALITIES
