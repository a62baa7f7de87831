"""Opens a target's account: reads its key, takes its lock, and finds this clone's records of it."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import SnippetUses, Version
from proofpost.project.config import Target
from proofpost.project.project import Project
from proofpost.providers.account import Connection
from proofpost.providers.registry import get_provider
from proofpost.sync.account.own_ids import Neighbour, OwnIds
from proofpost.sync.account.target_account import TargetAccount
from proofpost.sync.history.journal import Journal
from proofpost.util.wording import quoted

_SANDBOX_FILE = "sandbox.json"


@dataclass(frozen=True)
class Session:
    """An open account. `identity` stands for the account and the target's prefix and suffix, not its key."""

    target: Target
    account: TargetAccount
    ids: OwnIds
    identity: str
    journal: Journal
    concurrency: int
    sandbox: bool

    @property
    def flags(self) -> str:
        """What a command in a hint must end with to reach this account, and not the default target's."""
        return self.ids.project.config.flag_for(self.target) + (" --sandbox" if self.sandbox else "")

    def uses(self, stored: Version) -> SnippetUses:
        """The snippets that a version uses on the account, by the ids that the files use."""
        return self.ids.uses_in_files(get_provider(self.target.provider).uses(stored))


def key_variable(target: Target) -> str:
    return target.api_key_env or get_provider(target.provider).key_env


def identity_of(target: Target, *, sandbox: bool) -> str:
    from proofpost.providers.http.retrying_client import origin_override

    origin = "sandbox" if sandbox else origin_override() or "provider"
    facts = (target.provider, origin, target.region, str(target.subaccount), key_variable(target))
    return f"{target.provider}-{hashlib.sha256(' '.join(facts).encode()).hexdigest()[:12]}"


def sandbox_file(project: Project, target: Target) -> Path:
    """The state of the account that --sandbox gives a target."""
    return _account_folder(project, identity_of(target, sandbox=True)) / _SANDBOX_FILE


def _account_folder(project: Project, identity: str) -> Path:
    return project.state_folder() / "accounts" / identity


@contextmanager
def connect(project: Project, target: Target, *, sandbox: bool, concurrency: int) -> Iterator[Session]:
    with connect_all(project, [target], sandbox=sandbox, concurrency=concurrency) as (session,):
        yield session


@contextmanager
def connect_all(
    project: Project, targets: Sequence[Target], *, sandbox: bool, concurrency: int, exclusive: bool = False
) -> Iterator[list[Session]]:
    """Open each target's account. With `exclusive`, no other run of this clone may write to them."""
    from proofpost.providers.http.retrying_client import origin_override

    keys = ["sandbox" if sandbox else _read_key(target) for target in targets]
    origins: dict[str, str | None] = {}
    sessions = []
    with ExitStack() as stack:
        for target, key in zip(targets, keys, strict=True):
            identity = identity_of(target, sandbox=sandbox)
            folder = _account_folder(project, identity)
            if identity not in origins:
                # A sandbox's state file has one owner at a time, even for reading.
                if exclusive or sandbox:
                    stack.enter_context(_locked(folder, target))
                if sandbox:
                    from proofpost.sandbox import Sandbox

                    origins[identity] = stack.enter_context(Sandbox(folder / _SANDBOX_FILE)).origin
                else:
                    origins[identity] = origin_override()
            connection = Connection(
                key, key_variable(target), origins[identity], concurrency, folder / "notes", sandbox
            )
            ids = OwnIds(project, target, _neighbours(project, target, sandbox), project.config.external)
            account = TargetAccount(get_provider(target.provider).connect(target, connection), ids)
            stack.enter_context(closing(account))
            part = f"+{target.id_prefix}+{target.id_suffix}" if target.affixes else ""
            journal = Journal(folder / f"journal{part}", project.top, project.from_top(target.path))
            sessions.append(Session(target, account, ids, identity + part, journal, concurrency, sandbox))
        yield sessions


def _neighbours(project: Project, target: Target, sandbox: bool) -> list[Neighbour]:
    """The other targets that may share this one's account. In a sandbox, the key's variable decides that."""

    def account_of(each: Target) -> tuple[object, ...]:
        return each.provider, each.region, each.subaccount

    def key_of(each: Target) -> str:
        return key_variable(each) if sandbox else os.environ.get(key_variable(each), "").strip()

    others = [
        each for each in project.config.targets if each != target and account_of(each) == account_of(target)
    ]
    neighbours = [Neighbour(other, key_of(other) == key_of(target)) for other in others]
    return [neighbour for neighbour in neighbours if neighbour.is_certain or not sandbox]


def _read_key(target: Target) -> str:
    variable = key_variable(target)
    key = os.environ.get(variable, "").strip()
    if not key:
        title = get_provider(target.provider).title
        raise UsageError(
            f"{variable} is not set, and the target {quoted(target.name)} needs it",
            f"Set it to a {title} API key, or add --sandbox to try without an account.",
        )
    if not (key.isascii() and key.isprintable()):
        raise UsageError(
            f"{variable} holds a line break or another character that no key has", "Copy it again."
        )
    return key


def _locked(folder: Path, target: Target) -> AbstractContextManager[object]:
    """The system drops the lock with its process, so a killed run leaves none behind."""
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(folder / "lock", timeout=0).acquire()
    except Timeout:
        message = f"another proofpost run in this clone is working on the target {quoted(target.name)}"
        raise RefusedError(message, "Wait for it to finish.") from None
