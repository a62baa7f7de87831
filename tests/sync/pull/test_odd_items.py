"""What an account can hold must not, once it is pulled, stop the sync of everything else."""

import json

import pytest

from proofpost.sandbox import Fault
from tests.sync.web import actions, clone, publish

ENVELOPE = {"from": "hello@example.com", "subject": "Hello"}
METADATA = "templates/odd/template.json"


def errors(repo):
    return [found["rule"] for found in repo.findings() if found["severity"] == "error"]


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(
    "bodies", [{"text": ""}, {"html": ""}, {"text": "", "amp_html": "<p>AMP</p>"}], ids=str
)
def test_a_blank_template_stops_nothing_and_cannot_go_live(plain_web, repo, bodies, published):
    plain_web.create("odd", published=published, content={**ENVELOPE, **bodies})
    repo.run("pull")
    repo.template("other")
    repo.commit()
    assert errors(repo) == []
    assert actions(clone(repo, "ci"), "sync", "--publish") == [("other", "create")]
    assert bool(plain_web.get("odd")) == published
    repo.write({METADATA: {**json.loads(repo.read(METADATA)), "draft": False}})
    repo.commit()
    assert errors(repo) == ["missing-content"]
    repo.run("sync", "--publish", code=1)


def test_a_blank_draft_can_be_changed_and_synced(plain_web, repo):
    plain_web.create("odd", published=False, content={**ENVELOPE, "text": ""})
    repo.run("pull")
    repo.write({METADATA: {**json.loads(repo.read(METADATA)), "subject": "Changed"}})
    publish(repo)
    assert plain_web.get("odd", draft=True)["content"]["subject"] == "Changed"
    assert plain_web.get("odd") is None


def test_a_draft_whose_body_file_is_missing_is_an_error(repo):
    repo.write({METADATA: {**ENVELOPE, "draft": True}})
    assert errors(repo) == ["missing-content"]


@pytest.mark.parametrize(
    ("content", "rule"), [({"subject": " "}, "missing-content"), ({"reply_to": "nobody"}, "invalid-address")]
)
def test_an_unfinished_draft_passes_only_as_it_was_pulled(plain_web, repo, content, rule):
    plain_web.create("odd", published=False, content={**ENVELOPE, "html": "<p>Hi</p>", **content})
    repo.run("pull")
    assert errors(repo) == []
    publish(repo)
    metadata = json.loads(repo.read(METADATA))
    repo.write({METADATA: {**metadata, "draft": False}})
    assert errors(repo) == [rule]
    repo.write({METADATA: metadata, "templates/odd/content.html": "<p>Changed</p>"})
    assert errors(repo) == [rule]


def test_a_snippet_that_was_emptied_on_the_account_stops_nothing(plain_web, repo):
    plain_web.create_snippet("odd")
    stored = {"results": {**plain_web.snippet("odd"), "content": {"html": None}}}
    reply = Fault(200, json.dumps(stored))
    plain_web.sandbox.intercept = lambda exchange: reply if exchange.path.endswith("/odd") else None
    repo.run("pull")
    repo.template("other")
    repo.commit()
    assert actions(repo, "sync", "--publish") == [("other", "create")]


def test_a_reserved_header_that_the_account_holds_stops_nothing(plain_web, repo):
    plain_web.create("odd")
    stored = plain_web.get("odd")
    stored["content"]["headers"] = {"Reply-To": "help@example.com"}
    reply = Fault(200, json.dumps({"results": stored}))
    plain_web.sandbox.intercept = lambda exchange: reply if exchange.path.endswith("/odd") else None
    repo.run("pull")
    assert errors(repo) == []
    repo.write({"templates/odd/content.html": "<p>Changed</p>"})
    assert errors(repo) == ["invalid-header"]


@pytest.fixture
def kit(plain_web, repo, monkeypatch):
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    repo.snippet("promo", "<p>Sale</p>")
    publish(repo)
    return plain_web.sandbox


def test_archiving_at_kit_is_pulled_and_a_pruned_snippet_stays_away(kit, repo):
    colleague = clone(repo, "colleague")
    colleague.write({"snippets/promo/snippet.json": {"archived": True}})
    publish(colleague)
    repo.run("pull")
    assert json.loads(repo.read("snippets/promo/snippet.json"))["archived"] is True
    repo.commit()
    repo.git("rm", "-r", "snippets")
    repo.commit()
    assert repo.run("pull").stdout == "news: 1 unchanged\n"


def test_a_snippet_that_kit_cannot_show_is_skipped(kit, repo):
    stored = next(seen.reply["snippet"] for seen in kit.exchanges if seen.is_write)
    odd = {**stored, "document": None}
    reply = Fault(
        200, json.dumps({"snippet": odd, "snippets": [odd], "pagination": {"has_next_page": False}})
    )
    kit.intercept = lambda exchange: None if exchange.query.get("archived") == "true" else reply
    assert "the account's copy cannot be read" in repo.run("pull", code=1).stdout
    assert repo.git("status", "--porcelain") == ""


def test_a_file_in_the_place_of_a_new_folder_is_kept_and_the_rest_is_pulled(plain_web, repo):
    repo.write({"templates/readme": "Our notes", "templates/welcome/notes.md": "More notes"})
    plain_web.create("readme")
    plain_web.create("welcome", "Hi")
    assert "the file templates/readme is where its folder would be" in repo.run("pull", code=1).stdout
    assert (repo.read("templates/readme"), repo.read("templates/welcome/content.html")) == (
        "Our notes",
        "Hi\n",
    )
