"""The preview of items that are built from sources."""

import json

import pytest

from proofpost.building.item import Builder
from proofpost.building.memory_build import MemoryBuild
from proofpost.preview.changed_emails import find_base
from proofpost.preview.site import Site
from proofpost.preview.watch import Watcher
from proofpost.providers.target_items import load_project


def site(workspace, since=None):
    project = load_project(workspace.path)
    return Site(project, since and find_base(project, since))


def shown(workspace, path):
    item = site(workspace).item(path)
    return item["samples"][0]["after"]["parts"].get("html"), [found["rule"] for found in item["findings"]]


def test_a_new_source_and_a_new_locale_need_no_build(built):
    built.write(
        {
            "proofpost.toml": '[build]\nlocales = ["de", "ar"]\n',
            "snippets/bye/source.html": "[[ dir ]]",
            "templates/welcome/source.html": '{{render_snippet("bye[[ locale_suffix ]]")}} {{name}}',
        }
    )
    built.commit()
    assert shown(built, "templates/welcome-ar") == ("rtl Ada", ["missing-translation"])
    assert shown(built, "templates/welcome-de") == ("ltr Ada", [])
    assert built.git("status", "--porcelain", "--ignored") == ""


def test_a_part_that_a_build_would_remove_is_not_shown(built):
    built.write({"templates/welcome/source.txt": "Plain"})
    built.run("build")
    built.write({"templates/welcome/source.txt": None})
    assert "text" not in site(built).item("templates/welcome")["samples"][0]["after"]["parts"]


def test_an_edited_output_is_shown_while_its_source_is_unchanged(built):
    built.write({"templates/welcome/content.html": "<p>Edited {{name}}</p>"})
    assert shown(built, "templates/welcome") == ("<p>Edited Ada</p>", ["edited-output"])
    built.write({"templates/welcome/source.html": "<p>Saved</p>"})
    assert shown(built, "templates/welcome") == ("<p>Saved</p>", ["edited-output"])


def test_a_translation_that_is_kept_by_hand_is_shown_as_it_is(built):
    built.write({"templates/welcome-de/built.json": None, "templates/welcome-de/content.html": "<p>Hand</p>"})
    assert shown(built, "templates/welcome-de")[0] == "<p>Hand</p>"


def test_errors_of_a_translation_without_a_folder_are_shown_for_the_project(built):
    built.write({"proofpost.toml": '[build]\nlocales = ["de", "fr"]\n', "locales/fr.po": "Bonjour"})
    findings = site(built).index()["findings"]
    assert [(found["rule"], found["path"]) for found in findings] == [("invalid-catalogue", "locales/fr.po")]


@pytest.mark.parametrize("layout", ["<hr>[% block body %][% endblock %]", "[% block %]"])
def test_a_review_lists_the_emails_that_an_unbuilt_layout_reaches(built, layout):
    built.write({"layouts/base.html": layout})
    changes = {entry["id"]: entry["change"] for entry in site(built, "HEAD").index()["items"]}
    assert changes == {"plain": None, "welcome": "changed", "welcome-de": "changed"}


def test_a_review_lists_the_translations_that_a_changed_sample_reaches(built):
    built.write({"templates/welcome/samples/default.json": {"name": "Grace"}})
    changes = {entry["id"]: entry["change"] for entry in site(built, "HEAD").index()["items"]}
    assert changes == {"plain": None, "welcome": "changed", "welcome-de": "changed"}


@pytest.mark.parametrize("path", ["../outside.txt", ".git/config"])
def test_a_record_cannot_put_another_file_on_the_page(built, path):
    (built.path.parent / "outside.txt").write_text("private")
    record = json.loads(built.read("templates/welcome/built.json"))
    record["inputs"][path] = None
    built.write({"templates/welcome/built.json": record})
    assert path not in [file["path"] for file in site(built).item("templates/welcome")["files"]]


def test_a_fault_in_rendering_is_shown_once_at_its_source(built):
    built.write(
        {
            "proofpost.toml": "[build]\ntext = true\n",
            "layouts/base.html": "[# Note #]\n<p>{{a.b}}</p>[% block body %][% endblock %]",
        }
    )
    faults = site(built).item("templates/welcome")["samples"][0]["after"]["faults"]
    assert [(each["rule"], each["path"], each["line"]) for each in faults] == [
        ("render-failure", "layouts/base.html", 2)
    ]


@pytest.mark.parametrize("has_git", [True, False])
def test_watching_writes_not_even_a_cache(workspace, has_git):
    if has_git:
        workspace.git("init")
    workspace.write(
        {"proofpost.toml": '[build]\nlocales = ["de"]\n', "snippets/a/source.html": '[[ _("A") ]]'}
    )
    before = sorted(workspace.path.rglob("*"))
    index = Watcher(load_project(workspace.path), None).current().index
    assert [entry["id"] for entry in index["items"]] == ["a", "a-de"]
    assert sorted(workspace.path.rglob("*")) == before


@pytest.mark.parametrize(
    ("saved", "rebuilt"),
    [
        ({"templates/plain/content.html": "<p>New</p>"}, []),
        ({"locales/de.po": 'msgid "Hi"\nmsgstr "Moin"\n'}, ["welcome-de"]),
        ({"layouts/base.html": "<br>[% block body %][% endblock %]"}, ["welcome", "welcome-de"]),
        ({"proofpost.toml": '[build]\nlocales = ["de"]\ntext = true\n'}, ["welcome", "welcome-de"]),
        ({"templates/welcome/content.txt": "By hand"}, ["welcome", "welcome-de"]),
    ],
)
def test_a_save_builds_again_only_what_it_reaches(built, monkeypatch, saved, rebuilt):
    built.write({"layouts/base.html": "<hr>[% block body %][% endblock %]"})
    earlier = MemoryBuild(load_project(built.path))
    built.write(saved)
    afresh, ids, build = MemoryBuild(load_project(built.path)), [], Builder.build
    monkeypatch.setattr(
        Builder, "build", lambda self, planned: ids.append(planned.key.id) or build(self, planned)
    )
    assert MemoryBuild(load_project(built.path), earlier=earlier).files == afresh.files
    assert ids == rebuilt
