"""The order of a run, as any caller gets it."""

import pytest

from proofpost import RefusedError
from proofpost.providers.target_items import load_project
from proofpost.sync.pipeline import Caller, run_sync
from proofpost.sync.plan.selection import Request


def test_a_caller_that_says_no_writes_nothing(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.commit()
    with pytest.raises(RefusedError, match="Nothing was written"):
        run_sync(load_project(repo.path), Request(publish=True), Caller(confirm=lambda plans: False))
    assert plain_web.writes() == []


def test_a_file_that_breaks_after_lint_is_not_sent_in_part(plain_web, start):
    repo = start(plain_web)
    plain_web.sandbox.intercept = lambda sent: repo.write({"templates/welcome/template.json": "{"})
    assert "templates/welcome cannot be loaded" in repo.run("sync", "welcome", code=1).stderr
    assert plain_web.writes() == []
