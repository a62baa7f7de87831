"""Refuses to let a staging target write the very ids that another target has on the same account."""

from __future__ import annotations

from collections.abc import Collection

from proofpost.errors import RefusedError
from proofpost.model.version import Key
from proofpost.sync.account.connect import Session
from proofpost.util.wording import quoted


def refuse_shared_ids(session: Session, keys: Collection[Key], *, live: bool) -> None:
    """`keys` are the items that a run may write. Drafts come from any branch on every target."""
    target, project = session.target, session.ids.project
    for other, is_certain in session.ids.neighbours:
        if not is_certain or other.affixes != target.affixes:
            continue
        if other.path != target.path and project.listing(other).folders.keys().isdisjoint(keys):
            continue
        if live and target.any_branch and not other.any_branch:
            fault = "publishes from any branch (any_branch)"
        elif not set(target.replace) <= set(other.replace):
            fault = "changes the content (replace)"
        else:
            continue
        raise RefusedError(
            f"the target {quoted(target.name)} {fault}, and would write the same ids to the same account as "
            f"{quoted(other.name)}; nothing was written",
            f'Give {quoted(target.name)} ids of its own, as with `id_suffix = "-staging"`, or an account '
            "of its own with `api_key_env` or `subaccount`.",
        )
