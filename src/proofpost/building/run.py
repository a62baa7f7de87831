"""Runs a build: finds the stale items, builds and writes them, removes orphans and updates the catalogues."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Literal, NamedTuple

from proofpost.building.edit_advice import edited_finding, overwrite_refusal
from proofpost.building.inputs import Inputs
from proofpost.building.merges import BuiltHistory
from proofpost.building.plan import PlannedItem
from proofpost.building.recorded_findings import RecordedFindings
from proofpost.building.selection import named_paths, select_built
from proofpost.building.status import BuildStatus, Orphan, stale_finding
from proofpost.building.translations.catalogue import Message, parse_catalogue
from proofpost.building.translations.locales import Locale, require_known_locales, translated_locales
from proofpost.building.translations.merge import merged_catalogue
from proofpost.building.write import FileChange, apply_changes, edits_at_risk, file_changes, require_writable
from proofpost.errors import UsageError
from proofpost.model.build_rules import BUILD_FAILURE, STALE_BUILD
from proofpost.model.common_rules import MERGE_CONFLICT
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.project.build_record import BuildRecord, file_digest
from proofpost.project.layout import SAMPLE
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.providers.target_items import items_by_target
from proofpost.util.progress import Progress, no_progress
from proofpost.util.storage import write_atomically

if TYPE_CHECKING:
    from proofpost.building.item import Builder

Result = Literal["built", "removed", "unchanged", "stale", "edited", "failed"]

# Below this many items, starting processes costs more than it saves.
_WORTH_FORKING = 60
_MOST_EDITS_SHOWN = 20
# A layout that runs without bound would otherwise take its time again for every email.
_MOST_OVERRUNS = 3


class ItemResult(NamedTuple):
    """`edits` has the changes that were not made because they would overwrite somebody's work."""

    path: str
    result: Result
    findings: tuple[Finding, ...] = ()
    edits: tuple[FileChange, ...] = ()


@dataclass
class BuildReport:
    """`catalogues` has the paths of those that were written."""

    items: list[ItemResult] = field(default_factory=list)
    catalogues: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return all(item.result in ("built", "removed", "unchanged") for item in self.items)


class _Outcome(NamedTuple):
    """The result for one item. The `unwritten` changes replace an edit, so the main process checks them."""

    item: ItemResult
    record: BuildRecord | None
    messages: Sequence[Message] = ()
    unwritten: Sequence[FileChange] = ()


def run_build(
    project: Project,
    names: Sequence[str] = (),
    *,
    check: bool = False,
    force: bool = False,
    progress: Progress = no_progress,
) -> BuildReport:
    """Builds the items that `names` stand for, or all. With `check`, it only says what it would do."""
    by_path = {target_items.target.path: target_items for target_items in reversed(items_by_target(project))}
    statuses = [BuildStatus(target_items) for target_items in reversed(by_path.values())]
    selections = select_built(statuses, names)
    if not any(selections):
        raise UsageError(
            "no item has a source.html, source.mjml or source.txt, so there is nothing to build",
            "Rename an item's content.html to source.html, or run `proofpost new template ID --layout FILE`.",
        )
    run = _Run(statuses[0].inputs, check, force)
    if force:
        # Following the advice for one edit must not drop another, in a translation that was not named.
        run.overwritable = named_paths(statuses, names)
    if not check:
        run.merge_catalogues(statuses[0])
    for status, keys in zip(statuses, selections, strict=True):
        _TargetBuild(run, status).build([each for each in status.planned if each.key in keys], progress)
        run.report.items += (run.remove(orphan) for orphan in status.orphans if orphan.folder.key in keys)
    if not check and any(status.planned for status in statuses):
        run.update_catalogues(statuses[0], is_complete=not names and run.report.ok)
    run.add_recorded_findings(statuses, selections)
    return run.report


class _Run:
    """What the builds of all targets share: the options, the report, and the strings for the catalogues."""

    def __init__(self, inputs: Inputs, check: bool, force: bool) -> None:
        self._inputs, self.project, self.check, self.force = inputs, inputs.project, check, force
        # The folders in which `--force` may overwrite an edit.
        self.overwritable: set[str] = set()
        self.report = BuildReport()
        self.history = BuiltHistory(self.project)
        self.messages: dict[Locale, dict[Message, None]] = defaultdict(dict)
        self.strings: dict[Locale, set[str]] = defaultdict(set)
        # Of each item's record, only what `add_recorded_findings` needs.
        self.recorded: dict[str, BuildRecord] = {}
        self._edits_shown = 0

    def write(self, path: str, changes: Sequence[FileChange], result: Result) -> ItemResult:
        if not changes:
            return ItemResult(path, "unchanged")
        for change in changes:
            try:
                require_writable(self.project, change.path)
            except Unreadable as error:
                return ItemResult(path, "failed", (BUILD_FAILURE.on(change.path, str(error)),))
        if self.check:
            message = "a build would write something else to this file"
            return ItemResult(
                path, "stale", (STALE_BUILD.on(changes[0].path, message, "Run `proofpost build --force`."),)
            )
        try:
            apply_changes(self.project, list(changes))
        except OSError as error:
            return ItemResult(
                path, "failed", (BUILD_FAILURE.on(path, f"this cannot be written: {error.strerror}"),)
            )
        return ItemResult(path, result)

    def write_unless_edited(
        self, path: str, changes: Sequence[FileChange], planned: PlannedItem | None
    ) -> ItemResult:
        edits = [] if path in self.overwritable else edits_at_risk(self.history, list(changes))
        if not edits:
            return self.write(path, changes, "built" if planned else "removed")
        self._edits_shown += 1
        findings = tuple(overwrite_refusal(self._inputs, path, edit, planned) for edit in edits)
        return ItemResult(
            path, "edited", findings, tuple(edits) if self._edits_shown <= _MOST_EDITS_SHOWN else ()
        )

    def remove(self, orphan: Orphan) -> ItemResult:
        path = orphan.folder.path
        if self.check or not orphan.is_removable:
            return ItemResult(path, "stale", (orphan.finding,))
        try:
            item = self.write_unless_edited(
                path, file_changes(self.project, path, orphan.folder, {}, None), None
            )
        except Unreadable as error:
            return ItemResult(path, "failed", (BUILD_FAILURE.on(path, str(error)),))
        samples = [file for role, file in orphan.folder.files.items() if role.startswith(SAMPLE)]
        if item.result == "removed" and samples:
            message = "this translation is removed, but its own samples are left"
            hint = f"Move or delete them, or lint will take {path} for an item that has no content."
            return item._replace(findings=(STALE_BUILD.on(samples[0], message, hint, severity="warning"),))
        return item

    def merge_catalogues(self, status: BuildStatus) -> None:
        for locale in translated_locales(self.project.config):
            fault = status.inputs.catalogue(locale).fault
            if fault and fault.rule == MERGE_CONFLICT.name:
                self._write_catalogue(
                    status, locale, merged_catalogue(locale.path, self.project.tree.read(locale.path))
                )

    def update_catalogues(self, status: BuildStatus, *, is_complete: bool) -> None:
        from proofpost.building.translations.update import updated_catalogue

        for locale in translated_locales(self.project.config):
            in_use = self.strings[locale] if is_complete else None
            content = updated_catalogue(status.inputs.catalogue(locale), self.messages[locale], in_use)
            self._write_catalogue(status, locale, content)

    def _write_catalogue(self, status: BuildStatus, locale: Locale, content: bytes | None) -> None:
        if content:
            write_atomically(self.project.real_path(locale.path), content)
            status.inputs.catalogues[locale.name] = parse_catalogue(locale, content)
            self.report.catalogues = list(dict.fromkeys([*self.report.catalogues, locale.path]))

    def add_recorded_findings(self, statuses: list[BuildStatus], selections: list[set[Key]]) -> None:
        """Adds the warnings that lint would repeat. Some lie in the catalogues, so this comes last."""
        findings = {}
        for status, keys in zip(statuses, selections, strict=True):
            recorded = RecordedFindings(statuses[0].inputs, status.target_items.provider)
            for planned in status.planned:
                if planned.key in keys and (record := self.recorded.get(planned.path)):
                    findings[planned.path] = recorded.of(planned, record, is_fresh=True)
        self.report.items = [
            item._replace(findings=(*item.findings, *findings.get(item.path, ())))
            for item in self.report.items
        ]


def _digest_as_source(change: FileChange) -> str:
    return file_digest("source", (change.old or "").encode(errors="replace"))


class _TargetBuild:
    """Builds the items of one target."""

    def __init__(self, run: _Run, status: BuildStatus) -> None:
        self._run, self._status = run, status

    def build(self, items: Sequence[PlannedItem], progress: Progress) -> None:
        run, wanted = self._run, []
        for planned in items:
            state = self._status.state(planned)
            if run.force or (not run.check and (state.stale or state.edited)):
                wanted.append(planned)
            elif state.stale or state.edited:
                findings = [stale_finding(planned, state)] if state.stale else []
                findings += (edited_finding(planned, path) for path in state.edited)
                run.report.items.append(
                    ItemResult(planned.path, "stale" if state.stale else "edited", tuple(findings))
                )
            else:
                self._add(planned, _Outcome(ItemResult(planned.path, "unchanged"), state.record))
        if wanted:
            require_known_locales(run.project.config)
            advance = progress("Building", len(wanted))
            with closing(self._outcomes(wanted)) as outcomes:
                for planned, outcome in zip(wanted, outcomes, strict=True):
                    self._add(planned, outcome)
                    advance()

    def _outcomes(self, items: list[PlannedItem]) -> Generator[_Outcome, None, None]:
        from proofpost.util.processes import stream_from_processes

        # A source's languages stay together, so that it is compiled once.
        groups = [list(group) for _, group in groupby(items, lambda planned: planned.source.key)]

        def build_group(index: int) -> list[_Outcome]:
            return [self._build(planned) for planned in groups[index]]

        yield from build_group(0)  # This loads the compilers and a layout, for the processes to inherit.
        rest = range(1, len(groups))
        forks = len(items) >= _WORTH_FORKING
        for outcomes in stream_from_processes(build_group, rest) if forks else map(build_group, rest):
            yield from outcomes

    @cached_property
    def _builder(self) -> Builder:
        from proofpost.building.item import Builder

        return Builder(self._status.target_items, self._status.inputs)

    def _build(self, planned: PlannedItem) -> _Outcome:
        """This may run in a forked process, which must not use the parent's pipes to Git."""
        run, path = self._run, planned.path
        if self._builder.renderer.overruns >= _MOST_OVERRUNS and len(self._status.planned) >= _WORTH_FORKING:
            return _Outcome(ItemResult(path, "stale"), None)
        built = self._builder.build(planned)
        if built.findings:
            return _Outcome(ItemResult(path, "failed", built.findings), None, built.messages)
        try:
            changes = file_changes(run.project, path, planned.folder, built.files, built.record)
        except Unreadable as error:
            return _Outcome(ItemResult(path, "failed", (BUILD_FAILURE.on(path, str(error)),)), None)
        # A content file that was copied to make the source holds nothing that the source lacks.
        sources = {built.record.inputs.get(source) for source in planned.source.sources if not planned.locale}
        changes = [
            each._replace(is_edited=False) if each.is_edited and _digest_as_source(each) in sources else each
            for each in changes
        ]
        if path not in run.overwritable and any(change.is_edited for change in changes):
            return _Outcome(ItemResult(path, "edited"), built.record, built.messages, changes)
        item = run.write(path, changes, "built")
        return _Outcome(item, built.record, built.messages)

    def _add(self, planned: PlannedItem, outcome: _Outcome) -> None:
        run, record = self._run, outcome.record
        item = (
            run.write_unless_edited(planned.path, outcome.unwritten, planned)
            if outcome.unwritten
            else outcome.item
        )
        run.report.items.append(item)
        if planned.locale:
            run.messages[planned.locale].update(dict.fromkeys(outcome.messages))
            run.strings[planned.locale].update(record.strings if record else ())
        if record and (record.strings or record.warnings):
            run.recorded[planned.path] = BuildRecord(
                {}, strings=tuple(map(sys.intern, record.strings)), warnings=record.warnings
            )
