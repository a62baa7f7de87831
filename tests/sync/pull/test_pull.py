import json
import shutil

import pytest

from proofpost.sandbox import Fault
from tests.sync.web import actions, clone, publish

LINES = "1\n2\n3\n4\n5"
BODY = "templates/a/content.html"
METADATA = "templates/a/template.json"


def files_of(workspace):
    files = (path for path in workspace.path.rglob("*") if path.is_file())
    return sorted(
        name
        for path in files
        if not (name := path.relative_to(workspace.path).as_posix()).startswith((".", "proofpost"))
    )


def test_an_account_is_imported_into_an_empty_folder(web, workspace):
    web.create("a", '{{render_snippet("s")}}', description="About", options={"transactional": True})
    web.create("unfinished", published=False)
    web.create_snippet("s")
    workspace.run("pull")
    assert files_of(workspace) == [
        "snippets/s/content.html",
        "snippets/s/snippet.json",
        BODY,
        METADATA,
        "templates/unfinished/content.html",
        "templates/unfinished/template.json",
    ]
    assert json.loads(workspace.read("templates/unfinished/template.json"))["draft"] is True
    assert workspace.findings() == []
    assert actions(workspace, "sync", "--publish") == web.writes() == []


def test_a_web_edit_is_pulled_merged_and_synced_from_a_fresh_clone(web, repo):
    repo.template("a", LINES)
    publish(repo)
    web.edit("a", html="web\n2\n3\n4\n5", subject="From the web")
    repo.template("a", "1\n2\n3\n4\nlocal", description="Local")
    repo.commit()
    clone(repo, "ci").run("sync", "--publish", code=1)
    laptop = clone(repo, "laptop")
    assert "since commit " in laptop.run("pull").stdout
    laptop.commit()
    clone(laptop, "ci-again").run("sync", "--publish")
    stored = web.get("a")
    assert web.html("a") == "web\n2\n3\n4\nlocal"
    assert (stored["content"]["subject"], stored["description"]) == ("From the web", "Local")


def test_a_clash_leaves_markers_that_lint_refuses(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    plain_web.edit("a", html="web\n2\n3\n4\n5", subject="Web")
    repo.template("a", "local\n2\n3\n4\n5", subject="Local")
    repo.commit()
    repo.run("pull", code=1)
    assert repo.read(BODY) == "<<<<<<< local\nlocal\n=======\nweb\n>>>>>>> account\n2\n3\n4\n5\n"
    assert [found["rule"] for found in repo.findings()] == ["merge-conflict"] * 2
    kept = [line for line in repo.read(METADATA).split("\n") if not line.startswith(("<<<", "===", ">>>"))]
    repo.write({BODY: "both", METADATA: "\n".join(line for line in kept if '"Local"' not in line)})
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    assert plain_web.html("a") == "both"


def test_a_second_edit_is_merged_against_the_first_pull(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    repo.template("a", "1\n2\n3\n4\nlocal")
    for word in ("web", "again"):
        repo.commit()
        plain_web.edit("a", html=f"{word}\n2\n3\n4\n5")
        repo.run("pull")
    assert repo.read(BODY) == "again\n2\n3\n4\nlocal\n"


def test_where_two_bases_give_two_results_the_user_decides(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    repo.template("a", "1\n2\n3\n4\n5\nsale")
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    plain_web.edit("a", html="web\n2\n3\n4\n5\nsale")
    repo.template("a", LINES)
    repo.commit()
    assert "this clone's last sync or commit " in repo.run("pull", code=1).stdout
    assert repo.read(BODY) == "web\n2\n3\n4\n5\n<<<<<<< local\n=======\nsale\n>>>>>>> account\n"


def test_the_base_is_a_later_commit_once_another_clone_has_synced(plain_web, repo):
    repo.template("a", "Sale: 10% off")
    publish(repo)
    repo.template("a", "Sale: 20% off shoes")
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    plain_web.edit("a", html="Sale: 20% off shoes today")
    assert "differs from commit " in repo.run("pull").stdout
    assert repo.read(BODY) == "Sale: 20% off shoes today\n"


def test_another_branchs_draft_is_no_base_for_what_is_published(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    repo.git("checkout", "-b", "feature")
    repo.template("a", LINES + "\nfeature")
    repo.commit()
    repo.run("sync")
    repo.git("checkout", "main")
    plain_web.edit("a", html="web\n2\n3\n4\n5\nfeature")
    repo.run("pull")
    assert repo.read(BODY) == "web\n2\n3\n4\n5\nfeature\n"


def test_a_pulled_draft_survives_a_pull_of_the_published_version(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    plain_web.edit("a", html="1\n2\n3\n4\ndraft", publish=False)
    repo.run("pull", "--draft")
    repo.commit()
    content = {"from": "hello@example.com", "subject": "Hello", "html": "fix\n2\n3\n4\n5"}
    plain_web.write("PUT", "/api/v1/templates/a", {"content": content}, update_published="true")
    repo.run("pull")
    assert repo.read(BODY) == "fix\n2\n3\n4\ndraft\n"


def test_a_conflict_over_an_option_of_the_draft_can_be_pulled(plain_web, repo):
    repo.template("a")
    publish(repo)
    plain_web.edit("a", options={"click_tracking": True})
    plain_web.edit("a", options={"click_tracking": False}, publish=False)
    repo.template("a", "two")
    repo.commit()
    assert "+click_tracking: false" in repo.run("sync", "--publish", code=1).stdout
    repo.run("pull", "--draft", "a")
    publish(repo)


def test_a_named_pull_with_force_goes_back_to_the_account(plain_web, start):
    repo = start(plain_web)
    repo.snippet("footer", "mine")
    assert "pull --force footer" in repo.run("pull").stdout
    repo.run("pull", "--force", "footer")
    assert repo.read("snippets/footer/content.html") == "<p>bye</p>\n"


def test_an_item_that_does_not_load_is_skipped_and_the_rest_is_pulled(plain_web, start):
    repo = start(plain_web)
    repo.write({"templates/welcome/template.json": "{"})
    plain_web.edit_snippet("footer", "web")
    repo.run("pull", code=1)
    assert repo.read("snippets/footer/content.html") == "web\n"


def test_pull_keeps_local_keys_their_order_samples_and_line_ends(plain_web, repo):
    metadata = {
        "$schema": "x",
        "lint": {"ignore": []},
        "from": {"email": "hello@example.com"},
        "subject": "Hi",
    }
    repo.write({METADATA: json.dumps(metadata, indent=4), BODY: b"\xef\xbb\xbf1\r\n2\r\n"})
    repo.write({"templates/a/content.txt": "same", "templates/a/samples/x.json": "{}"})
    publish(repo)
    plain_web.edit("a", html="1\nweb", subject="Wéb")
    repo.run("pull")
    assert repo.git("diff", "--name-only").split() == [BODY, METADATA]
    assert repo.read(BODY) == "\ufeff1\r\nweb\r\n"
    pulled = json.loads(repo.read(METADATA))["pulled"]
    expected = {**metadata, "subject": "Wéb", "pulled": pulled}
    assert repo.read(METADATA) == json.dumps(expected, indent=4, ensure_ascii=False) + "\n"


def test_an_account_that_is_only_behind_brings_nothing(plain_web, start):
    repo = start(plain_web)
    repo.template("welcome", "<p>two</p>")
    shutil.rmtree(repo.path / "snippets")
    repo.commit()
    repo.run("pull")
    assert repo.git("status", "--porcelain") == ""
    repo.run("pull", "footer")
    assert repo.read("snippets/footer/content.html") == "<p>bye</p>\n"


def test_uncommitted_work_is_refused_and_with_force_is_kept_as_a_copy(plain_web, repo):
    repo.template("a", LINES)
    publish(repo)
    plain_web.edit("a", html="web\n2\n3\n4\n5")
    plain_web.create("new")
    repo.write({BODY: "mine\n2\n3\n4\nmine"})
    assert "uncommitted" in repo.run("pull", code=1).stderr
    assert repo.git("status", "--porcelain") == f"M {BODY}"
    repo.run("pull", "--force")
    assert repo.read(BODY) == "web\n2\n3\n4\nmine\n"
    (copy,) = repo.path.glob(f".git/proofpost/overwritten/*/{BODY}")
    assert copy.read_text() == "mine\n2\n3\n4\nmine"


def test_a_discarded_pull_protects_the_edit_again(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html="web")
    repo.run("pull")
    repo.git("checkout", ".")
    repo.run("sync", "--publish", code=1)
    repo.run("pull")
    assert repo.read("templates/welcome/content.html") == "web\n"


def test_a_draft_is_reported_and_comes_only_when_asked_for(plain_web, start):
    repo = start(plain_web)
    plain_web.edit("welcome", html="unfinished", publish=False)
    assert "pull --draft welcome" in repo.run("pull").stdout
    assert repo.git("status", "--porcelain") == ""
    repo.run("pull", "--draft")
    publish(repo)
    assert repo.read("templates/welcome/content.html") == "unfinished\n"
    assert plain_web.html("welcome").startswith("<p>one</p>")


def test_files_in_git_adopt_an_account(web, repo):
    web.create("a", "published", published=False)
    web.edit("a")
    web.edit("a", html="draft", publish=False)
    web.create("not-ours")
    repo.template("a", "ours")
    repo.commit()
    repo.run("sync", "--publish", code=1)
    repo.run("pull", "--keep-local")
    assert repo.git("status", "--porcelain") == f"M {METADATA}"
    repo.commit()
    clone(repo, "ci").run("sync", "--publish")
    assert web.html("a") == "ours"


def test_without_git_a_folder_follows_the_account_until_it_is_edited(plain_web, workspace):
    plain_web.create("a", "one")
    for html in ("two", "three"):
        workspace.run("pull")
        plain_web.edit("a", html=html)
    workspace.write({BODY: "mine"})
    workspace.run("pull", code=1)
    assert workspace.read(BODY) == "mine"


@pytest.mark.parametrize(
    "name", ["../../escape", "..", ".git", "a\\b", "nul", "dot.", "C:x", "tab\tbed", "TWIN"]
)
def test_an_id_from_the_account_cannot_leave_its_folder_or_collide(open_web, workspace, name):
    web = open_web({"ids": "any"})
    web.create(name)
    web.create("good")
    workspace.template("twin")
    assert "1 skipped" in workspace.run("pull", code=1).stdout
    assert {path.split("/")[1] for path in files_of(workspace)} == {"good", "twin"}
    assert [path.name for path in workspace.path.parent.iterdir()] == ["project"]


def test_pull_never_writes_through_a_link_that_leaves_the_repository(plain_web, repo, tmp_path):
    (tmp_path / "outside").mkdir()
    (repo.path / "templates").symlink_to(tmp_path / "outside")
    plain_web.create("a")
    assert "leaves the repository" in repo.run("pull", code=1).stderr
    assert list((tmp_path / "outside").iterdir()) == []


def test_an_item_that_a_sparse_checkout_leaves_out_is_not_imported(plain_web, start):
    repo = start(plain_web)
    repo.git("sparse-checkout", "set", "snippets")
    plain_web.edit("welcome", html="web")
    assert "sparse checkout" in repo.run("pull").stdout
    repo.run("pull", "welcome", code=1)
    assert files_of(repo) == ["snippets/footer/content.html"]


def test_changes_to_different_headers_are_merged(plain_web, repo):
    repo.template("a", headers={"X-One": "1", "X-Two": "2"})
    publish(repo)
    content = plain_web.get("a")["content"]
    plain_web.edit("a", content={**content, "headers": {"X-One": "web", "X-Two": "2"}})
    repo.template("a", headers={"X-One": "1", "X-Two": "local"})
    repo.commit()
    repo.run("pull")
    assert json.loads(repo.read(METADATA))["headers"] == {"X-One": "web", "X-Two": "local"}


def test_a_part_that_was_removed_at_the_provider_loses_its_file(plain_web, repo):
    repo.template("a", LINES)
    repo.write({"templates/a/content.txt": "text"})
    publish(repo)
    plain_web.edit("a", content={**plain_web.get("a")["content"], "text": None})
    repo.run("pull")
    assert files_of(repo) == [BODY, METADATA]


def test_a_blank_drafts_new_subject_leaves_its_empty_file_alone(plain_web, repo):
    content = {"from": "hello@example.com", "subject": "One", "text": ""}
    plain_web.create("a", published=False, content=content)
    repo.run("pull")
    repo.write({BODY: "\n"})
    repo.commit()
    plain_web.edit("a", publish=False, content={**content, "subject": "Two"})
    repo.run("pull")
    assert repo.git("status", "--porcelain") == f"M {METADATA}"


@pytest.mark.parametrize("html", ["<meta charset=latin1>caf\u00e9 \u2603", "caf\u00e9"])
def test_a_legacy_file_becomes_utf8_where_its_charset_cannot_stay(plain_web, repo, html):
    repo.template("a", "<meta charset=latin1>caf\u00e9".encode("latin1"))
    publish(repo)
    plain_web.edit("a", html=html)
    repo.run("pull")
    assert repo.read(BODY) == html + "\n"


def test_pull_never_changes_a_file_that_items_share_through_a_link(plain_web, repo):
    repo.template("a", None)
    repo.write({"shared.html": "shared"})
    (repo.path / BODY).symlink_to("../../shared.html")
    publish(repo)
    plain_web.edit("a", html="web")
    assert "symbolic link" in repo.run("pull", code=1).stderr
    assert repo.read("shared.html") == "shared"


def test_force_brings_back_a_file_that_was_deleted_without_a_commit(plain_web, repo):
    repo.template("a", LINES)
    repo.write({"templates/a/content.txt": "text"})
    publish(repo)
    repo.write({"templates/a/content.txt": None})
    plain_web.edit("a", content={**plain_web.get("a")["content"], "text": "web"})
    repo.run("pull", "--force")
    assert repo.read("templates/a/content.txt") == "web\n"


def test_force_replaces_files_that_were_never_committed_or_synced(plain_web, repo):
    plain_web.create("a", "web")
    repo.template("a", "mine")
    repo.run("pull", code=1)
    repo.run("pull", "--force")
    assert repo.read(BODY) == "web\n"


def test_an_item_that_is_deleted_during_the_pull_is_passed_over(plain_web, repo):
    plain_web.create("a")
    gone = Fault(404, '{"errors": [{"message": "resource not found", "code": "1600"}]}')
    plain_web.sandbox.intercept = lambda exchange: gone if exchange.path.endswith("/a") else None
    repo.run("pull")
    assert files_of(repo) == []


def test_a_deleted_item_that_was_edited_comes_back_with_a_word(plain_web, start):
    repo = start(plain_web)
    shutil.rmtree(repo.path / "templates")
    repo.commit()
    plain_web.edit("welcome", html="web")
    assert "it was deleted here, and this brings it back" in repo.run("pull").stdout
