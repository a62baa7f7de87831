"""Compares each sample's rendering with its snapshot files, and updates them on request."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from proofpost.model import common_rules
from proofpost.model.findings import Finding
from proofpost.model.version import Key
from proofpost.project.items import Item
from proofpost.project.layout import SAMPLE, kind_path
from proofpost.project.samples import load_sample, sample_names
from proofpost.project.tree import Unreadable
from proofpost.providers.base import Branch
from proofpost.providers.target_items import TargetItems
from proofpost.snapshots.render_sample import load_errors, render_with
from proofpost.snapshots.store import ENDINGS, SnapshotFiles, SnapshotKey, comparable

_Texts = dict[SnapshotKey, str]


class Mismatch(NamedTuple):
    """A snapshot file that is not what the item renders. With `update`, it has been put right."""

    state: Literal["changed", "missing", "stale"]
    path: str
    stored: str = ""
    rendered: str = ""


@dataclass
class SnapshotReport:
    """`faults` gives, for each reason that something did not render, the samples that it stopped."""

    update: bool
    samples: int = 0
    matched: int = 0
    branches: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    faults: dict[Finding, list[str]] = field(default_factory=dict)
    unreached: list[Branch] = field(default_factory=list)
    without_samples: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults and (self.update or not self.mismatches)


def check_snapshots(
    selection: Iterable[tuple[TargetItems, Collection[Key] | None]], *, update: bool = False
) -> SnapshotReport:
    """Check the selection, which pairs each target's items with the chosen keys, or with None for all."""
    report = SnapshotReport(update)
    for target_items, keys in selection:
        reached: set[Branch] = set()
        branches: list[Branch] = []
        for key in target_items.folders if keys is None else keys:
            item = target_items.load(key)
            rendered = _check_item(target_items, item, report, reached)
            # A translation has its source's branches and samples, so what they lack is said once.
            if target_items.translations.get(key) in (target_items.folders if keys is None else keys):
                continue
            # A snippet's branches can be reached by the samples of the items that use it.
            if rendered and (item.samples or key.kind == "snippet"):
                branches += target_items.provider.branches(item)
            if not sample_names(item) and key.kind == "template":
                report.without_samples.append(item.folder.translation_of or item.folder.path)
        if keys is None:
            _check_leftovers(target_items, report)
        elif any(key.kind == "snippet" for key in keys) and not reached.issuperset(branches):
            reached.update(_reached_by(target_items, target_items.folders.keys() - set(keys)))
        report.branches += len(set(branches))
        report.unreached += sorted(set(branches) - reached)
        if report.faults:
            report.faults = _at_sources(target_items, report.faults)
    return report


def _at_sources(target_items: TargetItems, faults: Mapping[Finding, list[str]]) -> dict[Finding, list[str]]:
    from proofpost.linting.source_places import SourcePlaces

    places = SourcePlaces(target_items)
    moved: dict[Finding, list[str]] = {}
    for fault, samples in faults.items():
        for placed in places.of([fault]):
            moved[placed] = list(dict.fromkeys([*moved.get(placed, ()), *samples]))
    return moved


def _check_item(target_items: TargetItems, item: Item, report: SnapshotReport, reached: set[Branch]) -> bool:
    """Add the item's results to `report` and its branches to `reached`. True if every sample rendered."""
    names = sample_names(item)
    report.samples += len(names)
    wanted: _Texts = {}
    failed: set[str] = set()
    for name in names:
        rendered = render_with(target_items, item, load_sample(item, name))
        reached.update(rendered.reached)
        for fault in rendered.faults:
            report.faults.setdefault(fault, []).append(item.folder.files[SAMPLE + name])
        if rendered.faults:
            failed.add(name)
        else:
            parts = (part for part in ENDINGS if part in rendered.parts)
            wanted.update({SnapshotKey(name, part): comparable(rendered.parts[part]) for part in parts})
    # Where a file or folder cannot be read, a sample that seems to be gone may still exist.
    if faults := load_errors(item):
        for fault in faults:
            report.faults.setdefault(fault, [])
        return False
    _compare(SnapshotFiles(target_items.project, item.folder.path), wanted, failed, report)
    return not failed


def _compare(files: SnapshotFiles, wanted: _Texts, failed: Collection[str], report: SnapshotReport) -> None:
    """Compare the stored snapshots with `wanted`. Those of `failed` samples stay, as the last good ones."""
    try:
        stored = {key: files.read(key) for key in files.stored() if key.sample not in failed}
    except Unreadable as error:
        report.faults[common_rules.UNREADABLE_FILE.on(files.folder, str(error))] = []
        return
    # Stale files go first, since a renamed sample may be the same file where case does not count.
    for key in stored:
        if key not in wanted:
            report.mismatches.append(Mismatch("stale", files.path(key)))
            if report.update:
                files.remove(key)
    for key, text in wanted.items():
        if stored.get(key) == text:
            report.matched += 1
            continue
        texts = (stored[key], text) if key in stored and not report.update else ("", "")
        report.mismatches.append(Mismatch("changed" if key in stored else "missing", files.path(key), *texts))
        if report.update:
            files.write(key, text)


def _check_leftovers(target_items: TargetItems, report: SnapshotReport) -> None:
    """Report as stale the snapshots in folders that are not items, which nothing else would look at."""
    tree = target_items.project.tree
    for kind in target_items.provider.schemas:
        path = kind_path(target_items.target.path, kind)
        top = tree.entry(path)
        try:
            entries = tree.entries(path) if top and top.is_folder else []
        except Unreadable as error:
            report.faults[common_rules.UNREADABLE_FILE.on(path, str(error))] = []
            continue
        for entry in entries:
            is_item = Key(kind, entry.name) in target_items.folders
            if entry.is_folder and not is_item and not entry.name.startswith((".", "__MACOSX")):
                _compare(SnapshotFiles(target_items.project, f"{path}/{entry.name}"), {}, (), report)


def _reached_by(target_items: TargetItems, keys: Iterable[Key]) -> Iterator[Branch]:
    for key in keys:
        item = target_items.load(key)
        for sample in item.samples:
            yield from target_items.render(item, sample.data).reached
