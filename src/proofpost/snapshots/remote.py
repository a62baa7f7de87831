"""Compares the local rendering of each sample with the provider's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from proofpost.errors import RefusedError
from proofpost.model.findings import Finding
from proofpost.model.version import BODIES, Key, Version, differences
from proofpost.project.layout import SAMPLE
from proofpost.project.samples import load_sample, sample_names
from proofpost.providers.account import Account, Drafts, Rejected
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.snapshots.render_sample import Rendered, render_with
from proofpost.snapshots.store import ENDINGS, comparable
from proofpost.util.parallel import map_in_threads

# Samples are rendered and sent this many at a time, so that memory stays flat.
_BATCH = 200


class Disagreement(NamedTuple):
    """A sample that the two sides do not render alike.

    `parts` has the local and the remote text of each part that differs. `refusal` is the provider's reason
    for rendering nothing. `snippets` are those in use that the account lacks or holds in another state.
    """

    sample: str
    parts: Mapping[str, tuple[str, str]]
    refusal: str
    snippets: Sequence[str]


@dataclass
class RemoteReport:
    """`snippets` says, for each snippet in use whose copy on the account is not the local one, why not."""

    target: str
    provider: str
    agreed: int = 0
    disagreements: list[Disagreement] = field(default_factory=list)
    faults: dict[Finding, list[str]] = field(default_factory=dict)
    snippets: dict[str, str] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.disagreements and not self.faults


class _Case(NamedTuple):
    sample: str
    version: Version
    data: Mapping[str, Any]
    local: Rendered
    snippets: Sequence[str]


def check_remote(
    target_items: TargetItems, keys: Sequence[Key], account: Account, drafts: Drafts, concurrency: int
) -> RemoteReport:
    """Send every sample to the provider's previewer and compare. Nothing on the account is changed."""
    report = RemoteReport(target_items.target.name, target_items.provider.title)
    rewrite = Rewrite.of(target_items)
    cases = _cases(target_items, keys, _SnippetComparison(target_items, account, report), report)
    while batch := list(islice(cases, _BATCH)):
        answers = map_in_threads(lambda case: _preview(drafts, case), batch, concurrency)
        for case, answer in zip(batch, answers, strict=True):
            _compare(case, answer, rewrite, report)
    return report


class _SnippetComparison:
    """Finds snippets that differ on the account. The previewer uses those, which explains a mismatch."""

    def __init__(self, target_items: TargetItems, account: Account, report: RemoteReport) -> None:
        self._items, self._account, self._differing = target_items, account, report.snippets
        self._present = set(account.inventory(target_items.folders.keys()))
        self._seen: set[str] = set()

    def differing_in(self, version: Version) -> list[str]:
        uses = self._items.provider.uses(version)
        ids = {*uses.ids, *(self._items.ids() if uses.computed else ())}
        for snippet_id in sorted(ids - self._seen):
            if state := self._difference(Key("snippet", snippet_id)):
                self._differing[snippet_id] = state
        self._seen |= ids
        return sorted(ids & self._differing.keys())

    def _difference(self, key: Key) -> str:
        local = self._items.get(key.id)
        if local is None:
            return "is not in this project"
        remote = self._account.read(key) if key in self._present else None
        if remote is None:
            return "is missing from the account"
        wanted = Rewrite.of(self._items).apply_if_possible(self._items.provider.version(local))
        changed = differences(wanted, remote)
        return "differs on the account" if set(changed).intersection(BODIES) else ""


def _cases(
    target_items: TargetItems, keys: Sequence[Key], snippets: _SnippetComparison, report: RemoteReport
) -> Iterator[_Case]:
    rewrite = Rewrite.of(target_items)
    for key in keys:
        item = target_items.load(key)
        version = target_items.provider.version(item)
        for name in sample_names(item):
            path, sample = item.folder.files[SAMPLE + name], load_sample(item, name)
            rendered = render_with(target_items, item, sample)
            for fault in rendered.faults:
                report.faults.setdefault(fault, []).append(path)
            if item.is_whole and not isinstance(sample, Finding):
                yield _Case(
                    path,
                    _as_sent(key, version, rewrite),
                    sample.data,
                    rendered,
                    snippets.differing_in(version),
                )


def _as_sent(key: Key, version: Version, rewrite: Rewrite) -> Version:
    try:
        return rewrite.apply(version)
    except RefusedError as error:
        raise RefusedError(f"{key}: {error.message}", error.hint) from error


def _preview(drafts: Drafts, case: _Case) -> Mapping[str, str] | Rejected:
    try:
        return drafts.preview(case.version, case.data)
    except Rejected as refusal:
        return refusal


def _compare(
    case: _Case, answer: Mapping[str, str] | Rejected, rewrite: Rewrite, report: RemoteReport
) -> None:
    if isinstance(answer, Rejected):
        # Where both sides fail, only the local finding is reported, since it has a file and line.
        if not case.local.faults:
            report.disagreements.append(Disagreement(case.sample, {}, answer.message, case.snippets))
        return
    # A sample may hold a staging value too, so it is undone on both sides.
    sides = (case.local.parts, answer)
    local, remote = ({p: comparable(rewrite.undo_values(side.get(p, ""))) for p in ENDINGS} for side in sides)
    pairs = {part: (local[part], remote[part]) for part in ENDINGS}
    if parts := {part: pair for part, pair in pairs.items() if pair[0] != pair[1]}:
        report.disagreements.append(Disagreement(case.sample, parts, "", case.snippets))
    elif not case.local.faults:
        report.agreed += 1
