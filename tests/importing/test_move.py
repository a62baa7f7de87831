"""Importing files by moving them: the result, the refusals, and failures half-way."""

import json
import os
import shutil
import signal

import pytest

from proofpost.importing import write

PAGE = "<html><head><title>Your &amp; our\n receipt</title></head><body><p>Café</p></body></html>\n"
SENDER = ("--from", "Shop <shop@example.com>")
HANDLEBARS = {
    "ActiveCampaign__postmark-templates": {"comment-notification", "receipt"},
    "sendgrid__email-templates": {"receipt", "special_sale"},
}


def everything(workspace):
    paths = (path for path in workspace.path.rglob("*") if ".git" not in path.parts)
    return {str(path.relative_to(workspace.path)): path.is_file() and path.read_bytes() for path in paths}


def metadata(workspace, item_id):
    document = json.loads(workspace.read(f"templates/{item_id}/template.json"))
    assert (workspace.path / "templates" / item_id / document.pop("$schema")).is_file()
    return document


def errors(workspace):
    return {found["path"] for found in workspace.findings() if found["severity"] == "error"}


def test_files_move_so_that_git_follows_them(repo):
    repo.write({"old/receipt.html": PAGE, "old/receipt.txt": "Hi\r\n", "old/receipt.json": {"a": 1}})
    head = repo.commit()
    repo.run("import", "old", *SENDER)
    assert repo.git("rev-parse", "HEAD") == head
    assert not (repo.path / "old").exists()
    assert metadata(repo, "receipt") == {"subject": "Your & our receipt", "from": SENDER[1], "draft": True}
    repo.commit()
    assert repo.git("diff", "--name-status", "--diff-filter=R", head).splitlines() == [
        "R100\told/receipt.html\ttemplates/receipt/content.html",
        "R100\told/receipt.txt\ttemplates/receipt/content.txt",
        "R100\told/receipt.json\ttemplates/receipt/samples/default.json",
    ]


@pytest.mark.parametrize(("sender", "is_live"), [(SENDER, True), ((), False)])
def test_only_what_was_not_guessed_goes_live(repo, plain_web, sender, is_live):
    repo.write({"known/html": PAGE, "known/subject": "Hello\r\n".encode("utf-16"), "guessed.html": PAGE})
    report = repo.run("import", ".", *sender).stdout
    assert "guessed: the subject is guessed from its <title>" in report
    assert ("the sender is a placeholder" in report) != is_live
    repo.commit()
    repo.run("sync", "--publish")
    assert plain_web.get("known", draft=not is_live)["content"]["subject"] == "Hello"
    assert (bool(plain_web.get("known")), plain_web.get("guessed")) == (is_live, None)


@pytest.mark.parametrize(
    "head",
    [
        "<title>{{if a}}A</title>{{end}}",
        "<!-- <title>Old</title> -->",
        "<body><svg><title>Logo</title></svg>",
    ],
)
def test_a_title_that_is_no_subject_is_passed_over(workspace, head):
    workspace.write({"order_shipped.html": head})
    workspace.run("import", ".")
    assert metadata(workspace, "order_shipped")["subject"] == "Order shipped"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_bytes_are_kept_and_the_report_says_what_lint_refuses(workspace, encoding):
    raw = PAGE.replace("\n", "\r\n").encode(encoding)
    workspace.write({"receipt/body": raw})
    report = workspace.run("import", ".").stdout
    assert (workspace.path / "templates/receipt/content.html").read_bytes() == raw
    assert metadata(workspace, "receipt")["subject"] == "Your & our receipt"
    assert ("lint will refuse receipt/body" in report) == bool(errors(workspace)) == (encoding == "cp1252")


def test_messages_sources_and_saved_templates(workspace):
    content = {"subject": "Hi", "from": {"email": "a@example.com"}, "html": "<p>Hi</p>", "text": "Hi"}
    saved = {"id": "live", "name": "Live", "options": {"transactional": True}, "content": content}
    mjml = "<mjml><mj-head><mj-title>News</mj-title></mj-head><mj-body></mj-body></mjml>"
    message = "From: a@example.com\nSubject: Hi\n\nHello\n"
    workspace.write({"a.json": {"results": saved}, "news.mjml": mjml, "raw.eml": message})
    assert "Next: `proofpost build`" in workspace.run("import", ".", *SENDER).stdout
    expected = {"name": "Live", "subject": "Hi", "from": "a@example.com", "options": {"transactional": True}}
    assert metadata(workspace, "live") == expected
    assert workspace.read("templates/live/content.txt") == "Hi\n"
    assert (workspace.read("templates/raw/message.eml"), metadata(workspace, "raw")) == (message, {})
    assert workspace.read("templates/news/source.mjml") == mjml
    assert metadata(workspace, "news")["subject"] == "News"
    assert "Nothing is new." in workspace.run("import", ".").stdout


def test_a_postmark_folder(workspace):
    meta = {"Name": "Hi", "Alias": "hello", "Subject": "Hi {{name}}", "TemplateType": "Standard"}
    workspace.write(
        {
            "templates/first/meta.json": {**meta, "TestRenderModel": {"name": "Ada"}},
            "templates/first/content.html": PAGE,
            "templates/wrapped/meta.json": {**meta, "Alias": "wrapped", "LayoutTemplate": "basic"},
            "templates/wrapped/content.html": PAGE,
            "templates/_layouts/basic/meta.json": {"Name": "B", "Alias": "basic", "TemplateType": "Layout"},
            "templates/_layouts/basic/content.html": "{{{ @content }}}",
        }
    )
    report = workspace.run("import", "templates", *SENDER).stdout
    assert metadata(workspace, "hello") == {"name": "Hi", "subject": "Hi {{name}}", "from": SENDER[1]}
    assert json.loads(workspace.read("templates/hello/samples/default.json")) == {"name": "Ada"}
    assert metadata(workspace, "wrapped")["draft"] is True
    assert "templates/_layouts/basic/content.html: a Postmark layout" in report
    assert errors(workspace) == set()


IN_TEMPLATES = {
    "templates/flat.html": PAGE,
    "templates/bare": PAGE,
    "templates/index/index.html": PAGE,
    "templates/Upper/content.html": PAGE,
    "templates/placed/content.html": PAGE,
    "templates/de/flat.html": PAGE,
    "templates/de/flat.css": "p {}",
    "templates/partials/button.html": "{{#if}}",
    "templates/css/deep/main.css": "p {}",
    "templates/main.tf": "resource {}",
}


def test_a_folder_that_is_already_called_templates(repo):
    repo.write(IN_TEMPLATES)
    (repo.path / "templates/alias.html").symlink_to("flat.html")
    repo.run("import", ".")
    bodies = {path.parent.name for path in repo.path.glob("templates/*/content.html")}
    assert bodies == {"flat", "bare", "index", "upper", "placed", "flat-de"}
    assert "6 created" in repo.run("sync", "--sandbox").stdout
    before = everything(repo)
    assert "Nothing is new." in repo.run("import", ".").stdout
    assert everything(repo) == before


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ("Receipt.html other/receipt.html other/x.html", "Receipt.html other/receipt.html"),
        ("a b.html|a-b.html", "a b.html|a-b.html"),
        ("a.html a.htm", "a.html a.htm"),
        ("a.html a.eml", "a.html a.eml"),
        ("de/a.html a.de.html", "de/a.html a.de.html"),
        ("taken.html", "taken.html templates/taken"),
        ("mixed.html", "mixed.html templates/Mixed"),
        ("blocked.html", "templates/blocked"),
    ],
)
def test_a_clash_changes_nothing_and_names_both(workspace, files, named):
    separator = "|" if "|" in files else " "
    workspace.template("taken")
    workspace.template("Mixed")
    workspace.write(
        {"fine.html": PAGE, "templates/blocked": "x", **dict.fromkeys(files.split(separator), PAGE)}
    )
    before = everything(workspace)
    message = workspace.run("import", ".", code=1).stderr
    assert [name for name in named.split(separator) if name not in message] == []
    assert everything(workspace) == before


def test_a_sample_is_never_overwritten(workspace):
    workspace.write({"templates/a/samples/default.json": {"mine": 1}, "a.html": PAGE, "a.json": {"new": 1}})
    assert "templates/a/samples/default.json exists" in workspace.run("import", "a.html", code=1).stderr


def test_nothing_is_written_through_a_link_out_of_the_repository(repo, tmp_path):
    (tmp_path / "outside").mkdir()
    (repo.path / "templates").symlink_to(tmp_path / "outside")
    repo.write({"a.html": PAGE})
    repo.run("import", "a.html", code=1)
    assert list((tmp_path / "outside").iterdir()) == []


def test_files_outside_the_repository_are_copied(repo, tmp_path):
    (tmp_path / "a.html").write_text("<p>Hi</p>")
    assert "copied and not moved" in repo.run("import", "../a.html").stdout
    assert (tmp_path / "a.html").read_text() == repo.read("templates/a/content.html")


def test_an_ignored_folder_is_imported_only_by_name(repo):
    repo.write({".gitignore": "dist/\n", "dist/de/b.html": PAGE, "a.html": PAGE})
    assert "dist: ignored by Git" in repo.run("import", ".").stdout
    assert "templates/b-de/" in repo.run("import", "dist").stdout


def test_a_dry_run_changes_nothing(workspace):
    workspace.write(IN_TEMPLATES)
    before = everything(workspace)
    assert "Would move templates/bare -> templates/bare/" in workspace.run("import", ".", "--dry-run").stdout
    assert everything(workspace) == before


@pytest.mark.parametrize("failure", ["full disk", signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moves_before", range(7))
def test_a_failure_half_way_leaves_every_file_in_place(workspace, monkeypatch, failure, moves_before):
    workspace.write(IN_TEMPLATES)
    before, move, calls = everything(workspace), shutil.move, []

    def failing_move(source, destination):
        calls.append(source)
        if len(calls) == moves_before + 1:
            if failure == "full disk":
                destination.write_text("a part")
                raise OSError(28, "No space left on device")
            os.kill(os.getpid(), failure)
        move(source, destination)

    monkeypatch.setattr(write.shutil, "move", failing_move)
    workspace.run("import", ".", code=2 if failure == "full disk" else 130)
    assert everything(workspace) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "there is no file or folder missing"),
        (["style.css"], "no emails found in style.css"),
        ([".", "--from", "shop"], '--from: "shop" is not a valid address'),
        ([".", "--from", "a@example.com", "--provider", "kit"], "have no sender"),
        ([".", "--sandbox"], "--sandbox needs --match"),
        ([".", "--match"], "SPARKPOST_API_KEY is not set"),
        ([".", "--target", "x"], 'there is no target "x"'),
    ],
)
def test_bad_arguments(workspace, arguments, message):
    workspace.write({"a.html": PAGE, "style.css": ""})
    assert message in workspace.run("import", *arguments, code=2).stderr
    assert everything(workspace).keys() == {"a.html", "style.css"}


def test_the_target_decides_the_folder_and_the_provider(workspace):
    config = '[targets.a]\nprovider = "sparkpost"\n[targets.b]\nprovider = "kit"\npath = "kit"\n'
    workspace.write({"proofpost.toml": config, "old/promo.html": "<p>Hi</p>", "old/bye.txt": "Bye"})
    assert "choose a target" in workspace.run("import", "old", code=2).stderr
    workspace.run("import", "old", "--target", "b")
    assert workspace.read("kit/snippets/bye/content.txt") == "Bye"
    assert "2 created" in workspace.run("sync", "--sandbox", "--target", "b").stdout


def test_kit_starts_from_a_folder_called_templates(repo):
    repo.write(
        {"templates/promo/index.html": "<p>Hi</p>", "templates/promo/a.css": "", "templates/b.txt": "B"}
    )
    repo.run("import", "templates", "--provider", "kit")
    assert "2 created" in repo.run("sync", "--sandbox").stdout


def test_each_real_folder_syncs_as_drafts_in_two_commands(test_data, tmp_path, repo):
    folders = sorted(test_data.glob("corpus/*/*/"))
    assert folders
    for folder in folders:
        team = type(repo)(tmp_path / folder.name)
        team.git("init")
        team.write({file.name: file.read_bytes() for file in folder.iterdir()})
        assert "Left in place" not in team.run("import", ".").stdout
        synced = team.run("sync", "--sandbox", code=1 if folder.name in HANDLEBARS else 0)
        if synced.exit_code:
            assert {path.split("/")[1] for path in errors(team)} == HANDLEBARS[folder.name]
        else:
            assert synced.stdout.count("(draft) done") == len([*folder.glob("*.html"), *folder.glob("*.eml")])


def test_what_reads_a_moved_file_by_its_path_is_named(repo):
    repo.write({"mail/Big Sale.html": PAGE, "mail/reset/index.html": PAGE, "mail/a.html": PAGE})
    repo.write({"main.tf": 'x = file("${path.module}/mail/Big Sale.html")', "README.md": "See mail/a.html"})
    repo.write(
        {"send.py": 'open("mail/reset/index.html")', "web.py": 'open("index.html"), open("data.html")'}
    )
    repo.commit()
    assert "named in" not in repo.run("import", "mail", "--copy", "--dry-run").stdout
    assert "a moved file is named in main.tf and send.py." in repo.run("import", "mail").stdout


def test_json_with_no_ending_is_no_email(workspace):
    call = {"content": {"template_id": "receipt"}, "recipients": [], "note": "<p>{{x}}</p>"}
    workspace.write({"Receipt": PAGE, "Other": PAGE, "API-Call": call})
    assert "API-Call: not an email" in workspace.run("import", ".").stdout


MJML = (
    "<mjml><mj-body>{}<mj-section><mj-column><mj-text>Hi</mj-text></mj-column></mj-section></mj-body></mjml>"
)


@pytest.mark.parametrize("html", ["mail/src/a.html", "mail/dist/a.html"])
@pytest.mark.parametrize("choice", ["build", "keep", "copy"])
def test_mjml_with_its_compiled_html_is_one_email(workspace, html, choice):
    workspace.write({"mail/src/a.mjml": MJML.format(""), html: PAGE})
    report = workspace.run("import", "mail", *(["--copy"] if choice == "copy" else [])).stdout
    assert ("both MJML and HTML for a." in report) == (choice != "copy")
    if choice == "build":
        pytest.importorskip("mjml")
        workspace.run("build", "--force", "a")
    elif choice == "keep":
        workspace.write({"templates/a/source.mjml": None})
    assert (workspace.read("templates/a/content.html") == PAGE) == (choice != "build")
    workspace.run("lint")


def test_an_include_is_given_the_path_that_builds(workspace):
    pytest.importorskip("mjml")
    include = '<mj-include path="../partials/top.mjml" />'
    workspace.write(
        {"mail/src/a.mjml": MJML.format(include), "mail/partials/top.mjml": "<mj-raw>Top</mj-raw>"}
    )
    assert '"../partials/top.mjml" to "mail/partials/top.mjml"' in workspace.run("import", "mail").stdout
    workspace.write({"templates/a/source.mjml": MJML.format(include.replace("..", "mail"))})
    workspace.run("build")
    assert "Top" in workspace.read("templates/a/content.html")


def test_a_long_list_of_other_files_is_cut_short(workspace):
    workspace.write({"a.html": PAGE, "partials/top.html": "<p>", **{f"{n}.py": "" for n in range(53)}})
    report = workspace.run("import", ".").stdout
    assert (report.count(".py: not an email"), "3 more files: not an email" in report) == (50, True)
    assert "partials/top.html: a partial" in report


def test_the_next_command_names_the_target_where_it_must(workspace):
    tables = "".join(f'[targets.{name}]\nprovider = "sparkpost"\n' for name in ("live", "test"))
    workspace.write({"proofpost.toml": tables, "a.html": PAGE})
    assert "`proofpost sync --sandbox --target live`" in workspace.run("import", "a.html").stdout
    workspace.run("sync", "--sandbox", "--target", "live")


@pytest.mark.parametrize("options", [(), ("--copy",)])
def test_the_example_is_named_as_what_is_in_the_way(workspace, options):
    workspace.run("init")
    workspace.write({"mail/welcome.html": PAGE})
    assert "only proofpost's example" in workspace.run("import", "mail", *options, code=1).stderr
    shutil.rmtree(workspace.path / "templates/welcome")
    workspace.run("import", "mail", *options)
    assert workspace.read("templates/welcome/content.html") == PAGE


def test_a_web_applications_pages_stay_until_their_folder_is_named(workspace):
    workspace.write({"templates/shop/index.html": PAGE, "templates/emails/a.html": PAGE})
    workspace.run("import", "templates/emails")
    workspace.write({"templates/b.html": PAGE})
    assert "templates/shop: it has a .proofpost-ignore" in workspace.run("import", "templates").stdout
    assert "2 templates: no problems" in workspace.run("lint").stdout
    workspace.run("import", "templates/shop")
    assert "3 templates: no problems" in workspace.run("lint").stdout


def test_a_project_above_another_is_not_started_in_silence(repo):
    repo.write({"app/proofpost.toml": "", "mail/a.html": PAGE})
    assert "second project above the one in app" in repo.run("import", "mail", "--dry-run").stdout
    assert "second project" not in repo.run("import", "-C", "app", "../mail").stdout


def test_a_subject_whose_encoding_is_guessed_does_not_go_live(workspace):
    workspace.write({"a.html": PAGE, "a.subject.txt": "Счёт".encode("cp1251")})
    assert "read as Windows-1252" in workspace.run("import", ".", *SENDER).stdout
    assert metadata(workspace, "a")["draft"] is True


@pytest.mark.parametrize("command", [("pull",), ("import", "a.html", "--match")])
def test_with_no_project_and_no_key_both_providers_are_offered(workspace, command):
    workspace.write({"a.html": PAGE})
    assert "nor is KIT_API_KEY" in workspace.run(*command, code=2).stderr


def test_templates_of_other_engines_are_named_as_such(workspace):
    workspace.write({"a.html": PAGE, "b.html.erb": PAGE, "c.blade.php": PAGE, "index.php": "<?php"})
    report = workspace.run("import", ".").stdout
    assert report.count("a language that the provider cannot run") == 2
    assert "index.php: not an email" in report and workspace.read("b.html.erb") == PAGE
