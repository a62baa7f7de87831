"""Checks each item of one target, and reuses the cached result of an item that has not changed."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from proofpost.linting.cache import Cache, ItemResult, digest_of
from proofpost.linting.registry import apply_severities, expand_groups, name_fault
from proofpost.linting.translation_drift import names_of
from proofpost.model import common_rules
from proofpost.model.findings import SEVERITIES, Finding
from proofpost.model.version import Key, SnippetUses
from proofpost.project.contract_files import contract_files
from proofpost.project.items import Item, RawFiles, build_item, read_files
from proofpost.providers.base import CheckContext
from proofpost.providers.target_items import TargetItems
from proofpost.util import limits

# Stands for the list of all snippet ids among the things that a check asked about. No folder has this name.
_ALL_IDS = "/"
# Below this many items to check, starting processes costs more than it saves.
_WORTH_FORKING = 150


def check_items(
    target_items: TargetItems, keys: Sequence[Key], translated: Collection[Key], *, use_cache: bool
) -> dict[Key, ItemResult]:
    """The results of the `translated` items also have the names that their tags use."""
    cache = Cache(target_items.project, target_items.target) if use_cache else None
    earlier = cache.load() if cache else {}
    checker = _Checker(target_items, earlier if cache else None, translated)
    uncached = sum(target_items.folders[key].path not in earlier for key in keys)
    # With the optional groups, an item takes about ten times as long to check.
    effort = uncached * (10 if checker.selected else 1)
    if effort >= _WORTH_FORKING and not target_items.project.revision:
        from proofpost.util.processes import map_in_processes

        # The first check imports modules and compiles patterns, which the other processes then inherit.
        results = [checker.check(keys[0]), *map_in_processes(checker.check, keys[1:])]
    else:
        results = list(map(checker.check, keys))
    checked = dict(zip(keys, results, strict=True))
    by_path = {target_items.folders[key].path: result for key, result in checked.items()}
    if cache and by_path != earlier:
        cache.save(by_path)
    return checked


class _Checker:
    """Checks items. It also hands snippets to the checks, and records which ones a result depends on."""

    def __init__(
        self, target_items: TargetItems, earlier: Mapping[str, ItemResult] | None, translated: Collection[Key]
    ) -> None:
        self._items, self._earlier, self._translated = target_items, earlier, translated
        config = target_items.project.config
        self.selected = frozenset(expand_groups(config.select) - expand_groups(config.ignore))
        self._context = CheckContext(config, target_items.target, self)
        self._digests: dict[str, str] = {}
        self._requested: dict[str, str] = {}

    def get(self, snippet_id: str) -> Item | None:
        self._requested[snippet_id] = self._snippet_digest(snippet_id)
        return self._items.get(snippet_id)

    def ids(self) -> Collection[str]:
        self._requested[_ALL_IDS] = self._snippet_digest(_ALL_IDS)
        return self._items.ids()

    def check(self, key: Key) -> ItemResult:
        with suppress(MemoryError):
            return self._check(key)
        path, hint = self._items.folders[key].path, "Use fewer tags, or less sample data."
        finding = common_rules.UNREADABLE_FILE.on(path, "there is not enough memory to check this item", hint)
        # No files have this digest, so the next run tries again.
        return ItemResult("", {}, (finding,), SnippetUses(frozenset(), computed=True))

    def _check(self, key: Key) -> ItemResult:
        folder, provider = self._items.folders[key], self._items.provider
        files = read_files(self._items.project.tree, folder)
        contract = contract_files(self._items.project, folder.contract)
        # Without a cache, nothing would read the digest.
        digest = "" if self._earlier is None else digest_of(folder, {**files, **contract})
        old = self._earlier.get(folder.path) if self._earlier else None
        needs_names = key in self._translated
        if (
            old
            and old.digest == digest
            and (old.names is not None) == needs_names
            and self._snippets_unchanged(old)
        ):
            return old
        self._requested = {}
        item = build_item(folder, files, provider.schemas[key.kind])
        findings = _limit_per_file(
            apply_severities(self._findings(item, contract), self._context.config, ignored_rules(item))
        )
        names = sorted(names_of(item, provider)) if needs_names else None
        return ItemResult(digest, self._requested, findings, provider.uses(provider.version(item)), names)

    def _snippets_unchanged(self, result: ItemResult) -> bool:
        return all(self._snippet_digest(name) == digest for name, digest in result.snippet_digests.items())

    def _findings(self, item: Item, contract: RawFiles) -> Iterator[Finding]:
        yield from item.findings
        for index, name in enumerate(ignored_rules(item)):
            if item.metadata_file and (fault := name_fault(name, silenced=True)):
                yield item.metadata_file.finding(common_rules.UNKNOWN_RULE, ("lint", "ignore", index), *fault)
        # A file with conflict markers is not a valid template, so other findings in it would be noise.
        unmerged = {f.path for f in item.findings if f.rule == common_rules.MERGE_CONFLICT.name}
        provider = self._items.provider
        findings = [f for f in provider.check(item, self._context) if f.path not in unmerged]
        if self.selected and not unmerged:
            from proofpost.linting.quality.check import check_quality

            # Drop the ignored findings first, or one could hide an optional rule's finding at its place.
            findings = list(apply_severities(findings, self._context.config, ignored_rules(item)))
            selected = self.selected - expand_groups(ignored_rules(item))
            findings = check_quality(item, provider, self._context, selected, findings)
        yield from findings
        if contract and not unmerged:
            from proofpost.contracts.check import check_contract

            use = provider.data_use(item, self._context)
            yield from check_contract(self._items.project, item, contract, use)

    def _snippet_digest(self, name: str) -> str:
        if name not in self._digests:
            if folder := self._items.folders.get(Key("snippet", name)):
                self._digests[name] = digest_of(folder, read_files(self._items.project.tree, folder))
            else:
                ids = self._items.ids() if name == _ALL_IDS else ()
                self._digests[name] = hashlib.sha256(ascii(ids).encode()).hexdigest()[:32]
        return self._digests[name]


def ignored_rules(item: Item) -> list[str]:
    return list(item.metadata.get("lint", {}).get("ignore", ()))


def _limit_per_file(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Keeps at most FINDINGS_PER_FILE for a file, the most severe first, so that the exit code holds."""
    by_file: dict[str, dict[Finding, None]] = defaultdict(dict)
    for finding in findings:
        by_file[finding.path][finding] = None
    kept: list[Finding] = []
    for group in by_file.values():
        ranked = sorted(group, key=lambda f: (SEVERITIES.index(f.severity), f.line, f.column))
        shown = ranked[: limits.FINDINGS_PER_FILE]
        if hidden := len(ranked) - len(shown):
            at_least = "At least " if len(ranked) >= limits.FINDINGS_PER_CHECK else ""
            more = f"{at_least}{hidden:,} more findings in this file are not shown."
            shown[-1] = replace(shown[-1], hint=f"{shown[-1].hint} {more}".strip())
        kept += shown
    return tuple(kept)
