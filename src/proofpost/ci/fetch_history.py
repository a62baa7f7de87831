"""Fetches what the runner's clone lacks: its history, and the remote's latest branches."""

from __future__ import annotations

import base64
import re
import subprocess
from collections.abc import Mapping
from urllib.parse import urlsplit

from proofpost.ci.runner import Runner
from proofpost.errors import UsageError
from proofpost.project.git import Repository
from proofpost.providers.http.proxies_and_certificates import is_loopback
from proofpost.util.wording import shorten

# Not origin/*: a branch that is behind its upstream may not publish, and a job must still publish its commit
# when the branch has merely moved on.
_FETCHED = "refs/remotes/proofpost-remote/"
_ORIGIN = "refs/remotes/origin/"
_GIT_SECONDS = 600
_ACCESS_ADVICE = 'For a private repository, the input "github-token" needs `contents: read`.'
_SHALLOW_ADVICE = (
    "This clone is shallow and its history could not be fetched. So there is no commit to compare with, and "
    "an earlier deploy looks like an edit made at the provider. Give actions/checkout `fetch-depth: 0`."
)


class _FetchError(Exception):
    """A fetch failed. The message gives the cause, and holds no secret."""


def fetch_history(repository: Repository | None, runner: Runner, token: str, *, publishes: bool) -> None:
    """Completes a shallow clone. Before a publish it also fetches later commits, since one may be live."""
    is_shallow = bool(repository and repository.is_shallow)
    if not (is_shallow or publishes):
        return
    remotes = repository.run("remote").split() if repository else []
    try:
        if repository is None or not remotes:
            raise _FetchError("the checkout is not a Git clone with a remote")
        _fetch(repository, "origin" if "origin" in remotes else remotes[0], runner.environment, token)
    except _FetchError as error:
        cause = f"the remote could not be asked for later commits: {error}"
        if publishes and runner.is_rerun:
            hint = f"Start a new run from the branch's latest commit. {_ACCESS_ADVICE}"
            raise UsageError(f"this re-run might undo a later publish, and {cause}", hint) from None
        if is_shallow:
            runner.warn(f"{_SHALLOW_ADVICE}\nThe cause: {error}")
        elif remotes:
            runner.warn(f"This run may be out of date, since {cause}\n{_ACCESS_ADVICE}")
        return
    if is_shallow:
        _add_missing_origin_branches(repository)
        runner.log("Fetched the history of this shallow clone.")


def _fetch(repository: Repository, remote: str, environment: Mapping[str, str], token: str) -> None:
    """Fetches every branch. It tries the checkout's credentials first: they may open more than the token."""
    list_head = ("ls-remote", "--symref", "--", remote, "HEAD")
    try:
        head = _git(repository, environment, *list_head)
    except _FetchError:
        if not (settings := _token_settings(environment, token)):
            raise
        environment = {**environment, **settings}
        head = _git(repository, environment, *list_head)
    # Without an empty --refmap, Git would move origin/* as well.
    options = ["--quiet", "--refmap=", "--prune", "--no-prune-tags", "--no-recurse-submodules"]
    options += ["--unshallow"] if repository.is_shallow else []
    _git(repository, environment, "fetch", *options, "--", remote, f"+refs/heads/*:{_FETCHED}*")
    if default := re.search(r"(?m)^ref: refs/heads/(.+)\tHEAD$", head):
        _git(repository, environment, "symbolic-ref", f"{_FETCHED}HEAD", _FETCHED + default[1])


def _token_settings(environment: Mapping[str, str], token: str) -> dict[str, str]:
    """Variables that make Git send the token to GitHub's server alone. They reach no file or command line."""
    try:
        server = urlsplit(environment.get("GITHUB_SERVER_URL", ""))
        earlier = int(environment.get("GIT_CONFIG_COUNT") or 0)
    except ValueError:
        return {}
    is_local = server.scheme == "http" and is_loopback(server.hostname or "")
    if not token or not (server.scheme == "https" or is_local):
        return {}
    credentials = base64.b64encode(f"x-access-token:{token}".encode(errors="replace")).decode()
    settings = [
        ("extraHeader", ""),  # Drops the checkout's own header, as GitHub refuses a request with two.
        ("extraHeader", f"Authorization: Basic {credentials}"),
        ("followRedirects", "false"),  # Git would take the header along to the new address.
        *([("proxy", "")] if is_local else []),  # A proxy could read plain HTTP.
    ]
    variables = {"GIT_CONFIG_COUNT": str(earlier + len(settings))}
    for index, (name, value) in enumerate(settings, earlier):
        variables[f"GIT_CONFIG_KEY_{index}"] = f"http.{server.scheme}://{server.netloc}/.{name}"
        variables[f"GIT_CONFIG_VALUE_{index}"] = value
    return variables


def _git(repository: Repository, environment: Mapping[str, str], *arguments: str) -> str:
    try:
        done = subprocess.run(
            ["git", *arguments],
            cwd=repository.top,
            env={**environment, "GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never", "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=_GIT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _FetchError(f"git {arguments[0]} did not finish in {_GIT_SECONDS} seconds") from None
    if done.returncode:
        # Only Git's own verdict is repeated, less any password in an address. A trace may hold headers.
        verdict = re.search(r"(?m)^(?:fatal|error|ssh): (.+)", re.sub(r"://\S*@", "://", done.stderr))
        raise _FetchError(shorten(verdict[1], 300) if verdict else f"git {arguments[0]} failed")
    return done.stdout


def _add_missing_origin_branches(repository: Repository) -> None:
    """Creates the origin/* branches that a shallow checkout lacks, since the input `since` may name one."""
    rows = repository.run("for-each-ref", "--format=%(refname) %(objectname)", _FETCHED, _ORIGIN)
    commits = dict(row.split(" ") for row in rows.split("\n") if row)
    wanted = {name.replace(_FETCHED, _ORIGIN, 1): commit for name, commit in commits.items()}
    lines = (f"create {name} {wanted[name]}\n" for name in wanted.keys() - {*commits, f"{_ORIGIN}HEAD"})
    # A failure costs little: an unknown `since` means every item.
    repository.execute("update-ref", "--stdin", stdin="".join(lines).encode(errors="surrogateescape"))
