"""What a run is about, and where a provider's refusal points."""

import pytest

from proofpost.errors import UsageError
from proofpost.model.version import Key
from proofpost.providers.account import Rejected
from proofpost.providers.target_items import load_project
from proofpost.sync.plan.selection import Request, prepare, refusal_locator
from tests.support import Workspace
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


def test_a_bare_request_changes_nothing_live_and_a_prune_needs_a_publish(workspace):
    workspace.template("a")
    assert Request() == Request(publish=False, prune=False, force=False)
    with pytest.raises(UsageError, match="--prune needs --publish"):
        prepare(load_project(workspace.path), Request(prune=True))


@pytest.mark.parametrize(
    ("name", "is_ok"), [("other", True), ("s", False), ("user", False), ("broken-user", False)]
)
def test_lint_covers_what_a_selection_uses_and_is_used_by(workspace, name, is_ok):
    workspace.template("other")
    workspace.template("broken-user", '{{render_snippet("s")}}', subject=None)
    workspace.template("user", '{{render_snippet("broken")}}')
    workspace.snippet("s")
    workspace.snippet("broken", "{{if}}")
    assert prepare(load_project(workspace.path), Request((name,))).lint.ok == is_ok


def test_names_and_since_select_only_what_both_do(repo):
    for name in "abc":
        repo.template(name)
    repo.commit()
    repo.template("a", "two")
    repo.template("b", "two")
    project = load_project(repo.path)
    preparation = prepare(project, Request(("b", "c"), since="HEAD"))
    assert ([key.id for key in preparation.selections[0].keys], preparation.notes) == (["b"], [])
    for prune in (False, True):
        request = Request(("a",), publish=True, prune=prune)
        assert prepare(project, request).selections[0].chosen == {Key("template", "a")}
    with pytest.raises(UsageError, match='no template or snippet "d"'):
        prepare(project, Request(("d",)))


def test_one_empty_target_among_several_is_no_wrong_layout(workspace):
    tables = (f'[targets.{name}]\nprovider = "sparkpost"\npath = "{name}"\n' for name in "xy")
    workspace.write({"proofpost.toml": "".join(tables), "x/snippets/s/content.html": "Bye"})
    project = load_project(workspace.path)
    assert len(prepare(project, Request(targets=("x", "y"))).selections) == 2
    with pytest.raises(UsageError, match="no items"):
        prepare(project, Request(targets=("y",)))


def test_a_submodule_in_another_target_stops_only_a_prune(repo):
    tables = (f'[targets.{name}]\nprovider = "sparkpost"\npath = "{name}"\n' for name in "xy")
    repo.write({"proofpost.toml": "".join(tables), "x/snippets/s/content.html": "Bye"})
    repo.git("update-index", "--add", "--cacheinfo", f"160000,{repo.commit()},y/snippets")
    repo.git("commit", "-m", "Add a submodule")
    project = load_project(repo.path)
    assert prepare(project, Request(targets=("x",), publish=True, ref="HEAD")).lint.ok
    with pytest.raises(UsageError, match="y/snippets is a Git submodule"):
        prepare(project, Request(targets=("x",), publish=True, prune=True, ref="HEAD"))


def chosen_ids(folder, **switches):
    (selection,) = prepare(load_project(folder.path), Request(publish=True, **switches)).selections
    return sorted(key.id for key in selection.chosen)


def test_since_follows_an_item_through_two_moves_to_prune_it(repo):
    for name in ("a", "b", "dropped"):
        Workspace(repo.path / "first").template(name, name)
    repo.commit()
    repo.git("mv", "first", "second")
    since = repo.commit()
    repo.git("rm", "-r", "second/templates/dropped")
    repo.git("mv", "second", "third")
    moved, third = repo.commit(), Workspace(repo.path / "third")
    assert chosen_ids(third, since=since) == ["a", "b"]
    assert chosen_ids(third, since=since, prune=True) == ["a", "b", "dropped"]
    repo.git("checkout", "--orphan", "unrelated")
    assert chosen_ids(third, since=since, prune=True, ref=moved) == ["a", "b", "dropped"]


def test_a_folder_that_was_empty_for_a_while_is_no_move(repo):
    repo.template("a")
    repo.snippet("old")
    repo.commit()
    repo.git("rm", "-r", "snippets")
    repo.commit()
    repo.snippet("new")
    assert chosen_ids(repo, since="HEAD", prune=True) == ["new"]
