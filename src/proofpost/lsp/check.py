"""Lints a few items as they would be once saved and built."""

from __future__ import annotations

import posixpath
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from proofpost.building.edit_advice import edited_finding
from proofpost.building.memory_build import BuiltItem, MemoryBuild
from proofpost.building.status import BuildStatus, stale_finding
from proofpost.linting.built_items import as_configured
from proofpost.linting.engine import lint_some
from proofpost.lsp.dependencies import Dependencies
from proofpost.model.build_rules import EDITED_OUTPUT, STALE_BUILD
from proofpost.model.findings import Finding
from proofpost.model.version import Key, SnippetUses
from proofpost.project.layout import Folder
from proofpost.project.project import Project
from proofpost.providers.target_items import TargetItems, locale_suffix


class Checked(NamedTuple):
    """An item's findings include those of its translations. `general` findings belong to no item.

    For each item that was built in memory, `built_uses` has the snippets that it and its translations use.
    """

    findings: Mapping[Key, tuple[Finding, ...]]
    general: tuple[Finding, ...]
    built_uses: Mapping[Key, Mapping[Key, SnippetUses]]


class _Built(NamedTuple):
    """`unbuilt` has the items that were built in memory, and `files` what those builds made."""

    items: TargetItems
    unbuilt: list[BuiltItem]
    files: set[str]


def check(
    dependencies: Dependencies, keys: Collection[Key], saved: Project, other_uses: Mapping[Key, SnippetUses]
) -> Checked:
    """Builds these items in memory and lints them. `other_uses` come from earlier builds of other items."""
    built = _build(dependencies.items, keys)
    has_snippet = any(key.kind == "snippet" for key in keys)
    linted = lint_some(built.items, keys, {**dependencies.uses(), **other_uses} if has_snippet else {})
    built_uses = {}
    findings: dict[Key, tuple[Finding, ...]] = dict.fromkeys(keys, ())
    for key, found in linted.findings.items():
        if (owner := built.items.translations.get(key, key)) in findings:
            findings[owner] += found
    status = BuildStatus(TargetItems(saved, built.items.target)) if built.unbuilt else None
    for key, found in findings.items():
        folder = built.items.folders[key]
        if status and (builds := [each for each in built.unbuilt if each.source == folder.path]):
            added = [
                *(error for each in builds for error in each.errors),
                *_findings_of_saved_build(status, key),
            ]
            found = tuple(finding for finding in found if finding.rule != STALE_BUILD.name)
            found += tuple(as_configured(built.items, folder, added))
            built_uses[key] = {each: linted.uses[each] for each in built.items.with_translations([key])}
        findings[key] = tuple(
            _moved_to_source(each, folder) if each.path in built.files else each for each in found
        )
    return Checked(findings, linted.general, built_uses)


def _build(items: TargetItems, keys: Collection[Key]) -> _Built:
    """Builds the stale ones among `keys`, and among the snippets that those then use."""
    unbuilt: list[BuiltItem] = []
    files: set[str] = set()
    snippet_sources = {
        key for key, folder in items.folders.items() if folder.sources and key.kind == "snippet"
    }
    done: set[Key] = set()
    waiting = set(keys)
    while waiting:
        if folders := {items.folders[key].path for key in waiting if items.folders[key].sources}:
            build = MemoryBuild(items.project, folders)
            unbuilt += (each for each in build.items.values() if each.is_unbuilt)
            files.update(build.files)
            items = TargetItems(build.project, items.target) if build.files else items
        done |= waiting
        waiting = _snippets_used(items, waiting) - done if snippet_sources - done else set()
    return _Built(items, unbuilt, files)


def _snippets_used(items: TargetItems, keys: Collection[Key]) -> set[Key]:
    """The snippets that these items or their translations use, and the sources of those snippets."""
    suffixes = ["", *map(locale_suffix, items.project.config.build.locales)]
    names: set[str] = set()
    for key in items.with_translations(keys):
        uses = items.provider.uses(items.provider.version(items.load(key, samples=False)))
        names.update(items.ids() if uses.computed else uses.ids)
    wanted = (Key("snippet", name.removesuffix(suffix)) for name in names for suffix in suffixes)
    return {key for key in wanted if key in items.folders}


def _findings_of_saved_build(status: BuildStatus, key: Key) -> Iterator[Finding]:
    """Reports stale and edited outputs by the saved files, since `proofpost build` reads only those."""
    for planned in status.planned:
        if planned.source.key == key:
            state = status.state(planned)
            yield from [stale_finding(planned, state)] if state.stale else ()
            yield from (edited_finding(planned, path) for path in state.edited)


def _moved_to_source(finding: Finding, folder: Folder) -> Finding:
    """Moves a finding from a text that exists only in memory to the start of the item's source."""
    if finding.rule in (STALE_BUILD.name, EDITED_OUTPUT.name):
        return finding
    is_text = finding.path.endswith(".txt")
    sources = sorted(folder.sources, key=lambda path: path.lower().endswith(".txt") != is_text)
    message = f"in the built {posixpath.basename(finding.path)}, {finding.message}"
    path = next(iter(sources), folder.path)
    return Finding(finding.rule, finding.severity, path, 1, 1, 1, 1, message, finding.hint)
