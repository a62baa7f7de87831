"""The order of a run's writes, and what it says when one fails."""

from dataclasses import replace

import pytest

from proofpost.errors import ProviderError, RefusedError
from proofpost.model.version import Key
from proofpost.providers.http.write_log import log_for
from proofpost.providers.target_items import load_project
from proofpost.sandbox import Fault
from proofpost.sync.apply.backups import list_runs
from proofpost.sync.apply.item import ItemWriter
from proofpost.sync.apply.order import Outcome, apply_plans, refuse_if_account_changed
from proofpost.sync.changes import AccountVersions, Change, LocalItem, TargetPlan
from proofpost.util.progress import no_progress
from tests.sync.known import A, S, snippet, template


def apply(workspace, session, *planned, command="sync", progress=no_progress):
    project, plan = load_project(workspace.path, may_be_empty=True), TargetPlan("default", planned)
    return apply_plans(project, [plan], [session], command=command, locate=None, progress=progress)


def written(web):
    return [
        (sent.method, (sent.body or {}).get("id") or sent.path.split("/")[-1])
        for sent in web.requests()
        if sent.is_write
    ]


def test_what_is_used_comes_first_and_goes_last(workspace, session, plain_web):
    keys = {name: Key("snippet", name) for name in ("archived", "gone", "edited", "new")}
    stored = {name: AccountVersions(snippet(name=name)) for name in ("archived", "gone", "edited")}
    for name, (version, _) in stored.items():
        session.account.create(keys[name], version)
    plain_web.create("old", "one", published=False)
    plain_web.requests()
    bars = []

    def progress(label, total):
        bars.append([label, total, 0])
        return lambda: bars[-1].append(bars[-1].pop() + 1)

    outcome = apply(
        workspace,
        session,
        Change(keys["gone"], "delete", True, remote=stored["gone"]),
        Change(Key("template", "old"), "delete", True, remote=AccountVersions(draft=template(name="old"))),
        Change(A, "create", True, writes=AccountVersions(template(), template("draft"))),
        Change(Key("template", "draft"), "create", writes=AccountVersions(draft=template())),
        Change(keys["edited"], "update", True, remote=stored["edited"], writes=AccountVersions(snippet("2"))),
        Change(keys["new"], "create", True, writes=AccountVersions(snippet())),
        progress=progress,
    )
    assert written(plain_web) == [
        ("POST", "new"),
        ("POST", "a"),
        ("POST", "draft"),
        ("PUT", "edited"),
        ("PUT", "a"),
        ("PUT", "a"),
        ("DELETE", "old"),
        ("DELETE", "gone"),
    ]
    assert {change.status for change in outcome.plans[0].changes} == {"done"}
    assert bars == [["Saving drafts to default", 3, 3], ["Publishing to default", 5, 5]]


@pytest.mark.parametrize(
    ("refused", "reason"), [(2, "its draft was saved, but not published"), (4, "its draft was not restored")]
)
def test_an_item_that_was_left_half_way_says_where(workspace, session, plain_web, refused, reason):
    def refuse(sent):
        writes.extend([sent] * sent.is_write)
        return Fault(400, "{}") if sent.is_write and len(writes) == refused else None

    writes, plain_web.sandbox.intercept = [], refuse
    first = Change(A, "create", True, writes=AccountVersions(template(), template("draft")))
    outcome = apply(
        workspace,
        session,
        first,
        Change(Key("template", "b"), "create", True, writes=AccountVersions(template())),
    )
    left, _ = outcome.plans[0].changes
    assert (left.status, left.reason) == ("skipped", reason)
    assert outcome.backup


@pytest.mark.parametrize("kind", [ProviderError, RefusedError])
def test_the_error_is_that_of_the_item_that_stopped_the_run(kind):
    planned = (
        Change(A, "update", reason="stop", status="skipped"),
        Change(A, "update", reason="slow", status="failed"),
        Change(S, "update", reason="s: stop", hint="Mend it.", status="failed"),
    )
    with pytest.raises(kind) as raised:
        Outcome([TargetPlan("main", planned)], kind("stop")).raise_failure()
    assert (raised.value.message, raised.value.hint.split("\n")[0]) == ("s: stop", "Mend it.")
    with pytest.raises(OSError, match="full"):
        Outcome([], OSError("full")).raise_failure()


@pytest.mark.parametrize(("command", "fails"), [("sync", False), ("sync", True), ("restore", False)])
def test_only_a_sync_that_finished_vouches_for_what_it_found_equal(
    workspace, session, plain_web, command, fails
):
    plain_web.sandbox.intercept = lambda sent: Fault(400, "{}") if fails else None
    session = replace(session, target=replace(session.target, replace=(("old", "new"),)))
    planned = (Change(S, "create", writes=AccountVersions(snippet())),)
    plan = TargetPlan(
        "default",
        planned,
        local={A: LocalItem(template(), template())},
        remote={A: AccountVersions(template())},
    )
    project = load_project(workspace.path, may_be_empty=True)
    apply_plans(project, [plan], [session], command=command, locate=None, progress=no_progress)
    assert bool(session.journal.get(A).live) == (command == "sync" and not fails)
    assert bool(session.journal.replacements()) == (command == "sync")


def test_snippets_come_before_their_users_and_go_after_them(plain_web, workspace, monkeypatch):
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    bodies = {"a": "{{ snippet.b }}", "b": "{{ snippet.c }}", "c": "End"}
    workspace.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    workspace.write({f"snippets/{name}/content.txt": text for name, text in bodies.items()})
    workspace.run("sync", "--publish", "--concurrency=1")
    assert [sent.body["name"] for sent in plain_web.requests() if sent.is_write] == ["c", "b", "a"]
    workspace.write({f"snippets/{name}/snippet.json": {"archived": True} for name in bodies})
    workspace.run("sync", "--publish", "--concurrency=1")
    assert [name for _, name in written(plain_web)] == ["3", "2", "1"]


def test_a_deleted_snippet_goes_after_its_user_and_a_cycle_is_left_to_the_provider(
    workspace, session, monkeypatch
):
    def using(name):
        return AccountVersions(snippet(f'{{{{render_snippet("{name}")}}}}'))

    order = []
    for step in ("write_snippet", "delete"):
        monkeypatch.setattr(ItemWriter, step, lambda writer, change: order.append(change.key.id))
    apply(
        workspace,
        session,
        Change(Key("snippet", "used"), "delete", True, remote=AccountVersions(snippet())),
        Change(Key("snippet", "user"), "delete", True, remote=using("used")),
        Change(Key("snippet", "x"), "create", True, writes=using("y")),
        Change(Key("snippet", "y"), "create", True, writes=using("x")),
    )
    assert order == ["x", "y", "user", "used"]


def test_a_run_with_nothing_to_write_leaves_no_record(workspace, session):
    session = replace(session, target=replace(session.target, replace=(("old", "new"),)))
    assert apply(workspace, session, Change(S, "hold")).backup is None
    assert list_runs(session.ids.project, sandbox=False) == []
    assert not session.journal.replacements()


def test_a_stamp_that_went_during_the_prompt_is_no_change(session):
    session.account.create(S, snippet())
    change = Change(S, "update", True, remote=AccountVersions(snippet().stamped()))
    refuse_if_account_changed([TargetPlan("default", (change,))], [session])


def test_the_waits_for_a_snippet_add_up_to_two_minutes_and_never_more(
    workspace, session, plain_web, monkeypatch
):
    waits = []
    monkeypatch.setattr("proofpost.sync.apply.order.sleep", waits.append)
    monkeypatch.setenv("PROOFPOST_RETRY_WAIT", "5")
    plain_web.sandbox.intercept = lambda sent: Fault(200, "{}") if sent.is_write else None
    outcome = apply(workspace, session, Change(S, "create", writes=AccountVersions(snippet())))
    assert (sum(waits), outcome.failure.message) == (
        120,
        "snippet s was written, but the account does not show it",
    )


def test_a_thread_that_outlives_an_interrupted_run_cannot_write(workspace, session, monkeypatch):
    logs = []

    def interrupted(writer, change):
        logs.append(log_for("PUT"))
        raise KeyboardInterrupt

    monkeypatch.setattr(ItemWriter, "write_snippet", interrupted)
    outcome = apply(workspace, session, Change(S, "create", writes=AccountVersions(snippet())))
    assert (type(outcome.failure), outcome.backup) == (KeyboardInterrupt, None)
    with pytest.raises(ProviderError, match="was stopped"):
        logs[0].begin()
