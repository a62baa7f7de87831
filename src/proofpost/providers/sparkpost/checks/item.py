"""Everything that can be known about an item without asking SparkPost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.checks.already_accepted import allow_stored
from proofpost.providers.sparkpost.checks.eml import check_eml
from proofpost.providers.sparkpost.checks.expressions import check_expressions
from proofpost.providers.sparkpost.checks.gmail_clipping import check_clipping
from proofpost.providers.sparkpost.checks.links import check_links
from proofpost.providers.sparkpost.checks.loops import check_loops
from proofpost.providers.sparkpost.checks.merge_findings import merge_findings
from proofpost.providers.sparkpost.checks.metadata import check_metadata
from proofpost.providers.sparkpost.checks.placeholders import check_placeholders
from proofpost.providers.sparkpost.checks.samples import try_samples
from proofpost.providers.sparkpost.checks.sizes import check_sizes
from proofpost.providers.sparkpost.checks.snippets import check_snippets
from proofpost.providers.sparkpost.checks.variables import check_variables
from proofpost.providers.sparkpost.parsed_texts import parse_texts, split_body
from proofpost.providers.sparkpost.render import syntax_finding
from proofpost.util import limits


def check_item(item: Item, context: CheckContext) -> Iterator[Finding]:
    message = split_body(item)
    pieces = parse_texts(item, message)
    yield from allow_stored(item, check_metadata(item, context))
    yield from check_sizes(item, context)
    if message:
        yield from allow_stored(item, check_eml(item, message))
    # What the source alone suggests, and a sample may go on to prove.
    suspicions = list(_first(check_variables(item, pieces, context)))
    for piece in pieces:
        yield from _first(check_placeholders(piece))
        yield from _first(check_links(piece))
        yield from (syntax_finding(piece.text, fault) for fault in piece.template.errors)
        if not piece.template.tags:
            continue
        suspicions += _first(check_expressions(piece, item))
        suspicions += _first(check_loops(piece, item))
        suspicions += check_snippets(piece, item, context)
    trials = try_samples(item, pieces, context)
    yield from merge_findings(suspicions, trials.findings)
    yield from check_clipping(item, pieces, context, trials.html_bytes)


def _first(warnings: Iterable[Finding]) -> Iterator[Finding]:
    """Only for checks that give no errors, so that cutting a flood short cannot hide one."""
    return islice(warnings, limits.FINDINGS_PER_CHECK)
