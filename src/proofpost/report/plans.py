"""Formats plans and their results as text and as JSON."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from click import style

from proofpost.model.source import Place
from proofpost.model.version import BODIES, Version
from proofpost.report.diff import DiffLine, diff_text, plain_diff, text_diff
from proofpost.report.wrapping import wrap
from proofpost.sync.changes import Change, NewValue, ProviderEdit, TargetPlan
from proofpost.util.wording import count, listed, printable

_MARKS = {
    "create": ("+", "green"),
    "update": ("~", "yellow"),
    "publish": ("^", "magenta"),
    "delete": ("-", "red"),
    "hold": ("=", "cyan"),
    "conflict": ("!", "red"),
}
_DONE = {"create": "created", "update": "updated", "publish": "published", "delete": "deleted"}

_Diffs = Iterator[tuple[str, list[DiffLine]]]


def plans_json(plans: Sequence[TargetPlan]) -> dict[str, Any]:
    targets = [
        {
            "name": plan.name,
            "unchanged": plan.unchanged,
            "changes": [_change_json(change, plan) for change in plan.changes],
            "warnings": list(plan.warnings),
        }
        for plan in plans
    ]
    return {"format": 1, "targets": targets}


def plans_text(plans: Sequence[TargetPlan], *, diffs: bool) -> str:
    """List each target's changes. Edits made at the provider always get a diff; others need `diffs`."""
    blocks = []
    for plan in plans:
        lines = [line for change in plan.changes for line in _change_lines(change, plan, diffs)]
        warning = style("warning:", fg="yellow", bold=True)
        lines += [wrap(f"  {warning} {printable(text)}", 6) for text in plan.warnings]
        blocks.append("\n".join([f"{style(printable(plan.name), bold=True)}: {_summary(plan)}", *lines]))
    return "\n\n".join(blocks)


def _summary(plan: TargetPlan) -> str:
    tally = Counter(map(_outcome, plan.changes))
    parts = [count(n, word) if word == "conflict" else f"{n:,} {word}" for word, n in tally.items()]
    unchanged = f"{plan.unchanged:,} unchanged"
    return ", ".join([*parts, unchanged]) if parts else f"nothing to do, {unchanged}"


def _outcome(change: Change) -> str:
    if not change.is_write:
        return "held" if change.action == "hold" else "conflict"
    if change.status == "planned":
        return f"to {change.action}"
    return _DONE[change.action] if change.status == "done" else change.status


def _change_lines(change: Change, plan: TargetPlan, diffs: bool) -> Iterator[str]:
    mark, colour = _MARKS[change.action]
    facts = []
    if change.is_write:
        facts.append("live" if change.goes_live else "draft" if change.key.kind == "template" else "new")
    if change.before and change.fields:
        facts.append(listed(change.fields, 12))
    head = f"  {style(f'{mark} {change.action:<8}', fg=colour, bold=True)} {printable(str(change.key))}"
    head += f" as {printable(plan.affixes.added(change.key.id))}" if plan.affixes else ""
    head += f" ({printable(': '.join(facts))})" if facts else ""
    if change.is_write and change.status != "planned":
        head += " " + style(change.status, fg={"done": "green", "failed": "red"}.get(change.status, "yellow"))
    yield wrap(head, 6)
    if change.reason:
        yield wrap(f"      {printable(change.reason)}")
    for value in change.newly_required:
        yield wrap(f"      {style('warning:', fg='yellow', bold=True)} {printable(value.summary)}", 8)
        yield wrap(f"        {printable(value.hint)}")
    for edit in change.overwrites:
        if change.is_write or len(change.overwrites) > 1:
            heading = f"the edit to {edit.what}{', which this overwrites' if change.is_write else ''}:"
            yield f"      {style(heading, fg='red', bold=True)}"
        yield from _diff_lines(_edit_diffs(edit))
    # For a conflict, the edits above already show the difference, if there are any.
    show_change = not change.overwrites if change.action == "conflict" else diffs
    if show_change:
        if change.overwrites and change.after:
            yield f"      {style('the change:', bold=True)}"
        yield from _diff_lines(_change_diffs(change))
    yield from (wrap(f"      {printable(line)}") for line in change.hint.split("\n") if line)


def _diff_lines(diffs: _Diffs) -> Iterator[str]:
    for field, lines in diffs:
        yield f"      {style(field, bold=True)}:"
        yield diff_text(lines, indent="        ")


def _change_json(change: Change, plan: TargetPlan) -> dict[str, Any]:
    return {
        "kind": change.key.kind,
        "id": change.key.id,
        **({"account_id": plan.affixes.added(change.key.id)} if plan.affixes else {}),
        "action": change.action,
        "live": change.goes_live,
        "fields": list(change.fields),
        "reason": change.reason,
        "status": change.status,
        "hint": change.hint,
        "newly_required": [value.name for value in change.newly_required],
        "data_warnings": list(map(_new_value_json, change.newly_required)),
        "diff": _diff_json(_change_diffs(change)),
        "overwrites": [
            {"version": edit.what, "diff": _diff_json(_edit_diffs(edit))} for edit in change.overwrites
        ],
    }


def _new_value_json(value: NewValue) -> dict[str, Any]:
    place = value.place._asdict() if value.place else dict.fromkeys(Place._fields)
    return {"name": value.name, **place, "message": value.message, "hint": value.hint}


def _diff_json(diffs: _Diffs) -> list[dict[str, str]]:
    return [{"field": field, "text": plain_diff(lines)} for field, lines in diffs]


def _change_diffs(change: Change) -> _Diffs:
    """The diff of each changed field. A new item has none, since it would only repeat its files."""
    if change.before and change.after:
        yield from _field_diffs(change.before, change.after, change.fields, change.action == "conflict")


def _edit_diffs(edit: ProviderEdit) -> _Diffs:
    return _field_diffs(edit.before, edit.after, edit.fields, True)


def _field_diffs(before: Version, after: Version, fields: Sequence[str], is_edit: bool) -> _Diffs:
    for field in fields:
        if field == "options":
            # Those that the files leave unset survive a write, so they are no part of a change.
            names = {**after.get(field, {}), **(before.get(field, {}) if is_edit else {})}
            old, new = (_mapping_text({n: v.get(field, {}).get(n) for n in names}) for v in (before, after))
        else:
            old, new = _field_text(before, field), _field_text(after, field)
        lines = [line for line in text_diff(old, new) if field in BODIES or line.mark != "@"]
        if lines:
            yield field, lines


def _field_text(version: Version, field: str) -> str:
    is_flag = field in ("shared_with_subaccounts", "archived")
    value = version.get(field, False if is_flag else "")
    if field == "from" and value:
        return f"{value['name']} <{value['email']}>" if "name" in value else str(value["email"])
    return _mapping_text(value) if isinstance(value, dict) else _value_text(value)


def _mapping_text(mapping: dict[str, Any]) -> str:
    present = sorted((name, value) for name, value in mapping.items() if value is not None)
    return "\n".join(f"{name}: {_value_text(value)}" for name, value in present)


def _value_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)
