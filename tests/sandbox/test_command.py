import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest

from proofpost.sandbox import SWITCHES
from tests.sandbox.calls import SparkPostCalls


@contextmanager
def serving(folder, *arguments):
    command = [sys.executable, "-m", "proofpost", "sandbox", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        try:
            lines = [process.stdout.readline() for _ in range(4)]
            exports = dict(line.split()[1].split("=") for line in lines[1:])
            yield SimpleNamespace(process=process, origin=exports["PROOFPOST_BASE_URL"], exports=exports)
        finally:
            process.kill()


def test_state_outlives_a_kill(tmp_path, connect):
    with serving(tmp_path, "--state", "state.json", "--switch", "ids=folded") as served:
        assert connect(SparkPostCalls, served).create("A").json() == {"results": {"id": "a"}}
    with serving(tmp_path, "--state", "state.json") as served:
        assert connect(SparkPostCalls, served).bodies() == ("one", None)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_it_ends_cleanly_when_stopped(tmp_path, stop, code):
    with serving(tmp_path) as served:
        assert list(served.exports) == ["PROOFPOST_BASE_URL", "SPARKPOST_API_KEY", "KIT_API_KEY"]
        served.process.send_signal(stop)
        assert served.process.wait(timeout=30) == code
        assert "error" not in served.process.stderr.read()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("switch", "message"),
    [
        ("options", "--switch takes NAME=VALUE"),
        ("optoins=merged", 'Did you mean "options"?'),
        ("options=both", "Its values are merged and replaced."),
    ],
)
def test_a_bad_switch(workspace, switch, message):
    assert message in workspace.run("sandbox", "--switch", switch, code=2).stderr


def test_a_taken_port(workspace, sandbox):
    port = str(httpx.URL(sandbox.origin).port)
    assert f"cannot listen on port {port}" in workspace.run("sandbox", "--port", port, code=2).stderr


def test_help_lists_the_switches_without_loading_the_server():
    command = [sys.executable, "-X", "importtime", "-m", "proofpost", "sandbox", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert set(SWITCHES) <= set(done.stdout.split())
    assert "werkzeug" not in done.stderr
