"""`restore last` means the last run that may have written, whatever faults followed the write."""

import errno
import itertools
import os
import signal
import stat
import sys
import threading
from contextlib import contextmanager

import httpx
import pytest

from proofpost.providers.http.retrying_client import RetryingClient
from proofpost.sandbox import Fault
from proofpost.util import limits, parallel
from tests.sync.web import changes, publish

NO_CONNECTION = "no connection"
UNKNOWN = {
    "lost reply": Fault(handled=True),
    "503": Fault(503, handled=True),
    "oversized": Fault(200, "x" * 50_001, handled=True),
}
REFUSALS = {
    "no connection": NO_CONNECTION,
    "429": Fault(429),
    "redirect": Fault(307),
    "403": Fault(403, "{}"),
    "422": Fault(422, '{"errors": [{"message": "no"}]}'),
}


@pytest.fixture
def project(plain_web, repo):
    """The footer was published as "one" and then as "two". The commit has "three"."""
    for html in ("one", "two"):
        repo.snippet("footer", html)
        publish(repo)
    repo.snippet("footer", "three")
    repo.commit()
    return repo


@pytest.fixture
def faults(plain_web, monkeypatch):
    """From the first write on, requests meet these faults in turn, and the last one lasts."""
    monkeypatch.setattr(limits, "REPLY_BYTES", 50_000)
    monkeypatch.setenv("PROOFPOST_RETRY_WAIT", "0.00001")
    send = RetryingClient._send

    @contextmanager
    def inject(*sequence):
        coming, met = itertools.chain(sequence, itertools.repeat(sequence[-1])), []

        def send_with_fault(http, method, *arguments):
            if met or method != "GET":
                met.append(next(coming))
                if met[-1] == NO_CONNECTION:
                    raise httpx.ConnectError("Connection refused")
            return send(http, method, *arguments)

        plain_web.sandbox.intercept = lambda exchange: met[-1] if met else None
        with monkeypatch.context() as patch:
            patch.setattr(RetryingClient, "_send", send_with_fault)
            yield
        plain_web.sandbox.intercept = None

    return inject


def test_a_write_that_may_have_landed_is_the_one_undone(plain_web, project, faults):
    pairs = [(UNKNOWN["lost reply"], refusal) for refusal in REFUSALS.values()]
    pairs += [(UNKNOWN["503"], REFUSALS["422"]), (UNKNOWN["oversized"], NO_CONNECTION)]
    mixed = [(Fault(429), NO_CONNECTION, first, Fault(429), last) for first, last in pairs[::5]]
    for sequence in (*pairs, *mixed):
        with faults(*sequence):
            (change,) = changes(project, "sync", "--publish", code=3)
        assert change["reason"].endswith("; it may have been written"), sequence
        assert plain_web.snippet_html("footer") == "three"
        project.run("restore", "last")
        assert plain_web.snippet_html("footer") == "two", sequence


def test_a_run_whose_writes_were_all_refused_is_not_the_last(plain_web, project, faults):
    for refusal in REFUSALS.values():
        with faults(NO_CONNECTION, Fault(429), refusal):
            (change,) = changes(project, "sync", "--publish", code=3)
        assert "written" not in change["reason"]
    project.run("restore", "last")
    assert plain_web.snippet_html("footer") == "one"


def after_the_backup(project, act):
    """An intercept that acts on every request which follows the next backup."""
    folder = project.path / ".git/proofpost/runs"
    before = len(list(folder.iterdir()))
    return lambda exchange: act(exchange) if len(list(folder.iterdir())) > before else None


def test_a_failed_read_before_any_write_is_not_the_last_run(plain_web, project):
    plain_web.sandbox.intercept = after_the_backup(project, lambda exchange: Fault(503))
    assert "written" not in project.run("sync", "--publish", code=3).output
    plain_web.sandbox.intercept = None
    project.run("restore", "last")
    assert plain_web.snippet_html("footer") == "one"


def test_a_refused_read_after_a_lost_create_leaves_the_run_as_the_last(plain_web, project, faults):
    project.template("new")
    with faults(Fault(handled=True), Fault(403, "{}")):
        assert "it may have been written" in project.run("sync", code=3).stderr
    assert "template new was created by that run" in project.run("restore", "last").stdout
    assert plain_web.snippet_html("footer") == "two"


def test_a_refused_publish_says_that_the_draft_was_written(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.commit()
    plain_web.sandbox.intercept = lambda sent: Fault(403, "{}") if sent.body == {"published": True} else None
    stderr = repo.run("sync", "--publish", code=3).stderr
    assert "this run had already written to it" in stderr
    assert "To undo" in stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("method", "left", "restored"), [("PUT", "three", "two"), ("GET", "two", "one")])
def test_ctrl_c_during_a_request_that_hangs(plain_web, project, monkeypatch, method, left, restored):
    monkeypatch.setattr(parallel, "_SECONDS_TO_FINISH", 0)
    reported, earlier = threading.Event(), set(threading.enumerate())

    def interrupt():
        plain_web.sandbox.intercept = None
        os.kill(os.getpid(), signal.SIGINT)
        reported.wait(30)

    # The request that hung is sent again after the report, and its thread then tries to write.
    hang = Fault(503, handled=True, then=interrupt)
    plain_web.sandbox.intercept = after_the_backup(
        project, lambda sent: hang if sent.method == method else None
    )
    project.run("sync", "--publish", code=130)
    plain_web.requests()
    reported.set()
    for thread in set(threading.enumerate()) - earlier:
        if thread.name.endswith("(serve)"):
            thread.join(30)
    assert (plain_web.writes(), plain_web.snippet_html("footer")) == ([], left)
    project.run("restore", "last")
    assert plain_web.snippet_html("footer") == restored


@pytest.mark.parametrize("value", ["soon", "0", "-1", "nan", "inf"])
@pytest.mark.parametrize("variable", ["PROOFPOST_RETRY_WAIT", "PROOFPOST_TIMEOUT"])
def test_a_bad_setting_stops_the_run_before_any_request(plain_web, workspace, monkeypatch, variable, value):
    workspace.snippet("footer")
    monkeypatch.setenv(variable, value)
    assert f"{variable} must be a number" in workspace.run("sync", code=2).stderr
    assert plain_web.requests() == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not flush folders")
def test_the_backup_and_nothing_else_is_flushed_before_the_first_write(plain_web, project, monkeypatch):
    flushed = []
    plain_web.requests()
    monkeypatch.setattr(os, "fsync", lambda file: flushed.append((os.fstat(file), plain_web.writes())))
    project.run("sync", "--publish")
    backup = max(project.path.glob(".git/proofpost/runs/*.json"))
    expected = [(path.stat().st_ino, []) for path in (backup, *backup.parents[:3])]
    assert [(file.st_ino, writes) for file, writes in flushed] == expected
    assert flushed[0][0].st_size == backup.stat().st_size


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not flush folders")
@pytest.mark.parametrize(("number", "code", "live"), [(errno.EIO, 2, "two"), (errno.EINVAL, 0, "three")])
def test_a_folder_that_cannot_be_flushed(plain_web, project, monkeypatch, number, code, live):
    def fail(file):
        if stat.S_ISDIR(os.fstat(file).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fail)
    project.run("sync", "--publish", code=code)
    assert plain_web.snippet_html("footer") == live


def test_a_backup_that_is_removed_during_a_refused_run_stays_removed(plain_web, project):
    def remove_and_refuse(exchange):
        max(project.path.glob(".git/proofpost/runs/*.json")).unlink()
        return Fault(403, "{}")

    plain_web.sandbox.intercept = after_the_backup(project, remove_and_refuse)
    project.run("sync", "--publish", code=3)
    assert len(list(project.path.glob(".git/proofpost/runs/*.json"))) == 2
