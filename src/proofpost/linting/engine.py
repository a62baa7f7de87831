"""Lints a project: checks each item, adds the findings that span items, and reports the selected ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from proofpost.linting.check_items import check_items, ignored_rules
from proofpost.linting.registry import apply_severities, check_config
from proofpost.linting.translated_snippets import untranslated_snippets
from proofpost.linting.translation_drift import Group, check_drift, translation_groups
from proofpost.model import common_rules
from proofpost.model.findings import Finding, has_errors
from proofpost.model.version import KINDS, Key, SnippetUses
from proofpost.project.config import Config, Target
from proofpost.project.layout import kind_path
from proofpost.project.project import Project
from proofpost.providers.target_items import TargetItems, locale_suffix
from proofpost.util.wording import nearest, quoted


@dataclass(frozen=True)
class LintReport:
    """Findings in order of file and position, and how many items were checked.

    `_arguments` are those that a hint must add to `proofpost lint` for it to see the same files.
    """

    findings: tuple[Finding, ...]
    templates: int
    snippets: int
    _arguments: str = field(default="", repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is no error."""
        return not has_errors(self.findings)


@dataclass(frozen=True)
class TargetLint:
    """The findings and snippet uses of one target, by item. `general` findings belong to no item."""

    target_items: TargetItems
    findings: Mapping[Key, tuple[Finding, ...]]
    general: tuple[Finding, ...]
    uses: Mapping[Key, SnippetUses]

    def users_of(self, keys: Collection[Key]) -> set[Key]:
        """The items that use any snippet among `keys`, directly, through others or by a computed id."""
        users: dict[str, list[Key]] = defaultdict(list)
        for key, uses in self.uses.items():
            for snippet_id in uses.ids:
                users[snippet_id].append(key)
        snippets = [key for key in keys if key.kind == "snippet"]
        computing = {key for key, uses in self.uses.items() if uses.computed and snippets}
        return computing | _reachable(snippets, lambda key: users[key.id] if key.kind == "snippet" else ())

    def needs_of(self, keys: Collection[Key]) -> set[Key]:
        """The snippets that `keys` use, directly or through others. A computed id may need any."""
        needed = _reachable(
            keys, lambda key: (Key("snippet", name) for name in self.uses.get(key, SnippetUses()).ids)
        )
        if any(self.uses[key].computed for key in (*keys, *needed) if key in self.uses):
            needed.update(key for key in self.uses if key.kind == "snippet")
        return needed


def _reachable(start: Iterable[Key], neighbours: Callable[[Key], Iterable[Key]]) -> set[Key]:
    """All that can be reached from `start` in one step or more."""
    reached: set[Key] = set()
    waiting = list(start)
    while waiting:
        new = set(neighbours(waiting.pop())) - reached
        reached |= new
        waiting += new
    return reached


def lint_target(target_items: TargetItems, *, use_cache: bool = True) -> TargetLint:
    groups = translation_groups(target_items.folders)
    return _lint(target_items, list(target_items.folders), groups, {}, use_cache=use_cache)


def lint_some(
    target_items: TargetItems, keys: Collection[Key], uses: Mapping[Key, SnippetUses]
) -> TargetLint:
    """Lints some items, with their translations, and leaves the cache alone.

    With a snippet among `keys`, `uses` must have all the other items, or the snippet may seem unused.
    """
    folders = target_items.folders
    groups = [group for group in translation_groups(folders) if not group.keys().isdisjoint(keys)]
    named = {*keys, *(key for group in groups for key in group)}
    # A source and what is built from it are judged together.
    suffixes = ["", *map(locale_suffix, target_items.project.config.build.locales)]
    stems = {Key(key.kind, key.id.removesuffix(suffix)) for key in named for suffix in suffixes}
    wanted = {Key(key.kind, key.id + suffix) for key in stems for suffix in suffixes}
    return _lint(target_items, sorted(key for key in wanted if key in folders), groups, uses, use_cache=False)


def _lint(
    target_items: TargetItems,
    keys: Sequence[Key],
    groups: Sequence[Group],
    other_uses: Mapping[Key, SnippetUses],
    *,
    use_cache: bool,
) -> TargetLint:
    config = target_items.project.config
    check_config(config)
    checked = check_items(target_items, keys, {key for group in groups for key in group}, use_cache=use_cache)
    uses = {key: result.uses for key, result in checked.items()}
    findings = {key: result.findings for key, result in checked.items()}
    drift = (found for group in groups for found in check_drift(target_items, group, checked))
    for key, finding in (
        *_ids_differing_by_case(target_items),
        *untranslated_snippets(target_items, uses),
        *_unused_snippets(target_items, keys, {**other_uses, **uses}),
        *drift,
    ):
        if key in findings:
            ignored = ignored_rules(target_items.load(key, samples=False))
            findings[key] += tuple(apply_severities([finding], config, ignored))
    if any(folder.sources or folder.record for folder in target_items.folders.values()):
        from proofpost.linting.built_items import with_build_findings

        findings = with_build_findings(target_items, findings)
    listing = target_items.project.listing(target_items.target)
    general = (*listing.findings, *_unsupported_kinds(target_items))
    return TargetLint(target_items, findings, tuple(apply_severities(general, config)), uses)


def lint_project(
    project: Project, select: Callable[[Target], set[Key] | None] | None = None, *, use_cache: bool = True
) -> LintReport:
    """Lints the items that `select` gives for each target (None means all), and the items that use them."""
    scopes = []
    for target in distinct_targets(project.config):
        linted = lint_target(TargetItems(project, target), use_cache=use_cache)
        keys = select(target) if select else None
        keys = keys and linted.target_items.with_translations(keys)
        scopes.append((linted, linted.findings.keys() if keys is None else keys | linted.users_of(keys)))
    return build_report(scopes)


def distinct_targets(config: Config) -> list[Target]:
    """The targets to lint. Of those that would have the same findings, only one is kept."""
    return list({(t.provider, t.path, bool(t.subaccount)): t for t in config.targets}.values())


def build_report(scopes: Iterable[tuple[TargetLint, Collection[Key]]]) -> LintReport:
    findings: set[Finding] = set()
    folders: dict[str, Key] = {}
    for linted, keys in scopes:
        findings.update(linted.general)
        for key in linted.findings.keys() & keys:
            findings.update(linted.findings[key])
            folders[linted.target_items.folders[key].path] = key
    ordered = sorted(findings, key=lambda f: (f.path, f.line, f.column, f.rule, f.message, f.hint))
    templates = sum(key.kind == "template" for key in folders.values())
    return LintReport(tuple(ordered), templates, len(folders) - templates)


def _ids_differing_by_case(target_items: TargetItems) -> Iterator[tuple[Key, Finding]]:
    groups: dict[Key, list[Key]] = defaultdict(list)
    for key in target_items.folders:
        groups[Key(key.kind, key.id.casefold())].append(key)
    for group in groups.values():
        for key in group if len(group) > 1 else ():
            twin = next(other for other in group if other != key)
            message = f"the ids {quoted(key.id)} and {quoted(twin.id)} differ only by case"
            path = target_items.load(key).main_path
            hint = "Keep the id that the account has, since senders use it, and rename the other folder."
            yield key, common_rules.DUPLICATE_ID.on(path, message, hint)


def _unused_snippets(
    items: TargetItems, keys: Iterable[Key], uses: Mapping[Key, SnippetUses]
) -> Iterator[tuple[Key, Finding]]:
    # Without templates here, the emails that use the snippets are somewhere else.
    if not any(key.kind == "template" for key in uses) or any(use.computed for use in uses.values()):
        return
    used = {snippet_id for use in uses.values() for snippet_id in use.ids}
    unused = set(items.ids()) - used
    # A snippet whose id is misspelt somewhere is wanted, and must not be offered for removal. Slips are
    # few, and comparing names is slow.
    meant = {nearest(missing, unused) for missing in sorted(used - set(items.ids()))[:20]}
    for snippet_id in {key.id for key in keys if key.kind == "snippet"} & (unused - meant):
        item = items.load(Key("snippet", snippet_id), samples=False)
        if not item.metadata.get("shared_with_subaccounts"):
            message = f"no template uses the snippet {quoted(snippet_id)}"
            hint = "Use it, or remove it if no template outside this project uses it either."
            yield item.key, common_rules.UNUSED_SNIPPET.on(item.main_path, message, hint)


def _unsupported_kinds(target_items: TargetItems) -> Iterator[Finding]:
    present = {key.kind for key in target_items.project.listing(target_items.target).folders}
    for kind in KINDS:
        if kind in present and kind not in target_items.provider.schemas:
            message = f"{target_items.provider.title}'s API cannot write {kind}s"
            hint = (
                f"Move them out of this folder, or give the target {quoted(target_items.target.name)} its "
                "own `path` in proofpost.toml."
            )
            yield common_rules.UNSUPPORTED_KIND.on(kind_path(target_items.target.path, kind), message, hint)
