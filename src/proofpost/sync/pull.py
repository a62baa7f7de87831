"""Bringing an account's content into the files. It never commits, and never writes to the account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from time import time
from typing import Any, Literal

from proofpost.canonical import LABELS, SETTINGS, Key, Version, differences
from proofpost.catalog import Catalog
from proofpost.errors import RefusedError
from proofpost.project.items import Item
from proofpost.project.selection import keys_touched
from proofpost.storage import write_atomically
from proofpost.sync.changes import Versions
from proofpost.sync.connect import Session
from proofpost.sync.history import History
from proofpost.sync.merge import Merged, merge_versions
from proofpost.sync.origin import Evidence, same_content
from proofpost.sync.survey import Progress, read_both
from proofpost.sync.writeback import Files, check_destinations, files_for, is_safe_id, write_files
from proofpost.words import listed

# History keeps the older ones.
_MOST_PULLED = 8

Result = Literal["unchanged", "new", "updated", "merged", "conflict", "noted", "kept", "refused", "skipped"]


@dataclass(frozen=True)
class PullOptions:
    draft: bool = False
    keep_local: bool = False
    force: bool = False


@dataclass(frozen=True)
class Pulled:
    """`taken` is the account's version that the files now account for."""

    key: Key
    result: Result
    detail: str = ""
    files: Files = field(default_factory=dict)
    taken: Version | None = None
    overwrites_work: bool = False


def plan_pull(
    catalog: Catalog,
    session: Session,
    keys: Collection[Key],
    named: bool,
    options: PullOptions,
    progress: Progress,
) -> list[Pulled]:
    """`keys` come from the inventory. Those that the user `named` come back even if Git deleted them."""
    puller = _Puller(catalog, session, options, named)
    skipped = {key: reason for key in keys if (reason := puller.unsafe(key, keys))}
    remote = puller.read([key for key in sorted(keys) if key not in skipped], progress)
    results = [Pulled(key, "skipped", reason) for key, reason in skipped.items()]
    for key, versions in remote.items():
        try:
            results += puller.pull(key, versions)
        except RefusedError as error:
            results.append(Pulled(key, "refused", error.message))
    return sorted(results, key=lambda pulled: pulled.key)


def write_pull(catalog: Catalog, session: Session, results: Sequence[Pulled]) -> str | None:
    """Returns the folder that holds copies of uncommitted files that were changed, if any were."""
    project = catalog.project
    copies = project.state_folder() / "overwritten" / datetime.now(timezone.utc).strftime("%Y%m%d-%H%M%S-%f")
    for pulled in results:
        for name in pulled.files if pulled.overwrites_work else ():
            if (project.root / name).exists():
                write_atomically(copies / project.from_top(name), (project.root / name).read_bytes())
        write_files(catalog, pulled.files)
        if pulled.taken:
            entry = session.journal.get(pulled.key)
            session.journal.put(pulled.key, replace(entry, pulled=pulled.taken, time=time()))
    return str(copies) if copies.exists() else None


class _Puller:
    def __init__(self, catalog: Catalog, session: Session, options: PullOptions, named: bool) -> None:
        self._catalog, self._session, self._options, self._named = catalog, session, options, named
        self._history = History(catalog, session.journal)
        repository = catalog.project.repository
        self._dirty = (
            keys_touched(catalog.project, catalog.target, repository.uncommitted()) if repository else None
        )
        self._spellings: Counter[tuple[str, str]] = Counter()

    def unsafe(self, key: Key, keys: Collection[Key]) -> str | None:
        if key in self._catalog.folders:
            return None
        if not self._spellings:
            self._spellings.update(
                (other.kind, other.id.casefold()) for other in {*keys, *self._catalog.folders}
            )
        if not is_safe_id(key.id):
            return "its id cannot be a folder's name on every system"
        if self._spellings[key.kind, key.id.casefold()] > 1:
            return "its id differs only by case from another, and the two would share a folder"
        return None

    def read(self, keys: Sequence[Key], progress: Progress) -> dict[Key, Versions]:
        account = self._session.account
        if not account.reads_from_inventory:
            return read_both(self._session, keys, progress)
        # A listing can be stale, which matters only where it would change files that exist.
        listed_now = {key: Versions(account.read(key)) for key in keys}
        differing = [
            key
            for key, (live, _) in listed_now.items()
            if key in self._catalog.folders
            and (
                self._named
                or live is None
                or differences(self._catalog.provider.version(self._catalog.load(key)), live)
            )
        ]
        return {**listed_now, **read_both(self._session, differing, progress)}

    def pull(self, key: Key, remote: Versions) -> Iterator[Pulled]:
        item = self._catalog.load(key, samples=False) if key in self._catalog.folders else None
        chosen = (remote.draft if self._options.draft else None) or remote.live or remote.draft
        if chosen is None or (item is None and self._options.keep_local):
            return
        if item and not item.is_whole:
            raise RefusedError("its files have errors or an unfinished merge; see `proofpost lint`")
        evidence = Evidence(key, tuple(item.metadata.get("pulled", ())) if item else (), self._history)
        if item and self._options.keep_local:
            noted = self._to_note(evidence, *filter(None, remote))
            local = self._catalog.provider.version(item)
            files = self._files(key, item, Merged(local, local), noted)
            yield (
                Pulled(key, "noted", "the next sync may replace the account's version", files)
                if files
                else Pulled(key, "unchanged")
            )
            return
        pulled = self._take(item, evidence, remote, chosen)
        draft = remote.draft if remote.draft is not chosen else None
        if draft and differences(draft, chosen) and not (item and evidence.origin(draft, spared=SETTINGS)):
            note = f"its draft differs and stays protected; `pull --draft {key.id}` takes it"
            result = "kept" if pulled.result == "unchanged" else pulled.result
            pulled = replace(pulled, result=result, detail="; ".join(filter(None, (pulled.detail, note))))
        yield pulled

    def _take(self, item: Item | None, evidence: Evidence, remote: Versions, chosen: Version) -> Pulled:
        key = evidence.key
        is_draft = chosen is remote.draft and not (remote.live and not differences(chosen, remote.live))
        if item is None:
            if not self._named and self._is_seen(evidence, remote, chosen):
                return Pulled(key, "kept", "it was deleted here; prune it, or name it to bring it back")
            files = self._files(key, None, Merged(chosen, chosen), self._to_note(evidence, chosen), is_draft)
            return Pulled(key, "new", "as a draft" if is_draft else "", files, chosen)
        local = self._catalog.provider.version(item)
        if not differences(local, chosen):
            return Pulled(key, "unchanged")
        if self._is_seen(evidence, remote, chosen):
            merged, result, detail = self._only_archived(local, chosen, evidence)
            if merged is None:
                return Pulled(key, "unchanged", "the files are ahead of the account")
        else:
            merged, result, detail = self._merge(local, chosen, evidence)
        has_work = self._has_uncommitted_work(key, local)
        if has_work and not self._options.force:
            raise RefusedError("it has uncommitted changes; commit them first, or use --force")
        files = self._files(key, item, merged, self._to_note(evidence, chosen), is_draft)
        detail = "; ".join(filter(None, (detail, 'it now has "draft": true' if is_draft else "")))
        return Pulled(key, result, detail, files, chosen, has_work)

    def _is_seen(self, evidence: Evidence, remote: Versions, chosen: Version) -> bool:
        """Whether the account only lags behind the files, so that it has nothing to bring."""
        in_files = evidence.key in self._catalog.folders
        spared: tuple[str, ...] = ()
        if remote.live and remote.draft and chosen is remote.draft:
            spared = SETTINGS if chosen.only(SETTINGS) == remote.live.only(SETTINGS) else ()
        elif remote.draft and chosen is remote.live and chosen.only(LABELS) == remote.draft.only(LABELS):
            spared = LABELS if evidence.origin(remote.draft, spared=SETTINGS) else ()
        local = self._catalog.provider.version(self._catalog.load(evidence.key)) if in_files else None
        # Another branch's stamped draft is no edit either, but --draft asks for it.
        origin = evidence.origin(chosen, local, spared=spared, stamps=in_files and not self._options.draft)
        if origin and origin.source == "journal" and not in_files:
            return False
        return origin is not None and origin.source != "elsewhere"

    def _only_archived(
        self, local: Version, chosen: Version, evidence: Evidence
    ) -> tuple[Merged | None, Result, str]:
        """Archiving plays no part in an origin, yet archiving at the provider is worth bringing in."""
        known = evidence.closest(chosen)
        was = known.version if known and same_content(known.version, chosen) else local
        if was.get("archived") == chosen.get("archived") or local.get("archived") == chosen.get("archived"):
            return None, "unchanged", ""
        version = local.with_fields(chosen.only(["archived"]))
        return Merged(version, version), "updated", "archived"

    def _merge(self, local: Version, chosen: Version, evidence: Evidence) -> tuple[Merged, Result, str]:
        known = evidence.closest(chosen)
        # Options that the files leave to the account stay out of them.
        managed = {
            *local.get("options", {}),
            *(known.version.get("options", {}) if known else chosen.get("options", {})),
        }
        theirs = chosen.with_fields(
            {"options": {n: v for n, v in chosen.get("options", {}).items() if n in managed}}
        )
        if known is None or not differences(local, known.version):
            options = {**local.get("options", {}), **chosen.get("options", {})}
            taken = chosen.with_fields({"options": options})
            return Merged(taken, taken), "updated", listed(differences(local, chosen))
        wins = self._options.force and self._has_uncommitted_work(evidence.key, local)
        merged = merge_versions(known.version, local, theirs, remote_wins=wins)
        if merged.clashes:
            return merged, "conflict", f"resolve the markers in {listed(merged.clashes)} (base: {known.name})"
        return merged, "merged", f"both sides had changed (base: {known.name})"

    def _has_uncommitted_work(self, key: Key, local: Version) -> bool:
        if self._dirty is not None and key not in self._dirty:
            return False
        entry = self._history.journal(key)
        last = next(self._history.committed(key), None)
        # What came from the account, or equals a commit, is no work that could be lost.
        safe = [entry.pulled, last and last.version, *(entry.synced if self._dirty is None else ())]
        return not any(version and not differences(local, version) for version in safe)

    def _to_note(self, evidence: Evidence, *versions: Version) -> tuple[str, ...]:
        """The item's list `pulled`, with the versions that no commit holds."""
        committed = [old.version for old in self._history.committed(evidence.key)]
        new = [v.fingerprint for v in versions if not any(old.fields == v.fields for old in committed)]
        return tuple(dict.fromkeys((*evidence.pulled, *new)))[-_MOST_PULLED:]

    def _files(
        self, key: Key, item: Item | None, merged: Merged, noted: Sequence[str], is_draft: bool = False
    ) -> Files:
        own_keys: dict[str, Any] = {"draft": True} if is_draft else {}
        files = files_for(self._catalog, key, item, merged, {**own_keys, "pulled": list(noted) or None})
        check_destinations(self._catalog, files)
        return files
