"""Reads the account, and gives each email the id and metadata of the item that it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from proofpost.errors import RefusedError
from proofpost.importing.emails import Email
from proofpost.importing.names import MJML
from proofpost.importing.pairing import main_body, pair_emails
from proofpost.model.version import BODIES, Key, Version, differences
from proofpost.providers.account import Unreadable
from proofpost.providers.base import Provider
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session
from proofpost.sync.account.read import read_each
from proofpost.sync.changes import AccountVersions
from proofpost.sync.pull.write_files import is_safe_id
from proofpost.util.progress import Progress
from proofpost.util.wording import listed


def match_emails(
    emails: Sequence[Email],
    doubtful: Sequence[Email],
    target_items: TargetItems,
    session: Session,
    progress: Progress,
) -> tuple[list[Email], list[str]]:
    """Every one of `emails` and those of `doubtful` that the account has, and warnings about the account."""
    as_read, warnings = _read_account(emails, target_items, session, progress)
    # The files hold production's values, and a staging target holds its own.
    rewrite, account = Rewrite.of(target_items), {}
    for item, both in as_read.items():
        try:
            account[item] = AccountVersions(*(version and rewrite.undo(version) for version in both))
        except RefusedError as error:
            warnings.append(f"no file is paired with {item}: {error.message}")
    # A partial that has the name of a snippet is that snippet.
    as_snippets = (replace(email, key=Key("snippet", email.key.id)) for email in doubtful)
    partials = [new if new.key in account else old for old, new in zip(doubtful, as_snippets, strict=True)]
    everything = [*emails, *partials]
    pairs = pair_emails(everything, account, target_items.folders)
    matched = []
    for number, email in enumerate(everything):
        if key := pairs.keys.get(number):
            matched.append(_paired(email, key, account[key], as_read[key], target_items.provider))
        elif number < len(emails):
            maybe = listed((key.id for key in pairs.ambiguous.get(number, ())), most=4)
            doubt = f"it resembles {maybe} on the account, but the match is ambiguous, so it is not paired"
            doubts = (*email.doubts, doubt) if maybe else email.doubts
            matched.append(replace(email, doubts=doubts, match="ambiguous" if maybe else "none"))
    return matched, warnings


def _read_account(
    emails: Sequence[Email], target_items: TargetItems, session: Session, progress: Progress
) -> tuple[dict[Key, AccountVersions], list[str]]:
    account = session.account
    keys = set(account.inventory([email.key for email in emails])) - target_items.project.config.external

    def read(key: Key) -> AccountVersions | Unreadable:
        try:
            return AccountVersions(account.read(key), account.read(key, draft=True))
        except Unreadable as error:
            return error

    usable, warnings = {}, list(account.inventory_warnings())
    for key, versions in read_each(session, sorted(keys), read, progress).items():
        if isinstance(versions, Unreadable):
            warnings.append(f"{versions.message}, so no file is paired with it")
        elif not is_safe_id(key.id):
            warnings.append(f"the id of {key} cannot be a folder's name, so no file is paired with it")
        elif (stored := versions.live or versions.draft) and not target_items.provider.why_forbidden(
            key, stored, stored
        ):
            usable[key] = versions
    return usable, warnings


def _paired(
    email: Email, key: Key, versions: AccountVersions, as_read: AccountVersions, provider: Provider
) -> Email:
    stored = versions.live or versions.draft
    assert stored
    email = _with_part_of(stored, email, provider)
    bodies = email.bodies()
    if versions.draft and not _has_bodies(stored, bodies) and _has_bodies(versions.draft, bodies):
        stored = versions.draft
    original = as_read.live if stored is versions.live else as_read.draft
    is_equal = _has_bodies(stored, bodies)
    is_unpublished = versions.live is None or bool(differences(stored, versions.live))
    # A part that only the account has is taken too, or the next sync would remove it.
    own_parts = {*bodies, *(["html"] if MJML in email.files else [])}
    fitting = {part for parts in provider.part_groups if own_parts.issubset(parts) for part in parts}
    taken = {
        name: v for name, v in stored.fields.items() if name not in BODIES or name in fitting - own_parts
    }
    saved_bodies = {part: text for part, text in email.fields.items() if part in own_parts}
    return replace(
        email,
        key=key,
        fields=taken | saved_bodies,
        doubts=("it is not published on the account",) if is_unpublished else (),
        match="equal" if is_equal else "differs",
        pulled=original.fingerprint if original and is_equal else None,
    )


def _has_bodies(stored: Version, bodies: dict[str, str]) -> bool:
    """Whether a sync of these bodies would change nothing. A provider may trim what it stores."""
    ours = Version.of(bodies)
    return bool(bodies) and all(
        stored.get(part, "") in (ours.get(part, ""), ours.get(part, "").strip()) for part in bodies
    )


def _with_part_of(stored: Version, email: Email, provider: Provider) -> Email:
    """Files a single body as HTML or as text, where the account shows that its file's name misleads."""
    for ours, theirs in (("html", "text"), ("text", "html")):
        if email.files.keys() == {ours} and stored.get(theirs) and not stored.get(ours):
            may_have_both = any(ours in parts and theirs in parts for parts in provider.part_groups)
            if not may_have_both or main_body(email.bodies()) == main_body(stored.fields):
                return replace(email, files={theirs: email.files[ours]})
    return email
