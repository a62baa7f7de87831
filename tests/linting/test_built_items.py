"""Tests what lint knows of built items, without building them."""

import json

import pytest

from tests.building.support import EVERYTHING, LAYOUT, add_source, files, found, page, replace, results, start

BROKEN = '{{render_snippet("gone")}}'


def stale(workspace, *arguments):
    findings = workspace.findings(*arguments)
    assert {each["rule"] for each in findings} <= {"stale-build"}
    return sorted(each["path"].split("/")[-2] for each in findings)


CHANGES = [
    ("layouts/base.html", "Bye", "Ciao", ["a", "a-de", "b", "b-de"]),
    ("templates/b/source.html", "receipt", "bill", ["b", "b-de"]),
    ("templates/b/template.json", "Hello", "Paid", ["b-de"]),
    ("locales/de.po", 'msgid "Hello"\nmsgstr ""', 'msgid "Hello"\nmsgstr "Hallo"', ["a-de", "b-de"]),
    ("proofpost.toml", "inline_css = true", "", ["a", "a-de", "b", "b-de"]),
    ("proofpost.toml", '["de"]', '["de", "fr"]', ["a", "b"]),
    ("locales/de.po", 'msgid "Hello"', '# Checked.\nmsgid "Hello"', []),
]


@pytest.mark.parametrize(("path", "old", "new", "items"), CHANGES)
def test_a_change_reaches_its_emails_however_lint_is_run(repo, path, old, new, items):
    start(repo, EVERYTHING).commit()
    assert stale(repo) == []
    replace(repo, path, old, new)
    assert [stale(repo), stale(repo, "--since", "HEAD"), stale(repo, path)] == [items] * 3
    assert stale(repo, "--staged") == []
    repo.git("add", "-A")
    repo.run("build")
    assert [stale(repo), stale(repo, "--staged")] == [[], items]


def test_since_leaves_out_the_emails_that_a_layout_does_not_reach(repo):
    start(repo).template("plain", BROKEN)
    repo.commit()
    repo.write({"layouts/base.html": None})
    assert stale(repo, "--since", "HEAD") == ["a", "b"]
    assert "layouts/base.html is gone" in repo.findings("--since", "HEAD")[0]["message"]


def test_a_linked_layout_and_an_optional_one_are_followed(repo):
    start(repo).write({"shared/l.html": LAYOUT, "layouts/base.html": None})
    (repo.path / "layouts/base.html").symlink_to("../shared/l.html")
    add_source(repo, "b", '<p>Hi</p>[% include "extra.html" ignore missing %]')
    repo.run("build")
    repo.commit()
    repo.write({"extra.html": "More"})
    assert stale(repo, "--since", "HEAD") == ["b"]
    replace(repo, "shared/l.html", "Bye", "Ciao")
    assert stale(repo, "--since", "HEAD") == ["a", "b"]


def test_a_new_part_by_hand_reaches_the_translations(repo):
    start(repo, '[build]\nlocales = ["de"]\n').commit()
    repo.write({"templates/a/content.txt": "By hand"})
    assert stale(repo, "--since", "HEAD") == ["a-de"]
    assert (results(repo), repo.read("templates/a-de/content.txt")) == ({"a-de": "built"}, "By hand\n")


def test_a_source_that_was_never_built_has_one_finding(workspace):
    add_source(workspace, "a", "<p>Hi</p>")
    assert found(workspace) == [("templates/a/source.html", 1, "stale-build")]


@pytest.mark.parametrize(
    ("path", "old", "line", "column"),
    [("layouts/base.html", "Bye", 3, 4), ("templates/b/source.html", "receipt", 2, 25)],
)
def test_a_faulty_tag_is_reported_once_where_it_was_written(workspace, path, old, line, column):
    replace(start(workspace, EVERYTHING), path, old, BROKEN)
    workspace.run("build")
    workspace.template("plain", BROKEN)
    findings = workspace.findings()
    [by_hand] = [each for each in findings if each["path"] == "templates/plain/content.html"]
    places = [(each["path"], each["line"], each["column"]) for each in findings if each is not by_hand]
    assert places == [(path, line, column + by_hand["column"] - 1)]
    assert workspace.findings() == findings


def test_repeats_of_a_tag_are_told_apart(workspace):
    add_source(start(workspace, EVERYTHING), "b", page("\n{{if a}}<p>one</p>{{end}}\n<p>two</p>{{end}}\n"))
    replace(workspace, "proofpost.toml", "text = true", "")
    replace(workspace, "proofpost.toml", "inline_css = true", "")
    workspace.run("build")
    assert [place[:2] for place in found(workspace)] == [("templates/b/source.html", 4)]


def test_a_tag_in_an_mjml_include_is_found_there(workspace):
    part = f"<mj-section><mj-column>\n<mj-text>{BROKEN}</mj-text></mj-column></mj-section>"
    workspace.write({"parts/foot.mjml": part})
    add_source(
        workspace, "a", '<mjml><mj-body><mj-include path="parts/foot.mjml" /></mj-body></mjml>', "source.mjml"
    )
    workspace.run("build")
    assert found(workspace) == [("parts/foot.mjml", 2, "missing-snippet")]


def test_a_tag_that_a_source_puts_together_names_that_source(workspace):
    add_source(workspace, "a", '{{[[ "a" ]] or ""}}\n{{render_snippet("[[ "go" ~ "ne" ]]")}}')
    workspace.run("build")
    assert found(workspace) == [("templates/a/source.html", 2, "missing-snippet")]


def test_markup_is_found_in_the_layout_although_it_gained_a_style(workspace):
    start(workspace, EVERYTHING).write(
        {"layouts/base.html": LAYOUT.replace("p {", "* {") + '<img src="https://example.com/a.png">'}
    )
    replace(workspace, "proofpost.toml", "[lint]", '[lint]\nselect = ["missing-alt"]')
    workspace.run("build")
    assert 'a.png" style=' in workspace.read("templates/a/content.html")
    assert found(workspace) == [("layouts/base.html", 4, "missing-alt")]


def test_a_fault_in_an_edit_stays_in_the_edited_file(workspace):
    replace(start(workspace), "templates/b/content.html", "receipt", BROKEN)
    path = "templates/b/content.html"
    assert found(workspace) == [(path, 1, "edited-output"), (path, 2, "missing-snippet")]


def test_a_builds_warning_is_repeated_at_its_place_and_can_be_ignored(workspace):
    replace(
        start(workspace, EVERYTHING), "layouts/base.html", "<p>Bye", '<link rel="stylesheet" href="a.css"><p>'
    )
    assert workspace.run("build").stdout.count("layouts/base.html:3:") == 1
    assert found(workspace) == [("layouts/base.html", 3, "local-style-sheet")]
    replace(workspace, "proofpost.toml", "ignore = [", 'ignore = ["local-style-sheet", ')
    assert found(workspace) == []
    assert "warning" not in workspace.run("build", "--force").stdout


@pytest.mark.parametrize("state", ["fresh", "stale", "edited"])
def test_fix_repairs_the_layout_and_never_a_built_file(workspace, state):
    replace(start(workspace, EVERYTHING), "layouts/base.html", "Bye", "{{name or “you”}}")
    workspace.run("build")
    if state != "fresh":
        path = "layouts/base.html" if state == "stale" else "templates/a/content.html"
        replace(workspace, path, "<style>", "<title>Shop</title>\n<style>")
    before = files(workspace)
    workspace.run("lint", "--fix", code=1)
    changed = [name for name, raw in files(workspace).items() if raw != before[name]]
    assert changed == ([] if state == "stale" else ["layouts/base.html"])
    assert ('{{name or "you"}}' in workspace.read("layouts/base.html")) is bool(changed)


def test_fix_puts_no_quote_into_a_build_tag(workspace):
    add_source(workspace, "a", '<p>[[ "{{name or “you”}}" ]]</p>')
    workspace.run("build")
    assert [(each["path"], each["fixable"]) for each in workspace.findings()] == [
        ("templates/a/source.html", False)
    ]


def test_fix_leaves_built_files_alone_when_their_record_is_damaged(workspace):
    replace(start(workspace), "templates/b/source.html", "receipt", "{{name or “you”}}")
    workspace.run("build")
    workspace.write({"templates/b/built.json": "<<<<<<< HEAD"})
    before = workspace.read("templates/b/content.html")
    workspace.run("lint", "--fix", code=1)
    assert workspace.read("templates/b/content.html") == before


def test_a_faulty_subject_is_reported_in_the_sources_metadata_alone(workspace):
    metadata = json.loads(start(workspace, EVERYTHING).read("templates/b/template.json"))
    workspace.write({"templates/b/template.json": {**metadata, "subject": "Paid {{name or “you”}}"}})
    workspace.run("build")
    assert {path for path, _, _ in found(workspace)} == {"templates/b/template.json"}
