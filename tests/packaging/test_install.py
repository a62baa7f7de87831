"""proofpost as people get it: in a clean environment, away from this checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from proofpost import __version__
from tests.ci.runner import run_action
from tests.support import Workspace


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def interpreter(version):
    candidates = [sys.executable, shutil.which(f"python{version}")]
    if shutil.which("pyenv"):
        candidates += Path(run("pyenv", "root").strip()).glob(f"versions/{version}.*/bin/python")
    for candidate in filter(None, candidates):
        # A shim may be on PATH for a version that is not active.
        answer = subprocess.run(
            [candidate, "-c", "import ensurepip, sys; print(sys.version)"], capture_output=True
        )
        if answer.stdout.decode().startswith(f"{version}."):
            return candidate
    return pytest.skip(f"Python {version} is neither on PATH nor in pyenv")


@pytest.fixture
def wheel(source, tmp_path):
    """Built from the sdist, so it shows that both are whole."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", source.path)
    return next(tmp_path.glob("dist/*.whl"))


def test_the_wheel_holds_the_whole_package_the_schemas_and_the_licence(source, wheel):
    tracked = source.git("ls-files", "src", "schemas").split("\n")
    wanted = {name[4:] if name.startswith("src/") else f"proofpost/{name}" for name in tracked}
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name for name in names if name.startswith("proofpost/")} == wanted
    assert {"proofpost/py.typed", f"proofpost-{__version__}.dist-info/licenses/LICENSE"} <= names


@pytest.mark.parametrize("version", ["3.10", "3.13"])
def test_it_works_from_the_wheel_and_from_git(source, wheel, tmp_path, version):
    run(interpreter(version), "-m", "venv", tmp_path / "env")
    python, proofpost = tmp_path / "env/bin/python", tmp_path / "env/bin/proofpost"
    from_git = ["--force-reinstall", "--no-deps", f"git+{source.path.as_uri()}"]
    for number, origin in enumerate([[wheel], from_git]):
        run(python, "-m", "pip", "install", "--no-compile", *origin)
        user = Workspace(tmp_path / f"user{number}")
        run(proofpost, "init", cwd=user.path)
        assert run(proofpost, "lint", cwd=user.path) == "Checked 1 template: no problems.\n"
        assert "welcome" in run(proofpost, "sync", "--sandbox", "--publish", cwd=user.path)
        run(proofpost, "preview", "--export", "site", cwd=user.path)
        assert "welcome" in user.read("site/index.html")
        assert run(python, "-m", "proofpost", "--version") == f"proofpost {__version__}\n"


def test_the_action_installs_itself_once_and_imports_nothing_from_the_checkout(source, repo):
    trap = "raise SystemExit('the checkout was imported')"
    repo.write({"venv.py": trap, "pip.py": trap, "proofpost/__init__.py": trap})
    repo.template("welcome")
    inputs = {"python": sys.executable}
    first = run_action(repo.path, inputs, action_path=source.path)
    assert (first.code, first.outputs["errors"]) == (0, "0"), first.log
    os.remove(source.path / "pyproject.toml")
    assert run_action(repo.path, inputs, action_path=source.path).code == 0
