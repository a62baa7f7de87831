import pytest

from tests.support import ROOT, Workspace


@pytest.fixture
def source(tmp_path):
    """This project as a repository of one commit, whatever state its own clone is in."""
    copy = Workspace(tmp_path / "source")
    copy.git("init", "-b", "main")
    copy.git(f"--work-tree={ROOT}", "add", "--all")
    copy.git("commit", "-m", "Snapshot")
    copy.git("restore", ".")
    return copy
