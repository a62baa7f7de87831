"""Reports a text's syntax faults, and lets `--fix` rewrite another language's tags where they would work."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.language.evaluator import LOOP_VARIABLES, Evaluator, Failure
from proofpost.providers.sparkpost.language.grammar import Statement
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Expression,
    Name,
    Path,
    Unary,
    children,
    string_of,
    ungrouped,
)
from proofpost.providers.sparkpost.parsed_texts import ParsedText
from proofpost.providers.sparkpost.render import syntax_finding
from proofpost.util.wording import did_you_mean, quoted


def check_syntax(parsed: ParsedText, item: Item, context: CheckContext) -> Iterator[Finding]:
    if not parsed.template.errors:
        return
    from proofpost.providers.sparkpost.language.rewrites import faults_with_rewrites

    def objection(statement: Statement) -> str:
        node = statement.expression
        if isinstance(node, Call) and node.macro == "render_snippet":
            return _snippet_objection(string_of(node.arguments[0]) or "", parsed, item, context)
        is_test = statement.kind in ("if", "elseif") or isinstance(node, Chain)
        return _sample_objection(node, item) if node and is_test else ""

    arrays = {path for sample in item.samples for path in _array_paths(sample.data)}
    for fault in faults_with_rewrites(parsed.template, objection, arrays):
        yield syntax_finding(parsed.text, fault)


def _array_paths(data: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in data.items():
        if isinstance(value, list):
            yield prefix + key
        elif isinstance(value, dict):
            yield from _array_paths(value, f"{prefix}{key}.")


def _snippet_objection(name: str, parsed: ParsedText, item: Item, context: CheckContext) -> str:
    if item.key.kind == "snippet" or parsed.template.part == "header":
        return "Neither a snippet nor a header can use a snippet. Write the text here."
    if context.snippets.get(name) or name in context.config.external_snippets:
        return ""
    advice = did_you_mean(name, context.snippets.ids()) or "Add it first."
    return f'There is no snippet {quoted(name)}. {advice} Then use it as {{{{render_snippet("id")}}}}.'


def _sample_objection(expression: Expression, item: Item) -> str:
    """Names a sample in which a tested value is false in other languages, but not in SparkPost's."""
    for node in _tested(expression):
        for sample in item.samples:
            where = f"with the sample {quoted(sample.name)}"
            try:
                value = Evaluator(sample.data, lambda call, argument: "").evaluate(node)
            except Failure:
                return (
                    f"SparkPost cannot read this value {where}. "
                    f"Test each level of it, as in {{{{if a and a.b}}}}."
                )
            if value is not False and value in (0, "", []):
                test = "not empty(x)" if value == [] else f"x and x != {0 if value == 0 else quoted('')}"
                return (
                    f"This value is empty or 0 {where}, which SparkPost counts as true. "
                    f"To test such a value x, write {{{{if {test}}}}} … {{{{end}}}}."
                )
    return ""


def _tested(node: Expression) -> Iterator[Expression]:
    node = ungrouped(node)
    is_logic = isinstance(node, Chain) and node.rest[0].operator in ("and", "or")
    if is_logic or (isinstance(node, Unary) and node.operator == "not"):
        for child in children(node):
            yield from _tested(child)
    elif isinstance(root := node.base if isinstance(node, Path) else node, Name):
        yield from [] if root.name in ("this", *LOOP_VARIABLES) else [node]
