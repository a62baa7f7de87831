"""Success means that something was checked, and a path that was not checked is named."""

import json

import pytest

import proofpost
from tests.cli.commands.test_lint import BROKEN, outcome
from tests.support import Workspace

STRAYS = {"templates/hello.html": "<p>Hello</p>", "snippets/bye.html": "<p>Bye</p>"}


def link(path, target):
    path.unlink(missing_ok=True)
    path.symlink_to(target)


@pytest.mark.parametrize(
    "command",
    [
        "lint",
        "lint --strict",
        "lint --staged",
        "lint --fix",
        "lint --since HEAD --format json",
        "lint templates/hello.html",
        "test",
        "preview --export review",
        "preview --export review --since HEAD",
    ],
)
def test_stray_files_are_no_items_and_are_named(repo, command):
    repo.write(STRAYS)
    repo.commit()
    result = repo.run(*command.split(), code=2)
    assert result.stdout == "" and "no items found" in result.stderr
    assert all(path in result.stderr for path in (*STRAYS, "templates/hello/content.html"))


def test_the_api_refuses_a_project_of_stray_files(repo):
    repo.write(STRAYS)
    with pytest.raises(proofpost.UsageError, match=r"templates/hello\.html"):
        proofpost.lint(proofpost.load(repo.path))


def test_an_error_is_still_shown_where_there_is_no_item(repo):
    repo.write({"proofpost.toml": ""})
    link(repo.path / "templates", "gone")
    assert "error[unreadable-file]" in repo.run("lint", code=1).stdout
    assert not proofpost.lint(proofpost.load(repo.path)).ok
    assert "templates: this symbolic link leads nowhere" in repo.run("test", code=2).stderr


def test_a_review_shows_the_deletion_of_the_last_item(repo):
    repo.template("a")
    repo.write({"proofpost.toml": ""})
    repo.commit()
    repo.git("rm", "-r", "templates")
    assert "1 changed item" in repo.run("preview", "--export", "review", "--since", "HEAD").stdout


@pytest.mark.parametrize("output", ["text", "github", "markdown", "sarif"])
@pytest.mark.parametrize("path", ["emails/hello.html", "templates/hello.html"])
def test_a_file_in_no_item_is_said_to_be_unchecked(repo, output, path):
    repo.template("a")
    repo.write({path: BROKEN})
    printed = repo.run("lint", "--format", output, path).stdout.replace("`", "")
    assert f"{path} was not checked" in printed and "no problems" not in printed


def test_unrelated_and_deleted_files_do_not_fail_a_hook(repo):
    repo.template("a")
    repo.template("old")
    repo.snippet("unused")
    repo.write({"README.md": "", "app.py": ""})
    repo.commit()
    repo.git("rm", "-r", "app.py", "templates/old", "snippets")
    others = ["README.md", "app.py", "snippets/unused/content.html", "templates/old/content.html"]
    result = repo.run("lint", "--format=json", *others, "templates/a/content.html")
    document = json.loads(result.stdout)
    assert (document["checked"], document["not_checked"]) == ({"templates": 1, "snippets": 0}, others)


def test_a_deleted_snippet_selects_an_item_with_a_computed_id(repo):
    repo.template("a", "{{render_snippet(name)}}")
    repo.snippet("footer")
    repo.commit()
    repo.git("rm", "-r", "snippets")
    assert outcome(repo, "snippets/footer")[:2] == (1, 0)
    repo.run("lint", "snippets/foter", code=2)


@pytest.mark.parametrize("staged", [[], ["--staged"]])
@pytest.mark.parametrize("path", ["../shared/b.html", "../shared", "../alias.html"])
def test_a_linked_file_selects_the_item_that_links_to_it(repo, staged, path):
    project = Workspace(repo.path / "emails")
    project.template("a")
    project.template("b")
    repo.write({"shared/b.html": BROKEN})
    link(repo.path / "alias.html", "shared/b.html")
    link(project.path / "templates/b/content.html", "../../../alias.html")
    repo.commit()
    assert outcome(project, path, *staged) == (1, 0, [("b", "syntax-error")])
    assert outcome(repo, path.removeprefix("../"), *staged) == (1, 0, [("b", "syntax-error")])


def test_a_deleted_file_selects_the_item_whose_link_it_breaks(repo):
    repo.template("a")
    repo.template("b")
    repo.write({"shared/b.html": "<p>Hello</p>"})
    link(repo.path / "templates/b/content.html", "../../shared/b.html")
    repo.commit()
    repo.git("rm", "shared/b.html")
    assert outcome(repo, "shared/b.html") == (1, 0, [("b", "unreadable-file")])


def test_one_items_file_selects_another_item_that_links_to_it(repo):
    for name in "abc":
        repo.template(name)
    link(repo.path / "templates/b/content.html", "../a/content.html")
    assert outcome(repo, "templates/a/content.html") == (2, 0, [])


def test_a_file_behind_a_linked_folder_of_items_selects_only_its_own(repo):
    for name in "ab":
        repo.template(name)
    repo.write({"proofpost.toml": ""})
    (repo.path / "templates").rename(repo.path / "mail")
    link(repo.path / "templates", "mail")
    assert outcome(repo, "mail/a/content.html") == (1, 0, [])


def test_a_folder_of_emails_is_told_how_to_check_and_import_them(workspace):
    workspace.write({"emails/hello.html": "<p>Hello</p>"})
    said = workspace.run("lint", code=2).stderr
    assert "`proofpost import FOLDER`" in said and "`proofpost lint --loose FOLDER`" in said
