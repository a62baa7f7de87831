"""Runs the shared checks on one body or header."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from proofpost.model.common_rules import LITERAL_ENTITY, STRAY_BRACES
from proofpost.model.findings import Finding, has_errors
from proofpost.project.items import Item
from proofpost.providers.content.bodies import check_blank, wrong_format
from proofpost.providers.content.encodings import check_encodings
from proofpost.providers.content.placeholders import check_extra_braces, check_placeholders
from proofpost.providers.content.texts import Dialect, Written, compiled
from proofpost.providers.content.urls import check_urls
from proofpost.util import limits

# Most subjects and senders have only words, an address and simple tags, in which no check can find anything.
_PLAIN_HEADER = r"(?:[A-Za-z0-9 ,.!?']|(?<=[a-z0-9])@|\{\{[\w .']+\}\}){0,500}"


def check_written(written: Written, item: Item, dialect: Dialect, syntax: Sequence[Finding]) -> list[Finding]:
    """`syntax` has the faults that the provider's parser found, which are not reported again."""
    is_body = written.part != "header"
    if not is_body and compiled(_PLAIN_HEADER).fullmatch(written.text.text):
        return []
    # If the body is another kind of file, any other finding in it would be noise.
    if is_body and (finding := wrong_format(written)):
        return [finding]
    checks = [
        check_placeholders(written, dialect, item.samples),
        check_urls(written),
        check_encodings(written, dialect),
    ]
    # In AMP, the tags that are left for the mail client have braces of their own.
    if written.tags and written.part != "amp_html" and not has_errors(syntax):
        checks.append(check_extra_braces(written, dialect))
    if is_body:
        checks.append(check_blank(written, item))
    found = list(chain.from_iterable(islice(check, limits.FINDINGS_PER_CHECK) for check in checks))
    if not found:
        return found
    # What follows a broken tag on its line may be the rest of that tag. Past its limit a parser stops, and
    # the tags after that place would pass for text.
    broken = {finding.line for finding in syntax if finding.severity == "error"}
    stopped = len(syntax) >= limits.FINDINGS_PER_CHECK or (bool(broken) and not written.tags)
    found = [f for f in found if f.rule != STRAY_BRACES.name or not (stopped or f.line in broken)]
    # An entity may be a part of an escaped placeholder, or of garbled text.
    others = [finding for finding in found if finding.rule != LITERAL_ENTITY.name]
    entities = apart_from(others, (finding for finding in found if finding.rule == LITERAL_ENTITY.name))
    return list(apart_from(syntax, [*others, *entities]))


def overlap(one: Finding, other: Finding) -> bool:
    return (
        one.path == other.path
        and (one.line, one.column) < (other.end_line, other.end_column)
        and (other.line, other.column) < (one.end_line, one.end_column)
    )


def apart_from(reported: Sequence[Finding], findings: Iterable[Finding]) -> Iterator[Finding]:
    """The findings that overlap none of those already reported."""
    return (finding for finding in findings if not any(overlap(finding, other) for other in reported))
