"""Finds the project root, starting from a folder in or above it."""

from __future__ import annotations

import re
from pathlib import Path

from proofpost.errors import UsageError
from proofpost.model.version import KINDS
from proofpost.project.config import CONFIG_FILE
from proofpost.project.git import Repository, find_top, git_is_installed
from proofpost.util.wording import listed

_ITEM_FILE = r"(?:template\.json|snippet\.json|message\.eml|content\.(?:html?|txt))"


def find_root(start: Path, *, look_below: bool = False) -> Path | None:
    """The nearest project at or above `start`. With `look_below`, else the only one in a subfolder.

    A hook run from the top needs that. Commands that reach an account leave it off: a wrong folder must fail.
    """
    top = find_top(start)
    upward = [folder for folder in (start, *start.parents) if top is None or folder.is_relative_to(top)]
    if configured := next((folder for folder in upward if (folder / CONFIG_FILE).exists()), None):
        return configured
    # A web application has a templates/ folder too, so one with real items in it comes first.
    if bare := next((folder for folder in upward if _holds_items(folder)), None):
        return bare
    if look_below and top and git_is_installed() and (below := _only_project_below(start)):
        return below
    return start if any((start / f"{kind}s").is_dir() for kind in KINDS) else None


def _holds_items(folder: Path) -> bool:
    for kind in KINDS:
        try:
            items = (folder / f"{kind}s").iterdir()
            if any(re.fullmatch(_ITEM_FILE, file.name, re.I) for item in items for file in item.glob("*")):
                return True
        except OSError:
            continue
    return False


def _only_project_below(start: Path) -> Path | None:
    paths = Repository(start).paths("ls-files", "--cached", "--others", "--exclude-standard")
    for pattern in (re.escape(CONFIG_FILE), rf"(?:templates|snippets)/[^/]+/{_ITEM_FILE}"):
        roots = sorted({match[1] for path in paths if (match := re.fullmatch(f"(.+)/{pattern}", path))})
        if len(roots) > 1:
            raise UsageError(f"there are several projects here: {listed(roots)}", "Choose one with -C DIR.")
        if roots:
            return start / roots[0]
    return None
