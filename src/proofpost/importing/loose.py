"""Shows email files to lint where they lie, as if they had been imported. Nothing is moved or written."""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from proofpost.errors import UsageError
from proofpost.importing.emails import Email
from proofpost.importing.find import find_emails
from proofpost.linting.engine import LintReport, lint_project
from proofpost.model import common_rules
from proofpost.model.version import BODIES, Key, Version
from proofpost.project.config import CONFIG_FILE, Config, Target
from proofpost.project.discover import find_root
from proofpost.project.git import find_top
from proofpost.project.layout import METADATA, SAMPLE, Folder, Listing
from proofpost.project.project import Project
from proofpost.project.working_tree import WorkingTree
from proofpost.providers.base import Provider
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.providers.target_items import load_project
from proofpost.util.wording import listed, printable

# No file can have this name, so the findings in it are easy to drop.
_STAND_IN = "\0/template.json"
_STAND_IN_METADATA = json.dumps({"subject": "Subject", "from": "sender@example.com"}).encode()
# These rules are about a project as a whole.
_PROJECT_RULES = (common_rules.UNUSED_SNIPPET.name, common_rules.DUPLICATE_ID.name)


class LooseFiles(NamedTuple):
    """`unchecked` has the reason for each named file, and each possible email, that lint does not see."""

    project: Project
    unchecked: Mapping[str, str]


class _LooseTree(WorkingTree):
    def read(self, path: str) -> bytes:
        return _STAND_IN_METADATA if path == _STAND_IN else super().read(path)


@dataclass(frozen=True)
class _LooseProject(Project):
    folders: dict[Key, Folder] = field(default_factory=dict)

    def listing(self, target: Target) -> Listing:
        return Listing(self.folders, ())


def open_loose(paths: Sequence[str], provider_name: str | None) -> LooseFiles:
    """The emails in `paths`, as a project whose root is the current folder."""
    root, config = Path.cwd().resolve(), _nearby_config()
    name = provider_name or (config.targets[0].provider if config.targets else next(iter(PROVIDERS)))
    provider = get_provider(name)
    found = find_emails([Path(path) for path in paths], provider)
    emails = [email for email in found.emails if email.files.keys() & set(BODIES)]
    named = {Path(path).parent.resolve() / Path(path).name for path in paths}
    near_misses = named.union(email.paths[0] for email in found.doubtful)
    unchecked = {_from(root, path): reason for path, reason in found.left.items() if path in near_misses}
    for email in found.emails:
        if not email.files.keys() & set(BODIES):
            unchecked[_from(root, email.paths[0])] = "it can be checked once `proofpost import` has taken it"
    if not emails:
        reasons = [printable(f"{path}: {reason}.") for path, reason in unchecked.items()]
        hint = "\n".join(reasons[:8]) or "Give HTML files, or folders that hold them."
        raise UsageError(f"no emails to check in {listed(paths)}", hint)
    folders = _folders(emails, root)
    # A snippet that is not among the files may well be on the account.
    outside = _snippets_used(emails, provider) - {key.id for key in folders if key.kind == "snippet"}
    config = replace(config, targets=(Target("loose", name),), external_snippets=tuple(sorted(outside)))
    top = find_top(root) or root
    return LooseFiles(
        _LooseProject(root, top, None, config, _LooseTree(root, top), folders=folders), unchecked
    )


def lint_loose(project: Project, paths: Sequence[str], provider_name: str | None) -> LintReport:
    report = lint_project(project, use_cache=False)
    kept = (f for f in report.findings if f.path != _STAND_IN and f.rule not in _PROJECT_RULES)
    arguments = ["--loose", *(["--provider", provider_name] if provider_name else [])]
    # A hook may pass hundreds of files.
    named = shlex.join(paths) if len(paths) <= 3 else "PATH..."
    return replace(report, findings=tuple(kept), _arguments=printable(f" {' '.join(arguments)} {named}"))


def _nearby_config() -> Config:
    """A proofpost.toml in or above the current folder still chooses the rules."""
    root = find_root(Path.cwd())
    return load_project(root).config if root and (root / CONFIG_FILE).exists() else Config(())


def _folders(emails: Sequence[Email], root: Path) -> dict[Key, Folder]:
    folders: dict[Key, Folder] = {}
    numbers = count(2)
    for email in emails:
        key = email.key
        while key in folders:
            key = Key(key.kind, f"{email.key.id[:50]}-{next(numbers)}")
        files = {part: _from(root, path) for part, path in email.files.items() if part in BODIES}
        main_file = next(iter(files.values()))
        files |= {SAMPLE + name: _from(root, path) for name, path in email.samples.items()}
        if key.kind == "template" and "email_rfc822" not in files:
            files[METADATA] = _STAND_IN
        folders[key] = Folder(key, main_file, files)
    return folders


def _snippets_used(emails: Sequence[Email], provider: Provider) -> set[str]:
    return {name for email in emails for name in provider.uses(Version.of(email.bodies())).ids}


def _from(root: Path, path: Path) -> str:
    return os.path.relpath(path, root).replace(os.sep, "/")
