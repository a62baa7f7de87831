import threading

import pytest
from werkzeug.serving import make_server

from proofpost.sandbox import Sandbox
from tests.ci.runner import CommentApi


@pytest.fixture
def github():
    api = CommentApi()
    server = make_server("127.0.0.1", 0, api)
    threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
    api.env = {"GITHUB_API_URL": f"http://127.0.0.1:{server.port}/api/v3", "GITHUB_REPOSITORY": "acme/emails"}
    yield api
    server.shutdown()


@pytest.fixture
def sandbox(monkeypatch):
    with Sandbox() as sandbox:
        monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
        yield sandbox
