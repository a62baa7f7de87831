"""Lists the files under the given paths that may belong to an email, and says why the others do not."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from proofpost.importing.emails import read_json, read_text
from proofpost.importing.names import JSON, SUBJECT, UNKNOWN, is_generic, split_name
from proofpost.project.config import CONFIG_FILE
from proofpost.util.limits import FILE_BYTES

NO_EMAIL = "not an email"
NEEDS_ITS_ENGINE = (
    "a template in a language that the provider cannot run; if it is an email, import its output"
)

_DEPENDENCIES = {"node_modules", "bower_components", "vendor", "venv", "site-packages", "__pycache__"}
_OTHER_ENGINE = re.compile(
    r"\.(?:erb|haml|slim|(?:blade|html?|te?xt)\.php|phtml|twig|latte|j2|jinja2?|mako|njk|ejs|pug|jade"
    r"|cshtml|razor|ftlh?|vm|jsp|h?eex|gohtml)\Z",
    re.I,
)
_HTML_TAG = re.compile(
    r"<!doctype html|</(?:html|body|table|div|p|a|h[1-6]|span|b|strong)>|<(?:br|p)\b", re.I
)
_MESSAGE = re.compile(r"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?MIME-Version:", re.I)


class File(NamedTuple):
    path: Path
    stem: str
    role: str


def walk(folder: Path, skip: Mapping[Path, str], left: dict[Path, str]) -> Iterator[File]:
    """The files in and below `folder`. What is passed over is added to `left`, with the reason."""
    try:
        children = sorted(folder.iterdir())
    except OSError as error:
        left[folder] = f"cannot be read: {error.strerror}"
        return
    for path in children:
        if path.name.startswith((".", "__MACOSX")):
            continue
        if path in skip:
            left[path] = skip[path]
        elif path.is_symlink() or not path.is_dir():
            yield from look_at(path, left)
        elif path.name in _DEPENDENCIES:
            left[path] = "installed packages"
        elif os.path.lexists(path / CONFIG_FILE) or os.path.lexists(path / ".git"):
            left[path] = "another project or repository"
        else:
            yield from walk(path, skip, left)


def look_at(path: Path, left: dict[Path, str]) -> Iterator[File]:
    """Yields the file if it may belong to an email, and otherwise adds it to `left`."""
    stem, role = split_name(path.name) or ("", None)
    if role in ("text", UNKNOWN) and path.parent.name.lower() == "subjects":
        role = SUBJECT
    if path.is_symlink():
        left[path] = "a symbolic link; import what it leads to"
    elif role is None or not path.is_file():
        left[path] = NEEDS_ITS_ENGINE if _OTHER_ENGINE.search(path.name) else NO_EMAIL
    elif not os.access(path, os.R_OK):
        left[path] = "cannot be read: Permission denied"
    elif path.stat().st_size > FILE_BYTES:
        left[path] = f"larger than {FILE_BYTES:,} bytes"
    elif role := _role_by_content(path, stem) if role == UNKNOWN else role:
        yield File(path, stem, role)
    else:
        left[path] = NO_EMAIL


def _role_by_content(path: Path, stem: str) -> str | None:
    text = read_text(path)
    if "\0" in text or text.startswith("#!"):
        return None
    if text.lstrip().startswith("{") and isinstance(read_json(path), dict):
        return JSON
    if _MESSAGE.match(text[:10_000]):
        return "email_rfc822"
    if _HTML_TAG.search(text):
        return "html"
    return "text" if is_generic(stem) or "{{" in text else None
