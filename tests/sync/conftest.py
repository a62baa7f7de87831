from contextlib import ExitStack, closing

import pytest

from proofpost.providers.target_items import load_project
from proofpost.sandbox import Sandbox
from proofpost.sync.account.connect import connect
from tests.sync.web import PROFILES, Web, profile, publish


@pytest.fixture
def open_web(monkeypatch):
    """Starts a sandbox with these switches, and points proofpost at it."""
    with ExitStack() as stack:

        def start(switches):
            sandbox = stack.enter_context(Sandbox(switches=switches))
            monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
            monkeypatch.setenv("SPARKPOST_API_KEY", "secret-key-0123456789")
            return stack.enter_context(closing(Web(sandbox, switches)))

        yield start


@pytest.fixture(params=PROFILES, ids=lambda number: f"switches{number}")
def web(request, open_web):
    """An account under each setting of every switch in turn."""
    return open_web(profile(request.param))


@pytest.fixture
def plain_web(open_web):
    """An account with the default switches, for tests about Git, files or output."""
    return open_web({})


@pytest.fixture
def start(repo):
    """Publishes a template and the snippet that it uses, and returns the repository."""

    def publish_to(web):
        repo.template("welcome", '<p>one</p>\n{{render_snippet("footer")}}')
        repo.snippet("footer", "<p>bye</p>")
        publish(repo)
        web.requests()
        return repo

    return publish_to


@pytest.fixture
def session(plain_web, workspace):
    """The account of `plain_web`, opened for the folder of `workspace`."""
    project = load_project(workspace.path, may_be_empty=True)
    with connect(project, *project.config.targets, sandbox=False, concurrency=1) as opened:
        yield opened
