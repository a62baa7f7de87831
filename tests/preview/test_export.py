import json
import shutil

import pytest


@pytest.fixture
def site(tmp_path):
    return tmp_path / "site"


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in files}


def test_it_is_the_same_every_time_and_names_no_absolute_path(project, site, tmp_path):
    project.write({"templates/receipt/content.html": "{{if", "templates/stray.html": ""})
    assert project.run("preview", "--export", str(site)).stdout == f"Wrote 3 items to {site}/index.html\n"
    first = contents(site)
    project.run("preview", "--export", str(site))
    assert contents(site) == first
    assert not any(str(tmp_path) in text for text in first.values())


def test_a_review_holds_only_what_changed(project, site):
    project.run("preview", "--export", str(site))
    project.template("receipt", "<p>Refunded</p>")
    assert "Wrote 1 changed item" in project.run("preview", "--export", str(site), "--since", "HEAD").stdout
    everything = "".join(contents(site).values())
    assert "Refunded" in everything
    assert "templates/welcome" not in everything


def test_a_review_works_when_nothing_changed_or_everything_went(project, site):
    project.write({"proofpost.toml": "format = 1"})
    assert "0 changed items" in project.run("preview", "--export", str(site), "--since", "HEAD").stdout
    for kind in ("templates", "snippets"):
        shutil.rmtree(project.path / kind)
    assert "3 changed items" in project.run("preview", "--export", str(site), "--since", "HEAD").stdout


def test_ids_never_become_file_names(project, site):
    for name in ("a..\\..\\up", "index.html", "CON", "é" * 120):
        project.template(name)
    project.run("preview", "--export", str(site))
    items = [name for name in contents(site) if name.startswith("proofpost/item-")]
    assert len(items) == 7
    assert {len(name) for name in items} == {len("proofpost/item-.js") + 20}


@pytest.mark.parametrize("name", ["index.html", "proofpost/app.js", "proofpost", "proofpost-export.json"])
def test_it_replaces_nothing_that_it_did_not_write(project, site, name):
    (site / name).parent.mkdir(parents=True)
    (site / name).write_text("mine")
    assert "not written by an export" in project.run("preview", "--export", str(site), code=2).stderr
    assert contents(site) == {name: "mine"}


def test_an_edited_record_cannot_remove_other_files(project, site, tmp_path):
    project.run("preview", "--export", str(site))
    for file in (site / "notes.txt", tmp_path / "outside.js"):
        file.write_text("mine")
    record = json.loads((site / "proofpost-export.json").read_text())
    record["files"] += ["notes.txt", "../outside.js", "proofpost/../../outside.js", 7]
    (site / "proofpost-export.json").write_text(json.dumps(record))
    project.run("preview", "--export", str(site))
    assert (site / "notes.txt").read_text() == (tmp_path / "outside.js").read_text() == "mine"


def test_it_does_not_write_through_a_linked_folder(project, site, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    site.mkdir()
    (site / "proofpost").symlink_to(tmp_path / "elsewhere")
    project.run("preview", "--export", str(site), code=2)
    assert contents(tmp_path / "elsewhere") == {}


@pytest.mark.parametrize("folder", ["templates", "templates/review", "snippets/footer/site"])
def test_it_stays_out_of_the_items(project, folder):
    assert "taken for part of the project" in project.run("preview", "--export", folder, code=2).stderr
    assert project.git("status", "--short") == ""


def test_a_layout_is_stored_once_for_all_its_emails(built, site):
    built.run("preview", "--export", str(site))
    assert "".join(contents(site).values()).count("[% block body %][% endblock %]") == 1
