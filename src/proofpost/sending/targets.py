"""Chooses the targets whose provider can send a test and report failures."""

from __future__ import annotations

from collections.abc import Sequence

from proofpost.errors import UsageError
from proofpost.project.project import Project
from proofpost.providers.registry import get_provider
from proofpost.providers.sending import Mail, Sending
from proofpost.providers.target_items import TargetItems
from proofpost.sync.account.connect import Session


def sending_targets(project: Project, names: Sequence[str], doing: str, hint: str) -> list[TargetItems]:
    """The chosen targets. A default one that cannot send is left out, unless that leaves none.

    `doing` completes "has no safe way to ...".
    """
    chosen = project.config.choose(names)
    able = [target for target in chosen if get_provider(target.provider).sending()]
    if len(able) < len(chosen) and (names or not able):
        title = next(get_provider(target.provider).title for target in chosen if target not in able)
        raise UsageError(f"{title}'s API has no safe way to {doing}", hint)
    return [TargetItems(project, target) for target in able]


def sending_of(files: TargetItems) -> Sending:
    sending = files.provider.sending()
    assert sending
    return sending


def mail_of(session: Session) -> Mail:
    mail = session.account.mail()
    assert mail
    return mail
