"""Makes the GitHub workflows that check pull requests, publish the default branch and watch for drift."""

from __future__ import annotations

import json
import os
import re
from string import Template
from typing import NamedTuple

from proofpost.errors import UsageError
from proofpost.project.git import Repository
from proofpost.project.project import Project
from proofpost.providers.registry import get_provider
from proofpost.sync.account.connect import key_variable
from proofpost.util.wording import quoted

PLACEHOLDER = "OWNER/proofpost@COMMIT"

_ACTION = re.compile(r"[\w-]+/[\w.-]+(?:/[\w.-]+)*@\w[\w./+-]*|\./[\w./-]*", re.A)

_CHECKOUT = """\
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # History tells an earlier deploy from an edit made at the provider.
          persist-credentials: false"""

_WORKFLOWS = {
    "check": """\
name: %title

on:
  pull_request:
  merge_group: # A merge queue waits for a required check until it has run there too.

permissions: {}

concurrency:
  group: %prefix-check-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    name: Lint and diff
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write # For the comment with the plan.
    steps:
%checkout
      - name: Lint
        uses: %action
        with:
          command: lint%directory
          preview: true
      - name: Show what merging would publish
        # Forks and Dependabot get no secrets. A merge queue, which may hold a fork's work, skips this too.
        if: >-
          github.event.pull_request.head.repo.full_name == github.repository
          && github.event.pull_request.user.login != 'dependabot[bot]'
        uses: %action
        with:
          command: diff%directory
          publish: true
          comment: true%keys
""",
    "publish": """\
name: %title

on:
  push:
    branches: [%branch]

permissions: {}

# One publish at a time, and none is cut short. Each compares every item, so it also
# makes up for an earlier run that failed or was dropped from the queue.
concurrency:
  group: %prefix-publish
  cancel-in-progress: false

jobs:
  publish:
    name: Publish
    runs-on: ubuntu-latest
    permissions:
      contents: read
    steps:
%checkout
      - name: Publish
        uses: %action
        with:
          command: sync%directory
          publish: true%keys
""",
    "drift": """\
name: %title

on:
  schedule:
    - cron: "23 4 * * *"
  workflow_dispatch:

permissions: {}

concurrency:
  group: %prefix-drift

jobs:
  drift:
    name: Check the account
    runs-on: ubuntu-latest
    permissions:
      contents: read
    steps:
%checkout
      - name: Fail if the account differs
        uses: %action
        with:
          command: diff%directory
          publish: true
          exit-code: true%keys%health
""",
}
_HEALTH = """
      - name: Fail if messages were lost
        # The key needs the right to search events. This runs even where the account differs.
        if: ${{ !cancelled() }}
        uses: %action
        with:
          command: health%directory
          last: 25h # A scheduled run can start late, so the days overlap.%keys"""


class _Workflow(Template):
    delimiter = "%"  # Workflows have a use of their own for "$".


class Workflows(NamedTuple):
    """`files` are by path from the project root. `secrets` are those that the repository must be given."""

    files: dict[str, str]
    branch: str
    secrets: list[str]


def workflows(project: Project, action: str) -> Workflows:
    if not _ACTION.fullmatch(action):
        raise UsageError(f"{quoted(action)} is not an action", "Write it as OWNER/REPOSITORY@REF.")
    branch = _default_branch(project.repository) if project.repository else "main"
    config = project.config
    if len(config.targets) > 1 and not config.default_targets:
        hint = "Name them in proofpost.toml: default_targets = [...]."
        raise UsageError("the workflows must know which targets the default branch publishes to", hint)
    secrets = sorted(set(map(key_variable, config.choose(()))))
    folder = project.from_top(".")
    # Each project of a repository has its own files and its own queue.
    prefix = "-".join(["proofpost", *re.findall(r"\w+", folder)])
    values = {
        "action": action,
        "branch": _as_yaml(re.sub(r"[!+]", r"\\\g<0>", branch)),  # In a branch filter, these are patterns.
        "checkout": _CHECKOUT,
        "directory": "" if folder == "." else f"\n          directory: {_as_yaml(folder)}",
        "keys": _secrets_yaml(secrets),
        "prefix": prefix,
    }
    can_check = any(get_provider(target.provider).sending() for target in config.choose(()))
    values["health"] = _Workflow(_HEALTH).substitute(values) if can_check else ""
    destination = os.path.relpath(project.top / ".github/workflows", project.root).replace(os.sep, "/")
    files = {
        f"{destination}/{prefix}-{name}.yml": _Workflow(text).substitute(values, title=f"{prefix} {name}")
        for name, text in _WORKFLOWS.items()
    }
    return Workflows(files, branch, secrets)


def _secrets_yaml(names: list[str]) -> str:
    if len(names) == 1:
        return f"\n          api-key: ${{{{ secrets.{names[0]} }}}}"
    return "\n        env:" + "".join(f"\n          {name}: ${{{{ secrets.{name} }}}}" for name in names)


def _as_yaml(text: str) -> str:
    if "${{" in text:
        raise UsageError(f"a workflow would take {quoted(text)} for an expression", "Rename it.")
    return json.dumps(text, ensure_ascii=False)


def _default_branch(repository: Repository) -> str:
    """The remote's default branch, else main or master, else the current branch."""

    def symbolic(name: str, prefix: str) -> str:
        return repository.execute("symbolic-ref", "--quiet", name)[1].decode().strip().removeprefix(prefix)

    remote, local = "refs/remotes/origin/", "refs/heads/"
    usual = (n for n in ("main", "master") if repository.commit(remote + n) or repository.commit(local + n))
    return symbolic(f"{remote}HEAD", remote) or next(usual, "") or symbolic("HEAD", local) or "main"
