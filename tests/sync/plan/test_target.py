"""What the plan of a whole target reads, brings along and warns of."""

import shutil

import pytest

from proofpost.errors import ProviderError
from proofpost.providers.target_items import load_project
from proofpost.sandbox import Fault
from proofpost.sync.pipeline import Caller, plan_sync
from proofpost.sync.plan.selection import Request
from tests.providers.kit.support import Remote
from tests.sync.known import ON, S, snippet
from tests.sync.web import publish

USES = '{{render_snippet("s")}}'


def plan(workspace, *ids, **switches):
    (planned,) = plan_sync(load_project(workspace.path), Request(ids, **switches), Caller()).plans
    return planned


def outline(planned):
    return [(change.key.id, change.action) for change in planned.changes]


@pytest.mark.parametrize(
    ("stored", "how", "is_brought"),
    [
        (None, "", True),
        (snippet("old"), "publish", False),
        (snippet("old").stamped(), "", False),
        (snippet("old").stamped(), "publish", True),
        (snippet("old").stamped(), "publish any_branch", False),
        (snippet("old").stamped(), "publish ignored", False),
    ],
)
def test_a_template_brings_a_snippet_that_is_missing_or_unfinished(
    session, workspace, stored, how, is_brought
):
    workspace.template("a", USES)
    workspace.snippet("s")
    if "any_branch" in how:
        workspace.write({"proofpost.toml": '[targets.staging]\nprovider = "sparkpost"\nany_branch = true'})
    if "ignored" in how:
        workspace.git("init")
        workspace.write({".gitignore": "snippets/"})
    if stored:
        session.account.create(S, stored)
    planned = plan(workspace, "a", publish="publish" in how)
    assert (S in planned.local, len(planned.warnings)) == (is_brought, 0 if is_brought else 1)


@pytest.mark.parametrize(
    ("publish", "subaccount", "action"), [(True, 0, "conflict"), (True, 5, "create"), (False, 0, "create")]
)
def test_a_missing_external_snippet_stops_only_a_publish_that_could_see_it(
    plain_web, workspace, publish, subaccount, action
):
    target = '[targets.main]\nprovider = "sparkpost"\n' + f"subaccount = {subaccount}\n" * bool(subaccount)
    workspace.write({"proofpost.toml": f'{target}[lint]\nexternal_snippets = ["s"]'})
    workspace.template("a", USES)
    planned = plan(workspace, publish=publish)
    assert outline(planned) == [("a", action)]
    assert (
        planned.warnings[0]
        == "the account does not list the external snippet s; a message that needs a missing snippet is lost"
    )


def test_changes_are_sorted_counted_and_logged_with_their_reasons(plain_web, repo, caplog):
    for name in ("gone", "same", "z"):
        repo.template(name, options=ON)
    publish(repo)
    shutil.rmtree(repo.path / "templates/gone")
    repo.template("z", "two")
    plain_web.requests()
    caplog.set_level("DEBUG", "proofpost")
    planned = plan(repo, publish=True, prune=True)
    assert (outline(planned), planned.unchanged) == ([("gone", "delete"), ("z", "publish")], 1)
    assert [warning[:40] for warning in planned.warnings] == ["template z: the option open_tracking was"]
    assert planned.changes[0].hint.endswith("list it in `[lint] external_templates` in proofpost.toml.")
    assert [record.message for record in caplog.records if record.name.endswith("plan.target")] == [
        "template gone: delete, because no longer in the files",
        "template z: publish, because html must be written",
        "template same: unchanged, because the account has what the files hold",
    ]
    assert [sent.path for sent in plain_web.requests()].count("/api/v1/templates") == 1


def test_a_list_of_snippets_is_needed_only_to_prune_one(plain_web, repo):
    repo.template("a")
    repo.snippet("s")
    publish(repo)
    shutil.rmtree(repo.path / "snippets")
    denied = Fault(403, '{"errors": [{"message": "No"}]}')
    plain_web.sandbox.intercept = lambda sent: denied if "snippets" in sent.path else None
    assert plan(repo, publish=True).changes == plan(repo, "a", publish=True, prune=True).changes == ()
    with pytest.raises(ProviderError, match="needs that list for the snippet s"):
        plan(repo, publish=True, prune=True)


@pytest.mark.parametrize("is_shared", [True, False])
def test_only_a_shared_snippet_reaches_a_subaccounts_templates(plain_web, workspace, is_shared):
    plain_web.create_snippet("s", shared_with_subaccounts=is_shared)
    plain_web.create("theirs", USES, subaccount=5)
    workspace.snippet("s")
    assert ("of subaccount 5" in plan(workspace).changes[0].reason) == is_shared


def test_a_prune_asks_the_account_what_even_the_files_templates_use(plain_web, start):
    repo = start(plain_web)
    shutil.rmtree(repo.path / "snippets")
    repo.template("welcome", "no snippet")
    assert outline(plan(repo, "footer", publish=True, prune=True)) == [("footer", "conflict")]


def test_a_needed_snippet_that_vanishes_after_the_listing_is_not_said_to_differ(plain_web, workspace):
    workspace.template("a", USES)
    workspace.snippet("s")
    plain_web.create_snippet("s")
    missing = Fault(404, '{"errors": [{"message": "resource not found", "code": "1600"}]}')
    plain_web.sandbox.intercept = lambda sent: missing if sent.path.endswith("/snippets/s") else None
    assert not any("differs" in warning for warning in plan(workspace, "a").warnings)


def test_a_refused_id_is_still_known_to_a_prune(plain_web, workspace):
    workspace.write({"proofpost.toml": '[targets.staging]\nprovider = "sparkpost"\nid_suffix = "-x"'})
    workspace.template("a-x")
    assert outline(plan(workspace, "a-x", publish=True, prune=True)) == [("a-x", "conflict")]


@pytest.fixture
def kit(plain_web, repo, monkeypatch):
    """An account on Kit, as a colleague sees it."""
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"', "snippets/s/content.txt": "one"})
    with Remote(plain_web.sandbox) as remote:
        yield remote


def test_a_snippet_brings_one_that_the_account_has_archived(kit, repo):
    repo.write({"snippets/outer/content.txt": "{{ snippet.s }}"})
    kit.add("s", "one")
    kit.edit("s", archived=True)
    assert outline(plan(repo, "outer", publish=True)) == [("outer", "create"), ("s", "update")]


def test_a_stale_listing_is_not_believed_for_a_named_item(kit, plain_web, repo):
    kit.add("s", "one")
    plain_web.sandbox.switches["kit-lists"] = "stale"
    plain_web.sandbox.kit.catch_up()
    kit.edit("s", "edited")
    assert outline(plan(repo, publish=True)) == []
    assert outline(plan(repo, "s", publish=True)) == [("s", "conflict")]


def test_a_commit_can_be_planned_from_a_branch_that_has_none(kit, repo):
    repo.commit()
    repo.git("checkout", "--orphan", "fresh")
    assert outline(plan(repo, ref="main")) == [("s", "create")]
