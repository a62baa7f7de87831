"""Describes one open file: the item that it belongs to, its role there, and the tag at a place in it."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

from proofpost.lsp.dependencies import Dependencies
from proofpost.lsp.includes import Include, includes_in
from proofpost.lsp.open_project import OpenProject
from proofpost.model.source import Fragment, Source
from proofpost.model.version import Key
from proofpost.project.items import Item
from proofpost.project.layout import BODY_FILES, METADATA, SAMPLE, Folder
from proofpost.providers.cursor import Cursor
from proofpost.providers.target_items import TargetItems

LAYOUTS = "layouts"
# A snippet or layout gets its data from the items that use it, which may be thousands.
_MOST_RELATED = 20


@dataclass(frozen=True)
class FileView:
    """`source` is the editor's text, with its path from the project root."""

    dependencies: Dependencies
    source: Source

    @property
    def items(self) -> TargetItems:
        return self.dependencies.items

    @cached_property
    def key(self) -> Key | None:
        key = self.dependencies.key_at(self.source.path)
        return key if key in self.items.folders else None

    @cached_property
    def role(self) -> str:
        """The file's role in its item, as in `Folder.files`, or nothing."""
        files = self.items.folders[self.key].files if self.key else {}
        return next((role for role, path in files.items() if path == self.source.path), "")

    @property
    def is_sample(self) -> bool:
        return self.role.startswith(SAMPLE)

    @property
    def is_build_file(self) -> bool:
        path = self.source.path
        return path in self.dependencies.build_files or path.startswith(f"{LAYOUTS}/")

    @cached_property
    def related(self) -> list[Item]:
        """The items whose data reaches this file: its own, and then those that use it."""
        own = [self.key] if self.key else []
        others = [] if self.is_sample else sorted(self.dependencies.affected([self.source.path]) - {*own})
        with_data = (key for key in others if _has_data(self.items.folders[key]))
        return [self.items.load(key) for key in [*own, *with_data][:_MOST_RELATED]]

    def include_at(self, offset: int) -> Include | None:
        includes = includes_in(self.source) if self.is_build_file else ()
        return next((each for each in includes if each.start <= offset <= each.end), None)

    def included(self, include: Include) -> Source | None:
        return self.dependencies.read_first(include.paths)

    def cursor_at(self, offset: int) -> Cursor | None:
        """What may be written at an offset, if that is in a tag. The result's offsets are into the file."""
        provider, text = self.items.provider, self.source.text
        if self.key and self.role in (METADATA, "email_rfc822"):
            item = self.items.load(self.key, samples=False)
            own = [each for each in provider.texts(item) if each.path == self.source.path]
            for fragment in own:
                if isinstance(fragment, Fragment) and (cursor := self._in_fragment(fragment, offset)):
                    return cursor
            if own or (self.role == METADATA and item.metadata_file):
                return None
            # The file does not parse just now, so only the cursor's line is read.
            start = self.source.line_span(self.source.line(offset))[0]
            text = " " * start + text[start:]
        elif self.role not in BODY_FILES and not self.is_build_file:
            return None
        return provider.cursor(text, offset)

    def _in_fragment(self, fragment: Fragment, offset: int) -> Cursor | None:
        length, locate = len(fragment.text), fragment.locate
        if fragment.encode is None or not locate(0) <= offset <= locate(length):
            return None
        cursor = self.items.provider.cursor(fragment.text, bisect_left(range(length), offset, key=locate))
        return cursor and cursor._replace(start=min(locate(cursor.start), offset), end=locate(cursor.end))


def _has_data(folder: Folder) -> bool:
    return bool(folder.contract) or any(role.startswith(SAMPLE) for role in folder.files)


def view_of(project: OpenProject, path: str) -> FileView | None:
    """The file under the first target that has or reads it."""
    views = [FileView(dependencies, project.source(path)) for dependencies in project.targets.values()]
    fitting = (view for view in views if view.key or path in view.dependencies.build_files)
    return next(fitting, views[0] if views else None)
