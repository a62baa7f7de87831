"""Finds the items of a target that depend on a file, and so must be checked when it changes."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial

from proofpost.building.inputs import Inputs
from proofpost.building.translations.locales import translated_locales
from proofpost.linting.engine import TargetLint
from proofpost.lsp.includes import includes_in
from proofpost.model.source import Source
from proofpost.model.version import KINDS, Key, SnippetUses
from proofpost.project.build_record import read_build_record
from proofpost.project.config import Target
from proofpost.project.contract_files import contract_files
from proofpost.project.decode import decode
from proofpost.project.layout import kind_path
from proofpost.project.project import Project
from proofpost.project.tree import Unreadable
from proofpost.providers.target_items import TargetItems


class Dependencies:
    """One target's items as the editor has them. A translation counts as the item that it is built from.

    Each change makes a new one, which takes over the caches of the `earlier` one, less the `changed` paths.
    """

    def __init__(
        self, project: Project, target: Target, earlier: Dependencies | None, changed: Collection[str]
    ):
        self.items = TargetItems(project, target)
        self._uses: dict[Key, SnippetUses] = earlier._uses if earlier else {}
        self._inputs_by_item: dict[Key, frozenset[str]] = earlier._inputs_by_item if earlier else {}
        self._names_by_file: dict[str, frozenset[str]] = earlier._names_by_file if earlier else {}
        for path in changed:
            self._names_by_file.pop(path, None)
        for key in filter(None, map(self.key_at, changed)):
            self._uses.pop(key, None)
            self._inputs_by_item.pop(key, None)

    @cached_property
    def _reader(self) -> Inputs:
        return Inputs(self.items.project)

    def read(self, path: str) -> Source | None:
        """A file's text, unless it is missing or a build would refuse to read it."""
        with suppress(Unreadable):
            raw = self._reader.read(path)
            return None if raw is None else decode(path, raw).source
        return None

    def read_first(self, paths: Iterable[str]) -> Source | None:
        return next(filter(None, map(self.read, paths)), None)

    def key_at(self, path: str) -> Key | None:
        """The item in whose folder a path lies, whether or not the item exists."""
        for kind in KINDS:
            prefix = f"{kind_path(self.items.target.path, kind)}/"
            name, slash, _ = path.removeprefix(prefix).partition("/")
            if slash and path.startswith(prefix):
                return Key(kind, name)
        return None

    def owners(self, paths: Iterable[str]) -> set[Key]:
        """The items whose folders hold these files."""
        return self._originals(filter(None, map(self.key_at, paths)))

    def affected(
        self, paths: Collection[str], built_uses: Mapping[Key, SnippetUses] | None = None
    ) -> set[Key]:
        """The items that hold or read one of these files, or use a snippet that does either.

        `built_uses` are those of items that were built in memory, and replace the ones in their files.
        """
        keys = {*filter(None, map(self.key_at, paths)), *self._readers(paths)}
        if any(key.kind == "snippet" for key in keys):
            keys = self.items.with_translations(keys)
            keys |= TargetLint(self.items, {}, (), {**self.uses(), **(built_uses or {})}).users_of(keys)
        return self._originals(keys)

    def _readers(self, paths: Collection[str]) -> set[Key]:
        """The items that are built from one of these files, or whose contract refers to one."""
        reaching, new = set(paths), set(paths)
        while new:
            new = {path for path, named in self.files_read.items() if not new.isdisjoint(named)} - reaching
            reaching |= new
        built = {key for key, reads in self._build_inputs.items() if not reaching.isdisjoint(reads)}
        return built | {key for key, folder in self.items.folders.items() if folder.contract in reaching}

    def uses(self) -> Mapping[Key, SnippetUses]:
        """The snippets that each item uses."""
        folders, provider = self.items.folders, self.items.provider
        for key in self._uses.keys() - folders.keys():
            del self._uses[key]
        for key in folders.keys() - self._uses.keys():
            self._uses[key] = provider.uses(provider.version(self.items.load(key, samples=False)))
        return self._uses

    @cached_property
    def build_files(self) -> Mapping[str, frozenset[str]]:
        """Every source, layout and catalogue, with the files that it names."""
        return self._follow_names(set().union(*self._build_inputs.values()), self._includes_of)

    @cached_property
    def files_read(self) -> Mapping[str, frozenset[str]]:
        """The `build_files`, and also every contract and every file that a contract refers to."""
        contracts = {folder.contract for folder in self.items.folders.values() if folder.contract}
        return {
            **self.build_files,
            **self._follow_names(contracts, partial(contract_files, self.items.project)),
        }

    def _follow_names(
        self, waiting: set[str], names_in: Callable[[str], Iterable[str]]
    ) -> dict[str, frozenset[str]]:
        """These files and all that they lead to, each with the files that it names."""
        found: dict[str, frozenset[str]] = {}
        while waiting:
            self._names_by_file.update(
                {path: frozenset(names_in(path)) for path in waiting - self._names_by_file.keys()}
            )
            found.update({path: self._names_by_file[path] for path in waiting})
            waiting = set().union(*(found[path] for path in waiting)) - found.keys()
        return found

    def _includes_of(self, path: str) -> list[str]:
        source = self.read(path)
        return [named for include in includes_in(source) for named in include.paths] if source else []

    @cached_property
    def _build_inputs(self) -> dict[Key, frozenset[str]]:
        """The files that each item is built from. Its build record adds those whose names are computed."""
        project = self.items.project
        keys = [key for key, folder in self.items.folders.items() if folder.sources]
        catalogues = [locale.path for locale in translated_locales(project.config)] if keys else []
        for key in keys - self._inputs_by_item.keys():
            folder = self.items.folders[key]
            record = read_build_record(project.tree, folder.record)
            self._inputs_by_item[key] = frozenset(
                [*folder.sources, *catalogues, *(record.inputs if record else ())]
            )
        return {key: self._inputs_by_item[key] for key in keys}

    def _originals(self, keys: Iterable[Key]) -> set[Key]:
        """The items that exist, with each translation replaced by the item that it is built from."""
        return {self.items.translations.get(key, key) for key in keys if key in self.items.folders}
