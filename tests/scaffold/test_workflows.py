import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.ci.runner import ACTION
from tests.support import ROOT, Workspace

TWO_TARGETS = (
    '[targets.a]\nprovider = "sparkpost"\napi_key_env = "A_KEY"\n[targets.b]\nprovider = "kit"\npath = "b"'
)


def workflow(repo, name):
    return yaml.load(repo.read(f".github/workflows/{name}.yml"), yaml.BaseLoader)


def our_steps(workflow):
    (job,) = workflow["jobs"].values()
    return job["steps"][1:]


def tool(name, *arguments):
    program = Path(sysconfig.get_path("scripts"), name)
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_action_and_all_workflows_pass_the_schemas_and_zizmor(repo):
    action = f"acme/proofpost@{repo.commit()}"
    Workspace(repo.path / "one: #1").run("init", "--github", "--action", action)
    second = Workspace(repo.path / "two")
    second.write({"proofpost.toml": f'default_targets = ["a", "b"]\n{TWO_TARGETS}'})
    second.run("init", "--github", "--action", action)
    written = list(repo.path.glob(".github/workflows/*"))
    assert len(written) == 6
    everything = [*written, *ROOT.glob(".github/workflows/*")]
    tool("check-jsonschema", "--builtin-schema", "vendor.github-workflows", *everything)
    tool("check-jsonschema", "--builtin-schema", "vendor.github-actions", ROOT / "action.yml")
    settings = ("--offline", "--strict-collection", "--config", ROOT / ".github/zizmor.yml")
    tool("zizmor", *settings, ROOT / "action.yml", *everything)
    for file in written:
        for step in our_steps(workflow(repo, file.stem)):
            assert step["uses"] == action and step["with"].keys() <= ACTION["inputs"].keys()
            assert step["with"]["directory"] in ("one: #1", "two")


def test_a_publish_is_queued_and_never_narrowed(repo):
    repo.run("init", "--github")
    publish = workflow(repo, "proofpost-publish")
    assert publish["on"] == {"push": {"branches": ["main"]}}
    assert publish["concurrency"] == {"group": "proofpost-publish", "cancel-in-progress": "false"}
    assert [step["with"] for step in our_steps(publish)] == [
        {"command": "sync", "publish": "true", "api-key": "${{ secrets.SPARKPOST_API_KEY }}"}
    ]


def test_lint_needs_no_key_and_only_the_publish_writes(repo):
    repo.run("init", "--github", "--provider", "kit")
    lint, diff = our_steps(workflow(repo, "proofpost-check"))
    (drift,) = our_steps(workflow(repo, "proofpost-drift"))
    assert lint["with"] == {"command": "lint", "preview": "true"} and "if" not in lint
    assert diff["with"]["command"] == drift["with"]["command"] == "diff"
    assert drift["with"]["exit-code"] == "true" and drift["with"]["api-key"] == "${{ secrets.KIT_API_KEY }}"


def test_the_nightly_run_checks_health_even_after_drift(repo):
    repo.run("init", "--github")
    _, health = our_steps(workflow(repo, "proofpost-drift"))
    assert health["with"] == {
        "command": "health",
        "last": "25h",
        "api-key": "${{ secrets.SPARKPOST_API_KEY }}",
    }
    assert health["if"] == "${{ !cancelled() }}"


def test_the_check_also_runs_in_a_merge_queue(repo):
    repo.run("init", "--github")
    assert list(workflow(repo, "proofpost-check")["on"]) == ["pull_request", "merge_group"]


def test_without_an_action_there_is_a_placeholder_and_a_reminder(workspace):
    assert "replace OWNER/proofpost@COMMIT" in workspace.run("init", "--github").stderr
    assert our_steps(workflow(workspace, "proofpost-drift"))[0]["uses"] == "OWNER/proofpost@COMMIT"


def test_several_targets_need_defaults_and_get_a_secret_each(repo):
    repo.write({"proofpost.toml": TWO_TARGETS})
    assert "default_targets" in repo.run("init", "--github", code=2).stderr
    repo.write({"proofpost.toml": f'default_targets = ["a", "b"]\n{TWO_TARGETS}'})
    repo.run("init", "--github")
    (step,) = our_steps(workflow(repo, "proofpost-publish"))
    assert step["env"] == {"A_KEY": "${{ secrets.A_KEY }}", "KIT_API_KEY": "${{ secrets.KIT_API_KEY }}"}


def test_the_default_branch_is_the_remotes_and_not_the_current_one(repo, tmp_path):
    repo.git("switch", "-c", "trunk")
    repo.commit()
    clone = Workspace(tmp_path / "clone")
    clone.git("clone", str(repo.path), ".")
    clone.git("switch", "-c", "add-proofpost")
    clone.run("init", "--github")
    assert workflow(clone, "proofpost-publish")["on"]["push"]["branches"] == ["trunk"]


@pytest.mark.parametrize("action", ["", "acme/proofpost", "a/b@c\n  run: x", "https://example.com/a@b"])
def test_a_malformed_action_is_refused(repo, action):
    assert "OWNER/REPOSITORY@REF" in repo.run("init", "--github", "--action", action, code=2).stderr


def test_a_folder_name_never_becomes_an_expression(repo):
    assert "for an expression" in Workspace(repo.path / "${{ 1 }}").run("init", "--github", code=2).stderr


def test_an_action_that_kept_workflows_do_not_use_is_pointed_out(repo):
    repo.run("init", "--github")
    again = ("init", "--github", "--action", "acme/proofpost@v1")
    assert repo.run(*again).stderr.count("was kept, and does not use acme/proofpost@v1") == 3
    repo.write({f".github/workflows/proofpost-{name}.yml": None for name in ("check", "publish", "drift")})
    repo.run(*again)
    assert repo.run(*again).stderr == ""
