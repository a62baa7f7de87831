"""The steps of action.yml, run as a runner would run them. tests/packaging runs its install step."""

import json

import httpx
import pytest
from werkzeug import Response

from proofpost.ci.results import Result
from proofpost.sandbox import Fault
from tests.ci.runner import ACTION, TOKEN, commands_in, run_action
from tests.support import Workspace

KEY = "0123456789abcdef0123456789abcdef01234567"
PULL_REQUEST = {"pull_request": {"number": 7}}
MERGE_QUEUE = {"GITHUB_EVENT_NAME": "merge_group"}
PUBLISH = {"command": "sync", "publish": "true", "api-key": KEY}
NOTHING = {"errors": "0", "warnings": "0", "changes": "0", "changed": "false", "held": "0", "conflicts": "0"}
NOTHING |= {"failed": "0"}


def live_html(sandbox, template):
    address = f"{sandbox.origin}/api/v1/templates/{template}?draft=false"
    reply = httpx.get(address, headers={"Authorization": KEY}, trust_env=False)
    return reply.json()["results"]["content"]["html"]


@pytest.fixture
def deployed(repo, sandbox):
    """A repository whose first commit is live, and whose second changes that template."""
    repo.template("welcome", "<p>One</p>")
    repo.commit()
    repo.run("sync", "--publish", env={"SPARKPOST_API_KEY": KEY})
    repo.template("welcome", "<p>Two</p>")
    repo.commit()
    return repo


def shallow_clone(repo, ref="main"):
    """As actions/checkout leaves one."""
    clone = Workspace(repo.path.parent / "checkout")
    clone.git("init", "-b", "unused")
    clone.git("remote", "add", "origin", repo.path.as_uri())
    clone.git("fetch", "--depth=1", "origin", ref)
    clone.git("switch", "--detach", "FETCH_HEAD")
    return clone


def test_no_expression_is_in_a_script_and_every_input_is_handed_over():
    steps = [step for step in ACTION["runs"]["steps"] if "run" in step]
    assert not any("${{" in step["run"] for step in steps)
    handed = {value for step in steps for value in step["env"].values()}
    assert {f"${{{{ inputs.{name} }}}}" for name in ACTION["inputs"]} <= handed


def test_a_publish_from_a_shallow_clone_fetches_history_and_keeps_a_backup(deployed, sandbox):
    run = run_action(shallow_clone(deployed).path, PUBLISH)
    assert (run.code, run.outputs) == (0, {**NOTHING, "changes": "1", "changed": "true"}), run.log
    assert live_html(sandbox, "welcome") == "<p>Two</p>"
    assert commands_in(run.log) == [] and "+<p>Two</p>" in run.log and "+<p>Two</p>" in run.summary
    (backup,) = run.artifacts["backups"]
    assert KEY not in run.log + run.summary + backup.read_text()
    deployed.run("restore", str(backup), "--yes", env={"SPARKPOST_API_KEY": KEY})
    assert live_html(sandbox, "welcome") == "<p>One</p>"


def test_a_pull_requests_commit_that_is_on_no_branch_gets_its_history_too(deployed):
    deployed.git("switch", "--detach")
    deployed.git("update-ref", "refs/pull/7/merge", deployed.commit())
    clone = shallow_clone(deployed, "refs/pull/7/merge")
    run = run_action(clone.path, {**PUBLISH, "command": "diff"})
    assert (run.code, run.outputs["changes"]) == (0, "1"), run.log
    assert clone.git("rev-list", "--count", "HEAD") == "3"


def test_history_that_cannot_be_fetched_is_explained_and_nothing_is_overwritten(deployed, sandbox, tmp_path):
    clone = shallow_clone(deployed)
    clone.git("remote", "set-url", "origin", str(tmp_path / "gone"))
    run = run_action(clone.path, PUBLISH)
    assert (run.code, run.outputs) == (1, {**NOTHING, "conflicts": "1"})
    assert "fetch-depth: 0" in run.messages("warning")[0] and "1 in conflict" in run.summary
    assert live_html(sandbox, "welcome") == "<p>One</p>"


def test_a_failed_sync_keeps_its_backup(deployed, sandbox):
    sandbox.intercept = lambda exchange: Fault(403) if exchange.is_write else None
    run = run_action(deployed.path, PUBLISH)
    assert (run.code, run.outputs) == (3, NOTHING)
    assert "<p>One</p>" in run.artifacts["backups"][0].read_text()
    assert "1 failed" in run.summary and len(run.messages("error")) == 1


@pytest.mark.parametrize(
    ("since", "changes"), [("0" * 40, "1"), ("f" * 40, "1"), ("--prune", "1"), ("HEAD", "0")]
)
def test_a_missing_base_means_everything(deployed, since, changes):
    run = run_action(deployed.path, {**PUBLISH, "command": "diff", "since": since, "exit-code": "True"})
    assert (run.code, run.outputs["changes"]) == (int(changes), changes), run.log


def test_awkward_inputs_stay_values(repo, sandbox):
    folder, target = "-é $(touch made) 'a',b; *", '--force "$HOME" `touch made`, x'
    project = Workspace(repo.path / folder)
    table = f'[targets.{json.dumps(target)}]\nprovider = "sparkpost"\napi_key_env = "OWN_KEY"\n'
    project.write({"proofpost.toml": f'{table}[targets.other]\nprovider = "sparkpost"\n'})
    project.template("welcome")
    repo.commit()
    run = run_action(
        repo.path, {**PUBLISH, "directory": folder, "target": f"{target}\n", "api-key": f"{KEY}\n"}
    )
    assert (run.code, run.outputs["changes"]) == (0, "1"), run.log
    assert target in run.summary and repo.git("status", "--porcelain") == ""
    assert live_html(sandbox, "welcome") == "<p>Hello</p>"


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"command": "pull"}, 'there is no command "pull"'),
        ({"command": "sync", "publish": "yes"}, '"publish" must be true or false'),
        ({"directory": "gone\n::warning::x"}, "there is no folder"),
        ({"command": "diff", "sarif": "a"}, "needs `command: lint`"),
        ({"command": "diff", "target": "a"}, "needs a key for SPARKPOST_API_KEY"),
        ({"command": "sync", "target": "a\nb", "api-key": KEY}, "holds one key"),
    ],
)
def test_a_bad_input_is_one_clear_error(repo, sandbox, inputs, cause):
    repo.write({"proofpost.toml": '[targets.a]\nprovider = "sparkpost"\n[targets.b]\nprovider = "kit"'})
    run = run_action(repo.path, inputs)
    ((name, _, message),) = commands_in(run.log)
    assert (run.code, name, run.outputs) == (2, "error", NOTHING)
    assert cause in message and cause in run.summary and sandbox.exchanges == []


def test_a_key_may_come_from_the_steps_environment(deployed):
    run = run_action(deployed.path, {"command": "diff"}, env={"SPARKPOST_API_KEY": KEY})
    assert (run.code, run.outputs["changed"]) == (0, "true"), run.log


@pytest.mark.parametrize("inputs", [{"sarif": "out/lint.sarif"}, {**PUBLISH, "directory": "emails"}])
def test_a_failing_lint_is_annotated_from_the_top_and_stops_a_sync(repo, sandbox, inputs):
    Workspace(repo.path / "emails").template("a", '<p>\n{{render_snippet("##[warning]x")}}</p>')
    repo.commit()
    run = run_action(repo.path, inputs)
    ((name, where, _),) = commands_in(run.log)
    assert (name, where["file"], where["line"]) == ("error", "emails/templates/a/content.html", "2")
    assert (run.code, run.outputs) == (1, {**NOTHING, "errors": "1"})
    assert "emails/templates/a/content.html:2:" in run.summary
    assert "\nemails/templates/a/content.html:2:" in run.log
    assert sandbox.exchanges == []
    if "sarif" in inputs:
        assert len(json.loads(repo.read("out/lint.sarif"))["runs"][0]["results"]) == 1


def test_strict_fails_on_a_warning(repo):
    repo.template("a")
    repo.write({"templates/a/contnet.txt": "Hello"})
    runs = [run_action(repo.path, {"strict": strict}) for strict in ("false", "true")]
    assert [(run.code, run.outputs["warnings"]) for run in runs] == [(0, "1"), (1, "1")]


def test_a_changed_snapshot_fails_the_test_command(repo):
    emails = Workspace(repo.path / "emails")
    emails.run("init")
    emails.run("test", "--update")
    assert run_action(repo.path, {"command": "test"}).code == 0
    emails.write({"templates/welcome/content.html": "<p>Something else</p>"})
    run = run_action(repo.path, {"command": "test"})
    assert run.code == 1 and "Something else" in run.log and "Something else" in run.summary


def test_one_comment_follows_the_plan_and_never_holds_the_key(deployed, github):
    inputs = {**PUBLISH, "command": "diff", "comment": "true"}
    run_action(deployed.path, inputs, event=PULL_REQUEST, env=github.env)
    assert "+<p>Two</p>" in github.comments[0]["body"]
    deployed.template("welcome", f"::error::x\n<p>Three {KEY}</p>")
    run = run_action(deployed.path, inputs, event=PULL_REQUEST, env=github.env)
    (comment,) = github.comments
    assert "+<p>Three ***</p>" in comment["body"] and "Two" not in comment["body"]
    assert commands_in(run.log) == [] and KEY not in run.log + run.summary and TOKEN not in run.log


def test_a_comment_that_a_fork_cannot_post_is_a_warning(repo, github):
    repo.template("a")
    github.answer = Response(status=403)
    assert run_action(repo.path, {"comment": "true"}, env=github.env).code == 0
    assert github.requests == []
    run = run_action(repo.path, {"comment": "true"}, event=PULL_REQUEST, env=github.env)
    assert run.code == 0 and "The comment was not posted" in run.messages("warning")[0]


def test_a_huge_report_is_cut_in_the_summary_and_comment_but_not_the_log(repo, github):
    repo.template("a")
    repo.write({f"templates/{number}{'é' * 100}.html": "" for number in range(2_500)})
    run = run_action(repo.path, {"comment": "true"}, event=PULL_REQUEST, env=github.env)
    assert 1_000_000 < len(run.summary.encode()) <= 1024 * 1024
    assert all("more not shown" in page for page in (run.summary, github.comments[0]["body"]))
    assert run.log.count("warning[unknown-file]") == 2_500


@pytest.mark.parametrize("has_base", [True, False])
def test_the_review_compares_with_the_pull_requests_base(repo, has_base):
    repo.template("welcome", "<p>Earlier words</p>")
    first = repo.commit()
    repo.template("welcome", "<p>Later words</p>")
    repo.commit()
    event = {"pull_request": {"number": 7, "base": {"sha": first if has_base else "f" * 40}}}
    run = run_action(shallow_clone(repo).path, {"preview": "true"}, event=event)
    review = b"".join(file.read_bytes() for file in run.artifacts["review"])
    assert (run.code, b"Later words" in review, b"Earlier words" in review) == (0, True, has_base)


def test_without_uploads_a_sync_still_publishes_and_says_where_its_backup_is(deployed, sandbox):
    run = run_action(deployed.path, {**PUBLISH, "preview": "true", "upload-artifacts": "false"})
    assert (run.code, run.artifacts, live_html(sandbox, "welcome")) == (0, {}, "<p>Two</p>"), run.log
    backups = deployed.path / ".git/proofpost/runs"
    assert str(backups) in run.log and any(backups.iterdir())


def test_a_merge_queue_gets_a_review_against_its_base_and_no_comment(deployed, github):
    deployed.template("welcome", "<p>Earlier words</p>")
    event = {"merge_group": {"base_sha": deployed.commit()}}
    deployed.template("welcome", "<p>Later words</p>")
    inputs = {**PUBLISH, "command": "diff", "preview": "true", "comment": "true"}
    run = run_action(deployed.path, inputs, event=event, env={**github.env, **MERGE_QUEUE})
    assert (run.code, commands_in(run.log), github.requests) == (0, [], [])
    assert any(b"Earlier words" in file.read_bytes() for file in run.artifacts["review"])


def test_a_merge_queue_never_publishes(deployed, sandbox):
    run = run_action(deployed.path, PUBLISH, env=MERGE_QUEUE)
    assert (run.code, live_html(sandbox, "welcome")) == (2, "<p>One</p>")
    assert "merge queue" in run.messages("error")[0]


def test_the_declared_outputs_are_those_of_a_result():
    assert ACTION["outputs"].keys() == Result("lint", 0, "").outputs().keys()


def test_newly_required_data_is_annotated_and_in_the_summary(deployed):
    deployed.template("welcome", "<p>Two</p>\n{{order.total}}")
    run = run_action(deployed.path, {**PUBLISH, "command": "diff"})
    place = "file=templates/welcome/content.html,line=2,endLine=2,col=3,endColumn=8"
    message = 'template welcome newly requires "order"'
    assert run.code == 0 and f"::warning {place},title=proofpost (newly required)::{message}%0A" in run.log
    assert f"**warning** `templates/welcome/content.html:2`<br>{message}" in run.summary
