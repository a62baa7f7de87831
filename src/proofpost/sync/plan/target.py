"""Plans one target: reads its account, plans each item, and applies every check in turn."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from proofpost.errors import ProviderError, RefusedError
from proofpost.model.version import Key
from proofpost.project.selection import keys_named, keys_touched, unknown_item
from proofpost.providers.account import SnippetUser
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import read_for_plan, read_live_and_draft
from proofpost.sync.changes import AccountVersions, Change, LocalItem, TargetPlan
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.origin import Provenance, same_content
from proofpost.sync.plan.blank_body import check_blank, is_blank
from proofpost.sync.plan.ignored_bodies import keys_with_ignored_bodies
from proofpost.sync.plan.item import Policy, option_warnings, plan_item
from proofpost.sync.plan.newly_required import Known, note_newly_required
from proofpost.sync.plan.outdated_checkout import check_outdated
from proofpost.sync.plan.overwrite import check_overwrite
from proofpost.sync.plan.prune import plan_deletes, prunable_keys
from proofpost.sync.plan.renames import find_renames, note_renames
from proofpost.sync.plan.selection import Preparation, Request, TargetSelection
from proofpost.sync.plan.shared_account import refuse_shared_ids
from proofpost.sync.plan.snippet_users import (
    NOT_IN_FILES,
    alters_snippet,
    check_snippet_users,
    refuse_missing_snippets,
    removes_snippet,
)
from proofpost.util.progress import Progress
from proofpost.util.wording import listed

_log = logging.getLogger(__name__)


def make_plans(
    preparation: Preparation,
    sessions: Sequence[Session],
    progress: Progress,
    show_path: Callable[[str], str] = str,
) -> list[TargetPlan]:
    request = preparation.request
    pairs = list(zip(preparation.selections, sessions, strict=True))
    for selection, session in pairs:
        keys = {*selection.keys, *selection.linted.needs_of(selection.keys)}
        refuse_shared_ids(session, keys.intersection(selection.items.folders), live=request.publish)
    plans = [_TargetPlanner(*pair, request, progress, show_path).plan() for pair in pairs]
    known = {key for plan in plans for key in plan.remote}
    for name in request.ids if request.prune else ():
        if not any(keys_named(preparation.project, target, name, known) for target in preparation.targets):
            raise unknown_item(name, known)
    return plans


def _load_local(target_items: TargetItems, key: Key, is_ignored: bool) -> LocalItem:
    item = target_items.load(key, samples=False)
    if not item.is_whole:
        raise RefusedError(f"{item.folder.path} cannot be loaded", "Run `proofpost lint` to see why.")
    version = target_items.provider.version(item)
    draft_only, pulled = bool(item.metadata.get("draft")), tuple(item.metadata.get("pulled", ()))
    blank = {part: body.path for part, body in item.bodies.items() if is_blank(body.text)}
    return LocalItem(
        version, version, draft_only, pulled, target_items.provider.uses(version), blank, is_ignored
    )


@dataclass(frozen=True)
class _TargetPlanner:
    selection: TargetSelection
    session: Session
    request: Request
    progress: Progress
    show_path: Callable[[str], str]
    warnings: list[str] = field(default_factory=list)

    def plan(self) -> TargetPlan:
        local, refused = self._load()
        remote = self._read(local)
        changes = [change for key in local for change in self._plan_item(key, local[key], remote[key])]
        unchanged = len(local) - len({change.key for change in changes})
        changes += refused
        remote.update({change.key: AccountVersions() for change in refused})
        if self.request.prune:
            selected = list(filter(self.selection.includes, self._prunable))
            going = read_live_and_draft(self.session, selected, self.progress)
            changes += self._plan_deletes(going)
            remote.update(going)
        changes = check_outdated(changes, local, self._history, self._policy)
        users = self._snippet_users(changes)
        changes = check_snippet_users(changes, users, self._policy, self.session.uses)
        changes = self._check_external_snippets(changes, local)
        if any(change.action == "create" for change in changes):
            changes = note_renames(changes, find_renames(changes, self._prunable, self._history))
        self._warn_of_unselected_translations(changes, local)
        wanted = {key: item.version for key, item in local.items()}
        known = Known(self._inventory, {**remote, **self._read_unselected_snippets(local)}, wanted, users)
        changes, doubts = note_newly_required(changes, self._items, self.session, known, self.show_path)
        self.warnings.extend(doubts)
        if writes := {change.key: local[change.key].version for change in changes if change.writes.exists}:
            self.warnings.extend(self.session.account.warnings(writes))
        changes.sort(key=lambda change: change.key)
        _log_verdicts(local, changes)
        name, affixes = self.session.target.name, self.session.target.affixes
        return TargetPlan(name, tuple(changes), unchanged, tuple(self.warnings), local, remote, affixes)

    def _load(self) -> tuple[dict[Key, LocalItem], list[Change]]:
        """The selected items as the target gets them, and a conflict for each that it cannot have."""
        local, refused = {}, []
        for key in self._selected():
            item = _load_local(self._items, key, key in self._ignored)
            try:
                if reason := self.session.ids.why_not_own(key):
                    raise RefusedError(reason, "Rename the folder, or change id_prefix or id_suffix.")
                local[key] = item._replace(version=self._history.rewrite.apply(item.in_files))
            except RefusedError as error:
                refused.append(Change(key, "conflict", reason=error.message, hint=error.hint))
        return local, refused

    @cached_property
    def _ignored(self) -> set[Key]:
        return keys_with_ignored_bodies(self._items)

    @property
    def _items(self) -> TargetItems:
        return self.selection.items

    @cached_property
    def _policy(self) -> Policy:
        request, target, provider = self.request, self.session.target, self._items.provider
        flags = self.session.flags
        return Policy(provider, request.publish, request.force, target.any_branch, target.affixes, flags)

    @cached_property
    def _history(self) -> KnownVersions:
        return KnownVersions(self._items, self.session.journal)

    @cached_property
    def _inventory(self) -> set[Key]:
        """The account may leave out a kind of item that it refuses to list, unless the plan needs one."""
        needs = {*self.selection.keys, *self.selection.linted.needs_of(self.selection.keys)}
        if self.request.prune:
            once_held = self._history.keys_held() - self._items.project.config.external
            needs.update(filter(self.selection.includes, once_held))
        return set(self.session.account.inventory(needs))

    @cached_property
    def _needed_snippets(self) -> set[Key]:
        """The snippets in the files that a partial selection uses and does not include."""
        if self.selection.chosen is None:
            return set()
        needed = self.selection.linted.needs_of(self.selection.keys)
        return needed.intersection(self._items.folders).difference(self.selection.chosen)

    def _selected(self) -> list[Key]:
        return sorted({*self.selection.keys, *filter(self._needs_writing, self._needed_snippets)})

    def _needs_writing(self, snippet: Key) -> bool:
        """Whether the account lacks a snippet, has it archived or, for a publish, has it stamped."""
        if snippet not in self._inventory:
            return True
        row = self.session.account.listed_version(snippet)
        keeps_stamp = self._policy.any_branch or snippet in self._ignored
        loses_stamp = row.stamp and self._policy.publish and not keeps_stamp
        return bool(row.get("archived") or loses_stamp)

    def _read(self, local: Mapping[Key, LocalItem]) -> dict[Key, AccountVersions]:
        inventory = self._inventory  # Taken even if nothing is selected, since reads depend on it.
        present = {key: wanted for key, wanted in local.items() if key in inventory}
        refetch = self._keys_to_refetch() if self.session.account.reads_from_inventory else ()
        found = read_for_plan(
            self.session, present, refetch, self._history, self.progress, publish=self.request.publish
        )
        return {key: found.get(key, AccountVersions()) for key in local}

    def _keys_to_refetch(self) -> set[Key]:
        """Right after a change, a stale listing shows just what a rollback wants, so it would do nothing."""
        project = self._items.project
        keys = {*(self.selection.chosen or ()), *self._history.just_reverted()}
        if project.repository and project.repository.head and project.revision:
            paths = project.repository.changed_between(project.revision, project.repository.head)
            keys |= keys_touched(project, self._items.target, paths)
        return keys

    def _plan_item(self, key: Key, local: LocalItem, remote: AccountVersions) -> list[Change]:
        provenance, policy = Provenance(key, local.pulled, self._history), self._policy
        self.warnings.extend(option_warnings(key, local, remote, self._history))
        changes = plan_item(local, remote, provenance, policy)
        checked = (check_overwrite(c, provenance, policy, is_ignored=local.is_ignored) for c in changes)
        return [check_blank(change, local, policy) for change in checked]

    def _plan_deletes(self, going: Mapping[Key, AccountVersions]) -> list[Change]:
        if self._history.is_shallow or self._items.project.repository is None:
            why = "this clone is shallow" if self._history.is_shallow else "this folder is not in Git"
            self.warnings.append(
                f"--prune may miss something: it deletes only what Git's history once held, and {why}"
            )
        folders = self._items.folders
        kept = len(self._inventory.intersection(folders)) if folders else None
        return plan_deletes(going, kept, self.session, self._history, self._policy)

    @cached_property
    def _prunable(self) -> list[Key]:
        return prunable_keys(self._items, self.session, self._inventory, self._history)

    def _snippet_users(self, changes: Sequence[Change]) -> list[SnippetUser]:
        """What uses snippets, if a snippet changes. A removal must hear it all from the account itself."""
        account, folders = self.session.account, self._items.folders
        affected = [change for change in changes if removes_snippet(change) or alters_snippet(change)]
        if not affected:
            return []
        shared = any(c.remote.live and c.remote.live.get("shared_with_subaccounts") for c in affected)
        if any(map(removes_snippet, affected)):
            return list(account.snippet_users(shared=shared))
        # Reading every template is slow, so the files answer for those that they hold.
        in_files = [SnippetUser(str(key), uses, key) for key, uses in self.selection.linted.uses.items()]
        files_hold_emails = "template" in self._items.provider.schemas
        try:
            others = account.snippet_users(shared=shared, skip=folders.keys())
        except ProviderError as error:
            may_go_on = files_hold_emails or self.request.force
            if any(change.is_write for change in affected) and not may_go_on:
                raise
            self.warnings.append(f"the emails that use these snippets could not be listed: {error.message}")
            others = []
        if not files_hold_emails:
            return list(others)
        return [*in_files, *(other._replace(label=other.label + NOT_IN_FILES) for other in others)]

    def _check_external_snippets(self, changes: list[Change], local: Mapping[Key, LocalItem]) -> list[Change]:
        used = {Key("snippet", name) for entry in local.values() for name in entry.uses.ids}
        folders = self._items.folders.keys()
        available = (self._inventory & folders) | self.session.account.external_snippets
        missing = sorted(key.id for key in used - available - folders)
        if not missing:
            return changes
        self.warnings.append(
            f"the account does not list the external snippet {listed(missing)}; "
            "a message that needs a missing snippet is lost"
        )
        # A subaccount may use the primary's shared snippets without seeing them; a sandbox starts empty.
        if self.session.target.subaccount or self.session.sandbox:
            return changes
        return refuse_missing_snippets(changes, available, self._policy, self.session.uses)

    def _warn_of_unselected_translations(self, changes: Sequence[Change], selected: Collection[Key]) -> None:
        written = {
            change.key for change in changes if change.is_write and self.selection.includes(change.key)
        }
        if left := sorted(self._items.with_translations(written).difference(written, selected)):
            self.warnings.append(
                f"a translation is synced only if you name it, so this leaves out {listed(map(str, left))}"
            )

    def _read_unselected_snippets(self, local: Mapping[Key, LocalItem]) -> dict[Key, AccountVersions]:
        """The selection was checked against the snippets in the files, and is sent with the account's."""
        keys = sorted(self._needed_snippets - local.keys())
        read = read_live_and_draft(self.session, keys) if keys else {}
        for key, (live, _) in read.items():
            in_files = self._items.provider.version(self._items.load(key, samples=False))
            wanted = self._history.rewrite.apply_if_possible(in_files)
            if live and not same_content(wanted, live):
                self.warnings.append(
                    f"{key} differs from the files but is not selected, so the account's version is used; "
                    f"to include it, add {key.id} to the command"
                )
        return read


def _log_verdicts(local: Collection[Key], changes: Sequence[Change]) -> None:
    for change in changes:
        why = change.reason or f"{listed(change.fields, 12)} must be written"
        _log.debug("%s: %s, because %s", change.key, change.action, why)
    for key in sorted(set(local).difference(change.key for change in changes)):
        _log.debug("%s: unchanged, because the account has what the files hold", key)
