"""Chooses the message, hint and severity for each tag that `unbalanced_tags` finds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from proofpost.linting.quality.faults import Fault
from proofpost.linting.quality.html.unpaired_tokens import Condition, parse_condition
from proofpost.linting.quality.markup.document import Document
from proofpost.linting.quality.markup.outlook_conditions import EVERYONE, OTHERS, OUTLOOK
from proofpost.linting.quality.markup.scanner import Token
from proofpost.linting.quality.rules import UNBALANCED_TAG
from proofpost.util.wording import listed, quoted, shorten

_OUTCOMES = {True: "is true", False: "is false"}
_LOOP_OUTCOMES = {True: "has items", False: "is empty"}
_WHERE = {OUTLOOK: " in Outlook", OTHERS: " outside Outlook", EVERYONE: ""}


class Imbalance(NamedTuple):
    """`cut_by` is the end tag that came first. `taken` is common to all the ways that have the fault.

    `surplus` is how many more start tags than end tags of that name the file has.
    """

    cut_by: Token | None
    taken: frozenset[Condition]
    surplus: int


def describe_imbalances(
    document: Document, common: Mapping[Token, Imbalance], outlook: Mapping[Token, Imbalance]
) -> Iterator[Fault]:
    """Takes the faults that other clients see, and those that Outlook sees."""
    found = {**outlook, **common}
    loops = {parse_condition(token.value).subject for token in document.tree.skeleton if token.kind == "loop"}
    audiences = {tag: (OTHERS if tag in common else 0) | (OUTLOOK if tag in outlook else 0) for tag in found}
    when = {tag: _WHERE[audiences[tag]] + _when(found[tag].taken, loops) for tag in found}
    content_end = _content_end(document)
    strays = sum(not tag.element for tag in found)
    for tags in _runs(document.tokens if strays > 1 else document.tree.skeleton, when):
        tag, imbalance, audience = tags[0], found[tags[0]], audiences[tags[0]]
        if tag.element:
            message, hint = _left_open(document, tag, imbalance, audience)
        else:
            message, hint = _stray(tags, imbalance, audience)
        harmless = audience == OUTLOOK and not any(_moves_content(t, found[t], content_end) for t in tags)
        fault = document.fault(UNBALANCED_TAG, tag, message + when[tag], hint, "note" if harmless else None)
        yield fault._replace(end=tags[-1].end, subject=tag.element.tag if tag.element else "")


def _runs(tokens: Iterable[Token], when: Mapping[Token, str]) -> list[list[Token]]:
    """Groups the faulty tags. End tags in a row, such as `</td></tr></table>`, lost their start together."""
    runs: list[list[Token]] = []
    in_run = False
    for token in tokens:
        is_end_tag = token.kind == "close"
        if token not in when:
            in_run = in_run and is_end_tag
        elif in_run and is_end_tag and when[runs[-1][0]] == when[token]:
            runs[-1].append(token)
        else:
            runs.append([token])
            in_run = is_end_tag
    return runs


def _content_end(document: Document) -> int:
    """The offset of the last thing that a reader sees. More may follow a snippet."""
    if document.is_part or not document.is_template:
        return len(document.text.text)
    shown = (t for t in reversed(document.tokens) if t.kind in ("text", "unknown") or t.value == "img")
    return next((token.start for token in shown), 0)


def _moves_content(tag: Token, imbalance: Imbalance, content_end: int) -> bool:
    """Whether the fault may put content into the wrong element."""
    if not tag.element:
        return (tag.value == "table" or tag.audience != OUTLOOK) and tag.start <= content_end
    # Where nothing but the document's end closes an element, any of the content may be wrongly inside it.
    cut_by = imbalance.cut_by
    return not cut_by or cut_by.value in ("body", "html") or cut_by.start <= content_end


def _when(taken: Iterable[Condition], loops: set[str]) -> str:
    outcomes = [
        f"{quoted(subject)} {(_LOOP_OUTCOMES if subject in loops else _OUTCOMES)[outcome]}"
        for subject, outcome in sorted(taken)
    ]
    return f" when {listed(outcomes, most=3)}" if outcomes else ""


def _stray(tags: list[Token], imbalance: Imbalance, audience: int) -> tuple[str, str]:
    written = shorten("".join(f"</{tag.value}>" for tag in tags))
    hint = "Remove it, or add its start tag."
    if imbalance.taken:
        hint = "Put it under the same condition as its start tag, or remove it if it has none."
    elif audience != tags[0].audience:
        hint = "Look for a start or end tag that a conditional comment shows to only some clients."
    return f"{written} has no start tag to close", hint


def _left_open(document: Document, tag: Token, imbalance: Imbalance, audience: int) -> tuple[str, str]:
    name, cut_by = shorten(tag.value), imbalance.cut_by
    state = "never closed"
    if cut_by:
        state = f"still open at </{shorten(cut_by.value)}> on line {document.text.line(cut_by.start)}"
    end_tag = f"<!--[if mso]></{name}><![endif]-->" if audience == OUTLOOK else f"</{name}>"
    if "@" in name or name.endswith(":"):
        hint = "If this is an address, write its < as &lt;. Otherwise readers will not see it."
    elif tag.element and tag.element.tag.endswith("/>"):
        hint = f"HTML ignores the slash in <{name}/>. Add {end_tag}."
    elif imbalance.taken:
        hint = f"Close it with {end_tag} under the same condition that opens it."
    elif audience != tag.audience:
        hint = "Look for a start or end tag that a conditional comment shows to only some clients."
    elif cut_by and imbalance.surplus <= 0:
        hint = f"Move its </{name}> before that </{shorten(cut_by.value)}>."
    else:
        hint = f"Add {end_tag} where its content ends."
    return f"<{name}> is {state}", hint
