"""Refuses to publish a blank body, which is what a failed build leaves behind."""

from __future__ import annotations

import posixpath
import re

from proofpost.model.version import BODIES
from proofpost.sync.changes import Change, LocalItem
from proofpost.sync.plan.item import Objection, Policy, conflict_unless_forced

# A crash can leave a file of zero bytes, and a shell's redirection one with only a byte-order mark.
_BLANK = re.compile(r"[\s\0\u200b-\u200d\ufeff]*")


def is_blank(text: str) -> bool:
    return _BLANK.fullmatch(text) is not None


def check_blank(change: Change, local: LocalItem, policy: Policy) -> Change:
    if not (change.is_write and change.goes_live):
        return change
    live = change.remote.live
    has_other_body = any(not is_blank(local.version.get(part, "")) for part in BODIES)
    objections = []
    for part, path in local.blank_files.items():
        name = posixpath.basename(path)
        if live and not is_blank(live.get(part, "")):
            reason = f"{name} is blank, so this would wipe the live {part}"
        elif change.key.kind == "template" and part in change.fields and local.version.get(part):
            reason = f"{name} is blank, so recipients would see nothing"
        elif change.key.kind == "template" and part == "html" and live is None:
            reason = f"{name} is empty, so this would go live without its html"
        else:
            continue
        otherwise = (
            "To do without that part, delete the file"
            if has_other_body
            else "If it is meant to be blank, use --force"
        )
        objections.append(Objection(reason, f"If a build failed, run it again. {otherwise}."))
    return conflict_unless_forced(change, objections, force=policy.force)
