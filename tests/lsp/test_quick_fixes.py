import json

import pytest

from tests.lsp.editor import KIT, WIDE
from tests.support import METADATA

BODY, TEMPLATE = "templates/a/content.html", "templates/a/template.json"
IGNORE = 'Ignore missing-snippet in "a"'
MISSING = "{{render_snippet('x¦')}}"


@pytest.mark.parametrize(
    ("config", "name", "marked"),
    [
        ("", BODY, f"\ufeff{WIDE}\r\n{WIDE}{{{{if a &¦& b}}}}x{{{{end}}}}\r\n"),
        ("", TEMPLATE, '{"from": "a@example.com",\r\n"subject": "😀 \\u00e9 {{ a or “b¦” }}"}'),
        (
            KIT,
            "snippets/b/content.txt",
            f"{WIDE}\r\n{WIDE}{{% if subscriber.a &¦& subscriber.b %}}x{{% endif %}}",
        ),
    ],
)
async def test_a_repair_is_that_of_lint_fix(editor, workspace, config, name, marked):
    workspace.write({"proofpost.toml": config})
    workspace.template("a")
    [action] = [each for each in (await editor.actions(name, marked)).values() if each.is_preferred]
    await editor.apply(action)
    workspace.write({name: marked.replace("¦", "")})
    workspace.run("lint", "--fix", code=None)
    assert editor.texts[name] == workspace.read(name) != marked.replace("¦", "")


async def test_a_repair_is_made_in_the_source_and_only_offered_at_its_fault(editor, workspace):
    source = "templates/a/source.html"
    workspace.write({TEMPLATE: METADATA, source: "Hi"})
    workspace.run("build")
    assert await editor.actions(source, "[# 😀¦ #]{{if a && b}}x{{end}}") == {}
    action, *_ = (await editor.actions(source, "[# 😀 #]{{if a &¦& b}}x{{end}}")).values()
    await editor.apply(action)
    assert editor.texts[source] == "[# 😀 #]{{if a and b}}x{{end}}"


async def test_all_repairs_in_a_file_can_be_made_at_once(editor, workspace):
    workspace.template("a")
    actions = await editor.actions(
        BODY, "¦😀{{if a && b}}x{{end}}\r\n😀{{ a || 'b' }}", only=["source.fixAll"]
    )
    [action] = actions.values()
    await editor.apply(action)
    assert editor.texts[BODY] == "😀{{if a and b}}x{{end}}\r\n😀{{ a or 'b' }}"


async def test_a_rule_is_ignored_in_the_items_unsaved_metadata(editor, workspace):
    workspace.template("a")
    await editor.type(TEMPLATE, '{\r\n\t"subject": "😀",\r\n\t"from": "a@example.com"\r\n}\r\n')
    await editor.apply((await editor.actions(BODY, MISSING))[IGNORE])
    added = ',\r\n\t"lint": {"ignore": ["missing-snippet"]}\r\n}\r\n'
    assert editor.texts[TEMPLATE] == '{\r\n\t"subject": "😀",\r\n\t"from": "a@example.com"' + added
    assert editor.rules(BODY) == editor.rules(TEMPLATE) == []


@pytest.mark.parametrize("metadata", [None, "", " \r\n"])
async def test_a_rule_is_ignored_in_a_snippet_whose_metadata_is_absent_or_empty(editor, workspace, metadata):
    body, name = "snippets/a/content.txt", "snippets/a/snippet.json"
    workspace.write({"proofpost.toml": KIT, body: "Hi", **({} if metadata is None else {name: metadata})})
    await editor.apply((await editor.actions(body, "{{ 'a' | up¦cas }}"))['Ignore unknown-filter in "a"'])
    assert json.loads(editor.texts[name]) == {"lint": {"ignore": ["unknown-filter"]}}
    assert editor.rules(body) == editor.rules(name) == []


async def test_a_rule_is_ignored_in_a_whole_message_that_has_no_metadata(editor, workspace):
    name = "templates/a/message.eml"
    workspace.write({"proofpost.toml": ""})
    await editor.apply((await editor.actions(name, f"From: a@example.com\nSubject: Hi\n\n{MISSING}"))[IGNORE])
    assert editor.rules(name) == editor.rules(TEMPLATE) == []


async def test_metadata_that_is_not_open_keeps_its_line_ends(editor, workspace):
    workspace.template("a")
    workspace.write({TEMPLATE: json.dumps(METADATA, indent=2).replace("\n", "\r\n")})
    await editor.apply((await editor.actions(BODY, MISSING))[IGNORE])
    assert ',\r\n  "lint": ' in editor.texts[TEMPLATE]


async def test_a_translations_finding_is_ignored_in_its_source(editor, workspace):
    source = "templates/a/source.html"
    workspace.write({"proofpost.toml": '[build]\nlocales = ["de"]', TEMPLATE: METADATA, source: "Hi"})
    workspace.run("build")
    await editor.apply((await editor.actions(source, MISSING))[IGNORE])
    assert (list(editor.texts), editor.rules(source)) == ([source, TEMPLATE], [])


async def test_no_ignoring_is_offered_where_it_would_not_work(editor, workspace):
    workspace.template("a")
    assert await editor.actions(BODY, "<<<<<<< HE¦AD") == {}
    assert editor.rules(BODY) == ["merge-conflict"]
    for text in ("{", '{"lint": 3}'):
        await editor.type(TEMPLATE, text)
        assert await editor.actions(BODY, MISSING) == {}
        assert editor.rules(BODY) == ["missing-snippet"]
