"""Which files are emails, which belong together, and what each email is called."""

import unicodedata
from pathlib import Path

import pytest

from proofpost.importing.find import find_emails
from proofpost.providers.registry import get_provider

HTML = "<p>Hello</p>"
SAVED = {"id": "live-id", "content": {"subject": "Hi", "from": "a@example.com", "html": HTML}}


@pytest.fixture
def find(workspace, monkeypatch):
    """Each email's files by its id, and the reason for each file that is left."""
    monkeypatch.chdir(workspace.path)

    def run(files, *paths, provider="sparkpost"):
        workspace.write(files if isinstance(files, dict) else dict.fromkeys(files.split(), HTML))
        found = find_emails([Path(path) for path in paths or ["."]], get_provider(provider))
        emails = {str(e.key).removeprefix("template "): " ".join(map(short, e.paths)) for e in found.emails}
        assert len(emails) == len(found.emails)
        return emails, {short(path): reason for path, reason in found.left.items()}

    def short(path):
        return path.relative_to(workspace.path.resolve()).as_posix()

    return run


@pytest.mark.parametrize(
    ("file", "path", "item_id"),
    [
        ("receipt.html", ".", "receipt"),
        ("email.html", ".", "email"),
        ("index.html", ".", "project"),
        ("mine/receipt.html", "mine", "receipt"),
        ("templates/receipt.HTM", ".", "receipt"),
        ("receipt/index.html", ".", "receipt"),
        ("receipt/index.html", "receipt", "receipt"),
        ("receipt/index.html", "receipt/index.html", "receipt"),
        ("receipt/dist/index.html", ".", "receipt"),
        ("receipt/final-v2.html", ".", "receipt"),
        ("receipt/Markup", ".", "receipt"),
        ("receipt/Markup", "receipt", "receipt"),
        ("receipt/html.hbs", ".", "receipt"),
        ("Receipt-Template", ".", "receipt-template"),
        ("de/receipt.html", ".", "receipt-de"),
        ("de/receipt.html", "de", "receipt-de"),
        ("de/receipt-de.html", ".", "receipt-de"),
        ("de/receipt/index.html", ".", "receipt-de"),
        ("receipt.de.html", ".", "receipt-de"),
        ("receipt/de.html", ".", "receipt-de"),
        ("receipt/de.html", "receipt", "receipt-de"),
        ("receipt/index.de.html", ".", "receipt-de"),
        ("receipt/de/index.html", ".", "receipt-de"),
        ("receipt/de/index.html", "receipt/de", "receipt-de"),
        ("pt-BR/receipt.html", ".", "receipt-pt-br"),
        ("hello-pt_BR.html", ".", "hello-pt_br"),
        ("Order Shipped v1.2.html", ".", "order-shipped-v1-2"),
        ("Größe Øl.html", ".", "grosse-ol"),
        (unicodedata.normalize("NFD", "café.html"), ".", "cafe"),
        ("aux.html", ".", "aux-email"),
    ],
)
def test_the_id(find, file, path, item_id):
    assert find({file: HTML}, path) == ({item_id: file}, {})


def test_names_in_other_scripts_stay_apart(find):
    emails, _ = find("收据.html 欢迎.html")
    assert len(emails) == 2
    assert all(item_id.isascii() for item_id in emails)


@pytest.mark.parametrize(
    "files",
    [
        "receipt.html receipt.txt receipt.amp.html receipt.json",
        "Receipt.html receipt.txt receipt.subject.txt receipt.data.json",
        "receipt/html receipt/text receipt/subject",
        "receipt/index.html receipt/body.txt receipt/subject.txt receipt/data.json",
        "receipt/receipt.html receipt/text.txt receipt/samples/a.json receipt/samples/b.json",
        "html/receipt.html text/receipt.txt subjects/receipt.txt data/receipt.json",
        "receipt.mjml receipt.txt",
        "receipt.html receipt_plain.txt",
        "Receipt-HTML.html Receipt-Text.txt receipt.json",
    ],
)
def test_the_files_of_one_email(find, files):
    emails, left = find({name: {"a": 1} if name.endswith("json") else "<mjml></p>" for name in files.split()})
    assert (list(emails), left) == (["receipt"], {})
    assert sorted(emails["receipt"].split()) == sorted(files.split())


def test_emails_that_share_a_folder_keep_their_own_names(find):
    emails, _ = find("auth/login.html auth/reset.html hello/de.html hello/index.html email.html index.html")
    assert sorted(emails) == ["email", "hello", "hello-de", "index", "login", "reset"]


def test_a_labelled_text_does_not_displace_another(find):
    emails, left = find("a.html a.txt a-text.txt")
    assert (emails, list(left)) == ({"a": "a.html a.txt"}, ["a-text.txt"])


def test_a_saved_template_that_does_not_parse_is_left_for_that_reason(find):
    _, left = find({"a.json": '{"content": {"html": "Hi",}}'})
    assert left == {"a.json": "not valid JSON in UTF-8, so it cannot be a saved template"}


def test_what_is_no_email_is_left_with_a_reason(find, workspace):
    others = {
        "README.md": "Read me",
        "LICENSE": "<p>MIT</p>",
        "deploy": "#!/bin/sh\necho '<p></p>'",
        "main.tf": "resource {}",
        "style.css": "p {}",
        "tsconfig.json": {"compilerOptions": {}},
        "ideas.txt": "Write more",
        "package.json": {"version": "1", "scripts": {}},
        "api.json": {"info": {}, "item": []},
        "send.json": {"recipients": [], "content": SAVED["content"]},
        "broken.json": "{",
        "layouts/main.html": HTML,
        "partials/button.html": HTML,
        "_head.html": HTML,
        "docs/index.html": '<div id="app"></div><script src="app.js"></script>',
        "part.mjml": "<mj-section/>",
    }
    unseen = dict.fromkeys(
        ("node_modules/a/a.html", ".cache/a.html", "sub/a.html", "sub/proofpost.toml"), HTML
    )
    (workspace.path / "link.html").symlink_to("api.html")
    emails, left = find({**others, **unseen, "package.html": HTML, "api.html": HTML, "broken.html": HTML})
    assert emails == {"api": "api.html", "broken": "broken.html", "package": "package.html"}
    assert left.keys() == {*others, "node_modules", "sub", "link.html"}
    assert left["broken.json"] == "not valid JSON in UTF-8, so it cannot be a sample"


def test_a_named_file_is_taken_with_its_parts_and_nothing_else(find):
    emails, left = find("a.html a.txt b.html note.txt _c.html", "a.html", "note.txt", "_c.html")
    assert (emails, left) == ({"a": "a.html a.txt", "note": "note.txt", "_c": "_c.html"}, {})


def test_snippets_are_known_by_their_folder_or_their_use(find):
    files = {"a.html": '{{render_snippet("foot")}}', "partials/foot.html": HTML, "snippets/top.html": HTML}
    assert sorted(find(files)[0]) == ["a", "snippet foot", "snippet top"]


def test_saved_templates_keep_their_ids(find):
    wrapped = {"results": {**SAVED, "id": "other"}}
    assert find({"a.json": SAVED, "b.json": wrapped}) == ({"live-id": "a.json", "other": "b.json"}, {})


def test_kit_takes_html_and_text_as_snippets(find):
    emails, left = find("Promo_Box.html sign-off.txt partials/foot.html mail.eml", provider="kit")
    assert sorted(emails) == ["snippet foot", "snippet promo-box", "snippet sign-off"]
    assert left == {"mail.eml": "Kit has no use for this kind of file"}
