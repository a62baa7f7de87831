"""Collects the messages that a provider failed to make, by template and cause."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from proofpost.errors import ProviderError, RefusedError, UsageError
from proofpost.model.version import Key
from proofpost.providers.sending import NAME, Cause
from proofpost.providers.target_items import TargetItems, find_items
from proofpost.sending.faults import Fault, Location
from proofpost.sending.targets import mail_of, sending_of
from proofpost.sending.undo import Undo, find_undo
from proofpost.sync.account.connect import Session, connect
from proofpost.sync.account.live_items import LiveItems
from proofpost.util.wording import count, listed, quoted

_UNITS = {"m": "minutes", "h": "hours", "d": "days"}
_RECENT = timedelta(minutes=30)
_POLICY = (
    "This is the provider's policy, and seldom a fault of the template. Check the sender and the account."
)
_UNREAD = (
    "the published templates could not be read, so line numbers refer to the files and no way to undo "
    "is shown; `proofpost diff{}` shows why"
)

_Times = Mapping[Cause, Sequence[datetime]]


@dataclass(frozen=True)
class FailureGroup:
    """The failures of one template that have one cause. Nothing here is a recipient's."""

    template: str
    account_id: str
    kind: str
    cause: str
    count: int
    first: datetime
    last: datetime
    location: Location
    built_from: Location | None
    undo: Undo


class TargetHealth(NamedTuple):
    """One target's report. `recent` are the templates changed so lately that failures may not show yet."""

    name: str
    start: datetime
    end: datetime
    checked: int
    failures: Sequence[FailureGroup]
    recent: Sequence[str]
    warnings: Sequence[str]


def parse_period(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,6})([mhd])", text.strip().lower())
    if not found or not int(found[1]):
        raise UsageError(f"--last takes a time such as 30m, 24h or 7d, not {quoted(text)}")
    return timedelta(**{_UNITS[found[2]]: int(found[1])})


def select_templates(among: Sequence[TargetItems], names: Sequence[str]) -> dict[TargetItems, list[Key]]:
    """The named templates and their translations, or all. A snippet stands for those that may use it."""
    selection: dict[TargetItems, set[Key]] = defaultdict(set)
    found = find_items(among, names)
    for files in among:
        for key in files.with_translations({key for holder, key in found if holder is files}):
            if key.kind == "template":
                selection[files].add(key)
            elif names:
                selection[files].update(_users_of(files, key))
    if not any(selection.values()):
        raise UsageError(f"no template uses {listed(names)}" if names else "there is no template to check")
    return {files: sorted(keys) for files, keys in selection.items() if keys}


def _users_of(files: TargetItems, snippet: Key) -> list[Key]:
    def may_use(key: Key) -> bool:
        uses = files.provider.uses(files.provider.version(files.load(key, samples=False)))
        return uses.computed or snippet.id in uses.ids

    return [key for key in files.folders if key.kind == "template" and may_use(key)]


def check_health(
    files: TargetItems,
    keys: Sequence[Key],
    period: timedelta,
    *,
    named: bool,
    sandbox: bool,
    concurrency: int,
) -> TargetHealth:
    """Report these templates' failures. Unless the user `named` them, a warning counts all the others."""
    if period > (kept := sending_of(files).failures_kept):
        raise UsageError(
            f"{files.provider.title} keeps failures for {kept.days} days", f"Use --last {kept.days}d."
        )
    # A search counts whole seconds, and leaves its end out.
    end = datetime.now(timezone.utc).replace(microsecond=0) + timedelta(seconds=1)
    with connect(files.project, files.target, sandbox=sandbox, concurrency=concurrency) as session:
        times, others = _search(files, session, keys, end - period, end, named=named)
        warnings = []
        if others:
            warnings.append(
                f"passed over {count(others, 'failure')} of other templates, or of other subaccounts"
            )
        try:
            session.account.inventory(keys)
            warnings += session.account.inventory_warnings()
            groups = _groups(times, files, session, LiveItems.on_account(files, session))
        except ProviderError:
            # The failures matter more than their lines, and a key may be allowed to read only them.
            warnings += [_UNREAD.format(session.flags)] if times else []
            groups = _groups(times, files, session, None)
        recent = [key.id for key in keys if _changed_after(end - _RECENT, [key], session)]
    return TargetHealth(files.target.name, end - period, end, len(keys), groups, recent, warnings)


def _search(
    files: TargetItems, session: Session, keys: Sequence[Key], start: datetime, end: datetime, *, named: bool
) -> tuple[Mapping[Key, _Times], int]:
    """The times of each template's failures, and how many other failures there were."""
    by_id = {session.ids.on_account(key).id: key for key in keys if not session.ids.why_not_own(key)}
    times: dict[Key, dict[Cause, list[datetime]]] = defaultdict(lambda: defaultdict(list))
    is_shared: dict[Key, bool] = {}
    others = 0
    for failure in mail_of(session).failures(start, end, list(by_id) if named else ()):
        key = by_id.get(failure.template_id)
        if key and failure.is_foreign and key not in is_shared:
            is_shared[key] = bool(files.load(key, samples=False).metadata.get("shared_with_subaccounts"))
        if key and (not failure.is_foreign or is_shared[key]):
            times[key][failure.cause].append(failure.time)
        elif key or not named:
            others += 1
    return times, others


def _groups(
    times: Mapping[Key, _Times], files: TargetItems, session: Session, live: LiveItems | None
) -> list[FailureGroup]:
    groups: list[FailureGroup] = []
    for key, by_cause in times.items():
        # A cause is reported once, although its line may have moved from one version to the next.
        alike: dict[tuple[str, Location], tuple[Fault, list[datetime]]] = {}
        for cause, each in _without_unsafe_names(by_cause, key, files, live).items():
            text = cause.text.replace(NAME, f"'{cause.name}'") if cause.name else cause.text
            # Only what is missing is traced by its name. Any other fault is traced by its line.
            fault = Fault(key, replace(cause, name="") if cause.kind == "render" else cause, files, live)
            is_republished = live is not None and _changed_after(max(each), [key], session)
            location = fault.location(is_republished=is_republished)
            alike.setdefault((text, location), (fault, []))[1].extend(each)
        for (text, location), (fault, each) in alike.items():
            group = FailureGroup(
                template=key.id,
                account_id=session.ids.on_account(key).id,
                kind=fault.cause.kind,
                cause=text,
                count=len(each),
                first=min(each),
                last=max(each),
                location=location,
                built_from=fault.built_from(location),
                undo=_undo(fault, min(each), session),
            )
            groups.append(group)
    return sorted(groups, key=lambda group: (-group.count, group.template, group.cause, group.first))


def _without_unsafe_names(times: _Times, key: Key, files: TargetItems, live: LiveItems | None) -> _Times:
    """Drop each name that may be a recipient's data, and merge the causes that are then equal."""
    versions = [(files.load(key, samples=False), files.context)]
    if live and (item := live.item(key)):
        versions.append((item, live.context))
    safe = {cause for pair in versions for cause in sending_of(files).with_safe_names(list(times), *pair)}
    merged: dict[Cause, list[datetime]] = defaultdict(list)
    for cause, each in times.items():
        merged[replace(cause, name=cause.name if cause in safe else "", name_is_in_data=False)] += each
    return merged


def _undo(fault: Fault, first: datetime, session: Session) -> Undo:
    if fault.cause.kind == "policy":
        return Undo(None, _POLICY)
    if fault.live is None:
        return Undo(None, "")
    if fault.live.stored(fault.key) is None:
        return Undo(None, "The template is not published, so there is nothing to undo.")
    if fault.is_mended:
        return Undo(
            None, "The version that is published now does not have this fault, so there is nothing to undo."
        )
    if not fault.cause.name and (fault.line_is_gone or _changed_after(first, fault.holders, session)):
        return Undo(
            None, "These failures began before the last change on the account, so undoing that may not help."
        )
    try:
        return find_undo(fault, fault.live, session)
    except (RefusedError, UsageError) as error:
        return Undo(None, f"Earlier versions could not be read: {error.message}")


def _changed_after(time: datetime, keys: Collection[Key], session: Session) -> bool:
    changes = (mail_of(session).last_changed(session.ids.on_account(key)) for key in keys)
    return any(change and change > time for change in changes)
