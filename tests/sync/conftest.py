from contextlib import ExitStack, closing

import pytest

from proofpost.sandbox import Sandbox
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
