"""Where the shared plan must allow for an account that is read from a listing, and holds no templates."""

import shutil

import pytest

from proofpost.sandbox import Fault
from tests.sync.web import actions, clone, publish

BODY = "snippets/promo/content.txt"


@pytest.fixture
def sandbox(open_web, repo, monkeypatch):
    sandbox = open_web({}).sandbox
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"', BODY: "good"})
    repo.write({"snippets/other/content.txt": "other"})
    publish(repo)
    return sandbox


@pytest.mark.parametrize("way", ["ref", "revert"])
def test_a_stale_listing_does_not_swallow_a_rollback(sandbox, repo, way):
    sandbox.switches["kit-lists"] = "stale"
    repo.write({BODY: "broken"})
    publish(repo)
    if way == "revert":
        repo.git("revert", "--no-edit", "HEAD")
    options = ("--ref", "HEAD~1") if way == "ref" else ()
    assert actions(clone(repo, "ci"), "sync", "--publish", *options) == [("promo", "update")]


def test_a_failed_scan_of_the_emails_stops_only_live_changes(sandbox, repo):
    sandbox.intercept = lambda exchange: Fault(403, "{}") if "sequences" in exchange.path else None
    repo.write({BODY: "two"})
    repo.commit()
    assert "could not be listed" in repo.run("sync").stdout
    repo.run("sync", "--publish", code=3)
    repo.run("sync", "--publish", "--force")


def test_an_empty_body_is_pulled_as_an_empty_file(sandbox, repo):
    repo.write({BODY: ""})
    publish(repo, "--force")
    shutil.rmtree(repo.path / "snippets/promo")
    repo.commit()
    repo.run("pull", "promo")
    assert repo.read(BODY) == ""
