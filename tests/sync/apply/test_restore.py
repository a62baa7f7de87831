import json
import shutil
from dataclasses import replace

import pytest

from proofpost.sandbox import Fault
from proofpost.sync.apply.backups import SavedItem, SavedTarget
from proofpost.sync.apply.restore import plan_restore
from proofpost.sync.changes import AccountVersions, ProviderEdit
from proofpost.util.progress import no_progress
from tests.sync.known import OFF, ON, A, S, snippet, template
from tests.sync.web import clone, publish


def test_a_forced_overwrite_is_put_back_with_its_draft_and_protected_again(web, start):
    repo = start(web)
    web.edit("welcome", html="web")
    repo.template("welcome", "draft")
    repo.run("sync")
    web.edit("welcome", html="unfinished", publish=False)
    web.edit_snippet("footer", "web footer")
    publish(repo, "--force")
    repo.run("restore", "last")
    assert (web.html("welcome"), web.html("welcome", draft=True)) == ("web", "unfinished")
    assert web.snippet_html("footer") == "web footer"
    repo.run("sync", "--publish", code=1)


def test_pruned_items_come_back_from_a_backup_file_in_another_clone(web, start):
    repo = start(web)
    before = web.sandbox.sparkpost.sent("welcome", {})
    repo.template("other")
    shutil.rmtree(repo.path / "snippets")
    shutil.rmtree(repo.path / "templates/welcome")
    publish(repo, "--prune")
    backup = max(repo.path.glob(".git/proofpost/runs/*.json"))
    assert (
        "template other was created by that run and stays"
        in clone(repo, "laptop").run("restore", str(backup)).stdout
    )
    assert web.sandbox.sparkpost.sent("welcome", {}) == before


def test_what_changed_after_the_run_is_not_overwritten(web, start):
    repo = start(web)
    repo.template("welcome", "two")
    publish(repo)
    web.edit("welcome", html="later")
    assert "has changed since that run" in repo.run("restore", "last", code=1).stdout
    assert web.html("welcome") == "later"


def test_restoring_a_draft_changes_nothing_live(plain_web, start):
    repo = start(plain_web)
    for html in ("two", "three"):
        repo.template("welcome", html)
        repo.run("sync")
    repo.run("restore", "last")
    assert (plain_web.html("welcome")[:10], plain_web.html("welcome", draft=True)) == ("<p>one</p>", "two")


def test_nothing_can_be_unpublished(plain_web, repo):
    repo.template("a")
    repo.run("sync")
    publish(repo)
    assert "nothing can be unpublished" in repo.run("restore", "last").stdout


def test_runs_are_listed_and_stay_with_their_account(plain_web, start):
    repo = start(plain_web)
    repo.run("sync", "--publish", "--sandbox")
    (real,) = repo.run("restore").stdout.splitlines()
    assert real.endswith("sync     default: footer and welcome")
    in_sandbox = repo.run("restore", "--sandbox").stdout.split()[0]
    assert "another account" in repo.run("restore", in_sandbox, code=2).stderr
    assert "no run" in repo.run("restore", "nope", code=2).stderr


def test_an_option_set_since_survives(web, start):
    repo = start(web)
    for html in ("two", "three"):
        repo.template("welcome", html, options={"open_tracking": True})
        publish(repo)
    web.edit("welcome", options={"open_tracking": True, "transactional": True})
    repo.run("restore", "last")
    assert (web.html("welcome"), web.get("welcome")["options"]["transactional"]) == ("two", True)


def test_last_is_the_last_run_that_wrote(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "bad")
    publish(repo)
    repo.template("welcome", "refused")
    plain_web.sandbox.intercept = lambda exchange: Fault(403, "{}") if exchange.is_write else None
    assert "To undo" not in repo.run("sync", code=3).stderr
    plain_web.sandbox.intercept = None
    repo.run("restore", "last")
    assert plain_web.html("welcome").startswith("<p>one</p>")


def test_force_shows_each_edit_that_it_overwrites(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.snippet("footer", "two")
    publish(repo)
    plain_web.edit("welcome", html="their release")
    plain_web.edit("welcome", html="their draft", publish=False)
    plain_web.edit_snippet("footer", "their footer")
    for options, code in (((), 1), (("--force",), 0)):
        shown = repo.run("restore", "last", *options, code=code).stdout
        assert [shown.count(f"their {what}") for what in ("release", "draft", "footer")] == [1, 1, 1]
    assert shown.count("which this overwrites") == 3
    assert plain_web.html("welcome").startswith("<p>one</p>")
    repo.run("restore", "last")
    assert (plain_web.html("welcome"), plain_web.html("welcome", draft=True)) == (
        "their release",
        "their draft",
    )


def test_an_edit_that_is_both_published_and_the_draft_is_shown_once(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    publish(repo)
    plain_web.edit("welcome", html="theirs")
    assert repo.run("restore", "last", "--force").stdout.count("theirs") == 1


def test_a_later_rename_is_not_overwritten(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    publish(repo)
    plain_web.edit("welcome", name="Their name")
    assert "Their name" in repo.run("restore", "last", code=1).stdout


def test_a_draft_made_under_a_pruned_id_is_not_overwritten(open_web, start):
    web = open_web({"draft-after-publish": "removed"})
    repo = start(web)
    repo.template("other")
    shutil.rmtree(repo.path / "templates/welcome")
    publish(repo, "--prune")
    web.create("welcome", "their draft", published=False)
    assert "their draft" in repo.run("restore", "last", code=1).stdout


def test_an_item_deleted_since_the_run_comes_back_only_with_force(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    repo.snippet("footer", "two")
    publish(repo)
    for path in ("/api/v1/templates/welcome", f"{plain_web.snippets}/footer"):
        plain_web.write("DELETE", path)
    plain_web.requests()
    assert repo.run("restore", "last", code=1).stdout.count("it has been deleted since that run") == 2
    assert plain_web.writes() == []
    repo.run("restore", "last", "--force")
    assert plain_web.sandbox.sparkpost.sent("welcome", {})["html"] == "<p>one</p>\n<p>bye</p>"


def test_a_template_does_not_come_back_without_its_snippet(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "two")
    publish(repo)
    plain_web.write("DELETE", f"{plain_web.snippets}/footer")
    assert "has no snippet footer" in repo.run("restore", "last", code=1).stdout
    assert "although the account has no snippet footer" in repo.run("restore", "last", "--force").stdout


def test_a_draft_that_the_run_added_stays(open_web, start):
    web = open_web({"draft-after-publish": "removed"})
    repo = start(web)
    repo.template("welcome", "two")
    repo.run("sync")
    assert "cannot be deleted by itself" in repo.run("restore", "last").stdout
    assert web.html("welcome", draft=True) == "two"


def test_an_option_that_the_run_added_is_warned_about(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", options={"transactional": True})
    publish(repo)
    assert "transactional was not set before that run" in repo.run("restore", "last").stdout


def test_a_draft_that_the_provider_does_not_take_back_is_warned_about(open_web, start):
    web = open_web({"draft-after-publish": "removed", "first-draft": "404"})
    repo = start(web)
    repo.template("other")
    repo.run("sync")
    backup = max(repo.path.glob(".git/proofpost/runs/*.json"))
    record = json.loads(backup.read_text())
    (item,) = record["targets"][0]["items"]
    draft = item["written"]["draft"]
    live = {**draft, "fields": {**draft["fields"], "html": "published"}, "stamp": None}
    # As the backup of a run that pruned a template which had both versions.
    item.update(id="gone", before={"live": live, "draft": draft}, written={"live": None, "draft": None})
    backup.write_text(json.dumps(record))
    assert "only the backup has that" in repo.run("restore", "last").stdout
    assert web.html("gone") == "published"


@pytest.mark.parametrize("damage", ["", '{"format": 1}'])
def test_last_does_not_skip_a_damaged_backup(plain_web, start, damage):
    repo = start(plain_web)
    for html in ("two", "three"):
        repo.snippet("footer", html)
        publish(repo)
    first, _, last = sorted(repo.path.glob(".git/proofpost/runs/*.json"))
    first.write_text(damage)
    whole = last.read_text()
    last.write_text(damage)
    assert f"{last.name} is damaged" in repo.run("restore", "last", code=2).stderr
    assert "is damaged" in repo.run("restore", last.stem, code=2).stderr
    last.write_text(whole)
    repo.run("restore", "last")
    assert plain_web.snippet_html("footer") == "two"


def test_a_restore_does_not_archive_a_snippet_that_is_used_again(repo):
    repo.write({"proofpost.toml": '[targets.kit]\nprovider = "kit"\n', "snippets/other/content.txt": "x"})
    for files in ({"snippets/a/content.txt": "one"}, {"snippets/a/content.txt": None}):
        repo.write(files)
        publish(repo, "--sandbox", "--prune")
    repo.write({"snippets/a/content.txt": "one"})
    run = publish(repo, "--sandbox").stderr.split()[-2]
    repo.write({"snippets/other/content.txt": "{{ snippet.a }}"})
    publish(repo, "--sandbox")
    assert "still used by snippet other" in repo.run("restore", run, "--sandbox", code=1).stdout


ONE, TWO, WEB = template(), template("two"), template("web")
BOTH, WIP = ["the published version", "the draft"], template("wip")
ONE_ON, TWO_ON, WIP_ON = (version.with_fields({"options": ON}) for version in (ONE, TWO, WIP))
ONE_OFF, TWO_OFF, WIP_OFF = (version.with_fields({"options": OFF}) for version in (ONE, TWO, WIP))


def plan_one(session, key, before, written, *, force=True):
    item = SavedItem(AccountVersions(*before), AccountVersions(*written))
    saved = SavedTarget("default", session.identity, {key: item})
    return plan_restore(saved, session, no_progress, force=force)


@pytest.mark.parametrize(
    ("before", "written", "now", "action", "writes", "edits", "warning"),
    [
        ((ONE,), (TWO,), (TWO, TWO), "publish", (ONE,), [], ""),
        ((ONE, ONE), (TWO,), (TWO, TWO), "publish", (ONE,), [], ""),
        ((ONE, WIP), (TWO,), (TWO, TWO), "publish", (ONE, WIP), [], ""),
        ((ONE, WIP), (TWO,), (ONE, TWO), "update", (None, WIP), [], ""),
        ((ONE, WIP), (TWO,), (ONE, WIP), None, (), [], ""),
        ((ONE, ONE), (TWO,), (ONE,), None, (), [], ""),
        ((ONE, ONE), (TWO,), (ONE, ONE), None, (), [], ""),
        ((ONE,), (TWO,), (WEB, WEB), "publish", (ONE,), BOTH[:1], ""),
        ((ONE,), (TWO,), (WEB, WIP), "publish", (ONE,), BOTH, ""),
        ((ONE,), (TWO,), (TWO, WEB), "publish", (ONE,), BOTH[1:], ""),
        ((ONE,), (TWO,), (template("two", name="Web"),), "publish", (ONE,), BOTH[:1], ""),
        ((ONE, WIP), (None, TWO), (WEB, TWO), "update", (None, WIP), [], ""),
        ((ONE, WIP), (), (), "create", (ONE, WIP), [], ""),
        ((None, WIP), (), (), "create", (None, WIP), [], ""),
        ((), (TWO,), (TWO,), None, (), [], "was created by that run"),
        ((), (TWO,), (), None, (), [], ""),
        ((None, WIP), (TWO,), (TWO, TWO), "update", (None, WIP), [], "was first published"),
        ((None, WIP), (TWO,), (None, TWO), "update", (None, WIP), [], ""),
        ((None, WIP), (None, TWO), (WEB, TWO), "update", (None, WIP), [], ""),
        ((ONE,), (None, TWO), (ONE, TWO), None, (), [], "had no draft"),
        ((ONE,), (None, TWO), (), None, (), [], ""),
        # A draft that goes back alone takes the settings of the draft that it replaces, or the live ones.
        ((ONE_ON, WIP_ON), (None, TWO_OFF), (ONE_OFF, TWO_OFF), "update", (None, WIP_OFF), [], ""),
        ((ONE_ON, WIP_ON), (None, TWO_OFF), (ONE_ON, TWO_OFF), "update", (None, WIP_OFF), [], ""),
        ((ONE_ON, WIP_OFF), (None, TWO_OFF), (ONE_ON,), "update", (None, WIP_ON), [], ""),
        ((ONE_OFF, WIP_OFF), (TWO_ON,), (TWO_ON,), "publish", (ONE_OFF, WIP_OFF), [], ""),
        ((ONE, WIP), (TWO,), (TWO_ON,), "publish", (ONE_ON, WIP_ON), [], ""),
    ],
)
def test_what_a_restore_plans(session, plain_web, before, written, now, action, writes, edits, warning):
    plain_web.sandbox.switches["draft-after-publish"] = "removed"
    for number, version in enumerate(filter(None, now)):
        (session.account.write_draft if number else session.account.create)(A, version)
        if now[0] and not number:
            session.account.publish(A)
    plan = plan_one(session, A, before, written)
    planned = [(c.action, c.writes, c.goes_live, [edit.what for edit in c.overwrites]) for c in plan.changes]
    assert planned == ([(action, AccountVersions(*writes), bool(writes[0]), edits)] if action else [])
    assert [warning in text for text in plan.warnings] == [True] * bool(warning)
    assert plan.unchanged == (action is None)
    assert all(("draft is put back" in c.reason) == all(c.writes) for c in plan.changes)


def test_a_snippet_is_restored_as_an_update_and_its_edit_is_shown_against_the_run(session):
    session.account.create(S, snippet("web"))
    plan = plan_one(session, S, [snippet()], [snippet("two")])
    assert [(c.action, c.fields, c.overwrites) for c in plan.changes] == [
        ("update", ("html",), (ProviderEdit("the snippet", snippet("two"), snippet("web")),))
    ]


def test_an_edited_draft_is_shown_against_the_draft_that_the_run_wrote(session):
    session.account.create(A, WEB)
    (change,) = plan_one(session, A, (ONE, WIP), (None, TWO)).changes
    assert change.overwrites == (ProviderEdit("the draft", TWO, WEB),)


@pytest.mark.parametrize(
    ("subaccount", "sandbox", "action"), [(0, False, "conflict"), (5, False, "create"), (0, True, "create")]
)
def test_a_snippet_counts_as_missing_only_where_all_are_listed(session, subaccount, sandbox, action):
    session = replace(session, target=replace(session.target, subaccount=subaccount), sandbox=sandbox)
    plan = plan_one(session, A, [template('{{render_snippet("s")}}')], (), force=False)
    assert [change.action for change in plan.changes] == [action]
