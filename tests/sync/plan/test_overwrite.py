"""What a plan says about work that is not this repository's: forced edits, and a second repository."""

import shutil
from datetime import datetime, timezone

from tests.support import Workspace
from tests.sync.web import actions, changes, clone, publish

FORCE = ("sync", "--publish", "--force")


def test_force_shows_each_edit_that_it_destroys(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="published on the web")
    plain_web.edit("a", html="unfinished draft", publish=False)
    repo.template("a", "two")
    repo.commit()
    refusal = repo.run("sync", "--publish", code=1).stdout
    assert "+published on the web" in refusal
    assert "+unfinished draft" in refusal
    markdown = repo.run("diff", "--publish", "--format", "markdown", code=1).stdout
    assert "as edited in the draft" in markdown
    text = repo.run(*FORCE).stdout
    assert "the edit to the draft, which this overwrites:\n      html:" in text
    assert "+published on the web" in text
    assert "+unfinished draft" in text


def test_the_json_of_a_forced_change_holds_both_the_change_and_the_edit(plain_web, repo):
    repo.template("a", "one")
    publish(repo)
    plain_web.edit("a", html="unfinished", publish=False)
    repo.template("a", "two")
    repo.commit()
    (change,) = changes(repo, *FORCE)
    assert change["diff"][0]["text"].endswith("-one\n+two")
    (edit,) = change["overwrites"]
    assert (edit["version"], edit["diff"][0]["text"].splitlines()[-2:]) == (
        "the draft",
        ["-one", "+unfinished"],
    )


def test_a_rename_does_not_hide_the_edit_that_a_forced_prune_deletes(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html="web")
    repo.git("mv", "templates/welcome", "templates/hello")
    repo.commit()
    deleted = changes(repo, *FORCE, "--prune")[1]
    assert deleted["reason"].startswith("renamed to hello; forced, although the published version was edited")
    assert "+web" in deleted["overwrites"][0]["diff"][0]["text"]


def test_the_advice_to_force_a_mass_deletion_comes_with_the_edits_that_it_would_lose(plain_web, repo):
    repo.write({"proofpost.toml": "format = 1"})
    repo.template("a")
    publish(repo)
    plain_web.edit("a", html="web")
    plain_web.sandbox.sparkpost.last_use["a"] = datetime.now(timezone.utc)
    shutil.rmtree(repo.path / "templates")
    repo.commit()
    (conflict,) = changes(repo, "sync", "--publish", "--prune", code=1)
    assert "was edited" in conflict["reason"]
    assert "no items at all; it was last used" in conflict["reason"]


def second_repository(repo):
    other = Workspace(repo.path.parent / "other")
    other.git("init", "-b", "main")
    return other


def test_replacing_what_another_repository_stamped_is_said(plain_web, repo):
    other = second_repository(repo)
    for each, text in ((other, "theirs"), (repo, "ours")):
        each.snippet("footer", text)
        each.template("a", text)
        each.commit()
    other.run("sync")
    snippet, template = changes(repo, "diff", "--publish")
    assert snippet["reason"].startswith(
        "replaces the account's version, which proofpost wrote from another rep"
    )
    assert "external_snippets" in snippet["hint"]
    assert template["reason"].startswith("replaces the draft, which proofpost wrote from another repository")
    assert "external_templates" in template["hint"]


def test_replacing_what_this_repository_stamped_needs_no_word(plain_web, repo):
    repo.snippet("footer", "one")
    repo.commit()
    repo.run("sync")
    repo.snippet("footer", "two")
    repo.commit()
    assert changes(clone(repo, "ci"), "diff", "--publish")[0]["reason"] == ""


def test_a_snippet_that_another_branch_stamped_is_replaced_and_named(plain_web, repo):
    repo.commit()
    for branch in ("one", "two"):
        repo.git("checkout", "-b", branch, "main")
        repo.snippet("footer", branch)
        repo.commit()
        repo.run("sync")
    assert "(one)" in changes(repo, "sync", "--publish")[0]["reason"]
    assert plain_web.snippet_html("footer") == "two"


def test_a_template_that_was_handed_over_is_neither_pruned_nor_pulled(plain_web, start):
    repo = start(plain_web)
    repo.template("invoice")
    publish(repo)
    shutil.rmtree(repo.path / "templates/invoice")
    repo.commit()
    assert "list it in external_templates" in changes(repo, "diff", "--publish", "--prune")[0]["hint"]
    repo.write({"proofpost.toml": '[lint]\nexternal_templates = ["invoice"]'})
    repo.commit()
    plain_web.edit("invoice", html="theirs now")
    assert actions(repo, "sync", "--publish", "--prune", "--force") == []
    repo.run("pull")
    assert not (repo.path / "templates/invoice").exists()
