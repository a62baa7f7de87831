"""Says what an import did or would do, what it left, what to check, and what to run next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from proofpost.importing.emails import shown
from proofpost.importing.names import MJML
from proofpost.importing.new_emails import ALREADY_AN_ITEM
from proofpost.importing.plan import ImportPlan
from proofpost.importing.plan_item import ItemImport
from proofpost.importing.walk import NEEDS_ITS_ENGINE, NO_EMAIL
from proofpost.project.build_record import RECORD_FILE
from proofpost.report.wrapping import cut_short, wrap
from proofpost.util.wording import count, listed, printable

_MATCHES = {
    None: "",
    "equal": " (equal to the account's)",
    "differs": " (differs from the account's)",
    "ambiguous": " (not paired)",
    "none": " (not on the account)",
}
_MOST_LEFT, _MOST_IDS = 50, 20
_WOULD = {"moved": "would move", "copied": "would copy", "refreshed": "would refresh", "kept": "would keep"}


def import_text(plan: ImportPlan, *, dry_run: bool, flags: str) -> str:
    """`flags` end each command that reaches an account."""
    prose = [
        [*_checks(plan.items, flags)],
        [*_warnings(plan)],
        [*_differences(plan.items, flags)],
        [_summary(plan, flags, dry_run=dry_run)],
    ]
    done = [wrap(printable(line), 4) for line in _done(plan, dry_run=dry_run)]
    sections = [
        cut_short(done) if dry_run else cut_short(done, "`git status` lists them"),
        [wrap(printable(line), 4) for line in left_lines(plan.left)],
        *([wrap(printable(line)) for line in lines] for lines in prose),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def left_lines(left: Mapping[Path, str]) -> Iterator[str]:
    """The files that were left, and why. Those that are no emails may be a whole repository, so few show."""
    by_reason: dict[str, list[Path]] = defaultdict(list)
    for path, reason in left.items():
        by_reason[reason].append(path)
    if left:
        yield "Left in place:"
    if items := by_reason.pop(ALREADY_AN_ITEM, None):
        yield f"  {listed(map(shown, items), most=3)}: {ALREADY_AN_ITEM}"
    for reason, paths in by_reason.items():
        most = _MOST_LEFT if reason in (NO_EMAIL, NEEDS_ITS_ENGINE) else len(paths)
        yield from (f"  {shown(path)}: {reason}" for path in paths[:most])
        if len(paths) > most:
            yield f"  {count(len(paths) - most, 'more file')}: {reason}"


def _done(plan: ImportPlan, *, dry_run: bool) -> Iterator[str]:
    for path in plan.created:
        yield f"{'Would create' if dry_run else 'Created'} {shown(plan.root / path)}"
    for item in plan.items:
        if item.result != "unchanged" or not plan.copies:
            email = item.email
            verb = _WOULD.get(item.result, item.result) if dry_run else item.result
            sources = listed(map(shown, [*email.files.values(), *email.samples.values()] or email.paths))
            yield f"{verb.capitalize()} {sources} -> {shown(plan.root / item.folder)}/{_MATCHES[email.match]}"


def _checks(items: Sequence[ItemImport], flags: str) -> Iterator[str]:
    ids: dict[str, list[str]] = defaultdict(list)
    for item in items:
        for check in item.checks:
            ids[check].append(item.email.key.id)
    if any(item.checks and item.email.key.kind == "template" for item in items):
        yield 'Check these in their template.json, then remove "draft": true so that they can go live:'
    elif ids:
        yield "To check:"
    yield from (f"  {listed(names, most=_MOST_IDS)}: {check}" for check, names in ids.items())
    if any(item.email.match == "ambiguous" and item.checks for item in items):
        pull = f"`proofpost pull --force ID{flags}`"
        yield f"If a file is one of those on the account, rename its folder to that id, and run {pull}."


def _warnings(plan: ImportPlan) -> Iterator[str]:
    warnings = dict.fromkeys((*plan.warnings, *(text for item in plan.items for text in item.warnings)))
    yield from (f"warning: {warning}" for warning in warnings)
    if ids := [item.email.key.id for item in plan.items if {"html", MJML} <= item.email.files.keys()]:
        names = listed(ids, most=_MOST_IDS)
        yield f"warning: there is both MJML and HTML for {names}. Lint fails until you choose:"
        yield "  To compile with proofpost, run `proofpost build --force ID`, which replaces content.html."
        yield "  To keep the HTML as it is, move source.mjml out of the item's folder."
    if any(item.result == "kept" for item in plan.items):
        yield "To keep such an edit, make it in the builder's source. Then delete the file and import again."
        yield f"To drop it, delete the file and the {RECORD_FILE} beside it, and import again."
    for folder, origin in plan.gone.items():
        advice = f"If that email is retired, delete {shown(plan.root / folder)}/."
        yield f"warning: {shown(origin)} is gone. {advice}"


def _differences(items: Sequence[ItemImport], flags: str) -> Iterator[str]:
    if ids := [item.email.key.id for item in items if item.email.match == "differs"]:
        yield f"The account's content differs for {listed(ids, most=_MOST_IDS)}. Sync stops until you choose:"
        yield f"  `proofpost diff --publish ID{flags}` shows the difference."
        yield f"  `proofpost pull --force ID{flags}` takes the account's version."
        yield f"  `proofpost pull --keep-local ID{flags}` lets the next sync replace it."


def _summary(plan: ImportPlan, flags: str, *, dry_run: bool) -> str:
    changed = [item for item in plan.items if item.moves or item.writes]
    if dry_run:
        return f"{count(len(changed), 'item')} would be imported. No file was changed."
    if not changed:
        return "Nothing was imported." if any(i.result == "kept" for i in plan.items) else "Nothing is new."
    is_unbuilt = any(item.email.files.keys() & {"html", MJML} == {MJML} for item in changed)
    steps = ["`proofpost build`"] if is_unbuilt else []
    is_matched = any(item.email.match for item in changed)
    steps += [
        "`proofpost lint`",
        f"`proofpost diff --publish{flags}`" if is_matched else f"`proofpost sync --sandbox{flags}`",
    ]
    return f"Imported {count(len(changed), 'item')}. Nothing was committed. Next: {', then '.join(steps)}."
