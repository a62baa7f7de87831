"""Tests sync and pull on items that are built from sources."""

import shutil

import pytest

from tests.building.support import EVERYTHING, found, replace, results, start
from tests.sync.web import actions, publish


@pytest.fixture
def live(repo, plain_web):
    publish(start(repo, EVERYTHING))
    plain_web.requests()
    return repo


@pytest.mark.parametrize("arguments", [(), ("a",), ("--since", "HEAD~1"), ("--ref", "HEAD"), ("--force",)])
def test_a_stale_build_is_not_synced(live, plain_web, arguments):
    replace(live, "layouts/base.html", "Bye", "Ciao")
    live.commit()
    assert "stale-build" in live.run("sync", "--publish", *arguments, code=1).output
    assert plain_web.requests() == []


def test_a_commit_is_judged_by_its_own_layouts_and_settings(live, plain_web):
    before = plain_web.html("a")
    replace(live, "layouts/base.html", "Bye", "Ciao")
    replace(live, "proofpost.toml", "inline_css = true", "")
    live.run("build")
    publish(live)
    live.run("sync", "--publish", "--ref", "HEAD~1")
    assert plain_web.html("a") == before


@pytest.mark.parametrize(
    ("name", "source", "named"),
    [
        ("b", "templates/b/source.html", "templates/b/source.html"),
        ("b-de", "templates/b/source.html", "locales/de.po or templates/b/source.html"),
    ],
)
def test_a_web_edit_survives_until_the_source_has_it(live, plain_web, name, source, named):
    plain_web.edit(name, html=plain_web.html(name).replace("receipt", "bill"))
    assert f"make the same change in {named}, then" in live.run("pull").stdout
    assert found(live) == [(f"templates/{name}/content.html", 1, "edited-output")]
    publish(live)
    replace(live, "layouts/base.html", "<style>", "<title>Shop</title><style>")
    assert results(live, code=1)[name] == "edited"
    assert "bill" in live.read(f"templates/{name}/content.html")
    replace(live, source, "receipt", "bill")
    live.run("build")
    publish(live)
    assert "Shop" in plain_web.html(name) and "bill" in plain_web.html(name)
    assert found(live) == []


def test_a_web_edit_to_a_translated_subject_survives_until_the_catalogue_has_it(live, plain_web):
    plain_web.edit("b-de", subject="Hallo")
    assert "locales/de.po or templates/b/template.json" in live.run("pull").stdout
    assert results(live, code=1) == {"b-de": "edited"}
    replace(live, "locales/de.po", 'msgid "Hello"\nmsgstr ""', 'msgid "Hello"\nmsgstr "Hallo"')
    assert results(live) == {"a-de": "built", "b-de": "built"}
    assert "pulled" in live.read("templates/b-de/template.json")


def test_a_pull_that_changes_no_built_file_names_no_source(live, plain_web):
    plain_web.edit("b", subject="Paid")
    plain_web.edit("b-de", html="<p>Neu</p>")
    assert "built" not in live.run("pull", "b").stdout + live.run("pull", "--keep-local", "b-de").stdout
    assert results(live) == {"b-de": "built"}
    publish(live)
    assert plain_web.get("b-de")["content"]["subject"] == "Paid"


def test_the_translations_of_a_deleted_source_are_pruned_with_it(live):
    shutil.rmtree(live.path / "templates/b")
    live.commit()
    live.run("sync", "--publish", "--prune", "--since", "HEAD~1", code=1)
    live.run("build")
    live.commit()
    assert sorted(actions(live, "sync", "--publish", "--prune")) == [("b", "delete"), ("b-de", "delete")]


def test_a_translation_that_is_left_out_is_named(live):
    replace(live, "templates/b/source.html", "receipt", "bill")
    live.run("build")
    live.commit()
    assert "leaves out" not in live.run("diff", "--publish", "--since", "HEAD~1").stdout
    assert "leaves out template b-de" in " ".join(live.run("sync", "--publish", "b").stdout.split())


def test_a_pulled_subject_asks_for_a_build_of_the_translations(live, plain_web):
    plain_web.edit("b", subject="Another")
    plain_web.edit("plain", subject="Another")
    assert " ".join(live.run("pull").stdout.split()).count("bring its translations up to date") == 1


def test_a_clash_that_no_source_can_yield_says_when_to_force(live, plain_web):
    replace(live, "layouts/base.html", "red", "blue")
    live.run("build")
    live.commit()
    plain_web.edit("b", html=plain_web.html("b").replace("receipt", "bill"))
    live.run("pull", code=1)
    replace(live, "templates/b/source.html", "receipt", "bill")
    assert "Once the lines with - have them all" in " ".join(live.run("build", code=1).output.split())
    live.run("build", "--force", "templates/b")
    publish(live)
    assert "blue" in plain_web.html("b") and "bill" in plain_web.html("b")


def test_a_deleted_item_that_was_edited_comes_back_without_advice_to_take_its_old_draft(live, plain_web):
    content = {**plain_web.get("plain")["content"], "html": "<p>Edited</p>"}
    plain_web.call("PUT", "/api/v1/templates/plain", {"content": content}, update_published="true")
    shutil.rmtree(live.path / "templates/plain")
    live.commit()
    assert "--draft" not in live.run("pull").stdout
    assert "Edited" in live.read("templates/plain/content.html")
