"""Finds where a source or layout names another file, even in a tag that is half typed."""

from __future__ import annotations

import posixpath
import re
from typing import NamedTuple

from proofpost.building.jinja.outline import COMMENT_START
from proofpost.model.source import Source

_INCLUDE = re.compile(
    r"""(?:\[%[-+]?\s*(?:extends|include|import|from)\s*|(?P<mjml><mj-include\b[^<>]{0,200}?\bpath\s*=\s*))"""
    r"""["'](?P<path>[^"'\n%<>\[\]]*)"""
)


class Include(NamedTuple):
    """A written path, and the files that it may stand for, in the order in which a build tries them."""

    start: int
    end: int
    paths: tuple[str, ...]


def includes_in(source: Source) -> list[Include]:
    found = []
    for match in _INCLUDE.finditer(without_comments(source.text)):
        written, start = match["path"].rstrip(), match.start("path")
        paths = [written]
        if match["mjml"]:
            name = written if written.endswith((".mjml", ".html", ".css")) else f"{written}.mjml"
            paths = [posixpath.join(posixpath.dirname(source.path), name), name]
        found.append(Include(start, start + len(written), tuple(map(posixpath.normpath, paths))))
    return found


def without_comments(text: str) -> str:
    """A source's text with spaces in place of its `[# #]` comments."""
    head, end, tail = text.rpartition("#]")
    return (
        re.sub(rf"(?s){COMMENT_START.pattern}.*?#\]", lambda comment: " " * len(comment[0]), head + end)
        + tail
    )
