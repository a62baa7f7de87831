"""Builds the JSON that the preview page reads. Its paths are from the project root."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from proofpost.model.findings import Finding
from proofpost.model.version import unix_lines
from proofpost.preview.changed_emails import same_rendering
from proofpost.preview.changed_words import Span, changed_spans, marked_html, split_at_spans
from proofpost.project.decode import encoding_of
from proofpost.project.tree import Tree, Unreadable
from proofpost.report.diff import text_diff
from proofpost.report.findings import finding_json
from proofpost.snapshots.render_sample import Rendered

Document = dict[str, Any]

_HTML_PARTS = ("html", "amp_html")


def finding_document(finding: Finding) -> Document:
    return {**finding_json(finding, lambda path: path), "excerpt": finding._excerpt}


def file_text(tree: Tree, path: str) -> str:
    """A file's text, with bad bytes replaced. It is empty for an unreadable file, which lint reports."""
    try:
        raw = tree.read(path)
    except Unreadable:
        return ""
    return unix_lines(raw.decode(encoding_of(path, raw), "replace")).lstrip("\ufeff")


def rendering_document(before: Rendered | None, after: Rendered | None) -> Document:
    """One sample's rendering before and after a change. Each side has its changed words in `marked`."""
    old, new = _side_document(before), _side_document(after)
    diffs: Document = {}
    if before and after and old and new:
        for part, old_text, new_text in _changed_parts(before, after):
            diffs[part] = _diff_rows(old_text, new_text)
            removed, added = changed_spans(old_text, new_text, html=part in _HTML_PARTS)
            old["marked"][part] = _marked(part, old_text, removed, "removed")
            new["marked"][part] = _marked(part, new_text, added, "added")
    changed = bool(before and after and not same_rendering(before, after))
    return {"before": old, "after": new, "changed": changed, "diffs": diffs}


def _side_document(rendered: Rendered | None) -> Document | None:
    if rendered is None:
        return None
    faults = [finding_document(fault) for fault in rendered.faults]
    return {"parts": dict(rendered.parts), "faults": faults, "marked": {}}


def _changed_parts(before: Rendered, after: Rendered) -> Iterator[tuple[str, str, str]]:
    for part in {**after.parts, **before.parts}:
        old, new = before.parts.get(part, ""), after.parts.get(part, "")
        # A part that fails to render has not lost its words.
        failed = any(side.faults and part not in side.parts for side in (before, after))
        if old != new and not failed:
            yield part, old, new


def _marked(part: str, text: str, spans: Sequence[Span], change: str) -> str | list[str] | None:
    if not spans:
        return None
    return marked_html(text, spans, change) if part in _HTML_PARTS else split_at_spans(text, spans)


def _diff_rows(old: str, new: str) -> list[Document]:
    """The lines of a diff. Where as many are removed as added, each pair has its changed words marked."""
    lines = text_diff(old, new)
    rows = [{"sign": line.mark, "pieces": [line.text]} for line in lines]
    for block in re.finditer(r"(-+)(\+*)", "".join(line.mark for line in lines)):
        removed, added = range(*block.span(1)), range(*block.span(2))
        for pair in zip(removed, added, strict=True) if len(removed) == len(added) else ():
            for index, spans in zip(pair, changed_spans(*(lines[i].text for i in pair)), strict=True):
                rows[index]["pieces"] = split_at_spans(lines[index].text, spans)
    return rows
