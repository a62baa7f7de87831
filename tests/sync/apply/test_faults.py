"""A fault at each request of a publish.

To stay quick, each sweep takes every third request, from its own start. `make histories` takes them all.
"""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from proofpost.sandbox import Fault
from tests.support import Workspace
from tests.sync.web import actions, profile, publish

SYNC = ("sync", "--publish", "--prune", "--concurrency", "1", "--format", "json")
STRIDE = 1 if "PROOFPOST_HISTORIES" in os.environ else 3
BOTH = '{{render_snippet("header")}}{{render_snippet("footer")}}'
FAULTS = {
    "429": Fault(429, '{"errors": [{"message": "Too many requests"}]}'),
    "503": Fault(503, "<html>Service Unavailable</html>"),
    "time-out": Fault(delay=0.4),
    "lost reply": Fault(handled=True),
}


@pytest.fixture
def scenes(repo, open_web, tmp_path):
    """Yields (n, web, clone) for rising n, each just before a publish that does some of everything."""
    repo.template("old", "old" + '{{render_snippet("gone")}}')
    repo.template("welcome", '{{render_snippet("footer")}}', options={"click_tracking": True})
    repo.snippet("footer", "F1")
    repo.snippet("gone")
    first = repo.commit()
    shutil.rmtree(repo.path / "templates/old")
    shutil.rmtree(repo.path / "snippets/gone")
    repo.template("welcome", BOTH, name="Hi", options={"click_tracking": False}, shared_with_subaccounts=True)
    repo.template("new", BOTH)
    repo.snippet("header", "H")
    repo.snippet("footer", "F2")
    repo.commit()

    def each(switches, start=0):
        web = open_web(switches)
        repo.run("sync", "--publish", "--ref", first)
        # Repeating that sync's writes fills an account in a fraction of its time.
        writes = [sent for sent in web.requests() if sent.is_write and sent.status == 200]
        for number in itertools.count(start % STRIDE, STRIDE):
            forget(repo)
            yield number, web, repo
            web = open_web(switches)
            for sent in writes:
                web.write(sent.method, sent.path, sent.body, **sent.query)

    return each


def forget(repo):
    """As good as a fresh clone."""
    shutil.rmtree(repo.path / ".git/proofpost")


def strike(web, number, fault, *, lasting=False):
    """Returns the list of requests that were struck."""
    counter, struck = itertools.count(), []

    def intercept(exchange):
        if next(counter) == number or (lasting and struck):
            struck.append(exchange)
            return fault
        return None

    web.sandbox.intercept = intercept
    return struck


def is_applied(web, name):
    sent = web.sandbox.sparkpost.sent
    return {
        "header": lambda: web.snippet_html("header") == "H",
        "footer": lambda: web.snippet_html("footer") == "F2",
        "gone": lambda: web.snippet("gone") is None,
        "old": lambda: "old" not in web.ids(),
        "new": lambda: sent("new", {}) is not None,
        "welcome": lambda: web.html("welcome") == BOTH,
    }[name]()


def check(web, repo, report=None, code=None):
    web.sandbox.intercept = None
    for name in web.ids():
        assert web.get(name) is None or web.sandbox.sparkpost.sent(name, {}), f"{name} lacks a snippet"
    if code is not None:
        listed = json.loads(report)["targets"][0]["changes"] if report else []
        assert (code == 0) == (bool(listed) and all(change["status"] == "done" for change in listed))
        for change in listed:
            if change["status"] == "failed":
                assert not is_applied(web, change["id"]) or "written" in change["reason"], change
            else:
                assert is_applied(web, change["id"]) == (change["status"] == "done"), change
    shutil.rmtree(repo.path / ".git/proofpost", ignore_errors=True)
    repo.run(*SYNC)
    assert web.ids() == ["new", "welcome"]
    sent = web.sandbox.sparkpost.sent("welcome", {})
    assert (sent["html"], sent["options"]) == ("HF2", {"click_tracking": False})
    assert actions(repo, "diff", "--publish", "--prune") == []


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_is_ridden_out(scenes, monkeypatch, fault):
    for number, web, repo in scenes(profile(1 if fault == "lost reply" else 0), list(FAULTS).index(fault)):
        struck = strike(web, number, FAULTS[fault])
        with monkeypatch.context() as patch:
            patch.setenv("PROOFPOST_TIMEOUT", "0.3" if fault == "time-out" else "30")
            result = repo.run(*SYNC)
        check(web, repo, result.stdout, 0)
        if not struck:
            break
    assert number > 25


@pytest.mark.parametrize(
    ("fault", "switches", "start"), [("429", 0, 0), ("503", 1, 0), ("lost reply", 0, 1), ("lost reply", 1, 2)]
)
def test_an_outage_gives_a_true_report_and_a_fresh_clone_finishes(scenes, fault, switches, start):
    for number, web, repo in scenes(profile(switches), start):
        struck = strike(web, number, FAULTS[fault], lasting=True)
        result = repo.run(*SYNC, code=None)
        assert result.exit_code == (3 if struck else 0), result.output
        check(web, repo, result.stdout, result.exit_code)
        if not struck:
            break
    assert number > 25


def start_process(repo):
    command = [sys.executable, "-m", "proofpost", *SYNC]
    return subprocess.Popen(
        command, cwd=repo.path, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    )


def test_a_killed_process_leaves_nothing_broken(scenes):
    running = []
    for number, web, repo in scenes(profile(1)):
        struck = strike(web, number, Fault(handled=True, then=lambda: running[-1].kill()))
        running.append(start_process(repo))
        running[-1].communicate(timeout=120)
        assert (running[-1].returncode != 0) == bool(struck)
        check(web, repo)
        if not struck:
            break
    assert number > 25


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_reports_how_far_the_run_came(scenes):
    _, web, repo = next(scenes({}))

    def interrupt(exchange):
        if exchange.method == "PUT" and exchange.path.endswith("/footer"):
            os.kill(process.pid, signal.SIGINT)
            return Fault(200, "{}", handled=True, delay=0.5)
        return None

    web.sandbox.intercept = interrupt
    process = start_process(repo)
    report, _ = process.communicate(timeout=120)
    assert process.returncode == 130
    check(web, repo, report, 130)


def test_a_killed_sync_without_git_knows_its_own_write(plain_web, tmp_path):
    folder = Workspace(tmp_path / "plain")
    folder.snippet("s", "one")
    folder.run("sync", "--publish")
    folder.snippet("s", "two")
    kill = Fault(handled=True, then=lambda: process.kill())
    plain_web.sandbox.intercept = lambda exchange: kill if exchange.is_write else None
    process = start_process(folder)
    process.communicate(timeout=120)
    plain_web.sandbox.intercept = None
    assert plain_web.snippet_html("s") == "two"
    folder.snippet("s", "three")
    assert actions(folder, "sync", "--publish") == [("s", "update")]


def test_a_write_that_does_not_read_back_is_a_failure(plain_web, start):
    repo = start(plain_web)
    repo.snippet("footer", "two")
    plain_web.sandbox.intercept = lambda exchange: Fault(200, "{}") if exchange.is_write else None
    repo.commit()
    result = repo.run("sync", "--publish", code=3)
    assert "the account still shows a different html" in result.stderr
    assert "failed" in result.stdout and "still shows" not in result.stdout
    plain_web.sandbox.intercept = None
    publish(repo)


def test_a_snippet_that_is_slow_to_show_is_waited_for(plain_web, start):
    repo = start(plain_web)
    stale, written = [Fault(200, json.dumps({"results": plain_web.snippet("footer")}))] * 2, []

    def lag(exchange):
        written.extend([exchange] * exchange.is_write)
        return stale.pop() if written and stale and exchange.method == "GET" else None

    repo.snippet("footer", "two")
    plain_web.sandbox.intercept = lag
    publish(repo)
    assert (stale, len(written)) == ([], 1)
