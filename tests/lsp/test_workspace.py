from lsprotocol import types

from tests.lsp.conftest import session
from tests.lsp.editor import KIT, Editor
from tests.support import METADATA

BODY, CONFIG = "templates/a/content.html", "proofpost.toml"


async def test_each_project_has_its_own_provider_and_snippets(editor, repo):
    one, two = "mail 1/é/templates/a/content.html", "news/snippets/a/content.txt"
    repo.write({"mail 1/é/templates/a/template.json": METADATA, one: "Hi", f"news/{CONFIG}": KIT})
    repo.write({"news/snippets/footer/content.txt": "Bye"})
    await editor.type(one, "{{render_snippet('footer')}}")
    await editor.type(two, "{{ snippet.footer | upcas }}")
    assert (editor.rules(one), editor.rules(two)) == (["missing-snippet"], ["unknown-filter"])


async def test_each_target_has_its_own_language(editor, workspace):
    workspace.write({CONFIG: f'{KIT}path = "news"\n[targets.mail]\nprovider = "sparkpost"\n'})
    workspace.template("a")
    assert "upcase" in await editor.complete("news/snippets/a/content.txt", "{{ a | ¦")
    assert "render_snippet" in await editor.complete(BODY, "{{¦")


async def test_a_broken_configuration_is_named_once_and_checking_resumes_when_it_is_repaired(
    editor, workspace
):
    workspace.template("a")
    workspace.write({CONFIG: '# 😀\n[lint]\nignore = ["😀", "nope"\n'})
    await editor.type(BODY, "{{end}}")
    assert await editor.complete(BODY, "{{end}}{{¦") == {}
    [message] = editor.client.messages
    assert message.type == types.MessageType.Error
    assert "proofpost.toml:4:1: not valid TOML" in message.message
    assert (editor.rules(BODY), editor.rules(CONFIG)) == ([], ["configuration"])
    workspace.write({CONFIG: ""})
    await editor.until(lambda: "syntax-error" in editor.rules(BODY) and not editor.rules(CONFIG))


async def test_an_unsaved_configuration_counts_and_its_faults_are_marked_in_it(editor, workspace):
    workspace.template("a", "{{render_snippet('x')}}")
    workspace.write({CONFIG: ""})
    await editor.type(BODY)
    await editor.type(CONFIG)
    await editor.type(CONFIG, '[lint]\nexternal_snippets = ["x"]')
    assert editor.rules(BODY) == []
    await editor.type(CONFIG, '[lint]\nignore = ["mising-snippet"]')
    [found] = editor.diagnostics(CONFIG)
    assert (found.range.start, editor.client.messages) == (types.Position(1, 10), [])
    assert found.message == 'there is no rule "mising-snippet"\nDid you mean "missing-snippet"?'
    await editor.close(CONFIG)
    assert (editor.rules(BODY), editor.rules(CONFIG)) == (["missing-snippet"], [])


async def test_a_new_file_is_checked_before_it_or_its_folders_exist(editor, workspace):
    workspace.write({CONFIG: ""})
    await editor.type("templates/a/samples/default.json", "{,}")
    await editor.type(BODY, "{{end}}")
    assert "syntax-error" in editor.rules(BODY)
    assert "invalid-json" in editor.rules("templates/a/samples/default.json")
    assert [file.name for file in workspace.path.iterdir()] == [CONFIG]


async def test_a_link_from_outside_leads_into_the_project(editor, workspace):
    workspace.write({f"mail/{CONFIG}": "", "mail/templates/a/template.json": METADATA})
    (workspace.path / "link").symlink_to("mail/templates/a")
    await editor.type("link/content.html", "{{end}}")
    assert editor.rules("link/content.html") == ["syntax-error"]


async def test_a_finding_about_a_folder_shows_in_its_open_files(editor, workspace):
    workspace.write({CONFIG: KIT})
    workspace.template("a")
    await editor.type(BODY)
    assert editor.rules(BODY) == ["unsupported-kind"]


async def test_a_file_outside_any_project_gets_one_message_and_is_checked_once_there_is_one(repo):
    repo.write({"templates/index.html": "A web page", "package.json": "{}"})
    async with session("utf-16") as client:
        editor = Editor(client, "utf-16", repo)
        for name in ("untitled:1", "package.json", "templates/index.html", "mail/snippets/a/content.html"):
            assert await editor.complete(name, "{{end}}{{¦") == {}
            assert await editor.actions(name, "{{e¦nd}}") == {}
            assert await editor.references(name, "{{e¦nd}}") == []
            assert client.diagnostics[editor.uri(name)] == ()
        [message] = client.messages
        assert "package.json is in no project, so it is not checked" in message.message
        repo.write({f"mail/{CONFIG}": ""})
        await editor.until(lambda: editor.rules(name) == ["syntax-error"])


async def test_it_writes_no_file_not_even_the_cache(editor, workspace):
    def files():
        return {file: file.stat().st_mtime_ns for file in (workspace.path, *workspace.path.rglob("*"))}

    source = "templates/a/source.html"
    workspace.write(
        {CONFIG: '[build]\nlocales = ["de"]', "templates/a/template.json": METADATA, source: "Hi"}
    )
    workspace.snippet("footer")
    for _ in ("without Git", "with Git"):
        before = files()
        await editor.type("snippets/footer/content.html")
        assert await editor.actions(source, "[% trans %]Hi[% endtrans %]{{ a ¦&& b }}")
        assert await editor.references(source, "{{render_snippet('foo¦ter')}}")
        assert files() == before
        for name in list(editor.texts):
            await editor.close(name)
        workspace.git("init")
