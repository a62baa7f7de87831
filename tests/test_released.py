"""What the first release really wrote must go on working, and the same files must send the same bytes."""

import io
import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from proofpost.sandbox import Sandbox
from tests.support import ROOT, Workspace

FORMAT_1 = "8cf29436d5e11b45e66b80b763804e3b4d34d937"
TARGETS = ("--target", "production", "--target", "newsletter")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The source and the sample project of that commit."""
    done = subprocess.run(
        ["git", "archive", FORMAT_1, "src", "schemas", "sample-repo"], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        pytest.skip("this copy of the project does not have the released commit")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def run_released(release, workspace, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(release / "src")}
    command = [sys.executable, "-m", "proofpost", *arguments]
    done = subprocess.run(command, cwd=workspace.path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_its_journal_stamps_plans_backups_and_sandbox_open(release, repo, tmp_path):
    plan = str(tmp_path / "plan.json")
    repo.template("a", "one")
    repo.snippet("s", "one")
    run_released(release, repo, "sync", "--sandbox", "--publish")
    repo.template("a", "two")
    run_released(release, repo, "sync", "--sandbox", "--publish")
    repo.template("a", "three")
    repo.template("b", "a stamped draft")
    run_released(release, repo, "sync", "--sandbox", "b")
    repo.template("b", "changed")
    run_released(release, repo, "diff", "--sandbox", "--publish", "--out", plan)
    # No commit holds any of this, so only the journal and the stamp can explain the account.
    assert "2 published" in repo.run("sync", "--sandbox", "--plan", plan).stdout
    second_run = sorted(repo.path.glob(".git/proofpost/runs/*.json"))[1].stem
    repo.run("restore", "--sandbox", "--force", second_run)
    repo.template("a", "one")
    repo.run("diff", "--sandbox", "--publish", "--exit-code", "a")
    repo.run("send", "a", "--to", "ada@example.com", "--published", "--sandbox")
    repo.run("health", "--sandbox")


def test_its_sample_project_keeps_its_snapshots_and_sends_the_same_bytes(release, tmp_path, monkeypatch):
    for variable in ("SPARKPOST_API_KEY", "KIT_API_KEY"):
        monkeypatch.setenv(variable, "secret-key-0123456789")
    sent = {}
    for name in ("released", "current"):
        project = Workspace(shutil.copytree(release / "sample-repo", tmp_path / name))
        with Sandbox() as sandbox:
            monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
            for arguments in (("sync", *TARGETS), ("sync", "--publish", *TARGETS)):
                arguments = (*arguments, "--concurrency", "1")
                run_released(release, project, *arguments) if name == "released" else project.run(*arguments)
            sent[name] = [(each.method, each.path, each.body) for each in sandbox.exchanges if each.is_write]
    assert sent["current"] == sent["released"] != []
    project.run("test")
