"""Warns of HTML so large that Gmail would cut it short."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from proofpost.model.findings import Finding
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.checks.branch_totals import Range, running_totals
from proofpost.providers.sparkpost.checks.sizes import MOST_BYTES_PER_CHARACTER, utf8_size
from proofpost.providers.sparkpost.language.nodes import Template
from proofpost.providers.sparkpost.parsed_texts import ParsedText, macro_calls, parse_snippet, possible_ids
from proofpost.providers.sparkpost.rules import GMAIL_CLIPPING
from proofpost.util.wording import quoted

_NEAR_CLIPPING = 97_000


def check_clipping(
    item: Item, texts: Sequence[ParsedText], context: CheckContext, rendered: Mapping[str, int]
) -> Iterator[Finding]:
    """`rendered` is the size of the HTML with each sample."""
    html = next((parsed for parsed in texts if parsed.name == "html"), None)
    if html is None or item.key.kind == "snippet":
        return
    included = _snippet_sizes(html.template, context)
    size = len(html.template.text) * MOST_BYTES_PER_CHARACTER + sum(included.values())
    if size >= _NEAR_CLIPPING:
        size = utf8_size(html.template.text) + sum(included.values())
    # Most templates are too small even with all their branches, and need no exact size.
    if size >= _NEAR_CLIPPING:
        size = _largest_output(html.template, included)
    basis = " with its snippets" if any(included.values()) else ""
    if size < _NEAR_CLIPPING and rendered:
        sample = max(rendered, key=rendered.__getitem__)
        size, basis = rendered[sample], f" with the sample {quoted(sample)}"
    if size >= _NEAR_CLIPPING:
        message = f"the HTML has {size:,} bytes{basis}, and Gmail clips a message at about 102 KB"
        hint = (
            "What is cut off may include the unsubscribe link. Shorten the text, or remove unused CSS, "
            "indentation and comments. Keep the comments with [if …] or [endif], which Outlook reads."
        )
        yield GMAIL_CLIPPING.at(html.text, 0, 0, message, hint)


def _snippet_sizes(template: Template, context: CheckContext) -> dict[int, int]:
    """The most that the snippets of a tag print, by the tag's start."""
    known: dict[str, int] = {}
    sizes: dict[int, int] = {}
    for tag, call in macro_calls(template, "render_snippet"):
        for name in possible_ids(call.arguments[0]):
            if name not in known:
                snippet = parse_snippet(name, "html", context)
                known[name] = _largest_output(snippet.template, {}) if snippet else 0
            sizes[tag.start] = max(sizes.get(tag.start, 0), known[name])
    return sizes


def _largest_output(template: Template, included: Mapping[int, int]) -> int:
    if not template.balanced or not template.tags:
        return utf8_size(template.text) + sum(included.values())
    totals = running_totals(
        template,
        lambda index: Range(0, included.get(template.tags[index].start, 0)),
        lambda index: utf8_size(template.literals[index + 1]),
    )
    return utf8_size(template.literals[0]) + totals[-1].most
