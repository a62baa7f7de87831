import pytest

from tests.support import ROOT, Workspace


@pytest.fixture
def source(tmp_path, monkeypatch):
    """This project as a repository of one commit, whatever state its own clone is in.

    Never point pip's git+file:// at a shallow clone: Git 2.39 then starts fetch after fetch without end.
    """
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Or every run compiles pip anew.
    copy = Workspace(tmp_path / "source")
    copy.git("init", "-b", "main")
    copy.git(f"--work-tree={ROOT}", "add", "--all")
    copy.git("commit", "-m", "Snapshot")
    copy.git("restore", ".")
    return copy
