import pytest

from proofpost.sandbox import Sandbox
from tests.providers.kit.support import KitProject, Remote


@pytest.fixture
def project(tmp_path):
    return KitProject(tmp_path / "project")


@pytest.fixture
def sandbox(monkeypatch):
    with Sandbox() as running:
        monkeypatch.setenv("PROOFPOST_BASE_URL", running.origin)
        monkeypatch.setenv("KIT_API_KEY", "kit_0123456789abcdef")
        yield running
    mail_writes = [sent for sent in running.exchanges if sent.is_write and "/snippets" not in sent.path]
    assert mail_writes == []


@pytest.fixture
def remote(sandbox):
    with Remote(sandbox) as account:
        yield account


@pytest.fixture
def repo(project, sandbox):
    project.git("init", "-b", "main")
    return project
