"""Everything that can be known about an item without asking SparkPost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from proofpost import limits
from proofpost.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import Context
from proofpost.providers.sparkpost.checks.clipping import check_clipping
from proofpost.providers.sparkpost.checks.envelope import check_envelope
from proofpost.providers.sparkpost.checks.expressions import check_expressions
from proofpost.providers.sparkpost.checks.links import check_links
from proofpost.providers.sparkpost.checks.loops import check_loops
from proofpost.providers.sparkpost.checks.message import check_message
from proofpost.providers.sparkpost.checks.placeholders import check_placeholders
from proofpost.providers.sparkpost.checks.proof import merged
from proofpost.providers.sparkpost.checks.samples import try_samples
from proofpost.providers.sparkpost.checks.sizes import check_sizes
from proofpost.providers.sparkpost.checks.snippets import check_snippets
from proofpost.providers.sparkpost.checks.stored import allow_stored
from proofpost.providers.sparkpost.checks.variables import check_variables
from proofpost.providers.sparkpost.pieces import pieces_of, split_body
from proofpost.providers.sparkpost.rendering import syntax_finding


def check_item(item: Item, context: Context) -> Iterator[Finding]:
    message = split_body(item)
    pieces = pieces_of(item, message)
    yield from allow_stored(item, check_envelope(item, context))
    yield from check_sizes(item, context)
    if message:
        yield from allow_stored(item, check_message(item, message))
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
    yield from merged(suspicions, trials.findings)
    yield from check_clipping(item, pieces, context, trials.html_bytes)


def _first(warnings: Iterable[Finding]) -> Iterator[Finding]:
    """Only for checks that give no errors, so that cutting a flood short cannot hide one."""
    return islice(warnings, limits.FINDINGS_PER_CHECK)
