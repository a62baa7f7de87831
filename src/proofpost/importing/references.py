"""Finds what names a file by its path, since moving that file would break it without a word."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from proofpost.importing.emails import read_text, shown
from proofpost.importing.names import is_generic
from proofpost.project.project import Project
from proofpost.util.wording import listed, quoted

_INCLUDE = re.compile(r"""<mj-include\b[^<>]*?\bpath\s*=\s*["']([^"']+)""")


def mentions_of(project: Project, moved: Collection[Path]) -> Iterator[str]:
    """A warning about the files in Git that name a moved file, as Terraform or an application's code does."""
    if project.repository is None or not moved:
        return
    # A name such as index.html is mentioned everywhere, so its folder must be mentioned too.
    names = {f"{path.parent.name}/{path.name}" if is_generic(path.stem) else path.name for path in moved}
    by_last_word: dict[str, list[str]] = defaultdict(list)
    for name in names:
        by_last_word[re.split(r"[^\w.-]", name)[-1]].append(name)
    options = ("--no-color", "--no-line-number", "--no-column", "--untracked", "-z", "-I", "-i", "-E")
    _, output, _ = project.repository.execute("grep", *options, r"\.(html?|txt|eml|mjml)")
    leaving, users = set(moved), set()
    for match in re.finditer(r"([^\0]+)\0(.*)\n", os.fsdecode(output)):
        user, line = project.top / match[1], match[2]
        possible = (name for word in re.findall(r"[\w.-]+", line) for name in by_last_word.get(word, ()))
        if user not in leaving and user.suffix != ".md" and any(name in line for name in possible):
            users.add(user)
    if users:
        yield (
            f"a moved file is named in {listed(map(shown, sorted(users)))}. Whatever reads it there will no "
            "longer find it, so change the path, or remove that step."
        )


def includes_to_change(project: Project, source: Path) -> Iterator[str]:
    """An <mj-include> is relative to its file. One from the project root works in any item's folder."""
    for written in dict.fromkeys(_INCLUDE.findall(read_text(source))):
        new = Path(os.path.relpath(source.parent / written, project.root)).as_posix()
        if new != os.path.normpath(written).replace(os.sep, "/"):
            yield f"in each source.mjml, change the <mj-include> path {quoted(written)} to {quoted(new)}"
