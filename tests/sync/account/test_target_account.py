"""An account under the ids that the files use."""

import pytest

from proofpost.project.config import Target
from proofpost.providers.http.retrying_client import RetryingClient
from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect
from tests.sync.known import A, S

USES = '{{render_snippet("s-x")}}{{render_snippet("other")}}'


def test_only_the_targets_own_items_have_a_key(plain_web, workspace):
    workspace.write({"proofpost.toml": '[targets.staging]\nprovider = "sparkpost"\nid_suffix = "-x"'})
    plain_web.create("a-x", USES)
    plain_web.create("b", USES)
    plain_web.create("c-x", USES, subaccount=5)
    project = load_project(workspace.path)
    with connect(project, *project.config.targets, sandbox=False, concurrency=1) as session:
        account = session.account
        assert account.inventory() == [A]
        assert [(u.key, u.uses.ids) for u in account.snippet_users() if u.uses.ids] == [
            (A, {"s"}),
            (None, {"s"}),
        ]
        assert [u.key for u in account.snippet_users(shared=True, skip=[A]) if u.uses.ids] == [None, None]
        plain_web.requests()
        assert (account.read(S), plain_web.requests(), bool(account.read(A))) == (None, [], True)


@pytest.mark.parametrize(("provider", "has_drafts"), [("sparkpost", True), ("kit", False)])
def test_drafts_are_offered_only_by_a_provider_that_has_them_and_the_client_is_closed(
    plain_web, workspace, monkeypatch, provider, has_drafts
):
    closed = []
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    monkeypatch.setattr(RetryingClient, "close", lambda http: closed.append(http))
    project = load_project(workspace.path, may_be_empty=True)
    with connect(project, Target("main", provider), sandbox=False, concurrency=1) as session:
        assert session.account.drafts() is (session.account if has_drafts else None)
    assert len(closed) == 1
