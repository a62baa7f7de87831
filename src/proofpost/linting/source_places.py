"""Moves findings from built files to the source, layout or catalogue in which the fault was written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from proofpost.building.edit_advice import sources_of
from proofpost.building.origins import SHORTEST_MARKUP, Origin, Origins, is_in_build_tag
from proofpost.building.plan import OUTPUT_ROLES, PlannedItem
from proofpost.building.recorded_findings import RecordedFindings
from proofpost.building.status import BuildStatus, ItemState
from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.source import Source, Text
from proofpost.project.build_record import METADATA_FILES
from proofpost.project.layout import BODY_FILES, METADATA
from proofpost.providers.base import TagSpan
from proofpost.providers.target_items import TargetItems

_LINE_NUMBER = re.compile(r"\blines? \d+\b(?! of)")


class SourcePlaces:
    """Moves the faults of a rendering from built files to the sources, as lint does with its findings."""

    def __init__(self, target_items: TargetItems) -> None:
        self._target_items = target_items

    @cached_property
    def _status(self) -> BuildStatus:
        return BuildStatus(self._target_items)

    @cached_property
    def _planned(self) -> dict[str, PlannedItem]:
        return {each.path: each for each in self._status.planned if each.folder and not each.id_is_taken}

    def of(self, faults: Iterable[Finding]) -> tuple[Finding, ...]:
        """Merges the findings of the HTML and the text part that lead to the same place in a source."""
        placed: dict[tuple[object, ...], Finding] = {}
        for fault in faults:
            moved: Sequence[Finding] = [fault]
            if planned := self._planned.get(fault.path.rpartition("/")[0]):
                recorded = RecordedFindings(self._status.inputs, self._target_items.provider)
                state = self._status.state(planned)
                moved = BuiltFindings(self._status, recorded, planned, state, is_blocked=False).placed(
                    moved, ()
                )
            for each in moved:
                placed.setdefault((each.rule, each.message, each.path, each.line, each.column), each)
        return tuple(placed.values())


class BuiltFindings:
    """Moves one item's findings from its built files to the sources. No repair is left on a built file."""

    def __init__(
        self,
        status: BuildStatus,
        recorded: RecordedFindings,
        planned: PlannedItem,
        state: ItemState,
        *,
        is_blocked: bool,
    ) -> None:
        self._status, self._recorded, self._planned, self._state = status, recorded, planned, state
        self._is_blocked = is_blocked
        self._tags: dict[str, Sequence[TagSpan]] = {}

    def placed(self, findings: Iterable[Finding], of_source: Sequence[Finding]) -> tuple[Finding, ...]:
        """`of_source` has the findings of the item that this one is a translation of."""
        inherited = {(found.rule, found.message): found for found in reversed(of_source)}
        placed: dict[tuple[object, ...], Finding] = {}
        for found in filter(None, (self._place(finding, inherited) for finding in findings)):
            placed.setdefault((found.rule, found.message, found.path, found.line, found.column), found)
        return tuple(placed.values())

    def _place(self, finding: Finding, inherited: Mapping[tuple[str, str], Finding]) -> Finding | None:
        planned, state = self._planned, self._state
        if finding.rule == common_rules.MISSING_CONTENT.name and self._is_blocked:
            return None
        if finding.rule == common_rules.UNUSED_SNIPPET.name and planned.locale and state.record:
            return None  # Every snippet is built in every language, whether or not an email wants it.
        if finding.path not in self._outputs:
            return finding
        if finding.path not in state.edited:
            if self._is_blocked:
                return None  # The sources may have lost this fault, and the next build will tell.
            moved = None if state.stale else self._moved(finding)
            if moved and not (planned.locale and moved.path == planned.locale.path):
                return moved
            # A translation repeats its source's markup and tags, so a fault that both have is the source's.
            if same := inherited.get((finding.rule, finding.message), moved):
                return same
        advice = f"This file is built: make the change in {sources_of(planned, finding.path)}."
        return replace(finding, hint=f"{finding.hint} {advice}".strip(), _edits=())

    @cached_property
    def _outputs(self) -> set[str | None]:
        """The paths of the built files. With a damaged record, that may be any part."""
        planned, record = self._planned, self._state.record
        assert planned.folder
        guessed = [*BODY_FILES.values(), *(METADATA_FILES if planned.locale else ())]
        names = record.outputs if record else guessed if planned.folder.record else ()
        return {planned.folder.files.get(OUTPUT_ROLES.get(name, "")) for name in names}

    def _moved(self, finding: Finding) -> Finding | None:
        built = self._status.inputs.source(finding.path)
        if built is None or finding._excerpt is None:
            return None
        start = built.line_span(finding.line)[0] + finding.column - 1
        end = built.line_span(finding.end_line)[0] + finding.end_column - 1
        if built.path not in self._tags:
            self._tags[built.path] = self._status.target_items.provider.tags(built.text)
        tag = next((tag for tag in self._tags[built.path] if tag.start <= start < tag.end), None)
        is_metadata = built.path.endswith(METADATA_FILES)
        is_markup = tag is None and not is_metadata
        if is_markup and _LINE_NUMBER.search(finding.message):
            return None
        first, last = (tag.start, tag.end) if tag else (start, end)
        origins = Origins(self._texts(built.path))
        for until in (
            () if is_markup and end - start < SHORTEST_MARKUP else dict.fromkeys((max(last, end), last))
        ):
            if (origin := origins.find(built.text, first, until)) and origin.is_whole:
                return _at_origin(finding, built, origin, origin.start - first, start, end)
        if tag:
            origin = origins.find_composed(built.text[first:last], self._status.target_items.provider)
        else:
            origin = origins.find_start_tag(built.text, start)
        return _placed_at(finding, origin.text, origin.start, origin.end) if origin else None

    def _texts(self, output: str) -> list[Text]:
        """The texts that may hold a piece of this output. Each part has a source of its own."""
        planned, is_text = self._planned, output.lower().endswith(".txt") and self._planned.text_sources
        if output.endswith(METADATA_FILES):
            wanted = [source for source in self._inputs if source.path.endswith(METADATA_FILES)]
        else:
            others = {
                planned.source.files.get(METADATA),
                *(planned.html_sources if is_text else planned.text_sources),
            }
            wanted = [source for source in self._inputs if source.path not in others]
        record = self._state.record
        translations = (
            self._status.inputs.catalogue(planned.locale).texts(record.strings)
            if planned.locale and record
            else []
        )
        return [*wanted, *translations]

    @cached_property
    def _inputs(self) -> list[Source]:
        assert self._state.record
        catalogue = self._planned.locale and self._planned.locale.path
        paths = sorted(self._state.record.inputs, key=lambda path: path not in self._planned.source.sources)
        return [
            source for path in paths if path != catalogue and (source := self._status.inputs.source(path))
        ]


def _at_origin(finding: Finding, built: Source, origin: Origin, shift: int, start: int, end: int) -> Finding:
    """`shift` turns an offset in the built text into one at the origin."""
    text = origin.text
    moved = _placed_at(finding, text, start + shift, min(end + shift, origin.end))
    # A repair holds only if all from the tag to its furthest edit is the same in both.
    first = min([origin.start - shift, *(edit.start for edit in finding._edits)])
    last = max([origin.end - shift, *(edit.end for edit in finding._edits)])
    is_same = first + shift >= 0 and text.text[first + shift : last + shift] == built.text[first:last]
    # In a catalogue or a build tag, the text is in quotes, which a repair might end.
    if not (finding._edits and is_same and isinstance(text, Source)) or is_in_build_tag(
        text.text, origin.start
    ):
        return moved
    edits = (edit._replace(start=edit.start + shift, end=edit.end + shift) for edit in finding._edits)
    return replace(moved, _edits=tuple(edits))


def _placed_at(finding: Finding, text: Text, start: int, end: int) -> Finding:
    message, hint = (
        _LINE_NUMBER.sub(r"\g<0> of the built file", each) for each in (finding.message, finding.hint)
    )
    return Finding(
        finding.rule, finding.severity, *text.place(start, end), message, hint, text.excerpt(start, end)
    )
