"""Finds the settings with which a target once rewrote its items, since the account may still show them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from proofpost.errors import UsageError
from proofpost.project.config import CONFIG_FILE, Affixes, Config, Target, parse_config
from proofpost.project.project import Project
from proofpost.providers.registry import PROVIDERS
from proofpost.providers.rewrite import Rewrite
from proofpost.providers.target_items import TargetItems
from proofpost.sync.history.journal import Journal


def earlier_rewrites(target_items: TargetItems, journal: Journal) -> list[Rewrite]:
    """The target's rewrites in any commit, and those that this clone synced with, except the current one."""
    current, target = Rewrite.of(target_items), target_items.target
    found = [replace(current, pairs=tuple(sorted(pairs))) for pairs in journal.replacements()]
    for config in _committed_configs(target_items.project):
        named = [old for old in config.targets if old.name == target.name]
        # A target that was renamed is known by its account.
        for old in named or [old for old in config.targets if _account(old) == _account(target)]:
            if (old.provider, old.affixes) == (target.provider, target.affixes):
                found.append(Rewrite.for_target(target_items.provider, old, config.external_snippets))
    return [rewrite for rewrite in dict.fromkeys(found) if rewrite != current]


def other_affixes(project: Project, target: Target) -> set[Affixes]:
    """The prefixes and suffixes that only other commits give to a target of the same provider."""
    committed = (old for config in _committed_configs(project) for old in config.targets)
    found = {old.affixes for old in committed if old.provider == target.provider}
    found -= {each.affixes for each in project.config.targets}
    return {affixes for affixes in found if not affixes.are_within(target.affixes)}


def _account(target: Target) -> tuple[object, ...]:
    return target.api_key_env, target.region, target.subaccount


def _committed_configs(project: Project) -> Iterator[Config]:
    repository = project.repository
    if repository is None or repository.head is None:
        return
    blobs = []
    # Following a file that moved can lose branches, so the plain history is read too.
    for way in ("--full-history", "--follow"):
        options = ("--exclude=refs/stash", "--all", way, "--raw", "--root", "-m", "--no-abbrev", "--format=")
        log = repository.run("-c", "log.follow=false", "log", *options, "--", project.from_top(CONFIG_FILE))
        blobs += [line.split()[3] for line in log.splitlines() if line.startswith(":")]
    for blob in dict.fromkeys(blobs):
        # A commit may have removed the file, or broken it.
        with suppress(UsageError):
            yield parse_config(repository.object(blob)[1], CONFIG_FILE, PROVIDERS)
