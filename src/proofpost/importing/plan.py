"""Plans a whole import, and refuses one that would overwrite anything. Nothing is written here."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from proofpost.errors import RefusedError
from proofpost.importing.copies import Copies
from proofpost.importing.emails import Email, shown
from proofpost.importing.find import Found
from proofpost.importing.match import match_emails
from proofpost.importing.plan_item import ItemImport, ItemPlanner
from proofpost.importing.references import mentions_of
from proofpost.importing.write import write_changes
from proofpost.model.version import Key
from proofpost.project.build_record import RECORD_FILE
from proofpost.project.config import CONFIG_FILE
from proofpost.project.layout import IGNORE_FILE, is_clutter
from proofpost.project.project import Project
from proofpost.providers.target_items import TargetItems
from proofpost.scaffold.project import project_files
from proofpost.sync.account.connect import Session
from proofpost.sync.pull.write_files import check_destinations
from proofpost.util.progress import Progress
from proofpost.util.wording import listed, printable

_IGNORE_TEXT = b"This folder holds no template or snippet, so proofpost passes over it.\n"


@dataclass(frozen=True)
class ImportPlan:
    """`created` has the files outside the items, and `gone` the missing original of each copied item."""

    root: Path
    items: Sequence[ItemImport]
    created: Mapping[str, bytes]
    left: Mapping[Path, str]
    gone: Mapping[str, Path]
    warnings: Sequence[str]
    copies: Copies | None


def plan_import(
    target_items: TargetItems,
    paths: Sequence[Path],
    found: Found,
    progress: Progress,
    *,
    sender: str | None,
    copy: bool,
    session: Session | None,
) -> ImportPlan:
    """With a `session`, the emails are paired with that account's items."""
    project, copies = target_items.project, Copies(target_items) if copy else None
    known: list[Email] = []
    new: list[Email] = []
    doubtful: list[Email] = []
    for emails, others in ((found.emails, new), (found.doubtful, doubtful)):
        for email in emails:
            if key := copies and copies.key_of(email):
                known.append(replace(email, key=key))
            else:
                others.append(email)
    warnings: list[str] = []
    if session:
        new, warnings = match_emails(new, doubtful, target_items, session, progress)
    emails = sorted((*known, *new), key=lambda email: email.key)
    _refuse(
        _shared_ids(target_items, emails, copies),
        "Rename the files so that their ids differ, or name only those to import.",
    )
    linked = {Path(os.path.realpath(path)) for path in found.left if path.is_symlink()}
    items = _plan_items(ItemPlanner(target_items, sender, copies, linked), emails, progress)
    given = {path.resolve() for path in paths}
    created = _project_files(target_items, items, given) if items else {}
    _refuse(_files_in_the_way(target_items, items), "Move or rename what is in the way.")
    check_destinations(target_items, created)
    taken = {path for email in emails for path in email.paths}
    left = {path: reason for path, reason in found.left.items() if path not in taken}
    for item in items if not copy else ():
        reason = f"its content is now in the {item.email.key.kind}'s own files, so it can be deleted"
        read = (
            path for path in item.email.described_by if path != project.root / item.folder / "template.json"
        )
        left |= dict.fromkeys(read, reason)
    warnings += mentions_of(project, [path for item in items for path in item.moves.values()])
    warnings += _projects_below(project) if CONFIG_FILE in created else ()
    gone = _gone(target_items, copies, {email.key for email in emails}, given) if copies else {}
    return ImportPlan(project.root, items, created, dict(sorted(left.items())), gone, warnings, copies)


def apply_import(plan: ImportPlan, progress: Progress) -> None:
    moves = {plan.root / path: source for item in plan.items for path, source in item.moves.items()}
    writes = [*plan.created.items(), *(pair for item in plan.items for pair in item.writes.items())]
    write_changes(plan.root, moves, {plan.root / path: raw for path, raw in writes}, progress)
    if plan.copies:
        plan.copies.save()


def _refuse(reasons: Iterator[str], advice: str) -> None:
    if lines := [printable(reason) for reason in dict.fromkeys(reasons)]:
        raise RefusedError("nothing was imported, and no file was changed", "\n".join([*lines, advice]))


def _shared_ids(target_items: TargetItems, emails: Sequence[Email], copies: Copies | None) -> Iterator[str]:
    """Ids that differ only by case count as one, since they would be one folder on macOS and Windows."""
    root = target_items.project.root
    by_id: dict[Key, list[Email]] = defaultdict(list)
    for email in emails:
        by_id[Key(email.key.kind, email.key.id.casefold())].append(email)
    for first, *others in by_id.values():
        paths = [email.paths[0] for email in (first, *others)]
        if copies and first.key in copies.records and not any(map(copies.key_of, (first, *others))):
            paths += [origin] if (origin := copies.origin(first.key)).exists() else []
        if len(paths) > 1:
            yield f"{listed(map(shown, paths))} would each become the {first.key}."
    for key, folder in target_items.folders.items():
        for email in by_id.get(Key(key.kind, key.id.casefold()), ()):
            if key != email.key and folder.files and root / folder.path not in email.paths[0].parents:
                existing = shown(root / folder.path)
                yield f"{shown(email.paths[0])} would get an id that differs only by case from {existing}."


def _plan_items(planner: ItemPlanner, emails: Sequence[Email], progress: Progress) -> list[ItemImport]:
    advance = progress("Planning", len(emails))
    items, refusals = [], []
    for email in emails:
        try:
            items.append(planner.plan(email))
        except RefusedError as error:
            refusals.append(f"{error.message}.")
        advance()
    _refuse(
        iter(refusals), "Rename the file to import it under another id, or delete the item to replace it."
    )
    return items


def _files_in_the_way(target_items: TargetItems, items: Sequence[ItemImport]) -> Iterator[str]:
    project = target_items.project
    leaving = {source for item in items for source in item.moves.values()}
    for item in items:
        paths = [*item.moves, *item.writes]
        parents = {parent.as_posix() for path in paths for parent in Path(path).parents[:-1]}
        for path in sorted(parents):
            entry = project.tree.entry(path)
            if entry and not entry.is_folder and project.root / path not in leaving:
                problem = entry.problem or "this file is where a folder must go"
                yield f"{shown(project.root / path)}: {problem}."
        for path in paths:
            file = project.root / path
            if os.path.lexists(file) and file not in leaving:
                check_destinations(target_items, [path])
                if item.result != "refreshed" and not path.endswith(f"/{RECORD_FILE}"):
                    yield f"{shown(file)} exists, and importing {item.email.key} would overwrite it."


def _project_files(
    target_items: TargetItems, items: Sequence[ItemImport], given: set[Path]
) -> dict[str, bytes]:
    """What the project lacks, and a mark in each folder whose leftovers lint would take for a broken item."""
    project = target_items.project
    is_new = not os.path.lexists(project.root / CONFIG_FILE)
    wanted = project_files(project, example=False) if any(item.writes for item in items) else {}
    files = {path: text.encode() for path, text in wanted.items() if not os.path.lexists(project.root / path)}
    leaving = {source for item in items for source in item.moves.values()}
    imported = {item.folder for item in items}
    for folder in project.listing(target_items.target).folders.values():
        path = project.root / folder.path
        stays_an_item = any(
            project.root / file not in leaving for file in (*folder.files.values(), *folder.sources)
        )
        was_searched = not given.isdisjoint((path, *path.parents)) or any(path in p.parents for p in given)
        if folder.path in imported or stays_an_item or path.is_symlink() or not (is_new or was_searched):
            continue
        if _keeps_anything(path, leaving) and not os.path.lexists(path / IGNORE_FILE):
            files[f"{folder.path}/{IGNORE_FILE}"] = _IGNORE_TEXT
    return files


def _projects_below(project: Project) -> Iterator[str]:
    """A warning if a new project here would hide one in a subfolder, which commands and hooks now find."""
    options = ("--cached", "--others", "--exclude-standard", "--", project.from_top("."))
    for name in project.repository.paths("ls-files", *options) if project.repository else ():
        if name.endswith(f"/{CONFIG_FILE}"):
            folder = shown((project.top / name).parent)
            yield (
                f"this starts a second project above the one in {folder}, and commands run here will "
                f"no longer find that one. To import into it instead, run this command in {folder}."
            )


def _keeps_anything(folder: Path, leaving: set[Path]) -> bool:
    """Whether anything but clutter stays in `folder`. A subfolder goes only if the import empties it."""

    def stays(path: Path) -> bool:
        if path.is_symlink() or not path.is_dir():
            return path not in leaving
        children = list(path.iterdir())
        return not children or any(map(stays, children))

    return any(stays(child) for child in folder.iterdir() if not is_clutter(child.name))


def _gone(target_items: TargetItems, copies: Copies, imported: set[Key], given: set[Path]) -> dict[str, Path]:
    origins = {key: copies.origin(key) for key in copies.records.keys() - imported}
    return {
        target_items.folders[key].path: origin
        for key, origin in sorted(origins.items())
        if not given.isdisjoint(origin.parents) and not origin.exists()
    }
