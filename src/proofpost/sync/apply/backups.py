"""Saves what a run is about to replace, and finds those backups again for `restore`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from proofpost.errors import UsageError
from proofpost.model.version import KINDS, Key
from proofpost.project.project import Project
from proofpost.sync.account.connect import Session
from proofpost.sync.changes import AccountVersions, TargetPlan
from proofpost.sync.history.git_log import read_log
from proofpost.sync.history.journal import version_from, version_record
from proofpost.util.storage import flush_folder, read_record, write_record
from proofpost.util.wording import quoted

REFUSED = "refused"


class SavedItem(NamedTuple):
    """An item before the run, and what the run set out to write. Nothing written means a delete."""

    before: AccountVersions
    written: AccountVersions


class SavedTarget(NamedTuple):
    name: str
    identity: str
    items: Mapping[Key, SavedItem]


@dataclass(frozen=True)
class Run:
    """One run's backup. `project` is a path from the top of the repository, whose projects share backups."""

    id: str
    command: str
    project: str
    sandbox: bool
    targets: Sequence[SavedTarget]


def save_run(
    project: Project, command: str, plans: Sequence[TargetPlan], sessions: Sequence[Session]
) -> str | None:
    """Save a backup and flush it to disk. Returns the run's id, or None where there is nothing to write."""
    targets = [
        {
            "name": plan.name,
            "account": session.identity,
            "items": [
                {**change.key._asdict(), "before": _record(change.remote), "written": _record(change.writes)}
                for change in plan.writes
            ],
        }
        for plan, session in zip(plans, sessions, strict=True)
        if plan.writes
    ]
    if not targets:
        return None
    run_id = datetime.now(timezone.utc).strftime("%Y%m%d-%H%M%S-%f")
    about = {"command": command, "project": project.from_top("."), "sandbox": sessions[0].sandbox}
    folder = _folder(project)
    write_record(folder / f"{run_id}.json", {"id": run_id, **about, "targets": targets}, durable=True)
    # On a first run, the folder of runs and the state folder around it are new too.
    flush_folder(folder.parent)
    flush_folder(folder.parent.parent)
    return run_id


def mark_refused(project: Project, run_id: str) -> None:
    """Make `restore last` pass over this run. Its backup stays, in case a refused write did take effect."""
    path = _folder(project) / f"{run_id}.json"
    if record := read_record(path):
        write_record(path, {**record, "command": REFUSED}, durable=True)


def list_runs(project: Project, *, sandbox: bool, targets: Sequence[str] = ()) -> list[Run]:
    """This project's runs, newest first. They include those from before the project's folder moved."""
    runs = list(filter(None, map(_read, sorted(_folder(project).glob("*.json"), reverse=True))))
    here = project.from_top(".")
    gone = {run.project for run in runs if not (project.top / run.project).exists()}
    own = {here, *(gone & _former_roots(project) if gone else ())}
    return [
        run
        for run in runs
        if run.sandbox == sandbox
        and run.project in own
        and (not targets or any(target.name in targets for target in run.targets))
    ]


def _former_roots(project: Project) -> set[str]:
    """Where history says that the project was, from the repository's top."""
    repository = project.require_git("finding a moved project's runs")
    roots: set[str] = set()
    for target in project.config.targets if repository.head else ():
        folders = {project.kind_folder(target, kind): kind for kind in KINDS}
        for folder in read_log(repository, folders, ["HEAD"]).folders:
            roots.update(map(str, PurePosixPath(folder).parents))
    return roots


def find_run(project: Project, name: str, *, sandbox: bool, targets: Sequence[str] = ()) -> Run:
    """`name` is an id, `last`, or the path of a backup, such as one that CI kept."""
    if name == "last":
        return _last_run(project, sandbox, targets)
    path = Path(name) if Path(name).is_file() else _folder(project) / f"{Path(name).name}.json"
    if not path.is_file():
        raise UsageError(f"there is no run {quoted(name)}", f"{_list_command(sandbox)} lists them.")
    if (run := _read(path)) is None:
        raise UsageError(f"{path} is not a proofpost backup, or is damaged")
    return run


def _last_run(project: Project, sandbox: bool, targets: Sequence[str]) -> Run:
    runs = list_runs(project, sandbox=sandbox, targets=targets)
    run = next((run for run in runs if run.command != REFUSED), None)
    if run is None:
        where = "the sandbox" if sandbox else "an account"
        raise UsageError(f"there is nothing to restore: no sync from this clone has written to {where} yet")
    for path in _folder(project).glob("*.json"):
        # A run's id starts with its date, so a later run has a greater one.
        if path.stem[:8].isdecimal() and path.stem > run.id and _read(path) is None:
            message = f"the backup {path} is damaged, and it may be the last run's"
            raise UsageError(message, f"{_list_command(sandbox)} lists the other runs. Name one by its id.")
    return run


def _list_command(sandbox: bool) -> str:
    return "`proofpost restore --sandbox`" if sandbox else "`proofpost restore`"


def _folder(project: Project) -> Path:
    return project.state_folder() / "runs"


def _record(versions: AccountVersions) -> dict[str, Any]:
    return {slot: version_record(version) for slot, version in versions._asdict().items()}


def _versions(record: Any) -> AccountVersions:
    return AccountVersions(version_from(record["live"]), version_from(record["draft"]))


def _target(record: Any) -> SavedTarget:
    items = {}
    for item in record["items"]:
        key = Key(KINDS[KINDS.index(item["kind"])], str(item["id"]))
        items[key] = SavedItem(_versions(item["before"]), _versions(item["written"]))
    return SavedTarget(str(record["name"]), record["account"], items)


def _read(path: Path) -> Run | None:
    record: Any = read_record(path)
    try:
        run_id, command, project = (str(record[name]) for name in ("id", "command", "project"))
        return Run(run_id, command, project, record["sandbox"], list(map(_target, record["targets"])))
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
