"""Says where to make a change that somebody made in a built file."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping

from proofpost.building.edits import edited_sources
from proofpost.building.inputs import Inputs
from proofpost.building.merges import conflict_sides
from proofpost.building.plan import OUTPUT_ROLES, PlannedItem, planned_items, recorded_outputs
from proofpost.building.write import FileChange
from proofpost.model.build_rules import EDITED_OUTPUT
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.project.build_record import file_digest, read_build_record
from proofpost.project.layout import METADATA
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import listed, quoted


def edited_finding(planned: PlannedItem, path: str) -> Finding:
    """The warning for a built file that differs from its record."""
    hint = (
        f"Make the change in {sources_of(planned, path)}, then run `proofpost build`, which shows the edit. "
        f"To drop the edit, run `proofpost build --force {planned.path}`."
    )
    hint += _shared_metadata(planned, path)
    return EDITED_OUTPUT.on(path, "this file is built, and was changed by hand or by `pull`", hint)


def overwrite_refusal(inputs: Inputs, path: str, edit: FileChange, planned: PlannedItem | None) -> Finding:
    """The error for a file that a build would overwrite, or remove if the item is not `planned`."""
    force = f"`proofpost build --force {path}`"
    if planned is None:
        message = "this translation has lost its source or locale, but was edited, so it is not removed"
        hint = f"To keep it, delete the folder's built.json. To remove it, run {force}."
    elif edit.is_recorded:
        sources = _sources_of_edit(inputs, planned, edit.path, edit.new or "", edit.old or "")
        message = "this built file was changed by hand or by `pull`, and a build would lose the change"
        hint = (
            f"Make the change in {_named(planned, sources)}, and build again. "
            f"If nothing below is worth keeping, run {force}."
        )
        if len(conflict_sides(edit.old or "")) > 1:
            hint = (
                f"It has conflict markers. Put what you want to keep in {_named(planned, sources)}, "
                f"and build again. Once the lines with - have them all, run {force}."
            )
        if edit.name == "content.txt" and not (planned.locale or planned.text_sources):
            hint += " To write the text part by hand from now on, rename this file to source.txt."
        hint += _shared_metadata(planned, edit.path)
    else:
        message = "no build wrote this file, so it is not overwritten"
        way_out = "rename this folder" if planned.locale else "move it out of the folder"
        hint = f"If nothing below is missing from {sources_of(planned, edit.path)}, run {force}. "
        hint += f"To keep the file, {way_out}."
    return EDITED_OUTPUT.on(edit.path, message, hint, severity="error")


def sources_of(planned: PlannedItem, output: str) -> str:
    """Names the item's own file in which to make a change to one of its built files."""
    return _named(planned, [_own_source(planned, output)])


def advice_after_pull(
    target_items: TargetItems, written: Mapping[Key, Mapping[str, str | None]]
) -> dict[Key, str]:
    """What to do about each item whose built files, or whose translations' inputs, `pull` is to change."""
    items, found = planned_items(target_items), {}
    if not items:
        return {}
    inputs, translated = Inputs(target_items.project), set(target_items.translations.values())
    for key, planned in items.items():
        if not (planned.folder and written.get(key)):
            continue
        outputs = recorded_outputs(inputs.project.tree, planned.folder)
        outputs |= {"content.html"} if planned.html_sources else set()
        sources: list[str] = []
        note = ""
        for path, text in written[key].items():
            built, pulled = _text(inputs, path), text or ""
            if file_digest(path, built.encode()) == file_digest(path, pulled.encode(errors="replace")):
                continue
            if posixpath.basename(path).lower() in outputs:
                sources += _sources_of_edit(inputs, planned, path, built, pulled)
                note += _shared_metadata(planned, path)
            elif key in translated:
                found[key] = "run `proofpost build` to bring its translations up to date"
        if sources:
            named = _named(planned, sources)
            found[key] = f"it is built, so make the same change in {named}, then run `proofpost build`"
            found[key] += note and f".{note.removesuffix('.')}"
    return found


def _shared_metadata(planned: PlannedItem, output: str) -> str:
    """For a translation's metadata, a warning that most edits cannot be kept for one language."""
    if planned.locale is None or OUTPUT_ROLES.get(posixpath.basename(output).lower()) != METADATA:
        return ""
    own = "its subject and its sender's name" if planned.key.kind == "template" else "its text"
    return (
        f" The catalogue gives a translation only {own}. Its name, which gets {quoted(planned.locale.lang)} "
        "added, and its other fields are the source's, so they cannot be changed for one language alone."
    )


def _own_source(planned: PlannedItem, output: str) -> str:
    name = posixpath.basename(output).lower()
    role = OUTPUT_ROLES.get(name, "html")
    made_from = {"html": planned.html_sources, "text": planned.text_sources or planned.html_sources}
    return (made_from.get(role) or [planned.source.files.get(role, f"{planned.source.path}/{name}")])[0]


def _sources_of_edit(inputs: Inputs, planned: PlannedItem, path: str, built: str, edited: str) -> list[str]:
    """The item's own source, or the layouts that hold the changed text."""
    own = _own_source(planned, path)
    record = read_build_record(inputs.project.tree, planned.folder and planned.folder.record)
    if record is None or own not in planned.source.sources:
        return [own]
    others = {
        *planned.source.sources,
        planned.source.files.get(METADATA),
        planned.locale and planned.locale.path,
    }
    layouts = (each for each in record.inputs if each not in others)
    return edited_sources(built, edited, {each: _text(inputs, each) for each in (own, *layouts)})


def _named(planned: PlannedItem, sources: list[str]) -> str:
    names = listed(dict.fromkeys(sources))
    return f"{planned.locale.path} or {names}" if planned.locale else names


def _text(inputs: Inputs, path: str) -> str:
    source = inputs.source(path)
    return source.text if source else ""
