"""A job's checkout can be older than the remote, so the Action asks the remote before it publishes."""

import base64
import os
import subprocess
import threading

import pytest
from werkzeug import Request, Response
from werkzeug.serving import make_server

from tests.ci.runner import TOKEN, commands_in, run_action
from tests.ci.test_action import KEY, PUBLISH, live_html
from tests.support import Workspace

RERUN = {"GITHUB_RUN_ATTEMPT": "2"}
CREDENTIALS = base64.b64encode(f"x-access-token:{TOKEN}".encode()).decode()


class GitServer:
    """Serves the repositories of a folder to the holder of `credentials`, as GitHub serves a private one."""

    def __init__(self, folder):
        self.folder, self.credentials, self.moved_to, self.authorizations = folder, CREDENTIALS, None, []

    @Request.application
    def __call__(self, request):
        self.authorizations.append(request.headers.get("Authorization"))
        if self.credentials and self.authorizations[-1] != f"Basic {self.credentials}":
            return Response(status=401, headers={"WWW-Authenticate": "Basic"})
        if self.moved_to:
            return Response(status=301, headers={"Location": self.moved_to + request.full_path})
        variables = {name: value for name, value in request.environ.items() if isinstance(value, str)}
        variables |= {"GIT_PROJECT_ROOT": str(self.folder), "GIT_HTTP_EXPORT_ALL": "1"}
        done = subprocess.run(
            ["git", "http-backend"], input=request.get_data(), env=os.environ | variables, capture_output=True
        )
        head, body = done.stdout.split(b"\r\n\r\n", 1)
        return Response(body, headers=[line.split(": ", 1) for line in head.decode().split("\r\n")])


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start():
        git = GitServer(tmp_path)
        servers.append(make_server("127.0.0.1", 0, git))
        threading.Thread(target=servers[-1].serve_forever, args=[0.01], daemon=True).start()
        git.origin = f"http://127.0.0.1:{servers[-1].port}"
        return git

    yield start
    for server in servers:
        server.shutdown()


@pytest.fixture
def remote(repo, tmp_path):
    """A bare remote, whose main has two commits that change one template."""
    remote = Workspace(tmp_path / "remote.git")
    remote.git("init", "--bare", "-b", "main")
    repo.git("remote", "add", "origin", str(remote.path))
    for html in ("<p>Good</p>", "<p>Bad</p>"):
        repo.template("welcome", html)
        push(repo)
    return remote


def push(repo):
    commit = repo.commit()
    repo.git("push", "origin", "main")
    return commit


def checkout(remote, commit, name="job", *, shallow=False, url=None):
    """As actions/checkout leaves one for a push: origin/main is at the job's commit, wherever main is."""
    clone = Workspace(remote.path.parent / name)
    clone.git("init", "-b", "unused")
    clone.git("remote", "add", "origin", remote.path.as_uri())
    refspec = f"+{remote.git('rev-parse', commit)}:refs/remotes/origin/main"
    clone.git("fetch", *(["--depth=1"] if shallow else []), "origin", refspec)
    clone.git("checkout", "-B", "main", "refs/remotes/origin/main")
    clone.git("remote", "set-url", "origin", url or remote.path.as_uri())
    return clone


@pytest.mark.parametrize("shallow", [False, True])
def test_a_rerun_of_a_reverted_commit_is_a_conflict(repo, remote, sandbox, serve, shallow):
    github = serve()
    bad = repo.git("rev-parse", "HEAD")
    assert run_action(checkout(remote, bad, "first").path, PUBLISH).code == 0
    repo.git("revert", "--no-commit", "HEAD")
    assert run_action(checkout(remote, push(repo), "second").path, PUBLISH).code == 0
    clone = checkout(remote, bad, shallow=shallow, url=f"{github.origin}/remote.git")
    run = run_action(clone.path, PUBLISH, env={**RERUN, "GITHUB_SERVER_URL": github.origin})
    assert (run.code, run.outputs["conflicts"], run.messages("warning")) == (1, "1", []), run.log
    assert live_html(sandbox, "welcome") == "<p>Good</p>"


@pytest.mark.parametrize("shallow", [False, True])
def test_a_job_that_main_has_merely_moved_past_still_publishes(repo, remote, sandbox, shallow):
    repo.run("sync", "--publish", env={"SPARKPOST_API_KEY": KEY})
    repo.template("welcome", "<p>This job</p>")
    own = push(repo)
    repo.template("welcome", "<p>The next job</p>")
    latest = push(repo)
    clone = checkout(remote, own, shallow=shallow)
    run = run_action(clone.path, PUBLISH, env=RERUN)
    assert (run.code, commands_in(run.log)) == (0, []), run.log
    assert live_html(sandbox, "welcome") == "<p>This job</p>"
    assert clone.git("rev-parse", "origin/main", "proofpost-remote/HEAD").split() == [own, latest]


def test_a_branch_that_the_remote_has_deleted_is_forgotten(remote, sandbox):
    clone = checkout(remote, "main")
    clone.git("update-ref", "refs/remotes/proofpost-remote/gone", "HEAD")
    clone.git("config", "fetch.pruneTags", "true")
    clone.git("tag", "kept")
    assert run_action(clone.path, {**PUBLISH, "command": "diff"}).code == 0
    assert (clone.git("branch", "--remotes", "--list", "*/gone"), clone.git("tag")) == ("", "kept")


def test_since_may_name_a_branch_that_a_shallow_checkout_lacks(remote):
    remote.git("branch", "release", "main")
    run = run_action(checkout(remote, "main", shallow=True).path, {"since": "origin/release"})
    assert run.code == 0 and "no items" in run.summary


@pytest.mark.parametrize("command", ["sync", "diff"])
@pytest.mark.parametrize("has_remote", [True, False])
def test_a_rerun_that_cannot_ask_the_remote_stops(remote, sandbox, tmp_path, command, has_remote):
    clone = checkout(remote, "main", url=str(tmp_path / "gone"))
    if not has_remote:
        clone.git("remote", "remove", "origin")
    run = run_action(clone.path, {**PUBLISH, "command": command}, env=RERUN)
    cause = "does not appear to be a git repository" if has_remote else "not a Git clone with a remote"
    assert (run.code, sandbox.exchanges) == (2, []) and cause in run.messages("error")[0]


def test_a_first_attempt_that_cannot_ask_the_remote_warns(remote, sandbox, tmp_path):
    clone = checkout(remote, "main", url=str(tmp_path / "gone"))
    run = run_action(clone.path, PUBLISH, env={"GITHUB_RUN_ATTEMPT": "1"})
    assert (run.code, live_html(sandbox, "welcome")) == (0, "<p>Bad</p>")
    assert "could not be asked" in run.messages("warning")[0]


def test_a_rerun_that_writes_only_drafts_needs_no_remote(remote, sandbox, tmp_path):
    clone = checkout(remote, "main", url=str(tmp_path / "gone"))
    run = run_action(clone.path, {**PUBLISH, "publish": "false"}, env=RERUN)
    assert (run.code, commands_in(run.log)) == (0, [])


def test_the_token_replaces_a_stale_header_and_is_kept_nowhere(remote, sandbox, serve, tmp_path):
    github = serve()
    clone = checkout(remote, "main", url=f"{github.origin}/remote.git")
    clone.git("config", f"http.{github.origin}/.extraheader", "Authorization: Basic expired")
    # The job's own settings must still hold, and Git's trace records every command line.
    own = {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "fetch.writeCommitGraph", "GIT_CONFIG_VALUE_0": "1"}
    env = {**RERUN, **own, "GITHUB_SERVER_URL": github.origin, "GIT_TRACE": str(clone.path / ".git/trace")}
    run = run_action(clone.path, PUBLISH, env=env)
    assert run.code == 0, run.log
    assert (clone.path / ".git/objects/info/commit-graphs").exists()
    kept = b"".join(file.read_bytes() for file in clone.path.rglob("*") if file.is_file())
    kept += (run.log + run.summary).encode()
    assert b"ls-remote" in kept and TOKEN.encode() not in kept and CREDENTIALS.encode() not in kept


def test_the_checkouts_own_credentials_come_first(remote, sandbox, serve):
    github = serve()
    github.credentials = "own"
    clone = checkout(remote, "main", url=f"{github.origin}/remote.git")
    clone.git("config", f"http.{github.origin}/.extraheader", "Authorization: Basic own")
    run = run_action(clone.path, PUBLISH, env={**RERUN, "GITHUB_SERVER_URL": github.origin})
    assert (run.code, set(github.authorizations)) == (0, {"Basic own"})


@pytest.mark.parametrize("is_redirected", [False, True])
def test_the_token_goes_to_no_other_server(remote, sandbox, serve, is_redirected):
    github, other = serve(), serve()
    github.moved_to = other.origin
    clone = checkout(remote, "main", url=f"{(github if is_redirected else other).origin}/remote.git")
    run = run_action(clone.path, PUBLISH, env={**RERUN, "GITHUB_SERVER_URL": github.origin})
    assert (run.code, set(other.authorizations)) == (2, set() if is_redirected else {None})


def test_a_password_in_the_remotes_address_is_not_printed(remote, sandbox, serve):
    address = serve().origin.replace("://", "://secret-word@")
    run = run_action(checkout(remote, "main", url=f"{address}/remote.git").path, PUBLISH, env=RERUN)
    assert run.code == 2 and "127.0.0.1" in run.log and "secret-word" not in run.log + run.summary
