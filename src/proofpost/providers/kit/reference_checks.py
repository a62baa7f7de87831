"""Finds references to missing or archived snippets, and cycles. Lint and rendering both report them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from proofpost.model.common_rules import ADD_THE_SNIPPET, MISSING_SNIPPET
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext, SnippetLookup
from proofpost.providers.kit.fields import body_of
from proofpost.providers.kit.language.references import references
from proofpost.providers.kit.rules import ARCHIVED_SNIPPET, SNIPPET_CYCLE
from proofpost.util import limits
from proofpost.util.wording import did_you_mean, quoted

_LONGEST_CYCLE_SHOWN = 8


def check_references(item: Item, source: Source, context: CheckContext) -> Iterator[Finding]:
    spans: dict[str, tuple[int, int]] = {}
    faults = 0
    for key, start, end in references(source.text):
        if key is None:
            continue
        spans.setdefault(key, (start, end))
        # A suggestion reads every key, so the findings that will not be shown go without.
        suggest = faults < limits.FINDINGS_PER_FILE
        if finding := reference_finding(item, source, (start, end), key, context, suggest=suggest):
            faults += 1
            yield finding
    if cycle := _shortest_cycle(item.key.id, list(spans), context.snippets):
        yield cycle_finding(source, spans[cycle[1]], cycle)


def reference_finding(
    item: Item, source: Source, span: tuple[int, int], key: str, context: CheckContext, suggest: bool = True
) -> Finding | None:
    used, is_archived = context.snippets.get(key), item.metadata.get("archived")
    if used is None and key not in context.config.external_snippets:
        hint = did_you_mean(key, context.snippets.ids()) if suggest else ""
        hint = hint or ADD_THE_SNIPPET
        message = f"there is no snippet {quoted(key)}"
        return MISSING_SNIPPET.at(source, *span, message, hint, severity="warning" if is_archived else None)
    if used and used.metadata.get("archived") and not is_archived:
        hint = f'Stop using it here, or remove "archived" from {used.main_path}.'
        return ARCHIVED_SNIPPET.at(source, *span, f"the snippet {quoted(key)} is archived", hint)
    return None


def cycle_finding(source: Source, span: tuple[int, int], cycle: Sequence[str]) -> Finding:
    """The finding for a cycle of keys that starts and ends with the snippet of `source`."""
    if len(cycle) > _LONGEST_CYCLE_SHOWN:
        cycle = [*cycle[: _LONGEST_CYCLE_SHOWN - 2], "…", cycle[-1]]
    message = f"this snippet uses itself: {' → '.join(cycle)}"
    return SNIPPET_CYCLE.at(
        source, *span, message, "Kit refuses to save such a snippet. Remove one of these uses."
    )


def _shortest_cycle(start: str, used: Sequence[str], snippets: SnippetLookup) -> list[str] | None:
    used_by = dict.fromkeys(used, start)
    waiting = deque(used)
    while waiting and start not in used_by:
        key = waiting.popleft()
        item = snippets.get(key)
        body = body_of(item) if item else None
        for reference in references(body.text) if body else ():
            if reference.key is not None and reference.key not in used_by:
                used_by[reference.key] = key
                waiting.append(reference.key)
    if start not in used_by:
        return None
    backwards = [start, used_by[start]]
    while backwards[-1] != start:
        backwards.append(used_by[backwards[-1]])
    return backwards[::-1]
