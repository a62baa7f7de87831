from lsprotocol import types

from tests.lsp.editor import KIT, WIDE
from tests.support import METADATA

BODY, FOOTER = "templates/a/content.html", "snippets/footer/content.html"
SOURCE, LAYOUT = "templates/b/source.html", "layouts/base.html"


async def test_a_snippet_leads_to_its_file_for_the_same_part(editor, workspace):
    workspace.template("a")
    workspace.write({FOOTER: "<p>Bye</p>", "snippets/footer/content.txt": "Bye"})
    use = f"\r\n{WIDE}{{{{render_snippet('foo¦ter')}}}}"
    assert await editor.definition(BODY, use) == [FOOTER]
    assert await editor.definition("templates/a/content.txt", use) == ["snippets/footer/content.txt"]
    assert await editor.definition(BODY, "{{render_snippet(¦'footer')}}") == [FOOTER]
    assert await editor.definition(BODY, "{{render_snippet('footer'¦)}}") == [FOOTER]
    assert await editor.definition(BODY, "{{render_snippet('go¦ne')}}") == []
    assert await editor.definition(BODY, "{{render_snippet(foo¦ter)}}") == []


async def test_a_file_that_is_not_open_is_answered_for_as_it_is_saved(editor, workspace):
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.snippet("footer")
    for name, expected in ((BODY, [FOOTER]), ("templates/a/content.txt", []), ("templates/a", [])):
        params = types.DefinitionParams(editor.identifier(name), types.Position(0, 20))
        found = await editor.client.text_document_definition_async(params)
        assert [editor.name(each.uri) for each in found or ()] == expected


async def test_a_snippets_uses_are_found_in_saved_and_unsaved_files(editor, workspace):
    workspace.template("a")
    workspace.template(
        "b", f"\ufeff\r\n{WIDE}{{{{render_snippet('footer')}}}} footer {{{{render_snippet('footer2')}}}}"
    )
    workspace.snippet("footer")
    uses = [(BODY, "footer"), ("templates/b/content.html", "footer")]
    assert await editor.references(BODY, WIDE + '{{render_snippet("foo¦ter")}}') == uses
    assert await editor.references(FOOTER, "<p>¦Bye</p>", declaration=True) == [(FOOTER, ""), *uses]
    assert await editor.references(BODY, "<p>¦Hi</p>") == []


async def test_kit_snippets_lead_to_each_other(editor, workspace):
    outer, inner = "snippets/outer/content.html", "snippets/2026-promo/content.txt"
    workspace.write({"proofpost.toml": KIT, inner: "Sale"})
    assert await editor.definition(outer, WIDE + "{{ snippet.2026-pro¦mo }}{{ snippet['2026-promo'] }}") == [
        inner
    ]
    assert await editor.references(inner, "¦Sale") == [(outer, "2026-promo")] * 2


async def test_sources_and_layouts_stand_for_what_is_built_from_them(editor, workspace):
    footer, extends = "snippets/footer/source.html", '[% extends "layouts/base.html" %]'
    layout = WIDE + '{{render_snippet("foo¦ter[[ locale_suffix ]]")}}[# {{render_snippet("footer")}} #]'
    workspace.write({"proofpost.toml": '[build]\nlocales = ["de"]', "templates/b/template.json": METADATA})
    workspace.write({footer: "Bye", LAYOUT: layout.replace("¦", ""), SOURCE: f"{extends}[# {extends} #]"})
    workspace.run("build")
    assert await editor.definition(LAYOUT, layout) == [footer]
    assert await editor.definition("templates/b-de/content.html", "{{render_snippet('footer-¦de')}}") == [
        footer
    ]
    assert await editor.references(footer, "¦Bye") == [(LAYOUT, "footer")]
    assert await editor.references(LAYOUT, "¦Top") == [(SOURCE, LAYOUT)]
    new = "templates/c/source.html"
    assert await editor.definition(new, "[# 😀 #]" + extends.replace("base", "ba¦se")) == [LAYOUT]
    assert await editor.references(new, extends.replace("base", "ba¦se")) == [(SOURCE, LAYOUT), (new, LAYOUT)]


async def test_an_mjml_include_is_looked_for_beside_its_file_and_then_from_the_root(editor, workspace):
    workspace.write({"proofpost.toml": "", "layouts/top.mjml": "", "layouts/logo.mjml": ""})
    assert await editor.definition("templates/a/source.mjml", '<mj-include path="layouts/t¦op" />') == [
        "layouts/top.mjml"
    ]
    assert await editor.definition("layouts/top.mjml", '<mj-include path="./lo¦go.mjml" />') == [
        "layouts/logo.mjml"
    ]
