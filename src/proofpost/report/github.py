"""Formats workflow commands for GitHub Actions, such as the annotation of a finding."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

from proofpost.project.project import Project
from proofpost.util.wording import printable

_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = {**_IN_MESSAGE, **str.maketrans({":": "%3A", ",": "%2C"})}


def repository_path(project: Project, path: str) -> str:
    """Where GitHub shows a file of the project: from the repository's top, with links followed."""
    entry = project.tree.entry(path)
    return entry.link if entry and entry.link else project.from_top(path)


def workflow_command(name: str, message: str, **properties: object) -> str:
    pairs = ",".join(f"{key}={str(value).translate(_IN_PROPERTY)}" for key, value in properties.items())
    text = "\n".join(map(printable, message.split("\n")))
    return f"::{name}{' ' if pairs else ''}{pairs}::{text.translate(_IN_MESSAGE)}"


def annotation(finding: Mapping[str, Any]) -> str:
    """Annotate an entry of lint's JSON, which must have its path from the repository's top."""
    place = {"file": printable(finding["path"]), "line": finding["line"], "endLine": finding["end_line"]}
    # GitHub takes columns only within one line.
    if finding["line"] == finding["end_line"]:
        place |= {"col": finding["column"], "endColumn": finding["end_column"]}
    level = "notice" if finding["severity"] == "note" else finding["severity"]
    message = f"{finding['message']}\n{finding['hint']}".rstrip("\n")
    return workflow_command(level, message, **place, title=f"proofpost ({finding['rule']})")


def command_fence(text: str) -> tuple[str, str]:
    """The lines to print before and after `text`, so that the runner obeys nothing in it."""
    # No text holds its own digest, so this is as safe as a random token and keeps the output repeatable.
    token = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
    return f"::stop-commands::{token}", f"::{token}::"
