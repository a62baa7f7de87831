"""Builds the stale items in memory, so that the preview and an editor follow a source at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from proofpost.building.edit_advice import edited_finding
from proofpost.building.plan import PlannedItem
from proofpost.building.status import BuildStatus
from proofpost.building.translations.catalogue import Message
from proofpost.building.translations.locales import Locale, require_known_locales, source_locale
from proofpost.building.translations.update import updated_catalogue
from proofpost.building.write import file_changes
from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.project.build_record import BuildRecord
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.providers.target_items import items_by_target

if TYPE_CHECKING:
    from proofpost.building.item import Built

# A layout that runs without bound would otherwise take its time again for every email.
_MOST_OVERRUNS = 3


class BuiltItem(NamedTuple):
    """`source` is the folder that has its sources. It `is_unbuilt` while its own files are out of date.

    `hidden_edits` warns of edited files that only the build in memory has replaced.
    """

    source: str
    language: str
    inputs: tuple[str, ...]
    is_unbuilt: bool
    errors: tuple[Finding, ...]
    hidden_edits: tuple[Finding, ...] = ()


class MemoryBuild:
    """`project` has the files as a build would leave them. `files` has those that differ.

    `items` has each built item, by its folder.

    With `only`, just the sources in those folders are built, and the catalogues stay as they are.
    What an `earlier` build made is used again where its inputs have not changed.
    """

    def __init__(
        self, project: Project, only: Collection[str] | None = None, earlier: MemoryBuild | None = None
    ) -> None:
        self._made: dict[str, tuple[PlannedItem, Built]] = {}
        self._reusable = dict(earlier._made) if earlier else {}
        self.items: dict[str, BuiltItem] = {}
        self.files: dict[str, bytes | None] = {}
        self._messages: dict[Locale, list[Message]] = defaultdict(list)
        statuses = [BuildStatus(target_items) for target_items in items_by_target(project)]
        for status in statuses:
            self._build_target(status, only)
        for locale, messages in self._messages.items() if only is None else ():
            if content := updated_catalogue(statuses[0].inputs.catalogue(locale), messages, None):
                self.files[locale.path] = content
        self.project = project.with_files(self.files) if self.files else project

    def errors(self, path: str) -> tuple[Finding, ...]:
        return self.items[path].errors if path in self.items else ()

    def _build_target(self, status: BuildStatus, only: Collection[str] | None) -> None:
        stale = []
        for planned in status.planned:
            if only is not None and planned.source.path not in only:
                continue
            # A build refuses a folder that is somebody's work, and lint says why.
            if planned.locale and planned.folder and (planned.id_is_taken or not planned.folder.record):
                continue
            state = status.state(planned)
            self._add(status, planned, state.record, is_unbuilt=False)
            stale += [planned] if state.stale else []
        if stale:
            self._build(status, stale)

    def _build(self, status: BuildStatus, stale: list[PlannedItem]) -> None:
        from proofpost.building.item import Builder

        project = status.target_items.project
        require_known_locales(project.config)
        builder = Builder(status.target_items, status.inputs)
        for planned in stale:
            if builder.renderer.overruns >= _MOST_OVERRUNS:
                break
            before, built = self._reusable.pop(planned.path, (None, None))
            if (
                built is None
                or before != planned
                or built.findings
                or not status.is_current(planned, built.record)
            ):
                built = builder.build(planned)
            self._made[planned.path] = planned, built
            files, record, errors, messages = built
            try:
                changes = [] if errors else file_changes(project, planned.path, planned.folder, files, record)
            except Unreadable as error:
                changes, errors = [], (common_rules.UNREADABLE_FILE.on(planned.path, str(error)),)
            self.files.update(
                {each.path: None if each.new is None else each.new.encode() for each in changes}
            )
            if planned.locale:
                self._messages[planned.locale] += messages
            self._add(status, planned, record, is_unbuilt=True, errors=errors)
            edits = tuple(
                edited_finding(planned, each.path) for each in changes if each.is_edited and each.is_recorded
            )
            self.items[planned.path] = self.items[planned.path]._replace(hidden_edits=edits)

    def _add(
        self,
        status: BuildStatus,
        planned: PlannedItem,
        record: BuildRecord | None,
        *,
        is_unbuilt: bool,
        errors: tuple[Finding, ...] = (),
    ) -> None:
        named = dict.fromkeys([*planned.source.sources, *(record.inputs if record else ())])
        # A record may have been edited to name any file, so only those that a build may read count.
        inputs = tuple(path for path in named if status.inputs.digest(path))
        language = (planned.locale or source_locale(status.config)).lang
        self.items[planned.path] = BuiltItem(planned.source.path, language, inputs, is_unbuilt, errors)
