import json

import pytest
from jsonschema import validate

from proofpost.project.schema import load_schema
from proofpost.providers.registry import PROVIDERS
from tests.support import Workspace

TWO_TARGETS = '[targets.mail]\nprovider = "sparkpost"\n[targets.news]\nprovider = "kit"\npath = "kit"\n'


def files(workspace):
    found = (path for path in workspace.path.rglob("*") if path.is_file())
    named = {path.relative_to(workspace.path).as_posix(): path for path in found}
    return {
        name: path.read_bytes()
        for name, path in named.items()
        if not name.startswith((".git/", ".proofpost/"))
    }


def refused(workspace, *arguments):
    before = files(workspace)
    message = workspace.run(*arguments, code=2).stderr
    assert files(workspace) == before
    return message


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_new_project_lints_tests_and_syncs(repo, provider):
    created = repo.run("init", "--provider", provider).stdout.splitlines()
    assert sorted(created) == sorted(f"Created {name}" for name in files(repo))
    assert repo.places() == []
    repo.run("new", "snippet", "sign-off")
    assert {rule for _, _, rule in repo.places()} <= {"unused-snippet"}
    repo.run("test", "--update")
    repo.run("test")
    repo.commit()
    (target,) = json.loads(repo.run("sync", "--sandbox", "--publish", "--format", "json").stdout)["targets"]
    assert {c["id"]: c["status"] for c in target["changes"]} == {"welcome": "done", "sign-off": "done"}
    repo.run("diff", "--sandbox", "--publish", "--exit-code")


def test_the_settings_that_the_configuration_suggests_are_valid(workspace):
    workspace.run("init")
    config = workspace.read("proofpost.toml").replace("# [lint]\n# select", "[lint]\nselect")
    assert "\nselect" in config
    workspace.write({"proofpost.toml": config})
    workspace.run("lint")


def test_every_link_leads_to_a_committed_schema_that_fits(repo):
    repo.write({"proofpost.toml": TWO_TARGETS})
    repo.run("init")
    repo.run("new", "snippet", "footer", "--target", "mail")
    repo.commit()
    tracked = {repo.path / name for name in repo.git("ls-files").split("\n")}
    linking = [file for file in tracked if file.name in ("template.json", "snippet.json")]
    schemas = set()
    for file in linking:
        metadata = json.loads(file.read_text())
        schemas.add(schema := (file.parent / metadata["$schema"]).resolve())
        validate(metadata, json.loads(schema.read_text()))
    assert len(schemas) == 3 and schemas <= tracked


def test_the_configuration_links_its_schema(workspace):
    workspace.run("init")
    link = workspace.read("proofpost.toml").split("\n")[0].removeprefix("#:schema ")
    assert json.loads(workspace.read(link)) == load_schema("config")


def test_init_again_adds_only_what_is_missing(workspace):
    workspace.run("init")
    edits = {"proofpost.toml": b"format = 1\n", "proofpost-schemas/config.schema.json": b"{}"}
    workspace.write(edits)
    before = files(workspace)
    workspace.write({"proofpost-schemas/sparkpost-snippet.schema.json": None})
    assert workspace.run("init").stdout == "Created proofpost-schemas/sparkpost-snippet.schema.json\n"
    assert workspace.run("init", "-C", "templates").stdout.startswith("Nothing to add")
    assert files(workspace) == before


def test_existing_items_get_no_example_and_stay_synced(workspace):
    workspace.template("receipt")
    workspace.run("sync", "--sandbox", "--publish")
    workspace.run("init")
    assert [path.name for path in (workspace.path / "templates").iterdir()] == ["receipt"]
    workspace.run("diff", "--sandbox", "--publish", "--exit-code")


def test_from_above_the_only_project_is_completed_rather_than_doubled(repo):
    Workspace(repo.path / "emails").template("receipt")
    repo.run("init")
    assert all(name.startswith("emails/") for name in files(repo))


@pytest.mark.parametrize(
    ("existing", "arguments", "cause"),
    [
        ({"templates/index.html": ""}, [], "folder of their own"),
        ({"templates/shop/base.html": ""}, [], "folder of their own"),
        ({"templates": "a file"}, [], "it is a file"),
        ({"proofpost-schemas": "a file"}, [], "it is a file"),
        ({"proofpost.toml": "format = "}, [], "not valid TOML"),
        ({"proofpost.toml": "format = 1"}, ["--provider", "kit"], "has no target for kit"),
        ({"templates/a/content.html": "a"}, ["--provider", "kit"], "Kit's API cannot write"),
        ({}, ["--action", "a/b@c"], "needs --github"),
    ],
)
def test_init_refuses_before_it_writes(workspace, existing, arguments, cause):
    workspace.write(existing)
    assert cause in refused(workspace, "init", *arguments)


@pytest.mark.parametrize(
    "name",
    [
        "",
        ".",
        "..",
        "../up",
        "a/b",
        "a\\b",
        ".hidden",
        "-a",
        "a.",
        "a b",
        "a\n",
        "nul",
        "Upper",
        "é",
        "a" * 300,
    ],
)
def test_new_refuses_a_bad_id(workspace, name):
    workspace.run("init")
    assert "cannot be an id" in refused(workspace, "new", "template", "--", name)


def test_new_refuses_what_exists_in_any_case(workspace):
    workspace.template("Receipt")
    workspace.write({"templates/old/snapshots/a.html": "kept"})
    assert "only by case" in refused(workspace, "new", "template", "receipt")
    assert "already exists" in refused(workspace, "new", "template", "old")


def test_new_reuses_the_folder_that_a_deleted_item_left(workspace):
    workspace.write({"templates/receipt/.DS_Store": ""})
    workspace.run("new", "template", "receipt")
    assert workspace.places() == []


def test_new_writes_through_no_link_that_leaves_the_repository(repo, tmp_path):
    repo.run("init")
    (tmp_path / "outside").mkdir()
    (repo.path / "snippets").symlink_to(tmp_path / "outside")
    assert "leaves the repository" in refused(repo, "new", "snippet", "footer")
    assert list((tmp_path / "outside").iterdir()) == []


def test_new_finds_the_target_or_asks(workspace):
    workspace.write({"proofpost.toml": TWO_TARGETS})
    assert "Created templates/a/template.json" in workspace.run("new", "template", "a").stdout
    assert "Choose one with --target" in refused(workspace, "new", "snippet", "b")
    assert "Kit's API cannot write templates" in refused(
        workspace, "new", "template", "b", "--target", "news"
    )
    assert 'Did you mean "news"?' in refused(workspace, "new", "snippet", "b", "--target", "new")
    workspace.write({"proofpost.toml": f'default_targets = ["news"]\n{TWO_TARGETS}'})
    assert "Created kit/snippets/b/snippet.json" in workspace.run("new", "snippet", "b").stdout


def test_new_needs_a_project(workspace):
    assert "proofpost init" in refused(workspace, "new", "template", "a")


def test_the_target_has_one_name_and_earlier_runs_still_restore(workspace):
    for html in ("one", "two"):
        workspace.template("receipt", html)
        workspace.run("sync", "--sandbox", "--publish")
    workspace.run("init")
    assert "[targets.production]" in workspace.read("proofpost.toml")
    assert "1 published" in workspace.run("restore", "last", "--sandbox").stdout
    workspace.run("diff", "--sandbox", "--target", "default")


def test_new_adds_only_the_metadata_that_a_body_lacks_and_keeps_it_from_going_live(workspace):
    workspace.write({"templates/receipt/content.html": "<p>Mine</p>"})
    result = workspace.run("new", "template", "receipt")
    assert 'remove "draft": true' in result.stderr
    assert sorted(path.name for path in (workspace.path / "templates/receipt").iterdir()) == [
        "content.html",
        "template.json",
    ]
    assert workspace.places() == []
    assert "stays a draft" in workspace.run("sync", "--sandbox", "--publish").stdout
    assert "already exists" in refused(workspace, "new", "template", "receipt")


def test_new_adds_no_subject_beside_a_whole_message(workspace):
    workspace.write({"templates/a/message.eml": "From: a@example.com\nSubject: Hi\n\nHello\n"})
    workspace.run("new", "template", "a")
    assert list(json.loads(workspace.read("templates/a/template.json"))) == ["$schema"]


def test_new_makes_a_kit_block(workspace):
    workspace.run("init", "--provider", "kit")
    workspace.run("new", "snippet", "footer", "--block")
    assert json.loads(workspace.read("snippets/footer/snippet.json"))["snippet_type"] == "block"
    assert workspace.places() == []
    workspace.run("sync", "--sandbox", "--publish")
    assert "for snippets" in refused(workspace, "new", "template", "a", "--block")


def test_init_beside_emails_points_to_import_and_adds_no_example(workspace):
    workspace.write({"my mail/receipt.html": "<p>{{total}}</p>"})
    assert "`proofpost import 'my mail'`" in workspace.run("init").stderr
    assert "import" in workspace.run("lint", code=2).stderr


def is_generated(repo, path):
    return repo.git("check-attr", "linguist-generated", "--", path).endswith("true")


def test_init_marks_built_files_and_no_others_as_generated(repo):
    repo.write({".gitattributes": b"* text=auto\r\n*.png binary"})
    repo.template("plain")
    repo.write({"templates/a [b]/source.html": "<p>a</p>"})
    assert "Marked built files in .gitattributes" in repo.run("init").stdout
    assert repo.read(".gitattributes").startswith("* text=auto\r\n*.png binary\r\n")
    paths = ("a [b]/content.html", "a [b]/built.json", "a [b]/source.html", "plain/content.html")
    assert [is_generated(repo, f"templates/{path}") for path in paths] == [True, True, False, False]
    assert repo.run("init").stdout.startswith("Nothing to add")


def test_init_does_not_write_through_a_linked_gitattributes(repo):
    repo.write({"other": ""})
    (repo.path / ".gitattributes").symlink_to("other")
    assert "not an ordinary file" in repo.run("init", code=2).stderr
    assert repo.read("other") == ""


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("index.html", "rename it to content.html"),
        ("Body.AMP.html", "rename it to content.amp.html"),
        ("index.mjml", "rename it to source.mjml"),
        ("source.htm", 'Did you mean "source.html"?'),
        ("content.html.txt", 'Did you mean "content.html"?'),
        ("other.txt", "This item can hold"),
    ],
)
def test_a_body_under_another_name_gets_the_name_that_is_free(workspace, name, hint):
    workspace.template("a", None)
    workspace.write({"templates/a/content.txt": "Hello", f"templates/a/{name}": "<p>Hello</p>"})
    (finding,) = workspace.findings()
    assert hint in finding["hint"]


@pytest.mark.parametrize(
    ("provider", "body", "stray"),
    [
        ("kit", "snippets/a/content.txt", "index.html"),
        ("kit", "snippets/a/content.txt", "index.mjml"),
        ("kit", "snippets/a/content.html", "plain.txt"),
        ("sparkpost", "templates/a/message.eml", "index.html"),
        ("sparkpost", "templates/a/content.html", "saved.eml"),
    ],
)
def test_a_stray_file_is_not_offered_as_a_body_that_the_provider_refuses(workspace, provider, body, stray):
    folder, name = body.rsplit("/", 1)
    config = f'[targets.main]\nprovider = "{provider}"\n'
    workspace.write({"proofpost.toml": config, body: "Hello", f"{folder}/{stray}": "Hello"})
    (hint,) = (finding["hint"] for finding in workspace.findings() if finding["rule"] == "unknown-file")
    assert hint.startswith("This item can hold") and name in hint


def test_stray_emails_point_to_an_import_that_takes_them(workspace):
    workspace.template("a")
    workspace.write({"templates/b.html": "<p>b</p>", "templates/c/index.html": "<p>c</p>"})
    assert "`proofpost import templates`" in workspace.run("lint", code=1).stdout
    assert "`proofpost import templates/c`" in refused(workspace, "new", "template", "c")
    workspace.run("import", "templates/c")
    workspace.run("import", "templates")
    assert "3 templates: no problems" in workspace.run("lint").stdout
