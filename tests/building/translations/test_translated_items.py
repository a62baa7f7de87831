"""Translations through the commands: build, lint, test and render."""

import subprocess
import sys

import pytest


@pytest.fixture
def project(workspace):
    for name, text in (("welcome", "Hello {{user.name}}"), ("bye", "Bye")):
        workspace.template(name, None, subject="Hi")
        workspace.write({f"templates/{name}/source.html": f"<p>[% trans %]{text}[% endtrans %]</p>"})
    workspace.write(
        {
            "proofpost.toml": '[build]\nlocales = ["de"]\n',
            "templates/welcome/samples/default.json": {"user": {"name": "Ada"}},
            "locales/de.po": 'msgid "Hi"\nmsgstr "Servus"\n\nmsgid "Bye"\nmsgstr "Ciao"\n\n'
            'msgid "Hello {{user.name}}"\nmsgstr "Hallo {{user.name}}"\n',
        }
    )
    workspace.run("build")
    return workspace


def replace_in(workspace, path, old, new):
    workspace.write({path: workspace.read(path).replace(old, new)})


def found(workspace):
    return [(finding["rule"], finding["path"], finding["line"]) for finding in workspace.findings()]


def test_a_translation_renders_with_its_sources_samples_unless_it_has_its_own(project):
    assert "Hallo Ada" in project.run("render", "welcome-de").stdout
    project.write({"templates/welcome-de/samples/default.json": {"user": {"name": "Eva"}}})
    assert "Hallo Eva" in project.run("render", "welcome-de").stdout
    assert "Hello Ada" in project.run("render", "welcome").stdout


def test_cached_lint_of_a_translation_follows_its_sources_samples(project):
    assert found(project) == []
    project.write({"templates/welcome/samples/default.json": {}})
    assert found(project) == [("render-failure", "templates/welcome/source.html", 1)]
    assert project.places("welcome-de") == [(1, 23, "render-failure")]


def test_snapshots_are_a_translations_own_and_survive_a_build(project):
    snapshot = "templates/welcome-de/snapshots/default.snap1.html"
    project.run("test", "--update")
    replace_in(project, "locales/de.po", "Hallo", "Moin")
    project.run("build", "--force")
    assert project.read(snapshot) == "<p>Hallo Ada</p>\n"
    assert snapshot in project.run("test", code=1).stdout.replace("\\", "/")


def test_a_changed_translation_makes_only_its_own_email_stale(project):
    replace_in(project, "locales/de.po", 'msgstr "Ciao"', 'msgstr "Tschüss"\n# Less formal')
    assert found(project) == [("stale-build", "templates/bye-de/built.json", 1)]


def test_a_misspelt_tag_stops_build_and_lint_at_its_line(project):
    replace_in(project, "locales/de.po", "Hallo {{user.name}}", "Hallo {{user.nmae}}")
    assert "de.po:8:15: error[translation-tags]" in project.run("build", code=1).output
    assert ("translation-tags", "locales/de.po", 8) in found(project)
    assert project.read("templates/welcome-de/content.html") == "<p>Hallo {{user.name}}</p>\n"


def test_only_a_whole_build_marks_strings_obsolete(project):
    before = project.read("locales/de.po")
    replace_in(project, "templates/bye/source.html", "Bye", "Farewell")
    project.run("build", "bye")
    added = '\n#: templates/bye/source.html\nmsgid "Farewell"\nmsgstr ""\n'
    assert project.read("locales/de.po") == before + added
    assert found(project) == [("missing-translation", "locales/de.po", 12)]
    project.run("build")
    assert project.read("locales/de.po").count("#~") == 2
    replace_in(project, "templates/bye/source.html", "Farewell", "Bye")
    project.run("build")
    assert project.read("templates/bye-de/content.html") == "<p>Ciao</p>\n"
    assert found(project) == []


def test_lint_imports_neither_babel_nor_jinja(project):
    command = [sys.executable, "-X", "importtime", "-m", "proofpost", "lint"]
    done = subprocess.run(command, cwd=project.path, capture_output=True, text=True, check=True)
    assert "proofpost.building.translations.check" in done.stderr
    assert " babel" not in done.stderr
    assert " jinja2" not in done.stderr
