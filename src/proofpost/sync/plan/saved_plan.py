"""Saves the fingerprints of a reviewed plan, and refuses to apply it once they have changed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from proofpost.errors import RefusedError, UsageError
from proofpost.project.layout import kind_path
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import TargetPlan
from proofpost.sync.plan.selection import Preparation, Request
from proofpost.util.storage import read_record, write_record
from proofpost.util.wording import listed

# By target: its account, the fingerprints of each changing item as wanted, live and in draft, and the items
# whose live version is written.
Pins = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class SavedPlan:
    """It holds no content: the plan is made again from `request`, and compared with `pins`."""

    request: Request
    pins: Pins


def pins_of(plans: Sequence[TargetPlan], sessions: Sequence[Session]) -> Pins:
    pins: Pins = {}
    for plan, session in zip(plans, sessions, strict=True):
        items = {}
        for change in plan.changes:
            local = plan.local.get(change.key)
            versions = (local.version if local else None, *change.remote)
            marks = [v and v.fingerprint + ("a" if v.get("archived") else "") for v in versions]
            items[str(change.key)] = [*marks, change.goes_live]
        live_writes = [str(c.key) for c in plan.changes if c.goes_live and c.action != "hold"]
        pins[plan.name] = {"account": session.identity, "items": items, "live": sorted(live_writes)}
    return pins


def pinned_request(preparation: Preparation, plans: Sequence[TargetPlan]) -> Request:
    """The same request in terms that do not depend on the current folder or on where a branch points."""
    request, project = preparation.request, preparation.project
    since = project.repository.commit(request.since) if project.repository and request.since else None
    known = {key for plan in plans for key in plan.remote}
    paths = (
        f"{kind_path(selection.items.target.path, key.kind)}/{key.id}"
        for selection in preparation.selections
        for key in sorted(selection.chosen or ())
        if key in known
    )
    ids = tuple(dict.fromkeys(paths)) if request.ids else ()
    names = tuple(target.name for target in preparation.targets)
    return Request(ids or request.ids, names, request.publish, request.prune, project.revision, since)


def save_plan(path: Path, plan: SavedPlan) -> None:
    request = {name: value for name, value in vars(plan.request).items() if name != "force"}
    write_record(path, {"request": request, "targets": plan.pins}, indent=2)


def load_plan(path: Path) -> SavedPlan:
    record: Any = read_record(path)
    try:
        asked = record["request"]
        ids, targets = tuple(map(str, asked["ids"])), tuple(map(str, asked["targets"]))
        ref, since = (asked[name] and str(asked[name]) for name in ("ref", "since"))
        pins = {
            name: {"account": pin["account"], "items": dict(pin["items"])}
            | ({"live": list(map(str, pin["live"]))} if "live" in pin else {})
            for name, pin in record["targets"].items()
        }
        request = Request(ids, targets, asked["publish"] is True, asked["prune"] is True, ref, since)
        return SavedPlan(request, pins)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise UsageError(f"{path} is not a proofpost plan", "Make one with `proofpost diff --out`.") from None


def refuse_if_stale(saved: Pins, now: Pins) -> None:
    for name, pin in now.items():
        if saved.get(name, {}).get("account") != pin["account"]:
            raise UsageError(
                f"the plan was made for another account, or other ids, than the target {name} has now",
                "Use the same --sandbox and settings as `proofpost diff` had, or make a new plan.",
            )
        old, new = saved[name]["items"], pin["items"]
        # What was held when the plan was reviewed must not go live. Some plans of format 1 lack the list.
        no_longer_held = set(pin["live"]).difference({**pin, **saved[name]}["live"])
        differing = {item for item in {*old, *new} if old.get(item) != new.get(item)}
        if changed := sorted(no_longer_held | differing):
            message = f"the plan is stale: {listed(changed)} changed since it was made; nothing was written"
            raise RefusedError(message, "Run the same `proofpost diff --out` again, and review the new plan.")
