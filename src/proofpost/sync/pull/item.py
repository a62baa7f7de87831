"""Decides what a pull does to one item's files. Nothing is written here."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from proofpost.errors import RefusedError
from proofpost.model.version import BODIES, LABELS, SETTINGS, Key, Version, differences
from proofpost.project.items import Item
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import AccountVersions
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.merge_base import (
    MergeBase,
    base_from_another_branch,
    is_unrelated,
    likely_merge_bases,
)
from proofpost.sync.history.origin import Provenance, same_content
from proofpost.sync.plan.item import with_remote_options
from proofpost.sync.pull.merge import Merged, Winner, agreed, merge_versions
from proofpost.sync.pull.undo import CannotUndo, as_in_files
from proofpost.sync.pull.write_files import Files, check_destinations, files_for
from proofpost.util.wording import listed

# How many fingerprints an item's `pulled` list keeps. Older ones are still found in Git's history.
_MOST_PULLED = 8
_NOW_A_DRAFT = 'it now has "draft": true in template.json, so sync will not publish it until you remove that'

Result = Literal["unchanged", "new", "updated", "merged", "conflict", "noted", "kept", "refused", "skipped"]


@dataclass(frozen=True)
class PullOptions:
    """Items that the user `named` are taken even where a plain pull would see nothing new in them."""

    named: bool = False
    draft: bool = False
    keep_local: bool = False
    force: bool = False


@dataclass(frozen=True)
class PullResult:
    """What a pull does to one item. `taken` is the account's version that the files now account for."""

    key: Key
    result: Result
    detail: str = ""
    files: Files = field(default_factory=dict)
    taken: Version | None = None
    from_draft: bool = False
    overwrites_work: bool = False
    account_id: str = ""

    def adding(self, detail: str) -> PullResult:
        return replace(self, detail="; ".join(filter(None, (self.detail, detail))))


@dataclass(frozen=True)
class ItemPull:
    """Decides the pull of one item. `item` is None where the files lack it. `is_dirty` is None without Git.

    `unpushed` gives the commits that no other clone can have synced. It is told whether any branch counts.
    `ignored` gives the items with a body that Git ignores.

    A staging target's versions are recognised as the account holds them, and merged in the files' form.
    """

    target_items: TargetItems
    key: Key
    item: Item | None
    remote: AccountVersions
    history: KnownVersions
    options: PullOptions
    is_dirty: bool | None
    unpushed: Callable[[bool], Collection[str] | None]
    session: Session
    ignored: Callable[[], Collection[Key]] = tuple

    def decide(self) -> PullResult:
        if self.options.keep_local:
            files = self._files(Merged(self._local, self._local), list(filter(None, self.remote)))
            detail = "the files are kept, and sync is now allowed to replace the account's version"
            noted = PullResult(self.key, "noted", detail, files, self._chosen, self._is_unpublished)
            return noted if files else PullResult(self.key, "unchanged")
        pulled = self._update() if self.item else self._import()
        if not self._leaves_unknown_draft():
            return pulled
        pulled = replace(pulled, result="kept") if pulled.result == "unchanged" else pulled
        take = self._command("pull --draft")
        return pulled.adding(
            "the account has a different draft, which sync will not overwrite; to take that draft, "
            f"run {take}"
        )

    def _command(self, start: str) -> str:
        """A command for a hint, which names this item and reaches this account."""
        return f"`proofpost {start} {self.key.id}{self.session.flags}`"

    def _leaves_unknown_draft(self) -> bool:
        draft = self.remote.draft
        if draft is None or not differences(draft, self._chosen):
            return False
        is_new = self.item is None and self._last_commit is None
        return is_new or self._provenance.origin(draft, spared=SETTINGS) is None

    @cached_property
    def _local(self) -> Version:
        return self.target_items.provider.version(self.item) if self.item else Version({})

    @cached_property
    def _sent(self) -> Version:
        return self.history.rewrite.apply_if_possible(self._local)

    @cached_property
    def _incoming(self) -> Version:
        """The chosen version in the files' form."""
        return as_in_files(self.key, self._chosen, self._local, self.history, self.session.ids)

    def _undo_if_possible(self, stored: Version) -> Version | None:
        try:
            return as_in_files(self.key, stored, self._local, self.history, self.session.ids)
        except CannotUndo:
            return None

    @cached_property
    def _provenance(self) -> Provenance:
        pulled = self.item.metadata.get("pulled", ()) if self.item else ()
        return Provenance(self.key, tuple(pulled), self.history)

    @cached_property
    def _chosen(self) -> Version:
        chosen = (self.remote.draft if self.options.draft else None) or self.remote.live or self.remote.draft
        assert chosen
        return chosen

    @cached_property
    def _is_unpublished(self) -> bool:
        live = self.remote.live
        return live is None or bool(differences(self._chosen, live))

    @cached_property
    def _other_branch(self) -> MergeBase | None:
        """What another branch left on a target where branches take turns. That is no part of any edit."""
        if not self.target_items.target.any_branch:
            return None
        old = base_from_another_branch(self._provenance, self._chosen)
        return old and MergeBase(old.in_files, self.history.name_of(old.commit))

    @cached_property
    def _bases(self) -> list[MergeBase]:
        if (other := self._other_branch) and not same_content(other.version, self._incoming):
            return [other]
        is_draft = self._chosen is self.remote.draft
        # Drafts are synced from any branch, and a stamp shows that this is how the version got there.
        unpushed = self.unpushed(is_draft or bool(self._chosen.stamp) or self.target_items.target.any_branch)
        undo = self._undo_if_possible
        return likely_merge_bases(
            self._provenance, self._incoming, is_draft=is_draft, unpushed=unpushed, undo=undo
        )

    @cached_property
    def _last_commit(self) -> Version | None:
        return next((old.in_files for old in self.history.committed(self.key)), None)

    @cached_property
    def _as_synced(self) -> Version:
        """What a sync would write over the chosen version, so that pull and sync judge it alike."""
        is_draft = self._chosen is self.remote.draft
        return with_remote_options(self._sent, self.remote) if is_draft else self._sent

    def _import(self) -> PullResult:
        if not self.options.named and (other := self._other_branch):
            detail = f"it comes from {other.name}; to take it on this branch too, run {self._command('pull')}"
            return PullResult(self.key, "kept", detail)
        if self.options.named or not self._account_only_lags():
            detail = "it was deleted here, and this brings it back" if self._last_commit else ""
            return self._take(Merged(self._incoming, self._incoming), "new", detail)
        if self._chosen.get("archived"):
            return PullResult(self.key, "unchanged")
        pull, prune = self._command("pull"), self._command("sync --publish --prune")
        detail = f"it was deleted here; {pull} brings it back, and {prune} removes it from the account"
        return PullResult(self.key, "kept", detail)

    def _update(self) -> PullResult:
        local, chosen = self._local, self._chosen
        if not differences(self._as_synced, chosen):
            return PullResult(self.key, "unchanged")
        if not self._account_only_lags():
            return self._replace_example() if self._is_example else self._merge()
        undone = self._undo_if_possible(chosen)
        if undone and not differences(local, undone):
            # Only the target's settings have changed, which is a matter for the next sync.
            return PullResult(self.key, "unchanged")
        if self.options.named and self.options.force:
            return self._replace("")
        # Archiving plays no part in an origin, yet archiving at the provider is worth bringing in.
        if undone and chosen.get("archived") not in (self._was_archived(undone), local.get("archived")):
            version = local.with_fields(chosen.only(["archived"]))
            return self._take(Merged(version, version), "updated", "archived")
        take = self._command("pull --force --draft" if self.options.draft else "pull --force")
        detail = (
            "the account has no new edit, only a version that was synced or pulled before; "
            f"to replace the files with it, run {take}"
        )
        return PullResult(self.key, "kept", detail)

    def _was_archived(self, version: Version) -> object:
        """What the base with this content says, or else the files."""
        same = (base.version for base in self._bases if same_content(base.version, version))
        return next(same, self._local).get("archived")

    @cached_property
    def _is_example(self) -> bool:
        return self.target_items.is_example(self.key)

    def _replace_example(self) -> PullResult:
        """The example's sample goes too, unless the account's version began as the example."""
        pulled = self._replace("").adding("it replaces proofpost's example")
        samples = () if self.history.journal(self.key).synced else self.target_items.load(self.key).samples
        return replace(pulled, files={**pulled.files, **{s.file.source.path: None for s in samples}})

    def _account_only_lags(self) -> bool:
        """Whether the account's version is an earlier state of the files, so it has nothing to bring."""
        (live, draft), chosen, provenance = self.remote, self._chosen, self._provenance
        spared: tuple[str, ...] = ()
        if live and chosen is draft and chosen.only(SETTINGS) == live.only(SETTINGS):
            spared = SETTINGS
        elif draft and chosen is live and chosen.only(LABELS) == draft.only(LABELS):
            spared = LABELS if provenance.origin(draft, spared=SETTINGS) else ()
        # Another branch's stamped draft is no edit either, unless it is asked for.
        stamps = bool(self.item) and not (self.options.draft or self.options.named)
        writing = self._as_synced if self.item else None
        origin = provenance.origin(chosen, writing, spared=spared, stamps=stamps)
        still_new = ("elsewhere",) if self.item else ("elsewhere", "journal")
        return origin is not None and origin.source not in still_new

    def _merge(self) -> PullResult:
        if reason := self._why_no_base():
            theirs = with_remote_options(self._theirs(self._local), AccountVersions(self._local))
            return self._conflict(agreed([self._local, theirs], self._local, theirs), reason)
        if not self._bases:
            return self._replace("")
        bases = [base for base in self._bases if not (base.unlikely and self._merged_on([base]).clashes)]
        merged = self._merged_on(bases, winner="theirs" if self._account_wins(bases) else None)
        # A base that the provider reformatted can clash with the very files that it was made from.
        if merged.clashes and any(differences(self._local, base.version) for base in bases):
            names = " or ".join(base.name for base in reversed(bases))
            return self._conflict(merged, f"the files and the account have both changed since {names}")
        if not differences(self._local, bases[0].version):
            return self._replace(f", where the account differs from {bases[0].name}")
        return self._take(
            merged, "merged", f"the files and the account had both changed since {bases[0].name}"
        )

    def _conflict(self, merged: Merged, note: str) -> PullResult:
        return self._take(merged, "conflict", f"resolve the markers in {listed(merged.clashes)}; {note}")

    def _why_no_base(self) -> str | None:
        """Why no commit can serve as the merge base, if so. Every difference is then a clash."""
        if self._last_commit is None or any(base.from_journal for base in self._bases):
            return None
        if not self._bases:
            return "every difference is marked, as none of its commits is known to have been synced"
        *_, oldest = self.history.committed(self.key)
        if self.history.is_shallow and any(base.version == oldest.in_files for base in self._bases):
            return (
                "every difference is marked, as this shallow clone may lack the commit that the edit began "
                "from; for a better merge, discard this pull's changes, "
                "run `git fetch --unshallow` and pull again"
            )
        if is_unrelated(self._bases[0].version, self._incoming):
            return "every difference is marked, as the account's version resembles no commit"
        return None

    def _account_wins(self, bases: Sequence[MergeBase]) -> bool:
        """--force gives up uncommitted work. A clash with a commit still gets markers."""
        if not (self.options.force and self._has_uncommitted_work):
            return False
        if bases[0].is_latest or self._last_commit is None:
            return True
        return not self._merged_on(bases, self._last_commit).clashes

    def _merged_on(
        self, bases: Sequence[MergeBase], local: Version | None = None, winner: Winner | None = None
    ) -> Merged:
        local = local or self._local
        sides = [(base.version, local, self._theirs(base.version)) for base in bases]
        first, *others = (merge_versions(*side, winner) for side in sides)
        if all(other == first for other in others):
            return first
        winners: list[Winner] = [winner] if winner else ["ours", "theirs"]
        results = [merge_versions(*side, each).ours for side in sides for each in winners]
        return agreed(results, local, self._theirs(bases[0].version))

    def _theirs(self, base: Version) -> Version:
        """The account's version without the options that the files leave to the account."""
        managed = {*self._local.get("options", {}), *base.get("options", {})}
        options = {name: on for name, on in self._chosen.get("options", {}).items() if name in managed}
        return self._incoming.with_fields({"options": options})

    def _replace(self, note: str) -> PullResult:
        taken = with_remote_options(self._incoming, AccountVersions(self._local))
        return self._take(Merged(taken, taken), "updated", listed(differences(taken, self._local)) + note)

    def _take(self, merged: Merged, result: Result, detail: str) -> PullResult:
        has_work = self._has_uncommitted_work
        if has_work and not self.options.force:
            if self.key in self.ignored():
                raise RefusedError("Git ignores its body; use --force, which keeps a copy of the files")
            raise RefusedError("it has uncommitted changes; commit them first, or use --force")
        # A template with nothing to read is unfinished, even if somebody published it.
        is_blank = not any(merged.ours.get(part) for part in BODIES if part != "amp_html")
        is_draft = self._is_unpublished or (self.key.kind == "template" and is_blank)
        # Lint is lenient with a pulled draft, which it knows by the fingerprint of the files' form.
        seen = [self._chosen, self._incoming] if is_draft else [self._chosen]
        files = self._files(merged, seen, {"draft": True} if is_draft else {})
        pulled = PullResult(self.key, result, detail, files, self._chosen, self._is_unpublished, has_work)
        return pulled.adding(_NOW_A_DRAFT if is_draft else "")

    @cached_property
    def _has_uncommitted_work(self) -> bool:
        """What came from the account, or equals a commit, is no work that could be lost."""
        if self.item is None or self.is_dirty is False or self._is_example:
            return False
        entry = self.history.journal(self.key)
        stored = filter(None, [entry.pulled, *(entry.synced if self.is_dirty is None else ())])
        safe = [self._last_commit, *map(self._undo_if_possible, stored)]
        return not any(version and not differences(self._local, version) for version in safe)

    def _files(
        self, merged: Merged, seen: Sequence[Version], own_keys: dict[str, Any] | None = None
    ) -> Files:
        """The list `pulled` gains those of `seen` that no commit holds."""
        committed = [old.version.fields for old in self.history.committed(self.key)]
        new = (version.fingerprint for version in seen if version.fields not in committed)
        pulled = list(dict.fromkeys((*self._provenance.pulled, *new)))[-_MOST_PULLED:]
        metadata = {**(own_keys or {}), "pulled": pulled or None}
        files = files_for(self.target_items, self.key, self.item, merged, metadata)
        check_destinations(self.target_items, files)
        return files
