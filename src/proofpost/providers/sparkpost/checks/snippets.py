"""Checks that the snippets an item uses exist, are few enough, and are used where they may be."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from proofpost.model.common_rules import ADD_THE_SNIPPET, MISSING_SNIPPET
from proofpost.model.findings import Finding, Severity
from proofpost.project.items import Item
from proofpost.project.layout import BODY_FILES
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost import rules
from proofpost.providers.sparkpost.checks.branch_totals import Range, running_totals
from proofpost.providers.sparkpost.fields import body_of
from proofpost.providers.sparkpost.language.grammar import INCLUDES
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Expression,
    Name,
    Tag,
    children,
    string_of,
)
from proofpost.providers.sparkpost.language.renderer import MOST_SNIPPET_USES
from proofpost.providers.sparkpost.parsed_texts import ParsedText, macro_calls, possible_ids
from proofpost.util.wording import did_you_mean, quoted

_DISCARDS = "SparkPost saves this template, then discards every message sent with it."
# Looking for a near match takes time in proportion to the number of snippets.
_MOST_SUGGESTIONS = 100


def check_snippets(parsed: ParsedText, item: Item, context: CheckContext) -> Iterator[Finding]:
    if "render_" not in parsed.template.tag_text:
        return
    if item.key.kind == "snippet":
        for macro in INCLUDES:
            message = f"a snippet may not call {macro}"
            hint = "Move the call into the templates that use this snippet."
            for tag, call in macro_calls(parsed.template, macro):
                yield rules.MISPLACED_MACRO.at(parsed.text, *tag.span(call), message, hint)
        return
    uses = list(macro_calls(parsed.template, "render_snippet"))
    for number, (tag, call) in enumerate(uses):
        for snippet_id in possible_ids(call.arguments[0]):
            yield from _check_use(parsed, tag, call, snippet_id, context, suggest=number < _MOST_SUGGESTIONS)
        yield from _unquoted_id(parsed, tag, call, item, context)
    if uses and parsed.template.balanced:
        yield from _check_count(parsed, uses)


def _check_use(
    parsed: ParsedText, tag: Tag, call: Call, name: str, context: CheckContext, *, suggest: bool
) -> Iterator[Finding]:
    part, snippet = parsed.template.part, context.snippets.get(name)
    span = tag.span(call)
    if snippet is None and name not in context.config.external_snippets:
        # One of several ids is reached only with some data.
        severity: Severity = "error" if string_of(call.arguments[0]) is not None else "warning"
        known = [*context.snippets.ids(), *context.config.external_snippets] if suggest else []
        advice = did_you_mean(name, known) or ADD_THE_SNIPPET
        message = f"there is no snippet {quoted(name)}"
        yield MISSING_SNIPPET.at(parsed.text, *span, message, f"{_DISCARDS} {advice}", severity=severity)
    elif part == "header":
        hint = "Snippets work only in a body. Write the text here, or send it as data."
        message = "a subject or other header cannot use a snippet"
        yield rules.MISPLACED_MACRO.at(parsed.text, *span, message, hint, severity="warning")
    elif snippet and snippet.is_whole and not body_of(snippet, part):
        message = f"the snippet {quoted(name)} has no {part} part"
        path = f"{snippet.folder.path}/{BODY_FILES[part]}"
        hint = f"SparkPost does not document what it prints then. Add {path}."
        yield rules.MISSING_SNIPPET_PART.at(parsed.text, *span, message, hint)


def _unquoted_id(
    parsed: ParsedText, tag: Tag, call: Call, item: Item, context: CheckContext
) -> Iterator[Finding]:
    node = call.arguments[0]
    if not isinstance(node, Name) or any(node.name in sample.data for sample in item.samples):
        return
    if context.snippets.get(node.name):
        message = f"without quotes, {node.name} is a variable and not the snippet of that name"
        yield rules.SUSPICIOUS_EXPRESSION.at(parsed.text, *tag.span(node), message, f'Write "{node.name}".')


def _check_count(parsed: ParsedText, uses: Sequence[tuple[Tag, Call]]) -> Iterator[Finding]:
    tags = parsed.template.tags
    spans = {tag.start: tag.span(call) for tag, call in uses}
    weights = [
        _uses_in(tag.expression) if tag.start in spans and tag.expression else Range(0, 0) for tag in tags
    ]
    totals = running_totals(parsed.template, weights.__getitem__, lambda _: 0)
    advice = "Combine some snippets, or copy one's content into the template."
    for tag, total in zip(tags, totals, strict=True):
        if total.most > MOST_SNIPPET_USES and tag.start in spans:
            span = spans[tag.start]
            if (least := totals[-1].least) > MOST_SNIPPET_USES:
                message = f"this part uses snippets {least} times, and the limit is {MOST_SNIPPET_USES}"
                yield rules.SNIPPET_LIMIT.at(parsed.text, *span, message, f"{_DISCARDS} {advice}")
            else:
                message = f"with some data, this part uses snippets more than {MOST_SNIPPET_USES} times"
                hint = f"SparkPost discards such a message. {advice}"
                yield rules.SNIPPET_LIMIT.at(parsed.text, *span, message, hint, severity="warning")
            return
    loop_end = -1
    for index, tag in enumerate(tags):
        if index < loop_end and tag.start in spans:
            message = f"a loop can use this snippet more than {MOST_SNIPPET_USES} times"
            hint = "SparkPost discards such a message. Move the loop into the snippet."
            yield rules.SNIPPET_LIMIT.at(parsed.text, *spans[tag.start], message, hint, severity="warning")
            return
        if tag.kind == "each":
            loop_end = max(loop_end, parsed.template.block_end(index))


def _uses_in(node: Expression) -> Range:
    inner = [_uses_in(child) for child in children(node)]
    if isinstance(node, Chain) and node.rest[0].operator in ("and", "or"):
        # A snippet's output is true, so "or" stops at the first.
        most = max if node.rest[0].operator == "or" else sum
        return Range(inner[0].least, most([each.most for each in inner]))
    own = isinstance(node, Call) and node.macro == "render_snippet"
    return Range(own + sum(each.least for each in inner), own + sum(each.most for each in inner))
