"""Makes the edits that repair a finding, or that ignore its rule in an item. The editor applies them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from proofpost.linting.fixes import compatible_edits
from proofpost.linting.registry import all_rules
from proofpost.lsp.json_text import with_entry
from proofpost.lsp.open_project import OpenProject
from proofpost.lsp.results import ItemRef
from proofpost.model.findings import Finding
from proofpost.model.source import Edit, Source
from proofpost.project.layout import METADATA
from proofpost.util.wording import listed, printable, quoted

# A layout's finding may be every email's. That calls for [lint] ignore, and not for an edit to each.
_MOST_ITEMS = 5


class QuickFix(NamedTuple):
    """`edits` are by path, with offsets into each file's `Source`. `new_files` must be created first."""

    title: str
    edits: Mapping[str, Sequence[Edit]]
    new_files: Sequence[str] = ()
    is_repair: bool = False


def repair(finding: Finding, source: Source) -> QuickFix | None:
    if not finding.fixable:
        return None
    (start, end, new), *others = finding._edits
    old = source.text[start:end]
    if others or not (old + new).strip():
        title = f"Fix: {finding.message}"
    elif old and new:
        title = f"Replace {quoted(old)} with {quoted(new)}"
    else:
        title = f"Insert {quoted(new)}" if new else f"Remove {quoted(old)}"
    return QuickFix(printable(title), {source.path: finding._edits}, is_repair=True)


def repair_all(findings: Iterable[Finding], path: str) -> QuickFix | None:
    edits, _ = compatible_edits(finding for finding in findings if finding.fixable)
    return QuickFix("Fix all that proofpost can repair in this file", {path: edits}) if edits else None


def ignore(project: OpenProject, finding: Finding, refs: Sequence[ItemRef]) -> QuickFix | None:
    """Lists the finding's rule under `lint.ignore`, in the metadata of each item that has it."""
    if not 0 < len(refs) <= _MOST_ITEMS or all_rules()[finding.rule].essential:
        return None
    whole_file = json.dumps({"lint": {"ignore": [finding.rule]}}, indent=2) + "\n"
    edits, new_files = {}, []
    for target, key in refs:
        dependencies = project.targets[target]
        item = dependencies.items.load(key, samples=False)
        path = item.folder.files.get(METADATA, f"{item.folder.path}/{key.kind}.json")
        if item.metadata_file and (edit := with_entry(item.metadata_file, ("lint", "ignore"), finding.rule)):
            edits[path] = [edit]
        elif METADATA not in item.folder.files:
            edits[path] = [Edit(0, 0, whole_file)]
            new_files.append(path)
        elif (source := dependencies.read(path)) and not source.text.strip():
            edits[path] = [Edit(0, len(source.text), whole_file)]
        else:
            return None
    names = listed(dict.fromkeys(quoted(ref.key.id) for ref in refs))
    return QuickFix(printable(f"Ignore {finding.rule} in {names}"), edits, list(dict.fromkeys(new_files)))
