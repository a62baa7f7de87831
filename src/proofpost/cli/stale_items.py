"""Warns that a command has read built files that are older than their sources."""

from __future__ import annotations

from collections.abc import Collection

from proofpost.cli.console import print_warning
from proofpost.model.version import Key
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import listed


def warn_if_stale(target_items: TargetItems, keys: Collection[Key]) -> None:
    if any(folder.sources for folder in target_items.folders.values()):
        from proofpost.building.status import BuildStatus

        status, wanted = BuildStatus(target_items), set(keys)
        chosen = (
            each
            for each in status.planned
            if each.key in wanted or (each.source.key in wanted and not each.folder)
        )
        if stale := [each.key.id for each in chosen if status.state(each).stale]:
            print_warning(
                f"this uses the last build, which is out of date for {listed(stale)}. Run `proofpost build`."
            )
