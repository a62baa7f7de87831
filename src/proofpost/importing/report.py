"""Says what an import did or would do, what it left, what to check, and what to run next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from proofpost.importing.emails import shown
from proofpost.importing.names import MJML
from proofpost.importing.plan import ALREADY_AN_ITEM, ImportPlan
from proofpost.importing.plan_item import ItemImport
from proofpost.project.build_record import RECORD_FILE
from proofpost.util.wording import count, listed, printable

_MATCHES = {
    None: "",
    "equal": " (equal to the account's)",
    "differs": " (differs from the account's)",
    "ambiguous": " (not paired)",
    "none": " (not on the account)",
}
_WOULD = {"moved": "would move", "copied": "would copy", "refreshed": "would refresh", "kept": "would keep"}


def import_text(plan: ImportPlan, *, dry_run: bool) -> str:
    sections = [
        [*_done(plan, dry_run=dry_run)],
        [*left_lines(plan.left)],
        [*_checks(plan.items)],
        [*_warnings(plan)],
        [*_differences(plan.items)],
        [_summary(plan, dry_run=dry_run)],
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in sections if lines)


def left_lines(left: Mapping[Path, str]) -> Iterator[str]:
    items = [path for path, reason in left.items() if reason == ALREADY_AN_ITEM]
    if left:
        yield "Left in place:"
    if items:
        yield f"  {listed(map(shown, items), most=3)}: {ALREADY_AN_ITEM}"
    yield from (f"  {shown(path)}: {reason}" for path, reason in left.items() if reason != ALREADY_AN_ITEM)


def _done(plan: ImportPlan, *, dry_run: bool) -> Iterator[str]:
    for path in plan.created:
        yield f"{'would create' if dry_run else 'created'} {shown(plan.root / path)}"
    for item in plan.items:
        if item.result != "unchanged" or not plan.copies:
            email = item.email
            verb = _WOULD.get(item.result, item.result) if dry_run else item.result
            sources = listed(map(shown, [*email.files.values(), *email.samples.values()] or email.paths))
            yield f"{verb} {sources} -> {shown(plan.root / item.folder)}/{_MATCHES[email.match]}"


def _checks(items: Sequence[ItemImport]) -> Iterator[str]:
    ids: dict[str, list[str]] = defaultdict(list)
    for item in items:
        for check in item.checks:
            ids[check].append(item.email.key.id)
    if any(item.checks and item.email.key.kind == "template" for item in items):
        yield 'To check in template.json. These have "draft": true, and cannot go live until you remove it:'
    elif ids:
        yield "To check:"
    yield from (f"  {listed(names, most=len(names))}: {check}" for check, names in ids.items())
    if any(item.email.match == "ambiguous" and item.checks for item in items):
        yield "If one is the account's item, give its folder that id, and run `proofpost pull --force ID`."


def _warnings(plan: ImportPlan) -> Iterator[str]:
    warnings = dict.fromkeys((*plan.warnings, *(text for item in plan.items for text in item.warnings)))
    yield from (f"warning: {warning}" for warning in warnings)
    if any(item.result == "kept" for item in plan.items):
        yield "To keep such an edit, make it in the builder's source. Then delete the file and import again."
        yield f"To drop it, delete the file and the {RECORD_FILE} beside it, and import again."
    for folder, origin in plan.gone.items():
        advice = f"If that email is retired, delete {shown(plan.root / folder)}/."
        yield f"warning: {shown(origin)} is gone. {advice}"


def _differences(items: Sequence[ItemImport]) -> Iterator[str]:
    if ids := [item.email.key.id for item in items if item.email.match == "differs"]:
        yield f"The account's content differs for {listed(ids, most=len(ids))}. Sync stops until you choose:"
        yield "  proofpost diff --publish ID     shows the difference"
        yield "  proofpost pull --force ID       takes the account's version"
        yield "  proofpost pull --keep-local ID  lets the next sync replace it"


def _summary(plan: ImportPlan, *, dry_run: bool) -> str:
    changed = [item for item in plan.items if item.moves or item.writes]
    if dry_run:
        return f"{count(len(changed), 'item')} would be imported. No file was changed."
    if not changed:
        return "Nothing was imported." if any(i.result == "kept" for i in plan.items) else "Nothing is new."
    steps = ["`proofpost build`"] if any(MJML in item.email.files for item in changed) else []
    is_matched = any(item.email.match for item in changed)
    steps += [
        "`proofpost lint`",
        "`proofpost diff --publish`" if is_matched else "`proofpost sync --sandbox`",
    ]
    return f"Imported {count(len(changed), 'item')}. Nothing was committed. Next: {', then '.join(steps)}."
