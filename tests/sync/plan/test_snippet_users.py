"""What a plan says about the emails that use a snippet."""

from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.account import SnippetUser
from proofpost.providers.registry import get_provider
from proofpost.sandbox import Fault
from proofpost.sync.changes import Change
from proofpost.sync.plan.item import Policy
from proofpost.sync.plan.snippet_users import check_snippet_users
from tests.sync.web import changes, document, publish

FOOTER = '{{render_snippet("footer")}}'


def test_publishing_a_template_warns_of_its_changed_snippet(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", f"two {FOOTER}")
    assert "warning" not in publish(repo, "welcome").stdout
    repo.snippet("footer", "new")
    assert "snippet footer differs from the files but is not selected" in publish(repo, "welcome").stdout
    assert "warning" not in publish(repo, "welcome", "footer").stdout
    assert plain_web.snippet_html("footer") == "new"


def test_a_change_names_the_templates_that_only_the_account_has_and_reads_no_others(plain_web, start):
    repo = start(plain_web)
    plain_web.create("theirs", FOOTER)
    plain_web.create("unrelated")
    repo.snippet("footer", "new")
    (change,) = changes(repo, "diff", "--publish", "footer")
    assert change["reason"] == "reaches template theirs (not in these files) and template welcome"
    assert not [request for request in plain_web.requests() if request.path.endswith("/welcome")]


def test_a_template_that_cannot_be_read_does_not_stop_a_snippet_from_changing(plain_web, start):
    repo = start(plain_web)
    plain_web.create("theirs", FOOTER)
    plain_web.sandbox.intercept = lambda sent: Fault(500) if sent.path.endswith("/theirs") else None
    repo.snippet("footer", "new")
    repo.commit()
    (target,) = document(repo, "sync", "--publish")["targets"]
    assert target["warnings"][0].startswith("the emails that use these snippets could not be listed")
    assert plain_web.snippet_html("footer") == "new"


def test_the_sandbox_publishes_without_an_external_snippet_since_it_starts_empty(workspace):
    workspace.write({"proofpost.toml": '[lint]\nexternal_snippets = ["footer"]'})
    workspace.template("a", FOOTER)
    (target,) = document(workspace, "sync", "--publish", "--sandbox")["targets"]
    assert [change["status"] for change in target["changes"]] == ["done"]
    assert target["warnings"] == ["the account does not list the external snippet footer"]


def test_a_snippet_is_not_named_as_its_own_user():
    key = Key("snippet", "loop")
    users = [SnippetUser("snippet loop", SnippetUses(frozenset({"loop"})), key, is_draft=True)]
    held = Change(key, "hold", after=Version({}))
    assert check_snippet_users([held], users, Policy(get_provider("kit")), get_provider("kit").uses) == [held]
