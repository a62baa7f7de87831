"""A publish loses mail, `health` shows it, and a restore mends it: through the installed command."""

import os
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

COMMAND = Path(sysconfig.get_path("scripts"), "proofpost")
SEND = "send receipt --to ada@example.com --published --data old.json --sandbox"


def test_publish_send_without_order_see_it_and_restore(repo):
    def run(line, code=0):
        done = subprocess.run(
            [COMMAND, *shlex.split(line)], cwd=repo.path, env=os.environ, capture_output=True, text=True
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + (done.stderr if code else "")

    repo.write({"old.json": {"name": "Lovelace"}})
    for total in ("", "\n<p>{{order.total}}</p>"):
        repo.template("receipt", "<p>Thanks, {{name}}</p>" + total)
        repo.commit()
        run("sync --publish --sandbox")
    assert "add --force" in run(SEND, 1)
    assert "`proofpost health --sandbox` shows why" in run(f"{SEND} --force", 1)
    report = run("health --sandbox --verbose", 1)
    assert "templates/receipt/content.html:2: template receipt: substitution value 'order'" in report
    assert "1 message lost" in report and "ada@" not in report and "Lovelace" not in report
    run(re.search("To undo the publish: proofpost (restore .*)", report)[1])
    assert "<p>Thanks, Lovelace</p>" in Path(run(SEND).strip()).read_text()
