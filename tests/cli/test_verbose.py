import logging
import re
import subprocess
import sys

import pytest

from proofpost.cli.verbose import logging_to_stderr
from proofpost.sandbox import Fault, Sandbox

KEY = "secret-key-0123456789"


@pytest.mark.parametrize(
    "arguments", [("--verbose", "diff"), ("diff", "--verbose"), ("--verbose", "diff", "--verbose")]
)
def test_requests_and_retries_are_logged_once_and_only_with_the_flag(workspace, monkeypatch, arguments):
    workspace.template("a")
    faults = [Fault(), Fault(429), Fault(503, f"\x1b[2J{KEY}")]
    with Sandbox() as sandbox:
        monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
        monkeypatch.setenv("SPARKPOST_API_KEY", KEY)
        sandbox.intercept = lambda exchange: faults.pop() if faults else None
        verbose, plain = workspace.run(*arguments), workspace.run("diff")
    results = re.findall(r"(?m)^debug: GET /api/v1/templates: (.+) in \d+ ms$", verbose.stderr)
    assert results == ["503", "429", "no reply", "200"]
    assert verbose.stderr.count("debug: retrying GET /api/v1/templates") == 3
    assert r"503: \x1b[2J[key]" in verbose.stderr
    assert KEY not in verbose.output
    assert verbose.stdout == plain.stdout
    assert "debug:" not in plain.output


def test_a_logged_line_shows_no_password_and_stays_one_line(capsys):
    with logging_to_stderr():
        logging.getLogger("proofpost.any").debug("git fetch %s", "https://me:p@ss@example.com/a@b\n::error::")
    assert capsys.readouterr().err == "debug: git fetch https://[hidden]@example.com/a@b\\n::error::\n"


def test_logging_is_not_imported_without_the_flag():
    code = "import sys, proofpost.cli; print('logging' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
