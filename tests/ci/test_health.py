import re
import shlex

from tests.ci.runner import commands_in, run_action
from tests.ci.test_action import KEY, shallow_clone
from tests.sending.account import Account
from tests.support import Workspace

HEALTH = {"command": "health", "directory": "emails", "last": "25h", "api-key": KEY, "since": "HEAD"}


def test_lost_messages_fail_the_job_and_its_undo_works_in_a_fresh_checkout(repo, sandbox):
    project, key = Workspace(repo.path / "emails"), {"SPARKPOST_API_KEY": KEY}
    for body in ("One", "Two\n{{order.total}}"):
        project.template("a", body)
        repo.commit()
        project.run("sync", "--publish", env=key)
    checkout = shallow_clone(repo)
    quiet = run_action(checkout.path, HEALTH)
    assert (quiet.code, quiet.outputs["failed"]) == (0, "0") and "proves nothing" in quiet.summary
    with Account(sandbox) as account:
        account.send_stored("a", {"token": "tok_91xq"})
        run = run_action(checkout.path, HEALTH)
        assert (run.code, run.outputs["failed"]) == (1, "1")
        places = [(about.get("file"), about.get("line")) for _, about, _ in commands_in(run.log)]
        assert ("emails/templates/a/content.html", "2") in places
        assert not re.search("tok_91xq|customer@", run.log + run.summary)
        command = re.search("To undo the publish: `proofpost (.*?)`", run.summary)[1]
        Workspace(checkout.path / "emails").run(*shlex.split(command), env=key)
        assert account.send_stored("a")
