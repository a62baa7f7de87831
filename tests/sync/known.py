"""Versions, and a real history that holds them, for tests that need no account."""

import json
import subprocess

from proofpost.model.version import Key, Version
from proofpost.providers.registry import get_provider
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.history.journal import Journal
from proofpost.sync.history.known_versions import KnownVersions

A, S = Key("template", "a"), Key("snippet", "s")
SPARKPOST = get_provider("sparkpost")
ON, OFF = {"open_tracking": True}, {"open_tracking": False}
LONG_AGO = 1_700_000_000


def template(html="one", **fields):
    envelope = {"name": "a", "subject": "Hello", "from": {"email": "hello@example.com"}}
    return Version.of({**envelope, "html": html, **fields})


def snippet(html="one", **fields):
    return Version.of({"name": "s", "html": html, **fields})


def commit_versions(repo, versions, *, key=A, branch="main", parent=None, time=LONG_AGO, **own_keys):
    """Commits each version, a second apart, and leaves the working folder alone. Returns the commits."""
    stream, folder = "", f"{key.kind}s/{key.id}"
    for number, version in enumerate(versions):
        metadata = {name: value for name, value in SPARKPOST.metadata(key, version).items() if value}
        files = {
            f"{key.kind}.json": json.dumps({**metadata, **own_keys}),
            "content.html": version.get("html"),
        }
        stream += f"commit refs/heads/{branch}\nmark :{number + 1}\n"
        stream += f"committer Test <test@example.com> {time + number} +0000\ndata 0\n"
        stream += f"from {parent}^0\n" if parent and not number else ""
        for name, text in files.items():
            stream += f"M 100644 inline {folder}/{name}\ndata {len(text.encode())}\n{text}\n"
        stream += f"\nget-mark :{number + 1}\n"
    command = ["git", "fast-import", "--quiet"]
    return subprocess.check_output(command, cwd=repo.path, input=stream.encode()).decode().split()


def history_of(workspace, key=A, entry=None):
    """What a clone knows, with `entry` as the journal's record of `key`."""
    project, journal = (
        load_project(workspace.path, may_be_empty=True),
        Journal(workspace.path.parent / "journal"),
    )
    if entry:
        journal.put(key, entry)
    return KnownVersions(TargetItems(project, *project.config.targets), journal)
