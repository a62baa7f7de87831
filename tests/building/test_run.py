"""Tests what `build` writes, skips, removes and reports."""

import json
import shutil

import pytest

from tests.building.support import (
    EVERYTHING,
    LAYOUT,
    add_source,
    build,
    files,
    found,
    page,
    replace,
    results,
    start,
)
from tests.support import Workspace

KIT = '[targets.production]\nprovider = "kit"\n'


def test_a_build_makes_each_part_in_each_language(workspace):
    start(workspace, EVERYTHING)
    replace(workspace, "locales/de.po", 'msgid "Hello"\nmsgstr ""', 'msgid "Hello"\nmsgstr "Hallo"')
    assert results(workspace) == {"a-de": "built", "b-de": "built"}
    assert workspace.read("templates/a-de/content.html") == (
        '<style>p { color: red }</style>\n<p style="color: red;">Hallo</p>\n<p style="color: red;">Bye</p>\n'
    )
    assert workspace.read("templates/a-de/content.txt") == "Hallo\n\nBye\n"
    assert workspace.read("templates/a/content.txt") == "Hello\n\nBye\n"
    assert json.loads(workspace.read("templates/a-de/template.json"))["subject"] == "Hallo"
    assert (results(workspace), found(workspace)) == ({}, [])


def test_the_same_inputs_give_the_same_bytes_in_another_folder(workspace, tmp_path):
    assert files(start(workspace, EVERYTHING)) == files(start(Workspace(tmp_path / "x/y"), EVERYTHING))


@pytest.mark.parametrize(
    ("name", "built"),
    [
        ("a", ["a", "a-de"]),
        ("a-de", ["a-de"]),
        ("templates/b/source.html", ["b", "b-de"]),
        ("locales/de.po", ["a-de", "b-de"]),
        ("layouts", ["a", "a-de", "b", "b-de"]),
    ],
)
def test_an_id_selects_what_it_reaches(workspace, name, built):
    replace(start(workspace, EVERYTHING), "layouts/base.html", "Bye", "Ciao")
    assert results(workspace, name) == dict.fromkeys(built, "built")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("plain", "has no source"), ("README.md", "no item has been built from"), ("c", "no template or")],
)
def test_an_id_that_selects_nothing_is_an_error(workspace, name, cause):
    workspace.write({"README.md": ""})
    assert cause in start(workspace).run("build", name, code=2).stderr


def test_a_project_without_sources_is_an_error(workspace):
    workspace.write({"proofpost.toml": EVERYTHING})
    assert "no items found" in workspace.run("build", code=2).stderr
    workspace.template("plain")
    before = files(workspace)
    for flags in ((), ("--check",), ("--format", "json")):
        assert "content.html to source.html" in workspace.run("build", *flags, code=2).stderr
    assert files(workspace) == before


def test_check_writes_nothing_and_fails_while_anything_is_stale(workspace):
    start(workspace, EVERYTHING).run("build", "--check")
    add_source(workspace, "b", page("[% trans %]New[% endtrans %]"))
    before = files(workspace)
    assert results(workspace, "--check", code=1) == {"b": "stale", "b-de": "stale"}
    assert results(workspace, "--check", "--force", code=1) == {"b": "stale", "b-de": "stale"}
    assert files(workspace) == before


def test_check_with_force_does_not_trust_the_record(workspace):
    record = json.loads(start(workspace).read("templates/a/built.json"))
    record["outputs"] = json.loads(workspace.read("templates/b/built.json"))["outputs"]
    workspace.write({"templates/a/built.json": record})
    workspace.write({"templates/a/content.html": workspace.read("templates/b/content.html")})
    assert results(workspace, "--check") == {}
    assert results(workspace, "--check", "--force", code=1) == {"a": "stale"}


def test_a_failed_item_keeps_its_files_and_the_others_are_built(workspace):
    start(workspace, EVERYTHING).write({"templates/a/source.html": page("[[ nobody ]]")})
    replace(workspace, "layouts/base.html", "Bye", "Ciao")
    before = {name: raw for name, raw in files(workspace).items() if name.startswith("templates/a")}
    assert results(workspace, code=1) == {"a": "failed", "a-de": "failed", "b": "built", "b-de": "built"}
    assert before.items() <= files(workspace).items()


def test_a_fault_in_a_layout_is_reported_once(workspace):
    replace(start(workspace, EVERYTHING), "layouts/base.html", "Bye", "[[ nobody ]]")
    [finding] = build(workspace, code=1)["findings"]
    assert (finding["path"], finding["line"], finding["column"]) == ("layouts/base.html", 3, 7)
    assert "failed  templates/b-de\n" in workspace.run("build", code=1).stdout


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_checkout_with_crlf_is_not_stale_and_builds_the_same_bytes(workspace, encoding):
    clean = files(start(workspace, EVERYTHING))
    for name, raw in clean.items():
        text = raw.decode().replace("\n", "\r\n")
        workspace.write(
            {name: text.encode("utf-8" if name.endswith((".toml", ".po", "built.json")) else encoding)}
        )
    saved = files(workspace)
    assert (results(workspace), results(workspace, "--force"), files(workspace)) == ({}, {}, saved)
    assert {rule for _, _, rule in found(workspace)} <= {"encoding"}
    workspace.write({"templates/a/content.html": None})
    assert results(workspace) == {"a": "built"}
    assert files(workspace)["templates/a/content.html"] == clean["templates/a/content.html"]


def test_a_text_part_is_made_only_where_nobody_wrote_one(workspace):
    start(workspace).write({"templates/a/content.txt": "By hand", "templates/b/source.txt": "[[ lang ]]"})
    workspace.write({"proofpost.toml": "[build]\ntext = true\n"})
    workspace.run("build", "--force")
    assert [workspace.read(f"templates/{name}/content.txt") for name in "ab"] == ["By hand", "en\n"]


def test_a_part_that_is_no_longer_made_is_removed(workspace):
    replace(start(workspace, EVERYTHING), "proofpost.toml", "text = true", "")
    assert results(workspace) == dict.fromkeys(["a", "a-de", "b", "b-de"], "built")
    assert found(workspace) == []
    assert not list(workspace.path.glob("templates/*/content.txt"))


def test_removing_a_locale_removes_its_emails_and_keeps_its_catalogue(workspace):
    replace(start(workspace, EVERYTHING), "proofpost.toml", '["de"]', "[]")
    assert found(workspace) == [(f"templates/{name}-de/built.json", 1, "stale-build") for name in "ab"]
    assert results(workspace, "--check", code=1) == {"a-de": "stale", "b-de": "stale"}
    assert results(workspace) == {"a-de": "removed", "b-de": "removed"}
    assert sorted(path.name for path in workspace.path.glob("templates/*")) == ["a", "b", "plain"]
    assert (found(workspace), "locales/de.po" in files(workspace)) == ([], True)


def test_deleting_the_last_source_removes_its_translation(workspace):
    start(workspace, EVERYTHING)
    for name in "ab":
        shutil.rmtree(workspace.path / "templates" / name)
    assert results(workspace) == {"a-de": "removed", "b-de": "removed"}


def test_an_item_that_lost_its_source_is_reported_until_its_record_goes(workspace):
    start(workspace, EVERYTHING).write({"templates/a/source.html": None})
    assert results(workspace, "--force", code=1) == {"a": "stale", "a-de": "removed"}
    assert found(workspace) == [("templates/a/built.json", 1, "stale-build")]
    workspace.write({"templates/a/built.json": None})
    assert (results(workspace), found(workspace)) == ({}, [])
    assert "Hello" in workspace.read("templates/a/content.html")


def test_an_edited_or_copied_translation_is_not_removed(workspace):
    replace(start(workspace, EVERYTHING), "templates/a-de/content.html", "Hello", "Servus")
    shutil.copytree(workspace.path / "templates/b-de", workspace.path / "templates/c")
    replace(workspace, "proofpost.toml", '["de"]', "[]")
    assert results(workspace, code=1) == {"a-de": "edited", "b-de": "removed", "c": "stale"}
    assert results(workspace, "--force", "templates/a-de") == {"a-de": "removed"}


def test_a_renamed_item_is_built_under_its_new_name(workspace):
    (start(workspace, EVERYTHING).path / "templates/a").rename(workspace.path / "templates/c")
    assert results(workspace) == {"a-de": "removed", "c": "built", "c-de": "built"}


def test_a_translation_does_not_take_the_id_of_another_source(workspace):
    add_source(start(workspace), "a-de", "<p>Own</p>")
    workspace.write({"proofpost.toml": '[build]\nlocales = ["de"]\n'})
    errors = [each for each in build(workspace, "--force", code=1)["findings"] if each["severity"] == "error"]
    assert [each["path"] for each in errors] == ["templates/a/source.html"]
    assert workspace.read("templates/a-de/content.html") == "<p>Own</p>\n"


def test_a_record_cannot_make_a_build_remove_other_files(workspace):
    record = json.loads(start(workspace).read("templates/a/built.json"))
    record["outputs"].update({"../../layouts/base.html": record["inputs"]["layouts/base.html"]})
    workspace.write({"templates/a/built.json": record})
    workspace.run("build", "--force")
    assert workspace.read("layouts/base.html") == LAYOUT


def test_a_record_of_a_later_format_is_refused(workspace):
    replace(start(workspace), "templates/a/built.json", '"format": 1', '"format": 2')
    assert "Upgrade proofpost" in workspace.run("build", code=2).stderr


def test_a_build_writes_through_no_link(workspace):
    start(workspace).write({"templates/a/content.html": None})
    (workspace.path / "templates/a/content.html").symlink_to("../plain/content.html")
    assert results(workspace, "--force", code=1) == {"a": "failed"}
    assert workspace.read("templates/plain/content.html") == "<p>Hello</p>"


def test_a_long_build_shows_progress_and_keeps_every_string_and_edit(repo):
    start(repo, EVERYTHING).commit()
    for number in range(55):
        add_source(repo, f"t{number}", page(f"<p>[% trans %]Email {number}[% endtrans %]</p>"))
    replace(repo, "templates/b/content.html", "receipt", "bill")
    result = repo.run("build", code=1)
    assert result.stderr == "Building 111 items.\n"
    assert result.stdout.endswith("114 items: 110 built, 1 edited, 3 up to date.\n")
    assert repo.read("locales/de.po").count('msgid "Email ') == 55
    assert found(repo) == [("templates/b/content.html", 1, "edited-output")]


def test_a_layout_that_never_ends_is_not_run_for_every_email(workspace, monkeypatch):
    monkeypatch.setattr("proofpost.util.limits.BUILD_WORK", 100_000)
    workspace.write({"layouts/base.html": "[% for i in range(99999) %]x[% endfor %]"})
    for number in range(70):
        add_source(workspace, f"t{number}", page(""))
    document = build(workspace, code=1)
    assert [each["path"] for each in document["findings"]] == ["layouts/base.html"]
    assert sum(item["result"] == "failed" for item in document["items"]) < 30


def test_kit_snippets_get_one_body_each(workspace):
    workspace.write(
        {
            "proofpost.toml": KIT + EVERYTHING,
            "layouts/base.html": LAYOUT,
            "snippets/card/source.html": page("{% if subscriber.first_name %}<p>Hi</p>{% endif %}"),
            "snippets/name/source.txt": "[% trans %]Hi {{ subscriber.first_name }}[% endtrans %]",
        }
    )
    assert results(workspace) == dict.fromkeys(["card", "card-de", "name", "name-de"], "built")
    assert sorted(name for name in files(workspace) if "/content" in name) == [
        "snippets/card-de/content.html",
        "snippets/card/content.html",
        "snippets/name-de/content.txt",
        "snippets/name/content.txt",
    ]
    assert '{% if subscriber.first_name %}<p style="color: red;">' in workspace.read(
        "snippets/card/content.html"
    )
    workspace.run("sync", "--sandbox", "--publish")
    workspace.write({"snippets/card/source.txt": "Hi"})
    assert "has one body" in workspace.run("build", code=1).stdout


def test_targets_with_folders_of_their_own_share_layouts_and_catalogues(workspace):
    config = (
        '[targets.one]\nprovider = "sparkpost"\npath = "one"\n[targets.two]\nprovider = "kit"\npath = "two"\n'
    )
    workspace.write({"proofpost.toml": config + EVERYTHING, "layouts/base.html": LAYOUT})
    for name in ("one", "two"):
        workspace.write({f"{name}/snippets/{name}/source.html": page(f"[% trans %]{name}[% endtrans %]")})
    assert results(workspace) == dict.fromkeys(["one", "one-de", "two", "two-de"], "built")
    assert 'msgid "one"' in workspace.read("locales/de.po") and "#~" not in workspace.read("locales/de.po")


@pytest.mark.parametrize("config", ["", KIT])
@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("base.html", "<title>[% block title %][% endblock %]</title>[% block text %][% endblock %]"),
        ("base.mjml", "<mjml><mj-body>[% block body %][% endblock %]</mj-body></mjml>"),
    ],
)
def test_a_new_item_from_a_layout_builds_and_lints(workspace, config, name, layout):
    workspace.write({"proofpost.toml": config + "[build]\ntext = true\n", f"layouts/{name}": layout})
    kind = "snippet" if config else "template"
    workspace.run("new", kind, "a", "--layout", "base")
    assert (results(workspace), found(workspace)) == ({"a": "built"}, [])
    assert "<p>" in workspace.read(f"{kind}s/a/content.html").partition("</title>")[2]


@pytest.mark.parametrize(("name", "cause"), [("gone", "there is no layout"), ("bare", "has no block")])
def test_new_refuses_a_layout_that_cannot_be_filled(workspace, name, cause):
    start(workspace).write({"layouts/bare.html": "<p>Hi</p>"})
    assert cause in workspace.run("new", "template", "c", "--layout", name, code=2).stderr
    assert not (workspace.path / "templates/c").exists()


def test_imported_mjml_builds_with_its_includes(repo):
    text = "<mj-section><mj-column><mj-text>%s</mj-text></mj-column></mj-section>"
    email = f'<mjml><mj-body>{text % "Hi"}<mj-include path="./parts/foot.mjml" /></mj-body></mjml>'
    repo.write({"emails/welcome.mjml": email, "emails/parts/foot.mjml": text % "Small print"})
    assert 'to "emails/parts/foot.mjml"' in repo.run("import", "emails").output
    replace(repo, "templates/welcome/source.mjml", "./parts", "emails/parts")
    assert results(repo) == {"welcome": "built"}
    assert "Small print" in repo.read("templates/welcome/content.html")


def test_a_snippet_is_not_called_unused_while_a_source_awaits_its_build(workspace):
    start(workspace)
    workspace.write({"snippets/s/content.html": "<p>Bye</p>"})
    add_source(workspace, "c", '{{render_snippet("s")}}')
    assert found(workspace) == [("templates/c/source.html", 1, "stale-build")]


def test_the_samples_that_a_removed_translation_leaves_are_pointed_out(workspace):
    start(workspace, EVERYTHING)
    workspace.write({"templates/a-de/samples/own.json": {}})
    replace(workspace, "proofpost.toml", 'locales = ["de"]', "")
    (finding,) = build(workspace)["findings"]
    assert (finding["path"], finding["severity"]) == ("templates/a-de/samples/own.json", "warning")
