"""Each test runs the command that `health` gives, and then sends the message that had failed."""

import shlex
from datetime import datetime, timedelta, timezone

import pytest

from tests.sending.account import STAGING
from tests.sending.test_health import ON_LINE_2, failures
from tests.sync.web import clone, publish

FOOTER = '{{render_snippet("footer")}}'
WITH_AND_WITHOUT_BACKUPS = pytest.mark.parametrize("undo", ["same clone", "fresh clone"], indirect=True)


@pytest.fixture
def undo(request, repo, account):
    """Fails a send of template a, follows the advice, and returns what is then received.

    By default it does so in a fresh clone, which has no backups and must use Git's history.
    """

    def follow(*arguments, data=None, id="a"):
        assert not account.send_stored(id, data)
        here = repo if getattr(request, "param", "") == "same clone" else clone(repo, "ci")
        (failure,) = failures(here, *arguments)
        assert failure["undo"], failure["hint"]
        here.run(*shlex.split(failure["undo"])[1:])
        assert account.send_stored(id, data)
        assert failures(here, *arguments)[0]["undo"] is None
        return account.body()

    return follow


def publish_each(repo, *bodies):
    for body in bodies:
        repo.template("a", body)
        publish(repo)


@WITH_AND_WITHOUT_BACKUPS
def test_later_publishes_and_commits_are_passed_over(repo, account, undo):
    publish_each(repo, "Zero", "One", "{{order.id}}")
    repo.template("b", "Unrelated")
    publish(repo)
    repo.template("a", "Never published")
    repo.commit()
    assert undo() == "One"
    assert account.send_stored("b")


@WITH_AND_WITHOUT_BACKUPS
def test_it_goes_back_past_every_version_with_the_fault(repo, undo):
    publish_each(repo, "One", "{{order.id}}", "{{order.total}} and a typo mended")
    assert undo() == "One"


def test_a_guard_that_was_removed_comes_back(repo, undo):
    publish_each(repo, "Zero", "One{{if order}}\n{{order.id}}\n{{end}}", "One\n{{order.id}}")
    assert undo() == "One"


@WITH_AND_WITHOUT_BACKUPS
def test_a_snippets_publish_is_undone_and_the_template_stays(repo, undo):
    repo.snippet("footer", "Bye")
    publish_each(repo, f"One {FOOTER}")
    repo.snippet("footer", "{{order.id}}")
    publish(repo)
    publish_each(repo, f"Two {FOOTER}")
    assert undo() == "Two Bye"


def test_a_snippet_that_the_data_chooses_is_traced_and_undone(repo, account, undo):
    repo.snippet("footer", "Bye")
    publish_each(repo, "One {{render_snippet(kind)}}")
    repo.snippet("footer", "\n{{order.id}}")
    publish(repo)
    assert undo(data={"kind": "footer"}) == "One Bye"
    (failure,) = failures(repo)
    assert (failure["path"], failure["line"]) == ("snippets/footer/content.html", 2)


def test_a_new_snippet_is_taken_out_of_the_template(repo, undo):
    publish_each(repo, "One")
    repo.snippet("footer", "{{order.id}}")
    publish_each(repo, f"Two {FOOTER}")
    assert undo() == "One"


def test_a_template_and_its_snippet_go_back_together(repo, undo):
    repo.snippet("a", "Bye")
    publish_each(repo, 'One {{render_snippet("a")}}')
    repo.snippet("a", "{{order.id}}")
    publish_each(repo, '{{order.id}} {{render_snippet("a")}}')
    assert undo() == "One Bye"


def test_a_merged_branchs_steps_were_never_live(repo, undo):
    publish_each(repo, "One")
    repo.git("switch", "-c", "feature")
    for body in ("Half done", "{{order.id}}"):
        repo.template("a", body)
        repo.commit()
    repo.git("switch", "main")
    repo.git("merge", "--no-ff", "feature")
    publish(repo)
    assert undo() == "One"


def test_a_project_that_moved(repo, account):
    publish_each(repo, "One", "{{order.id}}")
    repo.write({"emails/proofpost.toml": ""})
    repo.git("mv", "templates", "emails")
    repo.commit()
    account.send_stored("a")
    here = type(repo)(clone(repo, "ci").path / "emails")
    here.run(*shlex.split(failures(here)[0]["undo"])[1:])
    assert account.send_stored("a")


@WITH_AND_WITHOUT_BACKUPS
def test_a_cause_without_a_name_goes_by_the_failing_line(repo, undo):
    publish_each(repo, "One", "Two\n{{n + 1}}", "Three\n{{n + 1}}")
    assert undo(data={"n": "many"}) == "One"


@WITH_AND_WITHOUT_BACKUPS
def test_the_command_names_the_target(repo, account, undo):
    repo.write({"proofpost.toml": STAGING})
    for body in ("app.example.com", "{{order.id}}"):
        repo.template("a", body)
        publish(repo, "--target", "staging", "--target", "production")
    assert undo("--target", "staging", id="a-staging") == "staging.example.com"
    assert not account.send_stored("a")


def test_a_deleted_snippet_is_published_again(repo, account, undo):
    repo.snippet("footer", "Bye")
    publish_each(repo, f"One {FOOTER}")
    account.delete("/api/labs/snippets/footer")
    assert undo() == "One Bye"


def test_a_backup_is_preferred_and_says_what_else_it_puts_back(repo, account):
    for body in ("One", "{{order.id}}"):
        repo.template("b", body)
        publish_each(repo, body)
    account.send_stored("a")
    (failure,) = failures(repo)
    assert (
        failure["undo"].startswith("proofpost restore 2") and "also puts back template b" in failure["hint"]
    )


def why_no_undo(repo, account):
    account.send_stored("a")
    (failure,) = failures(repo)
    assert failure["undo"] is None
    return failure["hint"]


def test_a_first_publish_cannot_be_undone(repo, account):
    publish_each(repo, "{{order.id}}")
    assert why_no_undo(repo, account).startswith("No earlier version")


def test_a_shallow_clone_is_named_as_the_cause(repo, account):
    publish_each(repo, "One", "{{order.id}}")
    assert "git fetch --unshallow" in why_no_undo(clone(repo, "ci", "--depth=1"), account)


def test_an_edit_at_the_provider_is_not_overwritten_unseen(repo, account):
    publish_each(repo, "One")
    account.update(
        "?update_published=true", content={"from": "a@example.com", "subject": "S", "html": "{{order.id}}"}
    )
    hint = why_no_undo(repo, account)
    assert "edited at SparkPost" in hint
    assert "order.id" in repo.run(*shlex.split(hint.split("`")[1])[1:], code=None).stdout


def test_a_publish_is_not_blamed_for_what_began_before_it(repo, account):
    publish_each(repo, "One", "Two\n{{n}}")
    account.add_failure("a", ON_LINE_2 + "error", time=datetime.now(timezone.utc) - timedelta(hours=1))
    assert "began before the last change" in why_no_undo(repo, account)


@pytest.mark.parametrize(("body", "metadata"), [("{{if}}", {}), ("Not ready", {"draft": True})])
def test_a_commit_that_cannot_be_published_is_passed_over(repo, undo, body, metadata):
    publish_each(repo, "One")
    repo.template("a", body, **metadata)
    repo.commit()
    publish_each(repo, "{{order.id}}")
    assert undo() == "One"
