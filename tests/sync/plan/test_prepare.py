"""What a run is about, and where a provider's refusal points."""

import pytest

from proofpost.model.version import Key
from proofpost.providers.account import Rejected
from proofpost.providers.target_items import load_project
from proofpost.sync.plan.selection import Request, prepare, refusal_locator
from tests.sync.web import actions, publish


@pytest.mark.parametrize(
    ("name", "part", "line", "place"),
    [
        ("a", "html", 3, "templates/a/content.html:3"),
        ("a", "html", None, "templates/a/content.html"),
        ("a", "from", None, "templates/a/template.json:3"),
        ("a", "", None, "templates/a"),
        ("pruned", "html", 3, "template pruned"),
    ],
)
def test_a_refusal_leads_to_its_file(workspace, name, part, line, place):
    workspace.template("a")
    locate = refusal_locator(prepare(load_project(workspace.path), Request()), str)
    assert locate("default", Key("template", name), Rejected("refused", part=part, line=line)) == place


def test_since_selects_everything_after_a_change_of_configuration(plain_web, repo):
    repo.template("a")
    repo.commit()
    assert actions(repo, "diff", "--since", "HEAD") == []
    repo.write({"proofpost.toml": "format = 1"})
    assert actions(repo, "diff", "--since", "HEAD") == [("a", "create")]


def test_an_uncommitted_deletion_in_another_target_prunes_nothing(plain_web, repo):
    repo.template("a")
    repo.template("b")
    publish(repo)
    targets = '[targets.old]\nprovider = "sparkpost"\n[targets.new]\nprovider = "sparkpost"\npath = "new"'
    repo.write({"proofpost.toml": targets, "new/templates/.keep": ""})
    repo.git("mv", "templates/a", "new/templates")
    repo.commit()
    repo.git("rm", "-r", "new/templates/a")
    refusal = repo.run("sync", "--publish", "--prune", "--target", "old", code=1)
    assert "uncommitted changes to template a;" in refusal.stderr


def test_a_folder_that_cannot_be_read_is_a_lint_error_and_not_an_empty_project(repo):
    repo.write({"proofpost.toml": "format = 1"})
    (repo.path / "templates").symlink_to("nowhere")
    assert "leads nowhere" in repo.run("sync", code=1).stdout


def test_since_on_a_branch_without_commits_prunes_nothing(plain_web, repo):
    repo.template("a")
    publish(repo)
    repo.git("checkout", "--orphan", "fresh")
    assert actions(repo, "diff", "--publish", "--prune", "--since", "main") == []
