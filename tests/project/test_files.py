"""Files as people save them."""

import codecs
import os

import pytest

from proofpost.model.version import Key
from proofpost.providers.target_items import items_by_target, load_project
from proofpost.util import limits
from tests.support import METADATA, Workspace

HTML = "<p>Café ☕</p>\n<p>{{if a = 1}}x{{end}}</p>\n"
JSON = '{\n"subject": "Café",\n"from": "a@example.com"\n}\n'
SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "two boms": lambda text: codecs.BOM_UTF8 * 2 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed": lambda text: text.replace("\n", "\r\n", 1).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


def sent(workspace):
    (target_items,) = items_by_target(load_project(workspace.path))
    return target_items.provider.version(target_items.load(Key("template", "a"))).fields


@pytest.mark.parametrize("saved", SAVED)
def test_a_saved_form_lints_sends_and_is_fixed_like_a_clean_file(tmp_path, saved):
    clean, other, save = Workspace(tmp_path / "clean"), Workspace(tmp_path / "mes modèles/x"), SAVED[saved]
    clean.write({"templates/a/content.html": HTML, "templates/a/template.json": JSON})
    other.write({"templates/a/content.html": save(HTML), "templates/a/template.json": save(JSON)})
    other.write({"proofpost.toml": save("format = 1\n")})
    assert other.findings() == clean.findings() != []
    assert sent(other) == sent(clean)
    for _ in range(2):
        other.run("lint", "--fix")
        assert (other.path / "templates/a/content.html").read_bytes() == save(HTML.replace(" = ", " == "))


@pytest.mark.parametrize("name", ["Content.HTML", "content.htm", "CONTENT.HTM"])
def test_names_in_any_case_and_clutter(workspace, name):
    clutter = (".DS_Store", "content.html~", "content.html.bak", ".content.html.swp", "Thumbs.db", "#a#")
    workspace.write({f"templates/a/{name}": "<p>a</p>", "templates/a/Template.JSON": METADATA})
    workspace.write(
        {f"templates/{folder}{file}": b"\xff" for file in clutter for folder in ("", "a/", "gone/")}
    )
    assert workspace.findings() == []
    assert sent(workspace)["html"] == "<p>a</p>"


def test_a_file_that_would_be_left_out_is_named(workspace):
    workspace.template("a")
    workspace.write(
        {"templates/a/contnet.txt": "x", "templates/b.html": "x", "templates/a/samples/x.yaml": ""}
    )
    findings = workspace.findings()
    assert [(found["path"], found["rule"], found["severity"]) for found in findings] == [
        (path, "unknown-file", "warning")
        for path in ("templates/a/contnet.txt", "templates/a/samples/x.yaml", "templates/b.html")
    ]
    assert findings[0]["hint"] == 'Did you mean "content.txt"?'


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("iso-8859-1", "cp1252", "Café €"),
        ("Shift_JIS", "shift_jis", "こんにちは"),
        ("iso-2022-jp", "iso2022_jp", "日本"),
    ],
)
def test_declared_legacy_html_is_decoded_with_a_warning(workspace, label, codec, text):
    html = f'<meta charset="{label}">\n{text}'
    workspace.template("a", html.encode(codec))
    assert workspace.places() == [(1, 16, "legacy-encoding")]
    assert sent(workspace)["html"] == html


@pytest.mark.parametrize(
    ("raw", "column", "guess"),
    [
        ("Café".encode("cp1252"), 4, "Windows-1252"),
        ("Здравствуйте, мир".encode("cp1251"), 1, "Windows-1251"),
        ("こんにちは".encode("shift_jis"), 1, "Shift_JIS"),
        ("é ".encode() + b"\x92", 3, "pasted"),
    ],
)
def test_other_bytes_get_a_position_and_a_guess(workspace, raw, column, guess):
    workspace.template("a", b"<p>\r\n" + raw)
    assert workspace.places() == [(2, column, "invalid-encoding")]
    assert guess in workspace.findings()[0]["message"]


@pytest.mark.parametrize(
    ("text", "column", "rule", "cause"),
    [
        ('"name": "a", // why\n"draft": true', 14, "invalid-json", "comments"),
        ('"name": "a" /* why */', 13, "invalid-json", "comments"),
        ('"name": "a",', 12, "invalid-json", "trailing comma"),
        ('"pulled": ["a",]', 15, "invalid-json", "trailing comma"),
        ('"subject": "Again"', 1, "invalid-json", 'duplicate key "subject", first on line 1'),
        ("'name': 'a'", 1, "invalid-json", "single quotes"),
        ('"name": “a”', 9, "invalid-json", "curly quotes"),
        ('"draft": True', 10, "invalid-json", "True is not"),
        ('"name": NaN', 9, "invalid-json", "NaN"),
        ('"name": "\\ud83d"', 9, "invalid-json", "surrogate"),
        ('"name": "a" "draft": true', 13, "invalid-json", "comma is missing"),
        ('"name": ' + "[" * 5000, 108, "invalid-json", "nested"),
        ('"draft": "true"', 1, "schema", 'not the string "true"'),
        ('"options": {"transactionl": true}', 13, "schema", 'did you mean "transactional"?'),
        ('"lint": {"ignore": ["a", 1]}', 26, "schema", 'each entry of "ignore"'),
        ('"lint": {"ignore": ["gmail-cliping"]}', 21, "unknown-rule", "no rule"),
    ],
)
def test_json_faults_name_their_cause(workspace, text, column, rule, cause):
    workspace.template("a")
    workspace.write(
        {"templates/a/template.json": '{"subject": "Hi", "from": "a@example.com",\n' + text + "}"}
    )
    assert workspace.places() == [(2, column, rule)]
    assert cause in workspace.findings()[0]["message"]


def test_a_file_over_the_limit_is_refused_unread(workspace):
    workspace.template("a")
    os.truncate(workspace.path / "templates/a/content.html", limits.FILE_BYTES * 1000)
    assert workspace.places() == [(1, 1, "unreadable-file")]


@pytest.mark.parametrize("staged", [(), ("--staged",)])
@pytest.mark.parametrize(
    "link", ["templates/a/content.txt", "templates/b", "templates/a/samples", "snippets"]
)
@pytest.mark.parametrize("target", ["outside", "project/.git/config", "project/nowhere"])
def test_a_link_that_leaves_the_repository_is_never_read(repo, tmp_path, staged, link, target):
    repo.template("a")
    (tmp_path / "outside").write_text("{{secret")
    (repo.path / link).symlink_to(os.path.relpath(tmp_path / target, (repo.path / link).parent))
    repo.commit()
    assert [(found["path"], found["rule"]) for found in repo.findings(*staged)] == [(link, "unreadable-file")]


@pytest.mark.parametrize("staged", [(), ("--staged",)])
def test_a_link_inside_the_repository_is_followed(repo, staged):
    repo.template("a")
    repo.write({"shared/text": "a\n{{end}}"})
    (repo.path / "templates/a/content.txt").symlink_to("../../shared/text")
    repo.commit()
    assert repo.places(*staged) == [(2, 1, "syntax-error")]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_opened(workspace):
    workspace.template("a")
    os.mkfifo(workspace.path / "templates/a/content.txt")
    assert workspace.places() == [(1, 1, "unreadable-file")]
