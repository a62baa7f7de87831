"""Adds what lint knows of built items: which are stale or edited, and where their findings were written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from proofpost.building.edit_advice import edited_finding
from proofpost.building.recorded_findings import RecordedFindings
from proofpost.building.status import BuildStatus, stale_finding
from proofpost.linting.check_items import ignored_rules
from proofpost.linting.registry import apply_severities
from proofpost.linting.source_places import BuiltFindings
from proofpost.model.common_rules import UNUSED_SNIPPET
from proofpost.model.findings import Finding, has_errors
from proofpost.model.version import Key
from proofpost.project.build_record import BuildRecord
from proofpost.project.layout import METADATA, Folder
from proofpost.providers.target_items import TargetItems


def with_build_findings(
    target_items: TargetItems, findings: Mapping[Key, tuple[Finding, ...]]
) -> dict[Key, tuple[Finding, ...]]:
    """Adds the build's findings. They are not cached, since the cache tracks no layouts or catalogues."""
    status = BuildStatus(target_items)
    recorded = RecordedFindings(status.inputs, target_items.provider)
    result, is_any_stale = dict(findings), False
    for planned in status.planned:
        if planned.source.key not in findings:
            continue
        state = status.state(planned)
        is_any_stale |= bool(state.stale)
        key = planned.key if planned.folder and not planned.id_is_taken else planned.source.key
        stale = tuple(
            as_configured(
                target_items, planned.source, [stale_finding(planned, state)] if state.stale else []
            )
        )
        if key == planned.key:
            own = BuiltFindings(status, recorded, planned, state, is_blocked=has_errors(stale))
            result[key] = own.placed(findings[key], result[planned.source.key] if planned.locale else ())
        added = [edited_finding(planned, path) for path in state.edited]
        added += recorded.of(planned, state.record or BuildRecord({}), is_fresh=not state.stale)
        result[key] += (*stale, *as_configured(target_items, planned.source, added))
    for orphan in status.orphans:
        if orphan.folder.key in findings:
            result[orphan.folder.key] += tuple(as_configured(target_items, orphan.folder, [orphan.finding]))
    if is_any_stale:  # A source that awaits its build may use any snippet.
        return {
            key: tuple(f for f in found if f.rule != UNUSED_SNIPPET.name) for key, found in result.items()
        }
    return result


def as_configured(
    target_items: TargetItems, folder: Folder, findings: Sequence[Finding]
) -> Iterable[Finding]:
    """Applies the project's and the item's choice of rules and severities."""
    if not findings:
        return ()
    ignored = ignored_rules(target_items.load(folder.key, samples=False)) if METADATA in folder.files else ()
    return apply_severities(findings, target_items.project.config, ignored)
