"""Selects the items that a diff or sync is about, and lints them. It needs no account."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass

from proofpost.errors import RefusedError, UsageError
from proofpost.linting.engine import LintReport, TargetLint, build_report, lint_target
from proofpost.model.version import BODIES, KINDS, Key
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.project import Project
from proofpost.project.selection import (
    changed_paths,
    keys_named,
    keys_reached,
    keys_under,
    paths_named,
)
from proofpost.project.submodules import refuse_submodules
from proofpost.providers.account import Rejected
from proofpost.providers.target_items import TargetItems, no_items, not_among
from proofpost.sync.changes import TargetPlan
from proofpost.sync.plan.uncommitted import deleted_since, not_in_head
from proofpost.util.wording import listed, quoted


@dataclass(frozen=True)
class Request:
    ids: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    publish: bool = False
    prune: bool = False
    ref: str | None = None
    since: str | None = None
    force: bool = False


@dataclass(frozen=True)
class TargetSelection:
    """One target's selected items. `chosen` is None for all, and may hold keys that have left the files."""

    linted: TargetLint
    chosen: Set[Key] | None

    @property
    def items(self) -> TargetItems:
        return self.linted.target_items

    @property
    def keys(self) -> list[Key]:
        return [key for key in self.items.folders if self.includes(key)]

    def includes(self, key: Key) -> bool:
        return self.chosen is None or key in self.chosen


@dataclass(frozen=True)
class Preparation:
    """All that a run knows before it connects. `project` shows the commit of --ref, if there is one."""

    project: Project
    request: Request
    selections: Sequence[TargetSelection]
    lint: LintReport
    notes: Sequence[str]

    @property
    def targets(self) -> list[Target]:
        return [selection.items.target for selection in self.selections]


def prepare(project: Project, request: Request) -> Preparation:
    if request.prune and not request.publish:
        raise UsageError("--prune needs --publish", "Deleting changes what recipients get, so add --publish.")
    targets = project.config.choose(request.targets)
    project = project.at(request.ref) if request.ref is not None else project
    per_target = [TargetItems(project, target) for target in targets]
    # Another target's items are spared by a prune, so they must be known too.
    for target in project.config.targets if request.prune else targets:
        refuse_submodules(project.listing(target).problems)
    notes = []
    changed = changed_paths(project, request.since) if request.since is not None else None
    if request.since is not None and changed is None:
        notes.append(f"There is no commit {quoted(request.since)} here, so every item is compared.")
    if changed and project.from_top(CONFIG_FILE) in changed:
        changed = None
    selections = []
    for target_items, named in zip(per_target, _named_keys(per_target, request), strict=True):
        chosen = named if request.ids else None
        if changed is not None:
            touched = keys_reached(project, target_items.target, changed)
            if request.prune and request.since:
                touched |= deleted_since(target_items, request.since)
            chosen = touched if chosen is None else touched & chosen
        selections.append(TargetSelection(lint_target(target_items), chosen))
    lint = build_report(map(_to_lint, selections))
    if lint.ok:
        _require_items(per_target, request)
    elif request.ref is not None:
        _refuse_missing_copies(selections, request.ref)
    return Preparation(project, request, selections, lint, notes)


def _refuse_missing_copies(selections: Sequence[TargetSelection], ref: str) -> None:
    """Lint would advise importing the bodies again, which adds nothing to a commit."""
    folders = (each.items.folders[key] for each in selections for key in each.keys)
    if paths := {f.path for f in folders if f.how_to_refill and f.files.keys().isdisjoint(BODIES)}:
        raise RefusedError(
            f"{quoted(ref)} holds no body for {listed(sorted(paths))}; nothing was written",
            "If Git ignores the bodies, --ref cannot send them. Use `proofpost restore`, or revert in Git, "
            "run your builder and `proofpost import FOLDER --copy`, and publish with --allow-dirty.",
        )


def _require_items(per_target: Sequence[TargetItems], request: Request) -> None:
    """A prune may follow the deletion of the last item, but files outside any item are a wrong layout."""
    project = per_target[0].project
    empty = [target_items.target for target_items in per_target if not target_items.folders]
    stray = [finding for target in empty for finding in project.listing(target).findings]
    is_wrong_layout = bool(stray) if request.prune else len(empty) == len(per_target)
    if is_wrong_layout:
        raise no_items(project)


def refuse_uncommitted(preparation: Preparation, plans: Sequence[TargetPlan]) -> None:
    """What goes live must be in Git, or the next clone takes it for an edit made at the provider."""
    project = preparation.project
    if project.repository is None or project.revision or not preparation.request.publish:
        return
    if dirty := not_in_head(project, dict(zip(preparation.targets, plans, strict=True))):
        raise RefusedError(
            f"there are uncommitted changes to {listed(dirty)}; nothing was written",
            "Commit them, or publish them as they are with --allow-dirty.\n"
            "If `git status` shows nothing, a file is ignored, hidden from Git, left out of the checkout, "
            "changed by a filter or reached by an absolute link. To publish what the last commit holds, "
            "add `--ref HEAD`.",
        )


def refusal_locator(
    preparation: Preparation, show: Callable[[str], str]
) -> Callable[[str, Key, Rejected], str]:
    """A function that names the file and line behind a provider's refusal."""
    per_target = {selection.items.target.name: selection.items for selection in preparation.selections}

    def locate(target: str, key: Key, error: Rejected) -> str:
        if key not in per_target[target].folders:
            return str(key)
        item = per_target[target].load(key, samples=False)
        if error.part in item.bodies:
            return show(item.bodies[error.part].path) + (f":{error.line}" if error.line else "")
        if file := item.metadata_file if error.part else None:
            return f"{show(file.source.path)}:{file.source.position(file.key_span(error.part)[0])[0]}"
        return show(item.folder.path)

    return locate


def _named_keys(per_target: Sequence[TargetItems], request: Request) -> list[set[Key]]:
    named: list[set[Key]] = [set() for _ in per_target]
    for name in request.ids:
        found = [keys_named(c.project, c.target, name, c.folders) for c in per_target]
        if not any(found) and request.prune:
            # It may be an item to prune, which only the account and the history can tell.
            paths = paths_named(per_target[0].project, name)
            by_id = {Key(kind, name) for kind in KINDS}
            found = [
                by_id.union(*(keys_under(c.project, c.target, path) for path in paths)) for c in per_target
            ]
        if not any(found):
            raise not_among(per_target, name)
        for keys, more in zip(named, found, strict=True):
            keys |= more
    return named


def _to_lint(selection: TargetSelection) -> tuple[TargetLint, set[Key]]:
    """A selection can break the items that use it, and be broken by the snippets that it uses."""
    linted, keys = selection.linted, set(selection.keys)
    if selection.chosen is not None:
        keys |= linted.needs_of(keys) | linted.users_of(selection.chosen)
    return linted, keys
