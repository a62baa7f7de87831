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


def test_a_sources_sample_reaches_a_translation_that_is_linted_by_path(project):
    project.write({"templates/welcome/samples/other.json": {"user": {"name": "Eva"}}})
    assert project.run("lint", "templates/welcome/samples/other.json").stdout.startswith(
        "Checked 2 templates"
    )


def test_what_the_samples_lack_is_said_of_the_source_alone(project):
    project.write(
        {"templates/welcome/source.html": "{{if vip}}Gold{{end}}", "templates/bye/source.html": "{{a.b}}"}
    )
    project.run("build")
    said = project.run("test", "--update").stdout
    assert (said.count("if vip"), "not tested: templates/bye. " in said) == (1, True)
    assert "templates/bye/samples/default.json" in project.run("render", "bye-de", code=1).stderr


def test_a_translation_that_breaks_mjml_is_named_beside_the_failure(project):
    column = "<mj-column><mj-text>{}</mj-text></mj-column>"
    mjml = f"<mjml><mj-body><mj-section>{column}</mj-section></mj-body></mjml>"
    project.write(
        {"templates/bye/source.html": None, "templates/bye/source.mjml": mjml.format('[[ _("Bye") ]]')}
    )
    replace_in(project, "locales/de.po", "Ciao", "Ciao <!--")
    assert "de.po:5:14: warning[translation-markup]" in project.run("build", code=1).output


@pytest.mark.parametrize(
    ("provider", "folder", "tag"),
    [("sparkpost", "templates", '{{render_snippet("ID")}}'), ("kit", "snippets", "{{ snippet.ID }}")],
)
def test_a_translated_snippet_is_used_by_its_suffix_and_lint_says_so(repo, provider, folder, tag):
    source = f"{folder}/end/source.html"
    if folder == "templates":
        repo.template("end", None, subject="Bye")
    config = f'[targets.main]\nprovider = "{provider}"\n[build]\nlocales = ["pt_BR"]\n'
    repo.write(
        {
            "proofpost.toml": config,
            "locales/pt_BR.po": 'msgid "Bye"\nmsgstr "Tchau"\n',
            "snippets/bye/source.html": "<p>[% trans %]Bye[% endtrans %]</p>",
            "snippets/rule/source.html": "<hr>",
            source: tag.replace("ID", "rule") + "\n" + tag.replace("ID", "bye"),
        }
    )
    repo.run("build")
    assert found(repo) == [("untranslated-snippet", source, 2)]
    replace_in(repo, source, "bye", "bye[[ locale_suffix ]]")
    repo.run("build")
    assert found(repo) == []
    assert "<p>Tchau</p>" in repo.run("render", "end-pt_br").stdout
    assert "<p>Bye</p>" in repo.run("render", "end").stdout
    repo.commit()
    assert "6 created" in repo.run("sync", "--sandbox", "--publish", "--yes").stdout


def test_render_and_test_point_at_the_source_or_catalogue_that_fails(project):
    project.write({"templates/welcome/samples/default.json": {}})
    assert "welcome/source.html:1:23: error" in project.run("render", "welcome", code=1).stderr
    assert "locales/de.po:8:17: error" in project.run("render", "welcome-de", code=1).stderr
    said = project.run("test", "welcome", code=1).stdout
    assert ("welcome/source.html:1:23: error" in said, "content.html" in said) == (True, False)


@pytest.mark.parametrize("command", [("render", "welcome-de"), ("test", "--update")])
def test_render_and_test_say_when_they_read_an_old_build(project, command):
    assert project.run(*command).stderr == ""
    replace_in(project, "locales/de.po", "Hallo", "Moin")
    assert "out of date for welcome-de. Run `proofpost build`." in project.run(*command).stderr


def test_a_deleted_catalogue_is_said_to_be_gone(project):
    project.write({"locales/de.po": None})
    assert '"bye-de" is out of date: locales/de.po is gone' in project.run("lint", code=1).stdout


@pytest.mark.parametrize(
    "inside", ["[[ brand.name ]]", "[[ lang|upper ]]", '[[ "x" ]]', "[% if a %]x[% endif %]"]
)
def test_an_expression_in_a_trans_block_is_told_how_to_get_there(project, inside):
    start = '[% set brand = {"name": "Acme"} %]\n'
    project.write({"templates/bye/source.html": f"{start}[% trans %]{inside}[% endtrans %]"})
    said = project.run("build", code=1).stdout
    advised = "[% trans shop=brand.name %][[ shop ]][% endtrans %]"
    assert "source.html:2:1: error[build-failure] a trans block may hold only" in said and advised in said
    project.write({"templates/bye/source.html": start + advised})
    project.run("build")
    assert project.read("templates/bye-de/content.html").strip() == "Acme"


def test_testing_an_id_tests_its_translations(project):
    project.run("test", "--update")
    replace_in(project, "locales/de.po", "Hallo", "Moin")
    project.run("build")
    assert "Moin Ada" in project.run("test", "welcome", code=1).stdout
    project.run("test", "bye")
    project.run("test", "welcome", "--update")
    project.run("test")


def test_an_edit_to_a_translations_name_is_said_to_be_shared(project):
    replace_in(project, "templates/bye-de/template.json", "{", '{"name": "Bye (German)",')
    (finding,) = project.findings()
    assert "cannot be changed for one language alone" in finding["hint"]
    assert "cannot be changed for one language alone" in project.run("build", code=1).output
    project.run("build", "--force", "bye-de")
    replace_in(project, "templates/bye-de/content.html", "Ciao", "Ade")
    assert "one language alone" not in project.run("build", code=1).output


def test_restore_says_how_to_remove_what_a_build_made(project):
    project.run("sync", "--sandbox")
    lines = project.run("restore", "last", "--yes", "--sandbox").output.splitlines()
    source, translation = (next(line for line in lines if f"{id} was" in line) for id in ("bye", "bye-de"))
    assert "delete its folder, run `proofpost build`" in source
    assert 'out of "locales" or delete the folder of template bye,' in translation


def test_a_layout_in_an_old_charset_is_reported_once_and_only_while_it_is(project):
    layout = '<meta charset="windows-1252"><p>Café</p>'
    project.write({"layouts/old.html": layout.encode("cp1252")})
    replace_in(project, "templates/bye/source.html", "<p>", '[% include "layouts/old.html" %]<p>')
    assert project.run("build").output.count("layouts/old.html:1:16: warning[legacy-encoding]") == 1
    assert found(project) == [("legacy-encoding", "layouts/old.html", 1)]
    project.write({"layouts/old.html": layout})
    assert found(project) == []
