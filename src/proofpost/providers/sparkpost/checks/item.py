"""Runs every check on one item, without asking SparkPost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from proofpost.model.common_rules import MOJIBAKE
from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.content.check import check_written
from proofpost.providers.sparkpost.checks.already_accepted import allow_stored
from proofpost.providers.sparkpost.checks.dialect import DIALECT, written
from proofpost.providers.sparkpost.checks.eml import check_eml
from proofpost.providers.sparkpost.checks.expressions import check_expressions
from proofpost.providers.sparkpost.checks.gmail_clipping import check_clipping
from proofpost.providers.sparkpost.checks.links import check_links
from proofpost.providers.sparkpost.checks.loops import check_loops
from proofpost.providers.sparkpost.checks.merge_findings import merge_findings
from proofpost.providers.sparkpost.checks.metadata import check_metadata
from proofpost.providers.sparkpost.checks.samples import render_samples
from proofpost.providers.sparkpost.checks.sizes import check_sizes
from proofpost.providers.sparkpost.checks.snippets import check_snippets
from proofpost.providers.sparkpost.checks.syntax import check_syntax
from proofpost.providers.sparkpost.checks.variables import check_variables
from proofpost.providers.sparkpost.parsed_texts import parse_texts, split_body
from proofpost.util import limits


def check_item(item: Item, context: CheckContext) -> Iterator[Finding]:
    message = split_body(item)
    texts = parse_texts(item, message)
    yield from allow_stored(item, check_metadata(item, context))
    yield from check_sizes(item, context)
    if message:
        yield from allow_stored(item, check_eml(item, message))
    # A wrong charset is reported as such, and is why the message's text is garbled.
    is_misread = message and not isinstance(message, tuple) and message.wrong_charsets
    # What the source alone suggests, and a sample may go on to prove.
    source_findings = list(_capped(check_variables(item, texts, context)))
    for parsed in texts:
        yield from _capped(check_links(parsed))
        syntax = list(check_syntax(parsed, item, context))
        yield from syntax
        shared = check_written(written(parsed), item, DIALECT, syntax)
        yield from (finding for finding in shared if not is_misread or finding.rule != MOJIBAKE.name)
        if not parsed.template.tags:
            continue
        source_findings += _capped(check_expressions(parsed, item))
        source_findings += _capped(check_loops(parsed, item))
        source_findings += check_snippets(parsed, item, context)
    results = render_samples(item, texts, context)
    yield from merge_findings(source_findings, results.findings)
    yield from check_clipping(item, texts, context, results.html_bytes)


def _capped(warnings: Iterable[Finding]) -> Iterator[Finding]:
    """The first warnings of a check. A check that gives errors is never capped, since that could hide one."""
    return islice(warnings, limits.FINDINGS_PER_CHECK)
