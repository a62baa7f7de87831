"""`import --match`: pairing files with the account's items, and what the next sync does."""

import json

import pytest

from proofpost.sandbox import Sandbox
from tests.importing.test_move import HANDLEBARS, metadata
from tests.support import Workspace

LETTER = "<p>Thank you for your order. We pack it today, and it leaves our shop {}.</p>"
ENVELOPE = {"from": {"email": "live@example.com", "name": "Live"}, "subject": "Live subject"}


def ids(repo):
    return sorted(path.name for path in repo.path.glob("templates/*"))


def assert_sync_writes_nothing(repo, web):
    repo.commit()
    web.requests()
    repo.run("sync", "--publish")
    assert web.writes() == []


def test_equal_files_take_the_accounts_ids_and_metadata(repo, plain_web):
    content = {
        **ENVELOPE,
        "html": "<p>a</p>",
        "text": "a",
        "reply_to": "r@example.com",
        "headers": {"X-A": "1"},
    }
    plain_web.create("prod-a", content=content, description="About", options={"transactional": True})
    plain_web.create("unpublished", "<p>b</p>", published=False)
    plain_web.create("raw", content={"email_rfc822": "From: a@example.com\r\nSubject: Hi\r\n\r\nHi\r\n"})
    plain_web.create("plain", content={**ENVELOPE, "text": "Only text"})
    plain_web.create("drafted", "<p>live</p>")
    plain_web.write("PUT", "/api/v1/templates/drafted", {"content": {**ENVELOPE, "html": "<p>next</p>"}})
    plain_web.write("POST", plain_web.snippets, {"id": "legal", "content": {"html": "<p>Terms</p>"}})
    repo.write(
        {
            "a.html": "<p>a</p>\r\n".encode("utf-16"),
            "b.html": "<p>b</p>",
            "c.eml": "From: a@example.com\nSubject: Hi\n\nHi\n",
            "d.txt": "Only text",
            "e.html": "<p>next</p>",
            "partials/terms.html": "<p>Terms</p>",
        }
    )
    assert repo.run("import", ".", "--match").stdout.count("equal to the account's") == 6
    assert ids(repo) == ["drafted", "plain", "prod-a", "raw", "unpublished"]
    taken = metadata(repo, "prod-a")
    assert (taken["from"], taken["headers"], "draft" in taken) == (ENVELOPE["from"], {"X-A": "1"}, False)
    assert repo.read("snippets/legal/content.html") == "<p>Terms</p>"
    assert_sync_writes_nothing(repo, plain_web)


@pytest.mark.parametrize("is_committed", [True, False])
@pytest.mark.parametrize(("choice", "live"), [("--force", "tomorrow"), ("--keep-local", "tonight")])
def test_a_differing_version_is_protected_until_the_user_chooses(repo, plain_web, choice, live, is_committed):
    plain_web.create("order-v2", LETTER.format("tomorrow"))
    repo.write({"thanks.html": LETTER.format("tonight")})
    assert "The account's content differs for order-v2." in repo.run("import", ".", "--match").stdout
    if is_committed:
        repo.commit()
    repo.run("sync", "--publish", "--allow-dirty", code=1)
    assert plain_web.html("order-v2") == LETTER.format("tomorrow")
    assert "tonight" in repo.run("diff", "--publish", "order-v2", code=None).stdout
    repo.run("pull", choice, "order-v2")
    repo.commit()
    repo.run("sync", "--publish")
    assert plain_web.html("order-v2") == LETTER.format(live)


@pytest.mark.parametrize(
    ("account", "files", "expected"),
    [
        ({"a": "x", "b": "y"}, {"a": "y"}, ["a"]),
        ({"order_sent": "x"}, {"Order Sent": "y"}, ["order_sent"]),
        ({"one": "x", "two": "x"}, {"a": "x"}, ["a"]),
        ({"one": "x"}, {"a": "x", "b": "x"}, ["a", "b"]),
        ({"a": "x"}, {"a": "y", "b": "x"}, ["a", "b"]),
        ({"v2-hello": "x", "v2-bye": "x"}, {"hello": "x", "bye": "x"}, ["v2-bye", "v2-hello"]),
        ({"one": LETTER.format("soon"), "two": LETTER.format("late")}, {"a": LETTER.format("now")}, ["a"]),
        ({"one": LETTER.format("soon")}, {"a": LETTER.format("now"), "b": LETTER.format("late")}, ["a", "b"]),
        ({"one": LETTER.format("soon")}, {"a": "Thank you for signing up"}, ["a"]),
    ],
)
def test_who_is_paired(repo, plain_web, account, files, expected):
    for item_id, html in account.items():
        plain_web.create(item_id, html)
    repo.write({f"{name}.html": html for name, html in files.items()})
    repo.run("import", ".", "--match")
    assert ids(repo) == expected
    assert all(metadata(repo, name).get("draft", False) == (name not in account) for name in expected)


def test_an_ambiguous_file_is_reported_and_the_hint_resolves_it(repo, plain_web):
    plain_web.create("one", "<p>x</p>")
    plain_web.create("two", "<p>x</p>")
    repo.write({"a.html": "<p>x</p>"})
    report = repo.run("import", ".", "--match").stdout
    assert "a: it resembles one and two on the account, but the match is ambiguous" in report
    (repo.path / "templates/a").rename(repo.path / "templates/two")
    repo.run("pull", "--force", "two")
    assert metadata(repo, "two")["subject"] == "Hello"


def test_a_matched_copy_keeps_its_id_and_the_accounts_text(repo, plain_web):
    plain_web.create("live", content={**ENVELOPE, "html": "<p>one</p>", "text": "From the web"})
    repo.write({"dist/a.html": "<p>one</p>"})
    repo.run("import", "dist", "--copy", "--match")
    repo.write({"dist/a.html": "<p>two</p>"})
    repo.run("import", "dist", "--copy")
    repo.commit()
    repo.run("sync", "--publish")
    assert (plain_web.ids(), plain_web.html("live")) == (["live"], "<p>two</p>")
    assert plain_web.get("live")["content"]["text"] == "From the web"


def test_a_staging_target_gives_the_files_productions_values(repo, plain_web):
    config = (
        '[targets.staging]\nprovider = "sparkpost"\nid_suffix = "-staging"\nreplace = { "Live" = "Test" }\n'
    )
    plain_web.create(
        "hello-staging", content={**ENVELOPE, "from": "a@example.com", "subject": "Test", "html": "Test"}
    )
    repo.write({"proofpost.toml": config, "a.html": "Live"})
    repo.run("import", "a.html", "--match")
    assert metadata(repo, "hello")["subject"] == "Live"
    assert_sync_writes_nothing(repo, plain_web)


def test_kit_snippets_are_matched(repo, tmp_path, monkeypatch):
    with Sandbox() as sandbox:
        monkeypatch.setenv("PROOFPOST_BASE_URL", sandbox.origin)
        monkeypatch.setenv("KIT_API_KEY", "secret-key-0123456789")
        other = Workspace(tmp_path / "other")
        other.git("init", "-b", "main")
        other.write({"spring-promo.html": "<p>Sale</p>", "sign-off.txt": "<b>Bye</b>"})
        other.run("import", ".", "--provider", "kit")
        other.commit()
        other.run("sync", "--publish")
        repo.write({"promo.html": "<p>Sale</p>", "bye.html": "<b>Bye</b>"})
        repo.run("import", ".", "--match")
        assert json.loads(repo.read("snippets/sign-off/snippet.json"))["snippet_type"] == "inline"
        repo.commit()
        assert "2 unchanged" in repo.run("sync", "--publish").stdout


def test_real_folders_that_are_live_under_other_ids_need_no_write(test_data, tmp_path, open_web):
    folders = [folder for folder in sorted(test_data.glob("corpus/*/*/")) if folder.name not in HANDLEBARS]
    assert folders
    for folder in folders:
        web, team = open_web({}), Workspace(tmp_path / folder.name)
        team.git("init", "-b", "main")
        team.write({file.name: file.read_bytes() for file in folder.iterdir()})
        for number, file in enumerate([*folder.glob("*.html"), *folder.glob("*.eml")]):
            body, text = team.read(file.name), file.with_suffix(".txt")
            content = {"email_rfc822": body} if file.suffix == ".eml" else {**ENVELOPE, "html": body}
            web.create(
                f"live-{number}", content=content | ({"text": team.read(text.name)} if text.exists() else {})
            )
        team.run("import", ".", "--match")
        assert ids(team) == web.ids()
        assert_sync_writes_nothing(team, web)
