import shutil

import pytest

from tests.support import Workspace

TARGET = '[targets.main]\nprovider = "sparkpost"\n'


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (TARGET + '  regoin = "eu"', "3:3", 'did you mean "region"?'),
        (TARGET + 'region = "EU"', "3:1", 'Did you mean "eu"?'),
        (TARGET + 'subaccount = "7"', "3:1", "Write 7 without them"),
        (TARGET + 'base_url = "https://example.com"', "3:1", 'unknown key "base_url"'),
        (TARGET + 'path = "../elsewhere"', "3:1", "inside the repository"),
        (TARGET + 'path = "/etc"', "3:1", "relative"),
        (TARGET + "[targets.other]\npath = 'x'", "3:10", 'needs the key "provider"'),
        ('[targets.main]\nprovider = "SparkPost"', "2:1", 'Did you mean "sparkpost"?'),
        ('[targets.main]\nprovider = "kit"\nregion = "eu"', "3:1", "does not apply to kit"),
        ('default_targets = ["mian"]\n' + TARGET, "1:20", 'Did you mean "main"?'),
        ('[lint]\nignore = [\n  "gmail-cliping",\n]', "3:3", 'Did you mean "gmail-clipping"?'),
        ('[lint]\nseverity = { unknown-variable = "eror" }', "2:14", 'Did you mean "error"?'),
        ('lint.select = ["htlm"]', "1:16", 'Did you mean "html"?'),
        ('[lint]\nignore = ["invalid-json"]', "2:11", "cannot be ignored"),
        ('[lint]\nclients = ["gmial"]', "2:12", "gmail"),
        ("format = 2\nfuture = true", "1:1", "Upgrade"),
        ("[lint]\nselect = [html]", "2:11", "not valid TOML"),
    ],
)
def test_a_fault_is_placed_at_its_key(workspace, text, place, words):
    workspace.template("a")
    workspace.write({"proofpost.toml": text})
    message = workspace.run("lint", code=2).stderr
    assert message.startswith(f"error: proofpost.toml:{place}: ")
    assert words in message


def test_a_key_pasted_into_the_file_is_not_repeated(workspace):
    key = "a1b2c3d4e5" * 4
    workspace.write({"proofpost.toml": TARGET + f'api_key_env = "{key}"'})
    assert key not in workspace.run("sync", code=2).output


def test_the_project_is_found_from_inside_and_paths_are_from_there(repo):
    repo.template("a", "{{end}}")
    assert Workspace(repo.path / "templates/a").findings()[0]["path"] == "content.html"


def test_lint_looks_below_the_top_but_sync_does_not(repo):
    repo.write({"templates/admin/base.html": "{% block %}", "mail/proofpost.toml": ""})
    Workspace(repo.path / "mail").template("a", "{{end}}")
    assert repo.findings()[0]["path"] == "mail/templates/a/content.html"
    assert "no items found" in Workspace(repo.path / "docs").run("sync", code=2).stderr
    shutil.rmtree(repo.path / "templates")
    assert "add `-C mail`" in repo.run("sync", code=2).stderr


@pytest.mark.parametrize("command", ["lint", "diff", "sync"])
def test_no_items_is_a_usage_error(repo, command):
    repo.write({"proofpost.toml": TARGET})
    assert "no items found" in repo.run(command, code=2).stderr


@pytest.mark.parametrize("command", ["render", "schema", "test"])
def test_an_id_in_an_empty_project_gets_the_ways_in(repo, command):
    repo.write({"proofpost.toml": TARGET})
    assert "`proofpost import FOLDER`" in repo.run(command, "welcome", code=2).stderr


@pytest.mark.parametrize("command", [["diff"], ["health"], ["send", "--to", "a@example.com"]])
def test_an_id_of_another_target_is_said_to_be_there(repo, command):
    targets = '[targets.a]\nprovider = "sparkpost"\n[targets.b]\nprovider = "sparkpost"\npath = "b"\n'
    repo.template("welcome")
    repo.write({"proofpost.toml": f'default_targets = ["a"]\n{targets}', "b/templates/x/content.txt": "Hi"})
    assert "use `--target b`" in repo.run(*command, "x", "--sandbox", code=2).stderr
    assert "there is no template" in repo.run(*command, "y", "--sandbox", code=2).stderr
