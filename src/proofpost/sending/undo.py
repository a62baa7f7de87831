"""Finds the command that undoes the publish of a fault. It is offered only if its plan removes the fault."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import Key, Version
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sending.faults import Fault, digest_of
from proofpost.sync.account.connect import Session
from proofpost.sync.account.live_items import LiveItems
from proofpost.sync.apply.backups import REFUSED, list_runs
from proofpost.sync.apply.restore import plan_restore
from proofpost.sync.changes import TargetPlan
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.plan.selection import Request, prepare
from proofpost.sync.plan.target import make_plans
from proofpost.util.progress import no_progress
from proofpost.util.wording import listed

_MOST_COMMITS = 100
# Each plan reads the account, and one for a commit lints it too.
_MOST_PLANS = 3
_FIX_FORWARD = "Fix the files and publish them."
_REVERT = "Then fix or revert it in Git, or the next sync will publish the fault again."


class Undo(NamedTuple):
    """`command` is None where none is known to work. `note` says why, or what else the command does."""

    command: str | None
    note: str


def find_undo(fault: Fault, live: LiveItems, session: Session) -> Undo:
    """The command that undoes a publish: from a backup, which is exact, or else from Git's history."""
    return _from_backup(fault, live, session) or _from_history(fault, live, session)


def _removes_fault(plan: TargetPlan, fault: Fault, live: LiveItems) -> bool:
    writes = {change.key: change.writes.live for change in plan.writes if change.goes_live}
    return not plan.conflicts and not fault.is_in(live.after(writes))


def _from_backup(fault: Fault, live: LiveItems, session: Session) -> Undo | None:
    candidates = (
        (run, saved)
        for run in list_runs(live.files.project, sandbox=session.sandbox)
        for saved in run.targets
        if run.command != REFUSED and (saved.name, saved.identity) == (session.target.name, session.identity)
        if not fault.is_in(
            live.after({k: item.before.live for k, item in saved.items.items() if item.before.live})
        )
    )
    for run, saved in islice(candidates, _MOST_PLANS):
        with suppress(RefusedError):
            plan = plan_restore(saved, session, no_progress, force=False)
            if _removes_fault(plan, fault, live):
                # Without --target, `restore` works on every target of the run, and not on the default one.
                flags = f" --target {shlex.quote(saved.name)}" if len(run.targets) > 1 else ""
                others = [str(change.key) for change in plan.writes if change.key not in fault.holders]
                also = f"It also puts back {listed(others)}. " if others else ""
                flags += " --sandbox" if session.sandbox else ""
                return Undo(f"proofpost restore {shlex.quote(run.id)}{flags}", also + _REVERT)
    return None


def _from_history(fault: Fault, live: LiveItems, session: Session) -> Undo:
    project, obstacle = live.files.project, ""
    for commit, ids in islice(_earlier_states(fault, live, session), _MOST_PLANS):
        arguments = f"{shlex.join(ids)} --publish --ref {commit[:12]}{session.flags}"
        with suppress(RefusedError, UsageError):
            preparation = prepare(project, Request(ids, (session.target.name,), publish=True, ref=commit))
            for plan in make_plans(preparation, [session], no_progress) if preparation.lint.ok else ():
                if _removes_fault(plan, fault, live):
                    return Undo(f"proofpost sync {arguments}", _REVERT)
                if plan.conflicts and not obstacle:
                    obstacle = (
                        f"Going back would be a conflict: {plan.conflicts[0].reason}. "
                        f"`proofpost diff {arguments}` shows it, and the ways out."
                    )
    if project.repository and project.repository.is_shallow:
        return Undo(
            None, "This clone is shallow. Run `git fetch --unshallow` to find a version to go back to."
        )
    return Undo(None, obstacle or f"No earlier version without this fault can be published. {_FIX_FORWARD}")


def _earlier_states(fault: Fault, live: LiveItems, session: Session) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Commits without the fault, from before the published version, and the items to take from each."""
    commits = _commits(fault, live.files, session)
    states = [_Committed(live.files, commit) for commit in commits]
    published = [digest_of(live, key) for key in fault.holders]
    # A later commit has never been live. Where none is the published one, every commit is an earlier one.
    start = next((n for n, state in enumerate(states) if state.digests(fault.holders) == published), 0)
    for state in states[start:]:
        for keys in (*([key] for key in fault.items), fault.holders, fault.items):
            writes = {key: version for key in keys if (version := state.version(key))}
            # The earlier template may use a snippet that has been deleted since.
            gone = [key for key in live.after(writes).snippets_of(fault.key) if live.stored(key) is None]
            writes |= {key: version for key in gone if (version := state.version(key))}
            if not fault.is_in(live.after(writes)):
                yield state.commit, tuple(map(state.name_of, writes))
                break


def _commits(fault: Fault, files: TargetItems, session: Session) -> list[str]:
    """The commits that changed these items. The branch's own come first: merged ones were seldom live."""
    project = files.project
    if project.repository is None or project.repository.head is None:
        return []
    paths = [f"{project.kind_folder(files.target, key.kind)}/{key.id}" for key in fault.items]
    paths += [link for key in fault.items if key in files.folders for link in files.folders[key].links]
    options = ("--first-parent", f"--max-count={_MOST_COMMITS}", "HEAD")
    own = project.repository.run("rev-list", *options, "--", *paths).split()
    # These follow a folder that was moved.
    history = KnownVersions(files, session.journal)
    merged = (old.commit for key in fault.holders for old in islice(history.committed(key), _MOST_COMMITS))
    return list(dict.fromkeys([*own, *merged]))


class _Committed:
    """The items of one commit, as the target would be sent them. Nothing is read until it is needed."""

    def __init__(self, files: TargetItems, commit: str) -> None:
        self.commit, self._files = commit, files

    @cached_property
    def _items(self) -> TargetItems:
        return TargetItems(self._files.project.at(self.commit), self._files.target)

    def version(self, key: Key) -> Version | None:
        if key not in self._items.folders:
            return None
        in_files = self._items.provider.version(self._items.load(key, samples=False))
        return Rewrite.of(self._items).apply_if_possible(in_files)

    def digests(self, keys: Sequence[Key]) -> list[str | None]:
        return [version.content_digest if version else None for version in map(self.version, keys)]

    def name_of(self, key: Key) -> str:
        """The id, or the folder where the id would select another item too or pass for an option."""
        is_shared = sum(other.id == key.id for other in self._items.folders) > 1
        return self._items.folders[key].path if is_shared or key.id.startswith("-") else key.id
