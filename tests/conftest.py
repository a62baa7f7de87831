import os
import signal
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import Workspace

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def isolated(monkeypatch):
    """No test sees the developer's keys, Git settings or CI, and none can look up another machine."""
    for name in list(os.environ):
        ours = name.startswith(("GIT_", "GITHUB_", "PROOFPOST_", "SPARKPOST_", "KIT_"))
        if (ours and name != "PROOFPOST_TEST_DATA") or name in ("NO_COLOR", "FORCE_COLOR", "COLUMNS"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(Path(__file__).with_name("gitconfig")))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "Test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.com")
    monkeypatch.setenv("PROOFPOST_RETRY_WAIT", "0.001")
    look_up = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        assert host in ("127.0.0.1", "::1", "localhost"), f"a test tried to reach {host}"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


@pytest.fixture
def workspace(tmp_path):
    """An empty folder, without Git."""
    return Workspace(tmp_path / "project")


@pytest.fixture
def repo(workspace):
    """An empty Git repository on the branch main."""
    workspace.git("init", "-b", "main")
    return workspace


@pytest.fixture(scope="session")
def test_data():
    """The folder of outside data: corpus/, cases/ and reference/."""
    folder = os.environ.get("PROOFPOST_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("PROOFPOST_TEST_DATA does not name a folder of outside data")
    return Path(folder).resolve()
