"""Finds the emails that render differently than they did in an earlier commit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from proofpost.building.memory_build import BuiltItem
from proofpost.linting.engine import TargetLint
from proofpost.model import common_rules
from proofpost.model.version import Key
from proofpost.project.items import Item
from proofpost.project.project import Project
from proofpost.project.samples import blame_missing_sample, load_sample, sample_folder, sample_names
from proofpost.project.selection import changed_paths, keys_touched
from proofpost.providers.target_items import TargetItems
from proofpost.snapshots.render_sample import Rendered, render_with

# `unseen`: the item was edited, but no sample shows it.
Change = Literal["added", "removed", "changed", "unseen"]


class BaseCommit(NamedTuple):
    """The commit to compare with. It is fixed at the start, so committing does not empty the page."""

    ref: str
    commit: str


class Side(NamedTuple):
    """An item on one side of the comparison: in the base commit, or in the working files."""

    target_items: TargetItems
    item: Item


def find_base(project: Project, ref: str) -> BaseCommit:
    return BaseCommit(ref, project.at(ref).revision or ref)


def load_side(target_items: TargetItems | None, key: Key) -> Side | None:
    if target_items is None or key not in target_items.folders:
        return None
    return Side(target_items, target_items.load(key))


def render_side(side: Side, name: str | None, other: Side | None = None) -> Rendered:
    """Render a side with its own version of the sample `name`, since data changes with its template.

    A side that lacks the sample uses the other's, so adding a sample is not a change to the email.
    """
    if name is None:
        return _render_without_data(side)
    owner = next(each.item for each in (side, other) if each and name in sample_names(each.item))
    return render_with(*side, load_sample(owner, name))


def _render_without_data(side: Side) -> Rendered:
    """Render an item that has no sample, as after a pull. If it needs data, show its tags as written."""
    rendered = render_with(*side, None)
    only_lacks_data = {fault.rule for fault in rendered.faults} == {common_rules.RENDER_FAILURE.name}
    if not only_lacks_data:
        return rendered
    written = {part: body.text for part, body in side.item.bodies.items() if part != "email_rfc822"}
    if markup := side.target_items.provider.markup(side.item):
        written["html"] = markup.text.text
    parts = {**{part: text.rstrip("\n") for part, text in written.items()}, **rendered.parts}
    fault = blame_missing_sample(rendered.faults[0], side.item)
    hint = f"The tags are shown as written. Add {sample_folder(side.item)}/default.json to fill them in."
    return Rendered(parts, (replace(fault, severity="note", hint=hint, _excerpt=None),))


def same_rendering(old: Rendered, new: Rendered) -> bool:
    """Whether the parts and faults are equal. A fault that only moved to another line counts as equal."""
    old_faults, new_faults = ([(f.rule, f.message) for f in side.faults] for side in (old, new))
    return old.parts == new.parts and old_faults == new_faults


def find_changes(
    before: TargetItems, linted: TargetLint, base: BaseCommit, built: Mapping[str, BuiltItem]
) -> dict[Key, Change]:
    after = linted.target_items
    touched = keys_touched(after.project, after.target, changed_paths(after.project, base.commit) or [])
    # Git does not report an item that it ignores.
    touched |= before.folders.keys() ^ after.folders.keys()
    unbuilt = {
        key: built[folder.path]
        for key, folder in after.folders.items()
        if folder.path in built and built[folder.path].is_unbuilt
    }
    touched |= unbuilt.keys()
    touched = after.with_translations(touched)
    changes = {key: _change_kind(before, after, key) for key in sorted(touched | linted.users_of(touched))}
    changes.update({key: "changed" for key, item in unbuilt.items() if item.errors and key in before.folders})
    return {key: change for key, change in changes.items() if change}


def _change_kind(before: TargetItems, after: TargetItems, key: Key) -> Change | None:
    old, new = load_side(before, key), load_side(after, key)
    if old is None or new is None:
        return "added" if new else "removed" if old else None
    failing = False
    for name in sample_names(new.item) or (None,):
        rendered = render_side(new, name)
        if not same_rendering(render_side(old, name, new), rendered):
            return "changed"
        failing = failing or bool(rendered.faults)
    digests = {side.target_items.provider.version(side.item).content_digest for side in (old, new)}
    # A rendering that fails in the same way on both sides may hide a change in a snippet.
    return "unseen" if len(digests) > 1 or failing else None
