"""Unusual clones: links as text files, filters, submodules and missing history."""

import json
import logging
import re
import shlex
import shutil

import pytest

from proofpost.project.git import Repository
from tests.support import METADATA, Workspace
from tests.sync.web import actions, clone, publish

HTML = "templates/a/content.html"
PRUNE = ("sync", "--publish", "--prune")
ROT13 = "tr A-Za-z N-ZA-Mn-za-m"


@pytest.fixture
def without_links(repo):
    repo.template("a")
    repo.write({HTML: None, "shared/b.html": "<p>shared</p>", "library/footer/content.html": "<p>bye</p>"})
    (repo.path / HTML).symlink_to("../../shared/next.html")
    (repo.path / "shared/next.html").symlink_to("b.html")
    (repo.path / "snippets").symlink_to("library")
    repo.commit()
    return clone(repo, "windows", "-c", "core.symlinks=false")


@pytest.mark.parametrize("setting", ["false", "true"])
def test_a_link_checked_out_as_text_is_followed(plain_web, without_links, setting):
    without_links.git("config", "core.symlinks", setting)
    assert "<p>shared</p>" in without_links.run("render", "a").stdout
    without_links.run("sync", "--publish")
    assert (plain_web.html("a"), plain_web.snippet_html("footer")) == ("<p>shared</p>", "<p>bye</p>")


@pytest.mark.parametrize(
    "text", ["<p>typed over</p>", "../../../outside", "../../.git/config", "content.html"]
)
def test_a_text_link_that_leads_to_no_file_of_the_repository_is_an_error(without_links, tmp_path, text):
    (tmp_path / "outside").write_text("secret")
    without_links.write({HTML: text})
    errors = [(f["path"], f["rule"]) for f in without_links.findings() if f["severity"] == "error"]
    assert errors == [(HTML, "unreadable-file")]


def test_a_file_that_replaced_a_link_is_a_file(repo, without_links):
    repo.write({HTML: None})
    repo.write({HTML: "<p>own</p>"})
    assert "<p>own</p>" in repo.run("render", "a").stdout


def test_pull_does_not_write_over_a_text_link(plain_web, without_links):
    without_links.run("sync", "--publish")
    plain_web.edit("a", html="<p>web</p>")
    assert "symbolic link" in without_links.run("pull", code=1).stderr
    assert without_links.git("status", "--porcelain") == ""


def test_a_fix_goes_to_where_a_text_link_leads(without_links):
    without_links.write({"shared/b.html": "{{if a = 1}}x{{end}}"})
    without_links.run("lint", "--fix")
    assert without_links.read("shared/b.html") == "{{if a == 1}}x{{end}}"
    assert without_links.read(HTML) == "../../shared/next.html"


def use_filter(repo, attributes="*.html filter=secret"):
    for direction in ("clean", "smudge"):
        repo.git("config", f"filter.secret.{direction}", "sh ./filter.sh")
    repo.write({".gitattributes": attributes, "filter.sh": ROT13})


def filtered_clone(repo):
    return clone(repo, "ci", "-c", f"filter.secret.smudge={ROT13}", "-c", f"filter.secret.clean={ROT13}")


def test_a_filtered_file_is_read_as_it_is_checked_out(plain_web, repo):
    use_filter(repo)
    repo.template("a", "<p>one</p>")
    publish(repo)
    repo.template("a", "{{if a}}two{{end}}\n{{end}}")
    repo.git("add", "-A")
    assert repo.places("--staged") == [(2, 1, "syntax-error")]
    repo.template("a", "<p>two</p>")
    repo.commit()
    assert actions(filtered_clone(repo), "sync", "--publish") == [("a", "publish")]
    repo.run("sync", "--publish", "--ref", "HEAD~1")
    assert plain_web.html("a") == "<p>one</p>"


@pytest.mark.parametrize("attributes", [("", "*.html filter=secret"), ("*.html filter=secret", "")])
def test_each_commit_is_read_under_its_own_attributes(plain_web, repo, attributes):
    use_filter(repo, "")
    for text, html in zip(attributes, ("<p>one</p>", "<p>two</p>"), strict=True):
        repo.write({"templates/.gitattributes": text})
        repo.template("a", html)
        repo.commit()
    filtered_clone(repo).run("sync", "--publish", "--ref", "HEAD~1")
    assert plain_web.html("a") == "<p>one</p>"


def test_ident_and_encodings_are_applied(plain_web, repo):
    repo.write({".gitattributes": "*.html ident\n*.txt working-tree-encoding=UTF-16LE-BOM"})
    repo.template("a", "<p>$Id$</p>")
    repo.write({"templates/a/content.txt": "\ufeffCafé".encode("utf-16-le")})
    assert "--ref HEAD" in (repo.commit() and repo.run("sync", "--publish", code=1).stderr)
    repo.run("sync", "--publish", "--ref", "HEAD")
    assert plain_web.html("a") == f"<p>$Id: {repo.git('rev-parse', f'HEAD:{HTML}')} $</p>"
    assert plain_web.get("a")["content"]["text"] == "Café"
    assert actions(clone(repo, "ci"), "sync", "--publish") == []


def test_a_failing_filter_stops_the_run(plain_web, repo):
    use_filter(repo)
    repo.template("a")
    repo.commit()
    repo.git("config", "filter.secret.smudge", "echo no key >&2; false")
    errors = repo.run("sync", "--publish", "--ref", "HEAD", code=2).stderr
    assert f"cannot check out {HTML}" in errors
    assert "no key" in errors
    assert plain_web.writes() == []


def make_submodule(repo, path):
    source = Workspace(repo.path.parent / "source")
    shutil.copytree(repo.path / path, source.path, dirs_exist_ok=True)
    source.git("init")
    source.commit()
    repo.git("rm", "-r", path)
    repo.git("submodule", "add", source.path.as_uri(), path)
    repo.commit()


@pytest.fixture
def linked(plain_web, start, monkeypatch):
    """A published project with a part that is a link into shared/."""
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    repo = start(plain_web)
    repo.write({"shared/text": "Text", "proofpost.toml": "format = 1"})
    (repo.path / "templates/welcome/content.txt").symlink_to("../../shared/text")
    repo.write({"templates/welcome/content.html": "<p>one</p>"})
    publish(repo)
    plain_web.requests()
    return repo


@pytest.mark.parametrize("initialised", [True, False])
@pytest.mark.parametrize("path", ["templates", "snippets", "templates/welcome", "shared"])
def test_a_submodule_is_refused_alike_and_the_way_out_works(plain_web, linked, path, initialised):
    make_submodule(linked, path)
    repo = linked if initialised else clone(linked, "ci")
    commands = [
        "lint",
        "lint --staged",
        "render welcome",
        "pull --force",
        "diff --since HEAD~1",
        "sync --ref HEAD",
    ]
    (errors,) = {repo.run(*c.split(), code=2).stderr for c in [*commands, "sync --publish --prune --force"]}
    assert f"{path} is a Git submodule" in errors
    update, *others = (shlex.split(command) for command in re.findall("`git (.*?)`", errors))
    repo.git(*update)
    (repo.path / path / ".git").unlink()
    for command in others:
        repo.git(*command)
    repo.commit()
    assert actions(repo, *PRUNE) == []
    assert plain_web.writes() == []


def test_the_uncommitted_removal_of_a_submodule_prunes_nothing(plain_web, linked):
    make_submodule(linked, "snippets")
    linked.git("rm", "snippets")
    assert "uncommitted changes to snippet footer" in linked.run(*PRUNE, "--force", code=1).stderr


def test_a_submodule_that_holds_no_part_is_no_obstacle(plain_web, linked):
    linked.write({"templates/welcome/images/logo.svg": "<svg/>"})
    linked.commit()
    make_submodule(linked, "templates/welcome/images")
    assert linked.findings("--staged") == linked.findings()
    assert actions(linked, *PRUNE) == []


def test_a_project_wholly_inside_a_submodule_works(plain_web, linked, tmp_path):
    outer = Workspace(tmp_path / "outer")
    outer.git("init")
    outer.git("submodule", "add", linked.path.as_uri(), "mail")
    outer.commit()
    inner = Workspace(outer.path / "mail")
    inner.template("welcome", "<p>two</p>")
    publish(inner)
    assert plain_web.html("welcome") == "<p>two</p>"
    assert "mail is a Git submodule" in Workspace(clone(outer, "ci").path / "mail").run("pull", code=2).stderr


@pytest.mark.parametrize("omitted", ["blob:none", "tree:0"])
def test_a_partial_clone_needs_its_remote_and_says_so(plain_web, start, omitted, monkeypatch):
    monkeypatch.delenv("GIT_NO_LAZY_FETCH", raising=False)
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    repo.commit()
    repo.git("config", "uploadpack.allowFilter", "true")
    partial = clone(repo, "ci", f"--filter={omitted}")
    partial.git("remote", "set-url", "origin", (repo.path.parent / "gone").as_uri())
    for command in ("sync --publish", "diff --publish --since HEAD~1", "sync --ref HEAD~1", "pull"):
        assert "partial clone" in partial.run(*command.split(), code=2).stderr
    assert plain_web.writes() == []
    partial.git("remote", "set-url", "origin", repo.path.as_uri())
    assert actions(partial, "sync", "--publish") == [("welcome", "publish")]


def test_a_repository_with_sha256_ids_works(plain_web, workspace):
    workspace.git("init", "--object-format=sha256")
    workspace.template("a")
    publish(workspace)
    assert json.loads(workspace.run("lint", "--staged", "--format", "json").stdout)["findings"] == []


def test_git_calls_are_logged_without_credentials(repo, caplog):
    with caplog.at_level(logging.DEBUG, "proofpost.project.git"):
        Repository(repo.path).execute(
            "config", "remote.x.url", "https://me:secret@example.com/a?token=secret"
        )
    (message,) = (record.getMessage() for record in caplog.records if record.name.startswith("proofpost"))
    assert re.fullmatch(r"git config remote.x.url 'https://example.com/a': exit 0 in \d+ ms", message)


def test_a_project_does_not_overwrite_what_its_neighbour_in_the_repository_published(repo, plain_web):
    for project in ("shop", "blog"):
        repo.write({f"{project}/proofpost.toml": "", f"{project}/templates/a/template.json": METADATA})
        repo.write({f"{project}/templates/a/content.html": f"<p>{project}</p>"})
    publish(repo, "-C", "shop")
    assert "1 conflict" in repo.run("sync", "--publish", "-C", "blog", code=1).stdout
    assert plain_web.html("a") == "<p>shop</p>"


def test_a_moved_project_keeps_its_journal(repo, plain_web):
    repo.write({"old/proofpost.toml": "", "old/templates/a/template.json": METADATA})
    repo.write({"old/templates/a/content.html": "<p>never committed</p>"})
    repo.run("sync", "--publish", "--allow-dirty", "-C", "old")
    (repo.path / "old").rename(repo.path / "new")
    repo.write({"new/templates/a/content.html": "<p>committed</p>"})
    publish(repo, "-C", "new")
    assert plain_web.html("a") == "<p>committed</p>"
