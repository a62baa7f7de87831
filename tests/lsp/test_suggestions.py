import pytest

from tests.lsp.editor import KIT, WIDE
from tests.support import METADATA

BODY, SAMPLE, KIT_BODY = (
    "templates/a/content.html",
    "templates/a/samples/default.json",
    "snippets/a/content.txt",
)
DATA = {
    "customer": {"city": "Köln 😀", "first-name": "Ada", "end": 1},
    "items": [{"sku": "A1"}, {"price": 5}],
}


@pytest.fixture
def sparkpost(workspace):
    workspace.write({"proofpost.toml": '[lint]\nexternal_snippets = ["legal"]', SAMPLE: DATA})
    workspace.write(
        {"templates/a/samples/vip.json": {"substitution_data": {"customer": {"city": "Rome", "tier": 1}}}}
    )
    workspace.template("a", "{{render_snippet('footer')}}")
    workspace.snippet("footer", "<p>Bye ``` [x](y)</p>")


@pytest.fixture
def kit(workspace):
    workspace.write({"proofpost.toml": KIT, KIT_BODY: "Hi", "snippets/2026-promo/content.txt": "Sale"})
    workspace.write({"snippets/a/samples/default.json": {**DATA, "subscriber": {"plan": "gold"}}})


@pytest.mark.parametrize(
    ("name", "marked", "labels"),
    [
        (BODY, f"\r\n{WIDE}{{{{customer.¦</p>", ["city", "tier"]),
        (BODY, "{{if customer['¦", ["city", "first-name", "end", "tier"]),
        (BODY, "{{each items}}\r\n{{loop_var.¦", ["sku", "price"]),
        (BODY, '{{render_snippet("¦', ["footer", "legal"]),
        (BODY, "{{customer}} customer.¦", []),
        ("templates/a/content.txt", "{{items[2].¦}}", ["price"]),
        ("snippets/footer/content.html", "{{customer.¦", ["city", "tier"]),
        ("templates/a/source.html", "[% if 1 %]{{each items}}{{loop_var.¦[% endif %]", ["sku", "price"]),
        ("templates/a/template.json", '{"subject": "\\u00e9 {{ \\"a\\" and customer.¦"}', ["city", "tier"]),
        ("templates/a/template.json", '{"name": "{{",\n"subject": "{{customer.¦', ["city", "tier"]),
        ("templates/a/template.json", '{"subject": "{{", "name": "¦"}', []),
        ("templates/a/message.eml", "Subject: Hi\r\n\r\n{{customer.¦}}\r\n", ["city", "tier"]),
        ("templates/a/README.md", "{{¦", []),
    ],
)
async def test_completion_for_sparkpost(editor, sparkpost, name, marked, labels):
    assert list(await editor.complete(name, marked)) == labels


@pytest.mark.parametrize(
    ("marked", "labels"),
    [
        (f"\r\n{WIDE}{{{{ customer.¦", ["city", "first-name", "end"]),
        ("{% for item in items %}{{ item.¦", ["sku", "price"]),
        ("{{ subscriber.¦ }}", ["plan", "first_name", "email_address", "tags"]),
        ("{{ snippet.¦", ["2026-promo"]),
    ],
)
async def test_completion_for_kit(editor, kit, marked, labels):
    assert list(await editor.complete(KIT_BODY, marked)) == labels


@pytest.mark.parametrize(
    ("name", "marked", "label", "result"),
    [
        (BODY, f"\ufeff{WIDE}{{{{cus¦tmer}}}}", "customer", f"\ufeff{WIDE}{{{{customer}}}}"),
        (BODY, f"\r\n{WIDE}{{{{ea¦", "each", f"\r\n{WIDE}{{{{each"),
        (BODY, "{{ren¦", "render_snippet", "{{render_snippet"),
        (BODY, "{{render_snippet(f¦)}}", "footer", '{{render_snippet("footer")}}'),
        (
            "templates/a/template.json",
            '{"subject": "\\u00e9😀{{c¦"}',
            "customer",
            '{"subject": "\\u00e9😀{{customer"}',
        ),
        (SAMPLE, '{"😀": 1, "customer": {"t¦"}}', "tier", '{"😀": 1, "customer": {"tier"}}'),
        (SAMPLE, "{¦}", "customer", '{"customer"}'),
    ],
)
async def test_a_choice_replaces_the_half_typed_word(editor, sparkpost, name, marked, label, result):
    choice = (await editor.complete(name, marked))[label]
    assert editor.edited(editor.texts[name], [choice.text_edit]) == result


async def test_an_unsaved_sample_gives_variables(editor, sparkpost):
    await editor.type("templates/a/samples/new.json", '{"order": {"total": 9.5}}')
    assert (await editor.complete(BODY, "{{order.¦"))["total"].detail == "new: 9.5"


async def test_a_sample_is_offered_the_keys_that_it_lacks(editor, sparkpost):
    await editor.type(BODY, "{{email}}{{each order.lines}}{{loop_var.count * 2}}{{end}}")
    assert list(await editor.complete(SAMPLE, '{"¦\n"customer": {}}')) == ["order"]
    marked = '{"recipients": [{"substitution_data": {"order": {"lines": [{}, {¦'
    assert (await editor.complete(SAMPLE, marked))["count"].detail == "template a reads it as number"
    assert await editor.complete(SAMPLE, '{"order": "¦"}') == {}
    assert 'vip: "Rome"' in (await editor.hover(SAMPLE, '{"customer": {"ci¦ty": 1}}'))[1]


async def test_a_layout_has_the_data_of_its_emails_and_a_source_is_offered_layouts(
    editor, sparkpost, workspace
):
    workspace.write({"layouts/base.html": "<p>Top</p>", "layouts/parts/b.html": "", "layouts/.env": ""})
    workspace.write(
        {"templates/b/template.json": METADATA, "templates/b/samples/x.json": {"shop": {"name": 1}}}
    )
    source = "templates/b/source.html"
    assert list(await editor.complete(source, '[% extends "lay¦')) == [
        "layouts/base.html",
        "layouts/parts/b.html",
    ]
    assert "<p>Top</p>" in (await editor.hover(source, '[% extends "lay¦outs/base.html" %]'))[1]
    assert list(await editor.complete("layouts/base.html", "{{shop.¦")) == ["name"]


async def test_hover_shows_no_file_that_a_build_would_refuse(editor, repo, tmp_path):
    repo.write({"proofpost.toml": "", ".env": "KEY=1", "../outside.html": "Private"})
    for path in (".env", "../outside.html", tmp_path / "outside.html", ".git/config"):
        assert await editor.hover("templates/a/source.html", f'[% include "¦{path}" %]') is None


@pytest.mark.parametrize(
    ("marked", "word", "shown"),
    [
        (f"\r\n{WIDE}{{{{customer.ci¦ty}}}}", "city", '```text\ndefault: "Köln 😀"\nvip: "Rome"\n```'),
        ("{{each items}}{{loop_¦var.sku}}{{end}}", "loop_var", 'default: {"sku": "A1"}'),
        ("{{each items}}{{loop_var.¦price", "price", "default: 5"),
        ("{{render_snippet('foo¦ter')}}", "footer", "````html\n<p>Bye ``` [x](y)</p>\n````"),
        ("{{render_snippet('leg¦al')}}", "legal", "managed elsewhere"),
        ("{{if em¦pty(items)}}", "empty", "is true if the array has no elements"),
    ],
)
async def test_hover_for_sparkpost(editor, sparkpost, marked, word, shown):
    found = await editor.hover(BODY, marked)
    assert found[0] == word
    assert shown in found[1]


async def test_hover_for_kit(editor, kit):
    assert await editor.hover(KIT_BODY, "😀{{ a | up¦case }}") == ("upcase", "Puts text in upper case.")
    assert await editor.hover(KIT_BODY, "{{ snippet.20¦26-promo }}") == ("2026-promo", "```text\nSale\n```\n")
    assert '"gold"' in (await editor.hover(KIT_BODY, "{{ subscriber.pl¦an }}"))[1]
    assert await editor.hover(KIT_BODY, "{{ unkn¦own }}") is None
    assert await editor.hover(KIT_BODY, "custo¦mer") is None


@pytest.mark.parametrize(
    ("config", "name", "marked"),
    [
        ("", BODY, "{{each order.lines}}{{loop_var.sku¦"),
        (KIT, KIT_BODY, "{% for line in order.lines %}{{ line.sku¦"),
        ("", SAMPLE, '{"order": {"lines": [{"sku¦"'),
    ],
)
async def test_a_contract_gives_variables_without_any_sample(editor, workspace, config, name, marked):
    line = {"properties": {"sku": {"type": "string", "description": "The stock number."}}}
    lines = {"type": "array", "items": {"$ref": "../../line.json"}}
    contract = {"properties": {"order": {"properties": {"lines": lines}}}}
    folder = "/".join(name.split("/")[:2])
    workspace.write({"proofpost.toml": config, "line.json": line, f"{folder}/data.schema.json": contract})
    assert list(await editor.complete(name, marked)) == ["sku"]
    assert await editor.hover(name, marked) == ("sku", "```text\ncontract: string. The stock number.\n```\n")
