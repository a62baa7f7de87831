"""Builds one item in one language, in memory: Jinja, then MJML, CSS and text."""

from __future__ import annotations

import json
import posixpath
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from proofpost.building.errors import BuildError
from proofpost.building.html.problems import Problem, TransformError
from proofpost.building.inputs import ABSENT, Inputs
from proofpost.building.jinja.render import Renderer
from proofpost.building.origins import Origins
from proofpost.building.plan import (
    OUTPUT_ROLES,
    PlannedItem,
    Recipe,
    recipe_for,
    recorded_outputs,
    snippet_has_text,
    takes_both_parts,
)
from proofpost.building.translations.extension import use_translator
from proofpost.building.translations.locales import source_locale
from proofpost.building.translations.rules import MISSING_TRANSLATION
from proofpost.building.translations.translator import Translator
from proofpost.model import common_rules
from proofpost.model.build_rules import BUILD_FAILURE
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.model.version import Version
from proofpost.project.build_record import RECORD_FILE, BuildRecord, BuildWarning, file_digest
from proofpost.project.decode import decode
from proofpost.project.items import conflict_marker
from proofpost.project.jsonfile import parse_json
from proofpost.project.layout import METADATA, SOURCE_FILES
from proofpost.project.tree import Unreadable
from proofpost.providers.target_items import TargetItems
from proofpost.util import limits
from proofpost.util.wording import listed, quoted

if TYPE_CHECKING:
    from proofpost.building.translations.catalogue import Message


class Built(NamedTuple):
    """The text of each file by name. After a failure there are no files, and `findings` has errors."""

    files: Mapping[str, str]
    record: BuildRecord
    findings: tuple[Finding, ...]
    messages: Sequence[Message]


class Builder:
    """Builds the items of one target, and writes nothing. It does not notice a later save."""

    def __init__(self, target_items: TargetItems, inputs: Inputs | None = None) -> None:
        self.target_items = target_items
        self.inputs = inputs or Inputs(target_items.project)
        self.renderer = Renderer(target_items.provider)
        self.has_text = cache(partial(snippet_has_text, target_items, target_items.project.config))

    def build(self, planned: PlannedItem) -> Built:
        config = self.target_items.project.config
        recipe = recipe_for(self.target_items, config, planned)
        folder = planned.folder
        has_own_text = folder and "text" in folder.files and config.build.text and not recipe.make_text
        if folder and has_own_text and not recorded_outputs(self.target_items.project.tree, folder):
            # With the record lost, a text part counts as built if a build makes the same.
            afresh = recipe_for(self.target_items, config, planned._replace(folder=None))
            built = _ItemBuild(self, planned, recipe._replace(make_text=afresh.make_text)).run()
            if built.record.outputs.get("content.txt") == self.inputs.digest(folder.files["text"]):
                return built
        return _ItemBuild(self, planned, recipe).run()


class _ItemBuild:
    """Builds one item, and notes the digest of each file that it reads."""

    def __init__(self, builder: Builder, planned: PlannedItem, recipe: Recipe) -> None:
        self._builder, self._planned, self._recipe = builder, planned, recipe
        self._provider = builder.target_items.provider
        self._catalogue = builder.inputs.catalogue(planned.locale) if planned.locale else None
        self._translator = Translator(self._catalogue, self._provider)
        self._digests: dict[str, str] = {}
        self._sources: dict[str, Source] = {}
        self._rendered: dict[str, str] = {}
        self._snippet_texts: dict[str, bool] = {}
        self._warnings: list[BuildWarning] = []

    def run(self) -> Built:
        planned, translator = self._planned, self._translator
        try:
            files, errors = self._files(), tuple(translator.errors)
        except BuildError as error:
            files, errors = {}, (*translator.errors, *error.findings, *translator.warnings)
        files = {} if errors else {name: text.rstrip("\n") + "\n" for name, text in files.items()}
        if planned.locale:
            self._digests[planned.locale.path] = translator.digest
        record = BuildRecord(
            {name: file_digest(name, text.encode()) for name, text in files.items()},
            self._digests,
            self._recipe.settings,
            planned.locale.name if planned.locale else "",
            planned.source.key.id if planned.locale else "",
            translator.strings,
            self._snippet_texts,
            tuple(dict.fromkeys(self._warnings))[: limits.FINDINGS_PER_FILE],
        )
        return Built(files, record, errors, translator.messages)

    def _files(self) -> dict[str, str]:
        planned = self._planned
        self._require_buildable()
        locale = planned.locale or source_locale(self._builder.target_items.project.config)
        names = {
            "lang": locale.lang,
            "dir": locale.direction,
            "locale_suffix": locale.suffix if planned.locale else "",
        }
        self._builder.renderer.start(self._read, names)
        use_translator(self._builder.renderer.environment, self._translator)
        files = (
            {f"{planned.key.kind}.json": self._metadata()}
            if planned.locale and METADATA in planned.source.files
            else {}
        )
        for path in planned.html_sources:
            files.update(self._html_and_text(path))
        for path in planned.text_sources:
            files["content.txt"] = self._render(self._require(path))
        for name, path in self._recipe.copies.items():
            files[name] = self._require(path).text
            message = "this part has no source, so each translation gets an untranslated copy of it"
            hint = f"Rename it to {name.replace('content', 'source')}, and mark its words with [% trans %]."
            if name not in ("content.html", "content.txt"):
                hint = f"Translate the copy in each translation's folder, and delete the {RECORD_FILE} there."
            self._warnings.append(BuildWarning(MISSING_TRANSLATION.name, path, 0, 0, message, hint))
        return files

    def _require_buildable(self) -> None:
        planned, path = self._planned, self._planned.source.sources[0]
        folders = filter(None, (planned.source, planned.folder))
        if errors := [found for folder in folders for found in folder.findings if found.severity == "error"]:
            raise BuildError(*errors)
        for sources in (planned.html_sources, planned.text_sources):
            if len(sources) > 1:
                message = f"{listed(map(posixpath.basename, sources))} are both sources of the same part"
                raise BuildError(common_rules.DUPLICATE_FILE.on(sources[0], message, "Remove one of them."))
        if planned.html_sources and planned.text_sources and not takes_both_parts(self._provider):
            message = f"a {self._provider.title} snippet has one body, and this one has two sources"
            raise BuildError(BUILD_FAILURE.on(planned.text_sources[0], message, "Remove one of them."))
        if self._catalogue and self._catalogue.fault:
            raise BuildError(self._catalogue.fault)
        if planned.id_is_taken:
            message = f"this item's translation needs the id {quoted(planned.key.id)}, which another item has"
            raise BuildError(BUILD_FAILURE.on(path, message, f"Rename {planned.path}, or remove it."))
        if planned.locale and planned.folder is None:
            own, reason = (
                self._provider.why_forbidden(key, Version({}), None)
                for key in (planned.source.key, planned.key)
            )
            if reason and not own:
                message = (
                    f"{self._provider.title} would not take its translation's id, {quoted(planned.key.id)}"
                )
                hint = f"Give {planned.source.path} a name short enough to add {planned.locale.suffix} to."
                raise BuildError(BUILD_FAILURE.on(path, message, hint))

    def _metadata(self) -> str:
        assert self._planned.locale
        path = self._planned.source.files[METADATA]
        file = parse_json(self._require(path))
        if isinstance(file, Finding):
            raise BuildError(file)
        if not isinstance(file.value, dict):
            raise BuildError(common_rules.SCHEMA.on(path, "this file must hold a JSON object"))
        metadata = self._translator.metadata(file.value, path)
        metadata.pop("pulled", None)
        if isinstance(name := metadata.get("name"), str) and name.strip():
            metadata["name"] = f"{name} {self._planned.locale.lang}"
        return json.dumps(metadata, indent=2, ensure_ascii=False)

    def _html_and_text(self, path: str) -> dict[str, str]:
        html, recipe = self._render(self._require(path)), self._recipe
        if not (recipe.inline_css or recipe.make_text or path.lower().endswith(".mjml")):
            return {"content.html": html}
        from proofpost.building.html.transform import transform

        try:
            result = transform(
                html,
                self._provider,
                path=path,
                read=self._included,
                inline_css=recipe.inline_css,
                text=recipe.make_text,
                snippet=self._planned.key.kind == "snippet",
                has_text=self._has_text,
            )
        except TransformError as error:
            places = ((self._place(path, each), each) for each in error.problems[: limits.FINDINGS_PER_FILE])
            raise BuildError(
                *(BUILD_FAILURE.at(*at, each.message, each.hint) for at, each in places)
            ) from error
        except Unreadable as error:
            raise BuildError(BUILD_FAILURE.at(*self._include_place(path), str(error))) from error
        for warning in result.warnings[: limits.FINDINGS_PER_FILE]:
            assert warning.rule
            source, start, end = self._place(path, warning)
            self._warnings.append(
                BuildWarning(warning.rule.name, source.path, start, end, warning.message, warning.hint)
            )
        return {"content.html": result.html, **({"content.txt": result.text} if result.text else {})}

    def _has_text(self, snippet_id: str) -> bool:
        return self._snippet_texts.setdefault(snippet_id, self._builder.has_text(snippet_id))

    def _included(self, path: str) -> str | None:
        self._last_included = path
        source = self._read(path)
        self._rendered[path] = self._render(source) if source else ""
        return self._rendered[path] if source else None

    def _include_place(self, path: str) -> tuple[Source, int, int]:
        """Where the file that was included last is named."""
        name = posixpath.basename(self._last_included)
        source = next((each for each in self._sources.values() if name in each.text), self._sources[path])
        start = source.text.find(name)
        return (source, start, start + len(name)) if start >= 0 else (source, 0, 0)

    def _place(self, path: str, problem: Problem) -> tuple[Source, int, int]:
        """Where in the sources a problem is, which a transform found in what Jinja made of them."""
        path = problem.path or path
        source, rendered = self._sources[posixpath.normpath(path)], self._rendered[path]
        if source.text.startswith(rendered):
            return source, problem.start, problem.end
        found = Origins(list(self._sources.values())).find(rendered, problem.start, problem.end)
        return (
            (found.text, found.start, found.end)
            if found and isinstance(found.text, Source)
            else (source, 0, 0)
        )

    def _render(self, source: Source) -> str:
        text = self._rendered[source.path] = self._builder.renderer.render(source)
        if "\0" in text or text.encode(errors="ignore").decode() != text:
            raise BuildError(
                BUILD_FAILURE.on(source.path, "this makes a character that a text file cannot hold")
            )
        return text

    def _require(self, path: str) -> Source:
        try:
            if source := self._read(path):
                return source
            raise Unreadable("this file does not exist")
        except Unreadable as error:
            raise BuildError(common_rules.UNREADABLE_FILE.on(path, str(error))) from error

    def _read(self, name: str) -> Source | None:
        path = name if ":" in name else posixpath.normpath(name)
        if path in self._sources:
            return self._sources[path]
        raw = self._builder.inputs.read(path)
        if raw is not None and self._is_built(path):
            raise Unreadable(f"{quoted(path)} is itself built; use its source")
        self._digests[path] = self._builder.inputs.digest(path) or ABSENT
        if raw is None:
            return None
        source, finding = decode(path, raw)
        if fault := conflict_marker(source) if source else finding:
            raise BuildError(fault)
        assert source
        if finding:
            self._warnings.append(BuildWarning(finding.rule, path, 0, 0, finding.message, finding.hint))
        self._sources[path] = source
        return source

    def _is_built(self, path: str) -> bool:
        """Reading a built file would make the result depend on the order of the builds."""
        folder, name = posixpath.split(path)
        if OUTPUT_ROLES.get(name) not in ("html", "text") or path in self._recipe.copies.values():
            return False
        return any(self._builder.inputs.digest(f"{folder}/{source}") != ABSENT for source in SOURCE_FILES)
