"""Finds the emails that a project lacks. Its own files, and folders that it passes over, are left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from proofpost.importing.find import Found, find_emails
from proofpost.importing.names import MJML
from proofpost.model.version import BODIES, KINDS
from proofpost.project.config import CONFIG_FILE
from proofpost.project.layout import IGNORE_FILE, METADATA
from proofpost.providers.target_items import TargetItems
from proofpost.scaffold.files import SCHEMA_FOLDER
from proofpost.util.progress import Progress

ALREADY_AN_ITEM = "already in the project"


def find_new_emails(
    target_items: TargetItems, paths: Sequence[Path], progress: Progress, *, copy: bool
) -> Found:
    """The emails in `paths`, apart from the project's own files."""
    project = target_items.project
    skip = {} if copy else _ignored_folders(target_items, paths)
    skip |= {project.root / name: "proofpost's own settings" for name in (SCHEMA_FOLDER, CONFIG_FILE)}
    for target in project.config.targets:
        skip |= _marked_folders(project.root / target.path, paths)
        for key, folder in project.listing(target).folders.items():
            has_content = folder.sources or folder.record or not folder.files.keys().isdisjoint(BODIES)
            if has_content and (METADATA in folder.files or folder.record or key.kind == "snippet"):
                skip[(project.root / folder.path).resolve()] = ALREADY_AN_ITEM
    found = find_emails(paths, target_items.provider, skip=skip, progress=progress)
    return _without_sources(found) if copy else found


def _marked_folders(target_folder: Path, paths: Sequence[Path]) -> dict[Path, str]:
    """Those that proofpost is to pass over, such as a web application's, unless a path leads into one."""
    marked = {
        mark.parent.resolve() for kind in KINDS for mark in target_folder.glob(f"{kind}s/*/{IGNORE_FILE}")
    }
    given = {each for path in paths for each in (path.resolve(), *path.resolve().parents)}
    return dict.fromkeys(marked - given, f"it has a {IGNORE_FILE}; name the folder itself to import it")


def _without_sources(found: Found) -> Found:
    """MJML beside its HTML has been compiled by the team's own builder, whose output is what to copy."""
    emails, left = [], dict(found.left)
    for email in found.emails:
        files = dict(email.files)
        if "html" in files and MJML in files:
            left[files.pop(MJML)] = "the source of the HTML that is copied"
        emails.append(replace(email, files=files))
    return replace(found, emails=emails, left=left)


def _ignored_folders(target_items: TargetItems, paths: Sequence[Path]) -> dict[Path, str]:
    """The folders that Git ignores, such as a builder's output, unless the search begins in one."""
    repository, given = target_items.project.repository, [path.resolve() for path in paths]
    ignored = repository.paths("ls-files", "-oi", "--directory", "--exclude-standard") if repository else []
    folders = {target_items.project.top / name for name in ignored if name.endswith("/")}
    wanted = folders.intersection(each for path in given for each in (path, *path.parents))
    reason = "ignored by Git; name the folder itself to import it"
    return {folder: reason for folder in folders if wanted.isdisjoint((folder, *folder.parents))}
