"""Adds to the staged files the bodies that `import --copy` wrote and Git ignores."""

from __future__ import annotations

from contextlib import suppress

from proofpost.project.build_record import read_build_record
from proofpost.project.layout import BODY_FILES
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.project.working_tree import WorkingTree


def with_ignored_copies(staged: Project) -> Project:
    """Such a body can never be staged, so the working folder's stands in for it."""
    wanted: dict[str, str] = {}
    for target in staged.config.targets:
        for folder in staged.listing(target).folders.values():
            has_body = not BODY_FILES.keys().isdisjoint(folder.files)
            record = None if has_body else read_build_record(staged.tree, folder.record)
            if record and record.copied_from:
                paths = (f"{folder.path}/{name}" for name in BODY_FILES.values())
                wanted |= {staged.from_top(path): path for path in paths}
    if not wanted:
        return staged
    repository = staged.require_git("--staged")
    places = {path.rsplit("/", 2)[0] for path in wanted}
    ignored = repository.paths("ls-files", "--others", "--ignored", "--exclude-standard", "--", *places)
    working, files = WorkingTree(staged.root, staged.top, repository), {}
    for path in filter(None, map(wanted.get, ignored)):
        with suppress(Unreadable):
            files[path] = working.read(path)
    return staged.with_files(files)
