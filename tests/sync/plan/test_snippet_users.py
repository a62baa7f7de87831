"""What a plan says about the emails that use a snippet."""

import pytest

from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.account import SnippetUser
from proofpost.providers.registry import get_provider
from proofpost.sandbox import Fault
from proofpost.sync.changes import AccountVersions, Change
from proofpost.sync.plan.item import Policy
from proofpost.sync.plan.snippet_users import NOT_IN_FILES, check_snippet_users, refuse_missing_snippets
from tests.sync.known import SPARKPOST, A, S, snippet, template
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
    assert (
        change["reason"]
        == "this also changes what uses it: template theirs (not in these files) and template welcome"
    )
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
    assert target["warnings"] == [
        "the account does not list the external snippet footer; "
        "a message that needs a missing snippet is lost"
    ]


def test_a_new_snippet_changes_no_email():
    created = Change(S, "create", after=snippet())
    assert check_snippet_users([created], [user(A, "s")], Policy(SPARKPOST), SPARKPOST.uses) == [created]


def test_a_snippet_is_not_named_as_its_own_user():
    key = Key("snippet", "loop")
    users = [SnippetUser("snippet loop", SnippetUses(frozenset({"loop"})), key, is_draft=True)]
    held = Change(key, "hold", after=Version({}))
    assert check_snippet_users([held], users, Policy(get_provider("kit")), get_provider("kit").uses) == [held]


def user(key, *ids, computed=False, is_draft=False, label=None):
    return SnippetUser(label or str(key), SnippetUses(frozenset(ids), computed), key, is_draft)


B, OUTER = Key("template", "b"), Key("snippet", "outer")
USING = template('{{render_snippet("s")}}')
DELETE = Change(S, "delete", True, hint="Advice.")
LIVE, DRAFT = user(A, "s"), user(A, "s", is_draft=True, label="the draft of template a")


@pytest.mark.parametrize(
    ("users", "other", "action"),
    [
        ([user(A, "other")], None, "delete"),
        ([LIVE], None, "conflict"),
        ([user(A, computed=True)], None, "conflict"),
        ([LIVE, DRAFT], Change(A, "delete", True), "delete"),
        ([LIVE, DRAFT], Change(A, "publish", True, writes=AccountVersions(template())), "delete"),
        ([DRAFT], Change(A, "update", False, writes=AccountVersions(draft=template())), "delete"),
        ([LIVE], Change(A, "update", False, writes=AccountVersions(draft=template())), "conflict"),
        ([], Change(A, "update", False, writes=AccountVersions(draft=USING)), "conflict"),
        ([], Change(A, "create", True, writes=AccountVersions(USING)), "conflict"),
        (
            [],
            Change(OUTER, "update", True, writes=AccountVersions(USING.with_fields({"archived": True}))),
            "delete",
        ),
        ([LIVE], Change(A, "conflict", True), "conflict"),
        ([LIVE], Change(A, "hold", True, after=template()), "conflict"),
        ([LIVE], Change(A, "hold", True), "hold"),
        ([user(A, computed=True)], Change(A, "hold", True), "hold"),
        ([LIVE, user(B, "s")], Change(A, "hold", True), "conflict"),
    ],
)
def test_a_snippet_goes_only_if_nothing_needs_it_after_the_plan(users, other, action):
    planned = list(filter(None, [DELETE, other]))
    assert check_snippet_users(planned, users, Policy(SPARKPOST), SPARKPOST.uses)[0].action == action


@pytest.mark.parametrize(
    ("change", "is_refused"),
    [
        (Change(S, "update", True, ("archived",), remote=AccountVersions(snippet())), True),
        (Change(S, "update", True, ("archived",), remote=AccountVersions(snippet(archived=True))), False),
        (Change(S, "update", True, ("html",), remote=AccountVersions(snippet())), False),
        (Change(S, "hold", True, ("archived",), remote=AccountVersions(snippet())), False),
        (Change(Key("template", "s"), "delete", True), False),
    ],
)
def test_archiving_a_snippet_in_use_cannot_be_forced(change, is_refused):
    (checked,) = check_snippet_users([change], [LIVE], Policy(SPARKPOST, force=True), SPARKPOST.uses)
    assert (checked.action == "conflict") == is_refused


@pytest.mark.parametrize(
    ("action", "verb"),
    [("update", "this also changes what uses it:"), ("hold", "publishing it will also change what uses it:")],
)
def test_a_change_names_each_user_once_and_through_other_snippets(action, verb):
    users = [
        LIVE,
        DRAFT,
        user(OUTER, "s", "outer"),
        user(B, "outer"),
        user(Key("template", "c"), "a"),
        user(None, "s", label=f"z{NOT_IN_FILES}"),
        user(None, computed=True, label="an email"),
        user(None, "s", label="broadcast"),
    ]
    planned = [Change(S, action, after=snippet()), Change(Key("template", "s"), action, after=template())]
    assert [c.reason for c in check_snippet_users(planned, users, Policy(SPARKPOST), SPARKPOST.uses)] == [
        f"{verb} z{NOT_IN_FILES}, broadcast, snippet outer, template a, template b and perhaps an email",
        "",
    ]


@pytest.mark.parametrize(
    ("key", "writes", "available", "others", "action"),
    [
        (A, AccountVersions(USING), [], [], "conflict"),
        (A, AccountVersions(USING), [S], [], "update"),
        (A, AccountVersions(USING), [], [Change(S, "create")], "update"),
        (A, AccountVersions(USING), [], [DELETE], "conflict"),
        (A, AccountVersions(draft=USING), [], [], "update"),
        (OUTER, AccountVersions(USING), [], [], "update"),
    ],
)
def test_a_template_goes_live_only_with_its_snippets(key, writes, available, others, action):
    planned = [Change(key, "update", writes=writes), *others]
    assert refuse_missing_snippets(planned, available, Policy(SPARKPOST), SPARKPOST.uses)[0].action == action
