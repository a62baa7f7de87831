"""A process that finds the origin of the first 200 templates as they were in a project's first commit."""

import sys
from pathlib import Path

from proofpost.model.version import Key
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.history.journal import Journal
from proofpost.sync.history.known_versions import KnownVersions
from proofpost.sync.history.origin import Provenance

if __name__ == "__main__":
    project = load_project(Path(sys.argv[1]))
    (target,) = project.config.targets
    history = KnownVersions(TargetItems(project, target), Journal(project.state_folder() / "none"))
    first = TargetItems(load_project(Path(sys.argv[2])), target)
    for key in (Key("template", f"t{number}") for number in range(200)):
        origin = Provenance(key, (), history).origin(first.provider.version(first.load(key)))
        if origin is None or origin.source != "history":
            sys.exit(f"{key} was not found in the history")
