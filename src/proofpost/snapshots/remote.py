"""Comparing the local rendering of every sample with the provider's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from proofpost.model.findings import Finding
from proofpost.model.version import BODIES, Key, Version, differences
from proofpost.project.layout import SAMPLE
from proofpost.project.samples import load_sample, sample_names
from proofpost.providers.account import Account, Drafts, Rejected
from proofpost.providers.target_items import TargetItems
from proofpost.snapshots.render_sample import render_with
from proofpost.snapshots.store import ENDINGS, comparable
from proofpost.util.parallel import in_parallel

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
    """`snippets` says of each snippet in use that is not the local one whether it is missing or differs."""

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
    parts: Mapping[str, str]
    faults: Sequence[Finding]
    snippets: Sequence[str]


def check_remote(
    target_items: TargetItems, keys: Sequence[Key], account: Account, drafts: Drafts, concurrency: int
) -> RemoteReport:
    """Nothing is written: the previewer stores nothing, and snippets are only read."""
    report = RemoteReport(target_items.target.name, target_items.provider.title)
    cases = _cases(target_items, keys, _SnippetStates(target_items, account, report), report)
    while batch := list(islice(cases, _BATCH)):
        answers = in_parallel(lambda case: _ask(drafts, case), batch, concurrency)
        for case, answer in zip(batch, answers, strict=True):
            _judge(case, answer, report)
    return report


class _SnippetStates:
    """The previewer takes snippets from the account, so a difference there is not the engine's."""

    def __init__(self, target_items: TargetItems, account: Account, report: RemoteReport) -> None:
        self._items, self._account, self._odd = target_items, account, report.snippets
        self._present = set(account.inventory(target_items.folders.keys()))
        self._seen: set[str] = set()

    def odd_among(self, version: Version) -> list[str]:
        uses = self._items.provider.uses(version)
        ids = {*uses.ids, *(self._items.ids() if uses.computed else ())}
        for snippet_id in sorted(ids - self._seen):
            if state := self._state(Key("snippet", snippet_id)):
                self._odd[snippet_id] = state
        self._seen |= ids
        return sorted(ids & self._odd.keys())

    def _state(self, key: Key) -> str:
        local = self._items.get(key.id)
        if local is None:
            return "is not in this project"
        remote = self._account.read(key) if key in self._present else None
        if remote is None:
            return "is missing from the account"
        changed = differences(self._items.provider.version(local), remote)
        return "differs on the account" if set(changed).intersection(BODIES) else ""


def _cases(
    target_items: TargetItems, keys: Sequence[Key], snippets: _SnippetStates, report: RemoteReport
) -> Iterator[_Case]:
    for key in keys:
        item = target_items.load(key)
        version = target_items.provider.version(item)
        for name in sample_names(item):
            path, sample = item.folder.files[SAMPLE + name], load_sample(item, name)
            rendered = render_with(target_items, item, sample)
            for fault in rendered.faults:
                report.faults.setdefault(fault, []).append(path)
            if item.is_whole and not isinstance(sample, Finding):
                odd = snippets.odd_among(version)
                yield _Case(path, version, sample.data, rendered.parts, rendered.faults, odd)


def _ask(drafts: Drafts, case: _Case) -> Mapping[str, str] | Rejected:
    try:
        return drafts.preview(case.version, case.data)
    except Rejected as refusal:
        return refusal


def _judge(case: _Case, answer: Mapping[str, str] | Rejected, report: RemoteReport) -> None:
    if isinstance(answer, Rejected):
        # Where both sides fail, the local finding says it better: it has a place.
        if not case.faults:
            report.disagreements.append(Disagreement(case.sample, {}, answer.message, case.snippets))
        return
    pairs = {p: (comparable(case.parts.get(p, "")), comparable(answer.get(p, ""))) for p in ENDINGS}
    if parts := {part: pair for part, pair in pairs.items() if pair[0] != pair[1]}:
        report.disagreements.append(Disagreement(case.sample, parts, "", case.snippets))
    elif not case.faults:
        report.agreed += 1
