"""`lint --loose`: checking files as they are."""

import json
import shutil

import pytest


def found(workspace, *arguments):
    return [(f["path"], f["line"], f["rule"]) for f in workspace.findings("--loose", *arguments)]


def test_files_are_checked_where_they_lie_and_nothing_is_written(workspace):
    workspace.write({"mail/Hello World.html": "<p>a</p>\r\n{{if x}}", "mail/fine.html": "<p>{{x}}</p>"})
    workspace.write({"mail/style.css": "p { color: red }", "mail/main.tf": "x = 1"})
    before = sorted(workspace.path.rglob("*"))
    assert found(workspace, "mail") == [("mail/Hello World.html", 2, "syntax-error")]
    assert "2 templates" in workspace.run("lint", "--loose", code=1).stdout
    workspace.run("lint", "--loose", "mail/fine.html", "--strict")
    assert sorted(workspace.path.rglob("*")) == before


def test_a_sample_beside_a_body_is_rendered(workspace):
    workspace.write({"a.html": "<p>{{order.total}}</p>", "a.json": {"name": "Ada"}})
    assert ("a.html", 1, "render-failure") in found(workspace, "a.html")


def test_what_only_a_project_can_tell_is_not_reported(workspace):
    workspace.write(
        {"a/Hi.html": '{{render_snippet("footer")}}', "b/hi.html": "<p>b</p>", "b/x.html": "<p>x</p>"}
    )
    workspace.write({"c/hi.html": "<p>c</p>", "c/y.html": "<p>y</p>"})
    report = json.loads(workspace.run("lint", "--loose", "--format", "json").stdout)
    assert (report["findings"], report["checked"]["templates"]) == ([], 5)


def test_the_provider_chooses_the_language(workspace):
    workspace.write({"promo.html": "<p>{% if subscriber.first_name %}Hi</p>"})
    assert found(workspace, "promo.html", "--provider", "kit") == [("promo.html", 1, "syntax-error")]
    assert "needs --loose" in workspace.run("lint", "--provider", "kit", code=2).stderr


def test_a_configuration_above_chooses_the_rules(workspace):
    workspace.write({"a.html": '<img src="https://example.com/a.png">'})
    assert found(workspace, "a.html") == []
    workspace.write({"proofpost.toml": '[lint]\nselect = ["accessibility"]'})
    assert found(workspace, "a.html") != []


def test_a_repair_is_made_in_the_file_itself(workspace):
    workspace.write({"a.html": "<p>{{x or “y”}}</p>\r\n"})
    assert (
        "`proofpost lint --fix --loose a.html`" in workspace.run("lint", "--loose", "a.html", code=1).stdout
    )
    workspace.run("lint", "--fix", "--loose", "a.html")
    assert workspace.read("a.html") == '<p>{{x or "y"}}</p>\r\n'


def test_what_was_not_checked_is_said_and_checking_nothing_fails(workspace):
    workspace.write({"a.html": "<p>a</p>", "b.mjml": "<mjml></mjml>", "style.css": "p {}"})
    report = json.loads(
        workspace.run("lint", "--loose", "a.html", "b.mjml", "style.css", "--format", "json").stdout
    )
    assert sorted(report["not_checked"]) == ["b.mjml", "style.css"]
    result = workspace.run("lint", "--loose", "a.html", "style.css")
    assert result.stderr == "style.css was not checked: not an email.\n" and "style.css" not in result.stdout
    assert "no emails to check" in workspace.run("lint", "--loose", "style.css", code=2).stderr
    assert "no file or folder" in workspace.run("lint", "--loose", "nope", code=2).stderr
    assert "cannot be combined" in workspace.run("lint", "--loose", "--staged", code=2).stderr


@pytest.mark.parametrize("output", ["text", "github", "sarif", "markdown"])
def test_every_format_names_a_file_outside_the_current_folder(repo, output):
    repo.write({"mail/a.html": "{{end}}", "elsewhere/.keep": ""})
    result = repo.run("lint", "-C", "elsewhere", "--loose", "../mail", "--format", output, code=1)
    assert "mail/a.html" in result.stdout


def test_on_the_corpus_only_the_four_handlebars_files_have_errors(workspace, test_data):
    shutil.copytree(test_data / "corpus", workspace.path / "corpus")
    failing = {f["path"] for f in workspace.findings("--loose") if f["severity"] == "error"}
    names = sorted(path.rsplit("/", 1)[1] for path in failing)
    assert names == ["comment-notification.html", "receipt.html", "receipt.html", "special_sale.html"]
