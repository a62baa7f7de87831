"""Makes the files that start a project: a configuration, schemas for editors, and an example."""

from __future__ import annotations

import os
from dataclasses import replace

from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.project.config import CONFIG_FILE, Target
from proofpost.project.project import Project
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.providers.target_items import items_by_target
from proofpost.scaffold.files import schema_copy, schema_path
from proofpost.scaffold.item import item_files
from proofpost.util.wording import quoted

EXAMPLE_ID = "welcome"
TARGET_NAME = "production"
OWN_FOLDER = "Give the emails a folder of their own: `mkdir emails && proofpost -C emails init`."

_CONFIG = """\
#:schema ./{schema}
format = 1

# The key comes from the environment variable {key_env}, never from a file.
[targets.{name}]
provider = "{provider}"

# `proofpost rules` lists the checks, and the groups that are off until selected.
# [lint]
# select = ["html", "accessibility", "clients"]
"""


def is_unstarted(project: Project) -> bool:
    """Whether the folder has neither a configuration nor an item."""
    folders = project.listing(project.config.targets[0]).folders.values()
    return not (os.path.lexists(project.root / CONFIG_FILE) or any(f.files or f.sources for f in folders))


def provider_with_key(*, required: bool) -> str | None:
    """The first provider whose usual variable holds a key."""
    variables = {name: get_provider(name).key_env for name in PROVIDERS}
    found = next((name for name, variable in variables.items() if os.environ.get(variable, "").strip()), None)
    if found is None and required:
        first, *others = variables.values()
        hint = "Set one to the key of your account, or add --sandbox to try without an account."
        raise UsageError(f"{first} is not set, and nor is {' or '.join(others)}", hint)
    return found


def as_configured(project: Project, provider: str | None) -> Project:
    """The project as it will be once it has a configuration."""
    targets = project.config.targets
    if os.path.lexists(project.root / CONFIG_FILE):
        if provider and all(target.provider != provider for target in targets):
            table = f'a [targets.NAME] table with provider = "{provider}"'
            hint = f"Add one to it: {table} and a path of its own."
            raise UsageError(f"{CONFIG_FILE} exists and has no target for {provider}", hint)
        return project
    target = Target(TARGET_NAME, provider or targets[0].provider)
    chosen = get_provider(target.provider)
    kinds = {key.kind for key, folder in project.listing(target).folders.items() if folder.files}
    for kind in kinds.difference(chosen.schemas):
        raise UsageError(f"this folder holds {kind}s, which {chosen.title}'s API cannot write", OWN_FOLDER)
    return replace(project, config=replace(project.config, targets=(target,)))


def refuse_stray_files(project: Project) -> None:
    """A new project must not take the files of somebody else's templates/ or snippets/ for its items."""
    listing = project.listing(project.config.targets[0])
    if not is_unstarted(project):
        return
    for path in (*(f.path for f in listing.folders.values()), *(f.path for f in listing.findings)):
        folder = path.split("/")[0]
        hint = (
            f"If these are emails, `proofpost import {folder}` starts the project with them, and "
            f"`proofpost lint --loose {folder}` checks them as they are.\n"
            f"If they are not, leave them. {OWN_FOLDER}"
        )
        raise UsageError(
            f"{quoted(path)} is not a proofpost template or snippet, but would be taken for one", hint
        )


def project_files(project: Project, *, example: bool = True) -> dict[str, str]:
    """Every file of a new project, even those that exist. There is an example only if there is no item."""
    first = project.config.targets[0]
    config = _CONFIG.format(
        schema=schema_path("config"),
        key_env=get_provider(first.provider).key_env,
        name=first.name,
        provider=first.provider,
    )
    files = {CONFIG_FILE: config, **schema_copy("config")}
    is_empty = not any(project.listing(target).folders for target in project.config.targets)
    for target_items in items_by_target(project):
        for name in target_items.provider.schemas.values():
            files |= schema_copy(name)
        if example and is_empty:
            files |= item_files(target_items, Key(next(iter(target_items.provider.schemas)), EXAMPLE_ID))
    return files
