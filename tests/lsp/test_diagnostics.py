import shutil

import pytest
from lsprotocol import types

from tests.lsp.editor import KIT, WIDE
from tests.support import METADATA, ROOT

BODY, SAMPLE, FOOTER = (
    "templates/a/content.html",
    "templates/a/samples/default.json",
    "snippets/footer/content.html",
)
SOURCE, LAYOUT = "templates/a/source.html", "layouts/base.html"
EXTENDS = '[% extends "layouts/base.html" %][% block body %]<p>Hi</p>[% endblock %]'


def built(workspace, config=""):
    layout = "<p>Top</p>[% block body %][% endblock %]"
    workspace.write(
        {"proofpost.toml": config, "templates/a/template.json": METADATA, SOURCE: EXTENDS, LAYOUT: layout}
    )
    workspace.run("build")


@pytest.mark.parametrize("mark", ["", "\ufeff"])
async def test_marks_follow_the_unsaved_text_in_the_editors_units(editor, workspace, mark):
    workspace.template("a")
    text = f"{mark}{WIDE}{{{{render_snippet('x')}}}}\r\n\x0c\x85\r\n{WIDE}{{{{render_snippet('😀')}}}}\r\n"
    await editor.type(BODY)
    assert editor.client.diagnostics[editor.uri(BODY)] == ()
    await editor.type(BODY, text)
    missing = [mark for mark in editor.marks(BODY) if mark[0] == "missing-snippet"]
    assert missing == [
        ("missing-snippet", "render_snippet('x')"),
        ("missing-snippet", "render_snippet('😀')"),
    ]
    assert workspace.read(BODY) == "<p>Hello</p>"
    await editor.type(BODY, "<p>Fine</p>")
    assert editor.marks(BODY) == []


async def test_a_change_that_has_a_range_is_made_in_its_place(editor, workspace):
    workspace.template("a")
    before = f"\ufeff{WIDE}\r\n{WIDE}"
    await editor.type(BODY, before + "xy<p>Hi</p>")
    changes = [
        types.TextDocumentContentChangePartial(types.Range(editor.position(start), editor.position(end)), new)
        for start, end, new in ((before, before + "xy", "\r\n😀{{}}"), ("\n\n😀{{", "\n\n😀{{", "end"))
    ]
    document = types.VersionedTextDocumentIdentifier(2, editor.uri(BODY))
    editor.client.text_document_did_change(types.DidChangeTextDocumentParams(document, changes))
    editor.texts[BODY] = before + "\r\n😀{{end}}<p>Hi</p>"
    await editor.settle()
    assert editor.marks(BODY) == [("syntax-error", "{{end}}")]


@pytest.mark.parametrize(
    ("config", "name", "text"),
    [
        ("", BODY, f"{WIDE}{{{{if a}}}}\r\n{{{{ b && c }}}}"),
        (
            '[lint]\nselect = ["accessibility"]\nseverity = {accessibility = "error"}',
            BODY,
            f"{WIDE}<img src=x>",
        ),
        (
            "",
            "templates/a/template.json",
            '{"subject": "😀 \\u00e9 {{if}}", "from": "a@example.com", "x": 1}',
        ),
        ("", SAMPLE, '{"😀": 1,\r\n"b": 2,}'),
        ("", "templates/a/contnet.txt", "Hi"),
        ("", "templates/A/content.html", "<p>Twin</p>"),
        ("", "templates/a-de/content.html", "<p>{{name}}</p>"),
        ("", "snippets/unused/content.html", "<p>Bye</p>"),
        ("", "templates/stray.html", "<p>Hi</p>"),
        (
            KIT,
            "snippets/new/content.txt",
            f"{WIDE}{{{{ subscriber.frist_name | upcas }}}}\r\n{{{{ snippet.x }}}}",
        ),
        (KIT, "snippets/footer/snippet.json", '{"name": "😀", "archived": 3}'),
    ],
)
async def test_the_findings_are_those_of_lint_once_the_text_is_saved(editor, workspace, config, name, text):
    workspace.write({"proofpost.toml": config})
    workspace.snippet("footer")
    if config != KIT:
        workspace.template("a", "<p>{{render_snippet('footer')}}</p>")
        workspace.write({"templates/a-de/template.json": METADATA} if "a-de" in name else {})
    await editor.type(name, text)
    shown = editor.findings(name)
    workspace.write({name: text})
    assert shown == editor.linted(name) != []


async def test_a_snippet_or_sample_updates_the_open_templates(editor, workspace):
    workspace.template(
        "a", f"{WIDE}{{{{render_snippet('footer')}}}}{{{{if user}}}}{{{{user.home.city}}}}{{{{end}}}}"
    )
    await editor.type(BODY)
    assert editor.rules(BODY) == ["missing-snippet"]
    await editor.type(FOOTER, "<p>Bye</p>")
    assert editor.rules(BODY) == []
    await editor.type(SAMPLE, '{"user": {}}')
    assert "render-failure" in editor.rules(BODY)
    await editor.type(SAMPLE, '{"user": {"home": {"city": "Rome"}}}')
    assert editor.rules(BODY) == []
    await editor.close(FOOTER)
    assert editor.rules(BODY) == ["missing-snippet"]


async def test_a_kit_snippet_updates_those_that_use_it(editor, workspace):
    outer, inner = "snippets/outer/content.txt", "snippets/inner/content.txt"
    workspace.write({"proofpost.toml": KIT, outer: "{{ snippet.inner }}", inner: "Hi"})
    await editor.type(outer)
    await editor.type(inner, "{{ snippet.outer }}")
    assert editor.rules(outer) == ["snippet-cycle"]


async def test_a_finding_of_an_open_item_shows_in_a_file_that_is_not_open(editor, workspace):
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.snippet("footer", f"\ufeff{WIDE}{{{{shop.name}}}}")
    await editor.type(SAMPLE, "{}")
    assert editor.marks(FOOTER) == [("render-failure", "shop")]


async def test_an_open_snippet_gets_the_findings_of_many_templates_that_are_not_open(editor, workspace):
    workspace.snippet("footer")
    for number in range(30):
        workspace.template(f"t{number}", "{{render_snippet('footer')}}")
        workspace.write(
            {f"templates/t{number}/samples/default.json": {"shop": {"name": "x"}} if number % 10 else {}}
        )
    await editor.type(FOOTER, "{{shop.name}}")
    await editor.until(lambda: editor.rules(FOOTER) == ["render-failure"] * 3)
    await editor.type(FOOTER, "\n\n{{shop.name}}")
    assert set(editor.marks(FOOTER)) == {("render-failure", "shop")}
    await editor.until(lambda: editor.marks(FOOTER) == [("render-failure", "shop")] * 3)


async def test_changes_on_disk_are_noticed_with_or_without_word_from_the_editor(editor, workspace):
    workspace.template("a", "{{render_snippet('footer')}}")
    await editor.type(BODY)
    workspace.snippet("footer")
    await editor.until(lambda: editor.rules(BODY) == [])
    shutil.rmtree(workspace.path / "snippets")
    event = types.FileEvent(editor.uri("snippets"), types.FileChangeType.Deleted)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    await editor.settle()
    assert editor.rules(BODY) == ["missing-snippet"]


async def test_a_snippet_is_unused_once_its_last_use_is_typed_away(editor, workspace):
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.snippet("footer")
    await editor.type(FOOTER)
    assert editor.rules(FOOTER) == []
    await editor.type(BODY, "<p>Hi</p>")
    assert editor.rules(FOOTER) == ["unused-snippet"]


async def test_a_source_is_built_as_it_is_typed_and_is_stale_once_saved(editor, workspace):
    built(workspace, '[build]\nlocales = ["de"]\ntext = true\n')
    await editor.type(SOURCE, EXTENDS.replace("Hi", f"\r\n{WIDE}{{{{render_snippet('x')}}}}"))
    assert editor.marks(SOURCE) == [("missing-snippet", "render_snippet('x')")]
    await editor.type(SOURCE, EXTENDS.replace("Hi", f"{WIDE}[[ nmae ]]"))
    assert editor.marks(SOURCE) == [("build-failure", "nmae")]
    await editor.type(SOURCE, EXTENDS.replace("Hi", "Hello"))
    assert editor.marks(SOURCE) == []
    await editor.save(SOURCE)
    assert editor.findings(SOURCE) == editor.linted(SOURCE)
    assert editor.rules(SOURCE) == ["stale-build"]
    workspace.run("build")
    await editor.until(lambda: editor.rules(SOURCE) == [])


async def test_a_layout_is_checked_in_the_items_that_are_built_from_it(editor, workspace):
    built(workspace)
    await editor.type(LAYOUT, f"{WIDE}{{{{end}}}}[% block body %][% endblock %]")
    assert editor.marks(LAYOUT) == [("syntax-error", "{{end}}")]
    await editor.type(SOURCE)
    await editor.type(LAYOUT, '[% include "layouts/top.html" %]')
    await editor.type("layouts/top.html", "[% block main %][% endblock %]")
    assert editor.marks(SOURCE) == [("build-failure", "body")]
    await editor.close(LAYOUT)
    assert editor.marks(SOURCE) == []
    workspace.write({LAYOUT: "Nothing"})
    await editor.until(lambda: "build-failure" in editor.rules(SOURCE))


async def test_a_snippets_unsaved_source_reaches_the_templates_that_use_it(editor, workspace):
    source = "snippets/footer/source.html"
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.write({SAMPLE: {}})
    await editor.type(BODY)
    await editor.type(source, "<p>Bye</p>")
    await editor.type(BODY, "{{render_snippet('footer')}}!")
    assert editor.rules(BODY) == editor.rules(source) == []


async def test_a_catalogue_is_checked_as_it_is_typed(editor, workspace):
    built(workspace, '[build]\nlocales = ["de"]\n')
    workspace.write({SOURCE: "<p>[% trans %]Hi {{name}}[% endtrans %]</p>"})
    workspace.run("build")
    text = workspace.read("locales/de.po").replace('{{name}}"\nmsgstr ""', '{{name}}"\nmsgstr "😀 {{nmae}}"')
    await editor.type("locales/de.po", text)
    assert editor.marks("locales/de.po").count(("translation-tags", "{{nmae}}")) == 1


async def test_a_finding_that_has_no_place_in_a_source_goes_to_its_start(editor, workspace):
    built(workspace)
    await editor.type(SOURCE, "<p>[[ 'word ' * 30000 ]]</p>")
    [found] = editor.diagnostics(SOURCE)
    assert (found.code, found.message[:26]) == ("gmail-clipping", "in the built content.html,")
    assert editor.diagnostics(BODY) == []


@pytest.mark.parametrize(
    ("saved", "rules"),
    [
        ("<p>Grüße</p>".encode("utf-16"), []),
        ("<p>Grüße</p>".encode("cp1252"), ["invalid-encoding"]),
        ('<meta charset="windows-1252"><p>Grüße</p>'.encode("cp1252"), ["legacy-encoding"]),
    ],
)
async def test_a_file_keeps_the_encoding_that_it_was_saved_in(editor, workspace, saved, rules):
    workspace.template("a", saved)
    await editor.type(BODY, saved.decode("cp1252" if rules else "utf-16"))
    assert editor.rules(BODY) == rules


async def test_links_are_followed_as_lint_follows_them(editor, repo, tmp_path):
    repo.template("a", None)
    repo.template("b", None)
    repo.write({"shared/body.html": "<p>Hi</p>"})
    (tmp_path / "outside.html").write_text("<p>Hi</p>")
    (repo.path / BODY).symlink_to("../../shared/body.html")
    (repo.path / "templates/b/content.html").symlink_to(tmp_path / "outside.html")
    await editor.type("shared/body.html", "{{end}}")
    assert editor.marks("shared/body.html") == [("syntax-error", "{{end}}")]
    await editor.type("templates/b/content.html", "{{end}}")
    assert editor.rules("templates/b/content.html") == ["unreadable-file"]


async def test_every_file_of_the_sample_project_has_the_findings_of_lint(editor, workspace):
    shutil.copytree(ROOT / "sample-repo", workspace.path, dirs_exist_ok=True)
    for file in workspace.path.glob("*/*/source.*"):
        name = file.relative_to(workspace.path).as_posix()
        await editor.type(name, workspace.read(name) + "[# a comment #]")
        assert editor.marks(name) == []
    assert workspace.findings("--no-cache") == []


async def test_a_file_that_a_contract_refers_to_is_followed_in_the_editor_and_on_disk(editor, workspace):
    workspace.template("a", "<p>{{name}}</p>")
    workspace.write({"templates/a/data.schema.json": {"$ref": "../../shared.json"}, "shared.json": {}})
    workspace.write({"proofpost.toml": "", SAMPLE: {"name": "Ada"}})
    await editor.type("shared.json", '{"😀": 1,}')
    assert editor.marks("shared.json") == [("invalid-json", ",")]
    await editor.close("shared.json")
    await editor.type(SAMPLE)
    assert editor.rules(SAMPLE) == []
    workspace.write({"shared.json": {"properties": {"name": {"type": "number"}}}})
    await editor.until(lambda: editor.rules(SAMPLE) == ["data-contract"])


async def test_marks_stay_when_a_file_is_opened_under_another_spelling_of_its_address(editor, workspace):
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.snippet("footer", "{{shop.name}}")
    await editor.type(SAMPLE, "{}")
    uri = editor.uri(FOOTER).replace("footer", "%66ooter")
    item = types.TextDocumentItem(uri, "html", 1, "{{shop.name}}")
    editor.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await editor.settle()
    # An editor takes both for one file, so an empty list for the old address would clear the new marks.
    assert editor.client.diagnostics.pop(editor.uri(FOOTER)) == editor.client.diagnostics[uri] != ()
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri)))
    await editor.settle()
    del editor.client.diagnostics[uri]
