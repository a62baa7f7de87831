"""Drafts, publishing and held changes."""

import pytest

from tests.sync.web import PROFILES, SPARKPOST_SWITCHES, actions, changes, clone, document, profile, publish

FOOTER = '{{render_snippet("footer")}}'


def test_the_profiles_hold_every_value_of_every_switch():
    seen = {(name, value) for number in PROFILES for name, value in profile(number).items()}
    assert seen == {(name, value) for name, switch in SPARKPOST_SWITCHES.items() for value in switch.values}


def test_a_draft_then_a_publish_then_nothing(web, repo):
    repo.template("welcome", f"<p>Héllo</p>\n{FOOTER}\n", description="First", headers={"X-Kind": "a"})
    repo.snippet("footer")
    repo.commit()
    assert actions(repo, "diff") == [("footer", "create"), ("welcome", "create")]
    assert web.writes() == []

    repo.run("sync")
    assert web.get("welcome") is None
    assert web.get("welcome", draft=True)["description"].startswith("First [proofpost:")
    assert web.snippet("footer")["name"].startswith("footer [proofpost:")
    assert web.writes() == [("POST", web.snippets), ("POST", "/api/v1/templates")]
    assert actions(repo, "sync") == web.writes() == []

    assert actions(repo, "sync", "--publish") == [("footer", "publish"), ("welcome", "publish")]
    assert web.get("welcome")["description"] == "First"
    assert web.snippet("footer")["name"] == "footer"
    assert web.html("welcome") == f"<p>Héllo</p>\n{FOOTER}"
    web.requests()
    assert actions(repo, "sync", "--publish") == actions(repo, "sync") == web.writes() == []


def test_a_draft_sync_holds_all_that_would_go_live(web, start):
    repo = start(web)
    before = web.sandbox.sparkpost.sent("welcome", {})
    repo.template("welcome", f"two {FOOTER}", options={"click_tracking": False}, shared_with_subaccounts=True)
    repo.snippet("footer", "<p>new</p>")
    planned = changes(repo, "sync")
    assert [(c["id"], c["action"], c["live"], c["fields"], c["status"]) for c in planned] == [
        ("footer", "hold", True, ["html"], "skipped"),
        ("welcome", "update", False, ["html"], "done"),
        ("welcome", "hold", True, ["options", "shared_with_subaccounts"], "skipped"),
    ]
    assert "template welcome" in planned[0]["reason"]
    assert web.sandbox.sparkpost.sent("welcome", {}) == before
    assert not web.get("welcome")["shared_with_subaccounts"]

    publish(repo)
    sent = web.sandbox.sparkpost.sent("welcome", {})
    assert (sent["html"], sent["options"]) == ("two <p>new</p>", {"click_tracking": False})
    assert web.get("welcome")["shared_with_subaccounts"]
    assert "proofpost" not in web.get("welcome")["description"]


def test_a_template_marked_draft_is_never_published(web, repo):
    repo.template("soon", draft=True)
    publish(repo)
    assert (web.html("soon"), web.html("soon", draft=True)) == (None, "<p>Hello</p>")
    repo.run("diff", "--publish", "--exit-code")


def test_parts_and_fields_that_leave_the_files_leave_the_account(web, repo):
    repo.template("a", description="Old", reply_to="help@example.com", headers={"X-A": "1"})
    repo.snippet("s")
    repo.write({"templates/a/content.txt": "Text", "snippets/s/content.txt": "Text"})
    publish(repo)
    repo.template("a")
    repo.write({"templates/a/content.txt": None, "snippets/s/content.txt": None})
    publish(repo)
    stored = web.get("a")
    assert {name for name, value in stored["content"].items() if value} == {"from", "subject", "html"}
    assert (stored["description"], web.snippet("s")["content"].get("text") or None) == ("", None)


def test_options_that_are_not_set_locally_survive(web, repo):
    repo.template("a", options={"transactional": True})
    publish(repo)
    web.edit("a", options={"transactional": True, "open_tracking": False})
    assert actions(repo, "diff", "--publish") == []
    repo.template("a", "<p>two</p>")
    assert "the option transactional was removed from the files, but stays true" in publish(repo).stdout
    assert web.get("a")["options"] == {"transactional": True, "open_tracking": False}


def test_equal_forms_are_equal(web, repo):
    web.create("a", "<p>a</p>\r\n<p>b</p>\r\n")
    repo.template("a", "\ufeff<p>a</p>\n<p>b</p>", description="", **{"from": {"email": "hello@example.com"}})
    assert actions(repo, "diff", "--publish") == []


def test_trimming_by_the_provider_is_reported_once_and_settles(open_web, repo):
    web = open_web({"outer-space": "trimmed"})
    repo.template("a", "  <p>a</p>  ")
    assert "trimmed white space around html" in publish(repo).stdout
    web.requests()
    assert actions(repo, "sync", "--publish") == actions(clone(repo, "ci"), "sync", "--publish") == []
    assert web.writes() == []


@pytest.mark.parametrize("status", ["404", "422"])
def test_a_published_template_that_takes_no_draft(open_web, start, status):
    web = open_web({"first-draft": status, "draft-after-publish": "removed"})
    repo = start(web)
    repo.template("welcome", "<p>two</p>")
    assert "will not save a draft" in repo.run("sync", code=3).stderr
    assert web.html("welcome").startswith("<p>one</p>")
    publish(repo)
    assert web.html("welcome") == "<p>two</p>"


def test_publishing_writes_snippets_and_drafts_before_anything_goes_live(web, start):
    repo = start(web)
    repo.template("welcome", '{{render_snippet("header")}}' + FOOTER)
    repo.snippet("header")
    repo.snippet("footer", "<p>new</p>")
    publish(repo)
    writes = [exchange for exchange in web.requests() if exchange.is_write]
    assert [(write.method, write.path.rsplit("/", 1)[1]) for write in writes] == [
        ("POST", "snippets"),
        ("PUT", "welcome"),
        ("PUT", "footer"),
        ("PUT", "welcome"),
    ]
    assert not {"id", "published"} & writes[1].body.keys()
    assert (writes[3].body, writes[3].query) == ({"published": True}, {})


def test_a_refused_draft_stops_everything_live_and_names_the_line(web, start):
    repo = start(web)
    repo.write({"proofpost.toml": '[lint]\nignore = ["syntax-error"]'})
    repo.template("welcome", "a\nb\n{{end}}")
    repo.snippet("footer", "<p>new</p>")
    repo.commit()
    result = changes(repo, "sync", "--publish", code=3)
    assert [change["status"] for change in result] == ["skipped", "failed"]
    assert result[1]["reason"].startswith("templates/welcome/content.html:3: SparkPost refused")
    assert web.snippet_html("footer") == "<p>bye</p>"


def test_a_refused_part_of_a_message_is_found_in_its_file(plain_web, repo):
    message = "From: a@example.com\nSubject: Hi\nContent-Type: text/html\n\n<p>a</p>\n{{end}}\n"
    repo.write({"templates/a/message.eml": message, "proofpost.toml": '[lint]\nignore = ["syntax-error"]'})
    assert "templates/a/message.eml:6: " in repo.run("sync", code=3).stderr


def test_a_lint_error_makes_no_request(plain_web, repo):
    repo.template("a", "{{if x}}")
    result = document(repo, "sync", code=1)
    assert ([found["rule"] for found in result["findings"]], result["targets"]) == (["syntax-error"], [])
    assert plain_web.requests() == []


def test_a_selected_template_brings_the_snippets_that_the_account_lacks(web, repo):
    repo.template("a", FOOTER)
    repo.template("broken", "{{end}}")
    repo.snippet("footer")
    repo.snippet("other")
    assert actions(repo, "sync", "templates/a") == [("footer", "create"), ("a", "create")]
    repo.snippet("footer", "<p>new</p>")
    assert actions(repo, "sync", "a") == []
    assert 'Did you mean "footer"?' in repo.run("sync", "foter", code=2).stderr


def test_an_external_snippet_must_be_on_the_account_before_publishing(plain_web, repo):
    repo.write({"proofpost.toml": '[lint]\nexternal_snippets = ["footer"]'})
    repo.template("a", FOOTER)
    repo.commit()
    assert actions(repo, "sync", "--publish", code=1) == [("a", "conflict")]
    plain_web.create_snippet("footer")
    assert actions(repo, "sync", "--publish") == [("a", "create")]


def test_a_subaccount_gets_its_own_items_beside_the_shared_ones(web, repo):
    web.create("a", "<p>primary</p>", shared_with_subaccounts=True)
    web.create_snippet("footer", "<p>primary</p>", shared_with_subaccounts=True)
    repo.write({"proofpost.toml": '[targets.shop]\nprovider = "sparkpost"\nsubaccount = 7'})
    repo.template("a", FOOTER)
    repo.snippet("footer", "<p>own</p>")
    publish(repo)
    assert {exchange.headers.get("X-MSYS-SUBACCOUNT", "7") for exchange in web.requests()} == {"7"}
    assert web.sandbox.sparkpost.sent("a", {}, subaccount=7)["html"] == "<p>own</p>"
    assert (web.html("a"), web.snippet_html("footer")) == ("<p>primary</p>", "<p>primary</p>")
    assert actions(repo, "sync", "--publish") == []


def test_several_targets_need_a_choice_and_one_conflict_stops_them_all(plain_web, repo):
    targets = '[targets.one]\nprovider = "sparkpost"\n[targets.two]\nprovider = "sparkpost"\nsubaccount = 2'
    repo.write({"proofpost.toml": targets})
    repo.template("a")
    repo.commit()
    assert "--target" in repo.run("sync", code=2).stderr
    plain_web.create("a", subaccount=2)
    repo.run("sync", "--publish", "--target", "one", "--target", "two", code=1)
    assert plain_web.writes() == []


def test_an_id_with_capitals_is_updated_but_never_created(plain_web, repo):
    repo.template("Welcome", "<p>From the web</p>")
    assert actions(repo, "sync", code=1) == [("Welcome", "conflict")]
    plain_web.create("Welcome")
    repo.commit()
    repo.template("Welcome", "<p>two</p>")
    publish(repo)
    assert plain_web.html("Welcome") == "<p>two</p>"


def test_the_built_in_sandbox_needs_no_key_and_remembers(workspace):
    workspace.template("a")
    assert actions(workspace, "sync", "--sandbox", "--publish") == [("a", "create")]
    assert actions(workspace, "sync", "--sandbox", "--publish") == []


def test_the_corpus_syncs_publishes_and_reads_back_equal(plain_web, repo, test_data):
    names = {".html": "content.html", ".txt": "content.txt", ".eml": "message.eml"}
    files = [file for file in sorted(test_data.glob("corpus/sparkpost/*/*")) if file.suffix in names]
    for number, file in enumerate(files):
        repo.write({f"templates/t{number}/{names[file.suffix]}": file.read_bytes()})
        if file.suffix != ".eml":
            repo.write({f"templates/t{number}/template.json": {"subject": "Hi", "from": "a@example.com"}})
    assert len(actions(repo, "sync")) == len(files) > 50
    publish(repo)
    for number, file in enumerate(files):
        text = file.read_text(encoding="utf-8-sig")
        part = {".html": "html", ".txt": "text", ".eml": "email_rfc822"}[file.suffix]
        assert plain_web.get(f"t{number}")["content"][part] == (
            text if part == "email_rfc822" else text.rstrip("\n")
        )
    plain_web.requests()
    assert actions(repo, "sync", "--publish") == actions(repo, "sync") == plain_web.writes() == []


def test_publishing_a_template_finishes_the_snippet_that_a_draft_sync_created(web, repo):
    repo.template("a", FOOTER)
    repo.snippet("footer", "rough")
    repo.run("sync")
    repo.snippet("footer", "final")
    publish(repo, "a")
    assert web.sandbox.sparkpost.sent("a", {})["html"] == "final"


def test_an_option_that_goes_live_from_the_draft_is_shown(plain_web, repo):
    repo.template("a")
    publish(repo)
    plain_web.edit("a", options={"transactional": True}, publish=False)
    repo.template("a", "two")
    assert "+transactional: true" in repo.run("diff", "--publish").stdout


def test_added_white_space_is_a_change(plain_web, repo):
    for html in ("a", " a "):
        repo.template("a", html)
        publish(repo)
    assert plain_web.html("a") == " a "
