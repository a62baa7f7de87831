"""Makes the source of a new item that extends a layout."""

from __future__ import annotations

import json
import re
import textwrap

from proofpost.errors import UsageError
from proofpost.project.decode import decode
from proofpost.project.project import Project
from proofpost.project.selection import project_path
from proofpost.project.tree import Unreadable
from proofpost.util.wording import quoted

_BLOCK = re.compile(r"\[%[-+]?\s*block\s+(\w+)[^%]*%\]\s*(\[%[-+]?\s*endblock)?")
_REQUIRED_BLOCK = re.compile(r"\[%[-+]?\s*block\s+(\w+)\s+(?:scoped\s+)?required\b")
_USUAL_BLOCKS = ("body", "content", "main")


def source_from_layout(project: Project, name: str, body: str) -> tuple[str, str]:
    """The source's file name and text, with `body` in the layout's main block."""
    path, text = _read_layout(project, name)
    blocks = {match[1]: match[2] is not None for match in _BLOCK.finditer(text)}
    if not blocks:
        raise UsageError(f"{path} has no block to fill", "Add `[% block body %][% endblock %]` to it.")
    # Without a usual name, it is the last empty block: the title and the styles come before the body.
    block = max(reversed(blocks), key=lambda block: (block in _USUAL_BLOCKS, blocks[block]))
    is_mjml = path.lower().endswith(".mjml")
    if is_mjml:
        body = f"<mj-text>\n{textwrap.indent(body, '  ')}</mj-text>\n"
        before = text[: text.index(next(m[0] for m in _BLOCK.finditer(text) if m[1] == block))]
        for parent in ("mj-column", "mj-section"):
            if len(re.findall(rf"<{parent}[\s>]", before)) <= before.count(f"</{parent}>"):
                body = f"<{parent}>\n{textwrap.indent(body, '  ')}</{parent}>\n"
    extends = json.dumps(path, ensure_ascii=False)
    required = (each for each in _REQUIRED_BLOCK.findall(text) if each != block)
    others = "".join(f"[% block {each} %][% endblock %]\n" for each in required)
    source = f"[% extends {extends} %]\n{others}[% block {block} %]\n{body}[% endblock %]\n"
    return "source.mjml" if is_mjml else "source.html", source


def _read_layout(project: Project, name: str) -> tuple[str, str]:
    """`name` is a path from here or from the project root, or the name of a file in layouts/."""
    for path in (
        project_path(project, name),
        name,
        *(f"layouts/{name}{end}" for end in ("", ".html", ".mjml")),
    ):
        entry = project.tree.entry(path)
        if entry is None or entry.is_folder:
            continue
        try:
            source, finding = (None, None) if entry.problem else decode(path, project.tree.read(path))
        except Unreadable as error:
            raise UsageError(f"{path}: {error}") from error
        if source is None:
            raise UsageError(f"{path}: {finding.message if finding else entry.problem}")
        return path, source.text
    hint = "Give its path, such as layouts/base.html. A layout is a file that has a `[% block body %]`."
    raise UsageError(f"there is no layout {quoted(name)}", hint)
